//! The extraction stage: wikitext in, sentences out.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use crate::StageResult;

/// Turns articles into clean sentences with their links.
pub trait Extractor: Send + Sync {
    /// Returns one extraction for each page, in order.
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>>;
}

/// An article as it stands in a dump. Redirects and other namespaces never reach an extractor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Page {
    /// The Wikipedia edition, by its subdomain.
    pub lang: String,
    /// The title, with spaces.
    pub title: String,
    /// The article's markup.
    pub wikitext: String,
}

impl Page {
    /// Makes a page.
    pub fn new(lang: impl Into<String>, title: impl Into<String>, wikitext: impl Into<String>) -> Self {
        Self { lang: lang.into(), title: title.into(), wikitext: wikitext.into() }
    }
}

/// What an extractor found in one page.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Extraction {
    /// The records of the parts that were asked for, with or without links. Those of one part are in order.
    pub sentences: Vec<Sentence>,
    /// The page's categories, without their namespace.
    pub categories: Vec<String>,
    /// Whether the page lists the meanings of a word. Such a page is never a sense.
    pub disambiguation: bool,
    /// How many sentences were dropped, by reason.
    pub dropped: BTreeMap<String, u64>,
    /// How many sentences each unknown template cost.
    pub unknown_templates: BTreeMap<String, u64>,
    /// Records whose text has a hole or leftover markup. Their links count, but their text is not for reading.
    #[serde(default)]
    pub incomplete: Vec<Sentence>,
    /// The article's first sentence, whichever parts were asked for.
    #[serde(default)]
    pub definition: Option<String>,
    /// The title as the wiki shows it, such as "iPhone", where that differs from the page's title.
    #[serde(default)]
    pub display_title: Option<String>,
    /// On a disambiguation page, the normalised target of each entry's main link.
    #[serde(default)]
    pub entries: Vec<String>,
    /// The name of the first infobox template, in lower case and with spaces.
    #[serde(default)]
    pub infobox: Option<String>,
}

impl Extraction {
    /// Makes an extraction that holds only sentences.
    pub fn new(sentences: Vec<Sentence>) -> Self {
        Self { sentences, ..Self::default() }
    }
}

// JSON leaves out later fields at their defaults, and so reads as the first release's does. Binary formats know fields
// only by position and need them all, which `skip_serializing_if` cannot express.
impl Serialize for Extraction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_binary = !serializer.is_human_readable();
        let has_incomplete = is_binary || !self.incomplete.is_empty();
        let has_definition = is_binary || self.definition.is_some();
        let has_display_title = is_binary || self.display_title.is_some();
        let has_entries = is_binary || !self.entries.is_empty();
        let has_infobox = is_binary || self.infobox.is_some();
        let later = [has_incomplete, has_definition, has_display_title, has_entries, has_infobox];
        let mut fields = serializer.serialize_struct("Extraction", 5 + later.iter().filter(|&&has| has).count())?;
        fields.serialize_field("sentences", &self.sentences)?;
        fields.serialize_field("categories", &self.categories)?;
        fields.serialize_field("disambiguation", &self.disambiguation)?;
        fields.serialize_field("dropped", &self.dropped)?;
        fields.serialize_field("unknown_templates", &self.unknown_templates)?;
        write_if(has_incomplete, &mut fields, "incomplete", &self.incomplete)?;
        write_if(has_definition, &mut fields, "definition", &self.definition)?;
        write_if(has_display_title, &mut fields, "display_title", &self.display_title)?;
        write_if(has_entries, &mut fields, "entries", &self.entries)?;
        write_if(has_infobox, &mut fields, "infobox", &self.infobox)?;
        fields.end()
    }
}

impl Serialize for Sentence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_part = !serializer.is_human_readable() || !self.part.is_prose();
        let mut fields = serializer.serialize_struct("Sentence", 2 + usize::from(has_part))?;
        fields.serialize_field("text", &self.text)?;
        fields.serialize_field("links", &self.links)?;
        write_if(has_part, &mut fields, "part", &self.part)?;
        fields.end()
    }
}

fn write_if<S: SerializeStruct>(
    is_written: bool,
    fields: &mut S,
    name: &'static str,
    value: &impl Serialize,
) -> Result<(), S::Error> {
    if is_written { fields.serialize_field(name, value) } else { fields.skip_field(name) }
}

/// Where on its page a record stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Part {
    /// A paragraph or a block quotation.
    #[default]
    Prose,
    /// A list item or an indented line.
    List,
    /// A table's cell or caption.
    Table,
    /// A value in an infobox.
    Infobox,
    /// The caption of a picture.
    Caption,
}

impl Part {
    /// Every part.
    pub const ALL: &[Self] = &[Self::Prose, Self::List, Self::Table, Self::Infobox, Self::Caption];

    /// The name in JSON and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prose => "prose",
            Self::List => "list",
            Self::Table => "table",
            Self::Infobox => "infobox",
            Self::Caption => "caption",
        }
    }

    /// Whether this is [`Part::Prose`].
    pub fn is_prose(&self) -> bool {
        *self == Self::Prose
    }

    /// Whether a choice of parts includes this one. An empty choice means prose.
    pub fn is_among(self, parts: &[Self]) -> bool {
        parts.contains(&self) || (parts.is_empty() && self.is_prose())
    }
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Part {
    type Err = ParsePartError;

    fn from_str(name: &str) -> Result<Self, ParsePartError> {
        let part = Self::ALL.iter().find(|part| part.name().eq_ignore_ascii_case(name));
        part.copied().ok_or_else(|| ParsePartError(name.to_owned()))
    }
}

