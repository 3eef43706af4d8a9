//! The sentence record's JSON, written without copying its text.

use polysense_sdk::{Part, Sentence};
use serde::{Serialize, Serializer};

/// Serialises as a sentence record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written<'a> {
    pub(crate) lang: &'a str,
    pub(crate) title: &'a str,
    pub(crate) sentence: &'a Sentence,
}

#[derive(Serialize)]
struct Fields<'a> {
    lang: &'a str,
    title: &'a str,
    #[serde(skip_serializing_if = "Part::is_prose")]
    part: Part,
    text: &'a str,
    links: Vec<LinkFields<'a>>,
}

#[derive(Serialize)]
struct LinkFields<'a> {
    start: usize,
    end: usize,
    surface: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    target: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
}

impl Serialize for Written<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.sentence.text.as_str();
        let code_points = |from: usize, to: usize| text.get(from..to).map_or(0, |part| part.chars().count());
        // Counting from the link before keeps this linear in a long text.
        let mut byte = 0;
        let mut start = 0_usize;
        let links = self.sentence.links.iter().map(|link| {
            start = (start + code_points(byte, link.span.start)).saturating_sub(code_points(link.span.start, byte));
            byte = link.span.start;
            let surface = text.get(link.span.clone()).unwrap_or_default();
            LinkFields {
                start,
                end: start + surface.chars().count(),
                surface,
                target: &link.target,
                id: link.id.as_deref(),
            }
        });
        Fields { lang: self.lang, title: self.title, part: self.sentence.part, text, links: links.collect() }
            .serialize(serializer)
    }
}
