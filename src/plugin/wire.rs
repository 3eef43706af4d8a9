//! The JSON lines that commands read and write. Their offsets count code points, as Python does.

use std::collections::BTreeMap;

use polysense_sdk::{self as sdk, Descriptor, Setup, Space, StageResult, Wanted};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(super) const PROTOCOL: u32 = 1;

/// The line that a command writes first, unasked.
#[derive(Deserialize)]
pub(super) struct Greeting {
    pub(super) protocol: u32,
    pub(super) stages: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "call", rename_all = "lowercase")]
pub(super) enum Request<'a> {
    Setup(&'a Setup),
    Extract { items: &'a [sdk::Page] },
    Infer { items: Vec<Passage<'a>>, wanted: Wanted },
    Tokens { items: &'a [u32] },
    Describe { items: &'a [Vec<Descriptor>] },
}

#[derive(Deserialize)]
pub(super) struct Ready {
    pub(super) space: Option<Space>,
}

#[derive(Deserialize)]
pub(super) struct Results<T> {
    pub(super) results: Vec<T>,
}

pub(super) fn parse<T: DeserializeOwned>(line: &[u8]) -> StageResult<T> {
    #[derive(Deserialize)]
    struct Failure {
        error: Option<String>,
    }

    let line = str::from_utf8(line).map_err(|_| "it wrote text that is not UTF-8")?.trim_start_matches('\u{feff}');
    let failure: Failure = serde_json::from_str(line).map_err(|error| {
        // Python writes these where JSON has no number.
        let rest = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
        match ["NaN", "Infinity"].into_iter().find(|word| rest.starts_with(word)) {
            Some(word) => format!("its answer holds {word}, and every number must be finite"),
            None => format!("it wrote {}, which is no JSON answer; logs go to standard error", excerpt(line.trim())),
        }
    })?;
    if let Some(message) = failure.error {
        return Err(message.into());
    }
    serde_json::from_str(line).map_err(|error| format!("it wrote {}: {error}", excerpt(line.trim())).into())
}

#[derive(Serialize)]
pub(super) struct Passage<'a> {
    lang: &'a str,
    text: &'a str,
    mentions: Vec<Mention<'a>>,
}

#[derive(Serialize)]
struct Mention<'a> {
    start: usize,
    end: usize,
    prompt_with: Option<&'a str>,
}

impl<'a> From<&'a sdk::Passage> for Passage<'a> {
    fn from(sdk::Passage { lang, text, mentions, .. }: &'a sdk::Passage) -> Self {
        let offsets = byte_offsets(text);
        let code_point = |byte: usize| offsets.partition_point(|&offset| offset < byte);
        let mention = |mention: &'a sdk::Mention| Mention {
            start: code_point(mention.span.start),
            end: code_point(mention.span.end),
            prompt_with: mention.prompt_with.as_deref(),
        };
        Self { lang, text, mentions: mentions.iter().map(mention).collect() }
    }
}

/// Where each code point starts, and then where the text ends.
fn byte_offsets(text: &str) -> Vec<usize> {
    text.char_indices().map(|(offset, _)| offset).chain([text.len()]).collect()
}

#[derive(Deserialize)]
pub(super) struct Extraction {
    sentences: Vec<Sentence>,
    #[serde(default)]
    categories: Vec<String>,
    #[serde(default)]
    disambiguation: bool,
    #[serde(default)]
    dropped: BTreeMap<String, u64>,
    #[serde(default)]
    unknown_templates: BTreeMap<String, u64>,
    #[serde(default)]
    incomplete: Vec<Sentence>,
    definition: Option<String>,
    display_title: Option<String>,
    infobox: Option<String>,
    #[serde(default)]
    entries: Vec<String>,
}

#[derive(Deserialize)]
struct Sentence {
    text: String,
    links: Vec<Link>,
    #[serde(default)]
    part: sdk::Part,
}

#[derive(Deserialize)]
struct Link {
    start: i64,
    end: i64,
    target: String,
    id: Option<String>,
}

impl Extraction {
    pub(super) fn in_bytes(self) -> Result<sdk::Extraction, String> {
        let in_bytes = |records: Vec<Sentence>| records.into_iter().map(Sentence::in_bytes).collect::<Result<_, _>>();
        let mut page = sdk::Extraction::new(in_bytes(self.sentences)?);
        page.incomplete = in_bytes(self.incomplete)?;
        page.definition = self.definition;
        page.display_title = self.display_title;
        page.infobox = self.infobox;
        page.entries = self.entries;
        page.categories = self.categories;
        page.disambiguation = self.disambiguation;
        page.dropped = self.dropped;
        page.unknown_templates = self.unknown_templates;
        Ok(page)
    }
}

impl Sentence {
    fn in_bytes(self) -> Result<sdk::Sentence, String> {
        let offsets = if self.links.is_empty() { Vec::new() } else { byte_offsets(&self.text) };
        let byte = |code_point: i64| offsets.get(usize::try_from(code_point).ok()?).copied();
        let link = |Link { start, end, target, id }| {
            let (first, last) = byte(start).zip(byte(end)).ok_or_else(|| {
                let length = offsets.len() - 1;
                let text = excerpt(&self.text);
                format!("the span {start}..{end} is out of range in a sentence of {length} code points: {text}")
            })?;
            let mut link = sdk::Link::new(first..last, target);
            link.id = id.filter(|id| !id.is_empty());
            Ok(link)
        };
        let links = self.links.into_iter().map(link).collect::<Result<_, String>>()?;
        Ok(sdk::Sentence::new(self.text, links).in_part(self.part))
    }
}

#[derive(Deserialize)]
pub(super) struct Reading {
    #[serde(default)]
    descriptor: Descriptor,
    #[serde(default)]
    context: Vec<f32>,
}

impl From<Reading> for sdk::Reading {
    fn from(reading: Reading) -> Self {
        Self::new(reading.descriptor, reading.context)
    }
}

/// The start of a text, quoted for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(80).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    format!("\"{start}{}\"", if text.chars().nth(80).is_some() { "…" } else { "" })
}

pub(crate) fn check_count(results: &str, returned: usize, items: &str, given: usize) -> StageResult<()> {
    if returned == given {
        return Ok(());
    }
    Err(format!("it returned {returned} {results} for {given} {items}, and must return one for each").into())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn offsets_cross_the_pipe_as_code_points() {
        let passage = sdk::Passage::new("ja", "𠮷は水星だ", vec![sdk::Mention::new(7..13)]);
        let sent = serde_json::to_value(Passage::from(&passage)).unwrap();
        assert_eq!(sent["mentions"], json!([{"start": 2, "end": 4, "prompt_with": null}]));

        let line = r#"{"text":"𠮷は水星だ","links":[{"start":2,"end":4,"target":"水星"}]}"#;
        assert_eq!(parse::<Sentence>(line.as_bytes()).unwrap().in_bytes().unwrap().links[0].span, 7..13);
    }

    #[test]
    fn unreadable_answers_say_what_is_wrong() {
        let fault = |line: &str| parse::<Results<f32>>(line.as_bytes()).err().unwrap().to_string();
        assert!(fault(r#"{"results": [1, NaN]}"#).contains("holds NaN"));
        assert!(fault(r#"{"results": [-Infinity]}"#).contains("holds Infinity"));
        assert!(fault("loading the model").contains("standard error"));
        assert!(fault(r#"{"result": []}"#).contains("missing field `results`"));
        assert_eq!(fault(r#"{"error": "no such model"}"#), "no such model");
    }
}