/// A name that is no [`Part`]'s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParsePartError(String);

impl fmt::Display for ParsePartError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = Part::ALL.iter().map(|part| part.name()).collect();
        write!(formatter, "\"{}\" is no part of a page; the parts are {}", self.0, names.join(", "))
    }
}

impl std::error::Error for ParsePartError {}

/// Clean text with its links: a sentence, or a shorter list item, cell, value or caption.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Sentence {
    /// The text, free of markup.
    pub text: String,
    /// The links to articles, in order of position.
    pub links: Vec<Link>,
    /// Where on the page it stands.
    #[serde(default)]
    pub part: Part,
}

impl Sentence {
    /// Makes a sentence of prose.
    pub fn new(text: impl Into<String>, links: Vec<Link>) -> Self {
        Self { text: text.into(), links, part: Part::Prose }
    }

    /// Puts the sentence in another part of the page.
    #[must_use]
    pub fn in_part(self, part: Part) -> Self {
        Self { part, ..self }
    }

    /// Whether the record is running text, as opposed to a bare name, a figure or a row of links.
    ///
    /// Prose always is. Any other record needs five words outside its links, and those have to be a third of all
    /// its words. Numbers are no words, and two letters count as one in scripts that are written without spaces.
    pub fn reads_as_text(&self) -> bool {
        const MIN_UNLINKED_WORDS: usize = 5;
        if self.part.is_prose() {
            return true;
        }
        let words = count_words(&self.text);
        let surfaces = self.links.iter().filter_map(|link| self.text.get(link.span.clone()));
        let unlinked = words.saturating_sub(surfaces.map(count_words).sum());
        unlinked >= MIN_UNLINKED_WORDS && 3 * unlinked >= words
    }
}

/// Estimates the number of words without a dictionary.
fn count_words(text: &str) -> usize {
    let mut half_words = 0;
    let mut in_word = false;
    for c in text.chars() {
        match c {
            _ if !c.is_alphabetic() => in_word &= !c.is_whitespace() && c != '/',
            // Chinese and Japanese.
            '\u{2e80}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}' => half_words += 1,
            // Thai, Lao, Tibetan, Burmese and Khmer.
            '\u{e00}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' => half_words += 1,
            _ if in_word => {}
            _ => {
                half_words += 2;
                in_word = true;
            }
        }
    }
    half_words / 2
}

/// One link in one sentence.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// Where the surface text stands in the sentence, in UTF-8 bytes.
    pub span: Range<usize>,
    /// The normalised title that the link points to. Empty where it is not known.
    pub target: String,
    /// The sense's id, where the source gives one. It wins over `target`.
    pub id: Option<String>,
}

impl Link {
    /// Makes a link to an article.
    pub fn new(span: Range<usize>, target: impl Into<String>) -> Self {
        Self { span, target: target.into(), id: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_of_the_first_release_is_read_and_written_unchanged() {
        let json = r#"{"sentences":[{"text":"A.","links":[]}],"categories":[],"disambiguation":false,"dropped":{},"unknown_templates":{}}"#;
        let extraction: Extraction = serde_json::from_str(json).unwrap();
        assert_eq!(extraction, Extraction::new(vec![Sentence::new("A.", Vec::new())]));
        assert_eq!(serde_json::to_string(&extraction).unwrap(), json);
    }

    #[test]
    fn every_field_survives_json() {
        let mut extraction = Extraction::new(vec![Sentence::new("A", Vec::new()).in_part(Part::Table)]);
        extraction.incomplete = extraction.sentences.clone();
        extraction.definition = Some("B.".to_owned());
        extraction.display_title = Some("c".to_owned());
        extraction.entries = vec!["D".to_owned()];
        extraction.infobox = Some("e".to_owned());
        let json = serde_json::to_string(&extraction).unwrap();
        assert_eq!(serde_json::from_str::<Extraction>(&json).unwrap(), extraction);
    }

    #[test]
    fn a_part_has_one_name() {
        for &part in Part::ALL {
            assert_eq!(part.name().parse(), Ok(part));
            assert_eq!(serde_json::to_value(part).unwrap(), part.name());
        }
        assert!("lists".parse::<Part>().unwrap_err().to_string().contains("prose, list, table"));
    }

    #[test]
    fn names_and_rows_of_links_do_not_read_as_text() {
        for (marked, expected) in [
            ("The |mill| stood by the river until 1902.", true),
            ("|Elmwick|, Kent", false),
            ("12 May 1902 – 3 June 1950 (48)", false),
            ("|Oak|, |ash|, |elm|, |yew|, |fir| and |pine|", false),
            ("この|水車|は明治時代まで川のそばに立っていた。", true),
            ("|東京都|、|大阪府|、|京都府|、|北海道|など", false),
        ] {
            let mut record = Sentence::default().in_part(Part::List);
            for (index, piece) in marked.split('|').enumerate() {
                let start = record.text.len();
                record.text.push_str(piece);
                record.links.extend((index % 2 == 1).then(|| Link::new(start..record.text.len(), piece)));
            }
            assert_eq!(record.reads_as_text(), expected, "{marked}");
            assert!(record.in_part(Part::Prose).reads_as_text());
        }
    }
}
