//! A batch's extractions as bytes.
//!
//! The layout is the build's own, as the SDK's types leave defaults out, which only a self-describing format allows.
//! What format 1 held comes first and the rest after it, so the work directory of an older file still reads.

use std::collections::BTreeMap;
use std::path::Path;

use polysense_sdk::{Extraction, Link, Part, Sentence};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::work::{damaged, journal};

#[derive(Serialize, Deserialize)]
struct Text(String, Vec<Link>);

#[derive(Serialize, Deserialize)]
struct Base {
    sentences: Vec<Text>,
    categories: Vec<String>,
    disambiguation: bool,
    dropped: BTreeMap<String, u64>,
    unknown_templates: BTreeMap<String, u64>,
}

#[derive(Default, Serialize, Deserialize)]
struct Rest {
    /// That of each sentence, and then of each incomplete one.
    parts: Vec<Part>,
    incomplete: Vec<Text>,
    definition: Option<String>,
    display_title: Option<String>,
    entries: Vec<String>,
    infobox: Option<String>,
}

pub(super) fn compress(bodies: Vec<Extraction>, path: &Path) -> Result<Vec<u8>> {
    let texts = |sentences: Vec<Sentence>| sentences.into_iter().map(|it| Text(it.text, it.links)).collect();
    let split = |body: Extraction| {
        let parts = body.sentences.iter().chain(&body.incomplete).map(|sentence| sentence.part).collect();
        let Extraction { categories, disambiguation, dropped, unknown_templates, .. } = body;
        let Extraction { definition, display_title, entries, infobox, .. } = body;
        let base = Base { sentences: texts(body.sentences), categories, disambiguation, dropped, unknown_templates };
        (base, Rest { parts, incomplete: texts(body.incomplete), definition, display_title, entries, infobox })
    };
    let layout: (Vec<Base>, Vec<Rest>) = bodies.into_iter().map(split).unzip();
    journal::compress(&layout, path)
}

pub(super) fn decompress(bytes: &[u8], path: &Path) -> Result<Vec<Extraction>> {
    let bytes = journal::decompress_bytes(bytes, path)?;
    let (bases, after): (Vec<Base>, _) = postcard::take_from_bytes(&bytes).map_err(|_| damaged(path))?;
    let rests: Vec<Rest> = if after.is_empty() { Vec::new() } else { journal::decode(after, path)? };
    let join = |(base, rest): (Base, Rest)| {
        let mut parts = rest.parts.into_iter();
        let mut sentence = |Text(text, links)| Sentence::new(text, links).in_part(parts.next().unwrap_or_default());
        let mut body = Extraction::new(base.sentences.into_iter().map(&mut sentence).collect());
        body.incomplete = rest.incomplete.into_iter().map(sentence).collect();
        body.categories = base.categories;
        body.disambiguation = base.disambiguation;
        body.dropped = base.dropped;
        body.unknown_templates = base.unknown_templates;
        body.definition = rest.definition;
        body.display_title = rest.display_title;
        body.entries = rest.entries;
        body.infobox = rest.infobox;
        body
    };
    Ok(bases.into_iter().zip(rests.into_iter().chain(std::iter::repeat_with(Rest::default))).map(join).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_layouts_read_back() {
        let path = Path::new("journal");
        let prose = Sentence::new("A bank.", vec![Link::new(2..6, "Bank")]);
        let mut body = Extraction::new(vec![prose.clone(), prose.clone().in_part(Part::Table)]);
        body.incomplete = vec![prose.clone().in_part(Part::List)];
        body.definition = Some("A bank.".into());
        let bodies = vec![Extraction::default(), body];
        assert_eq!(decompress(&compress(bodies.clone(), path).unwrap(), path).unwrap(), bodies);

        let none = BTreeMap::<String, u64>::new();
        let format_1 = [(vec![(&prose.text, &prose.links)], Vec::<String>::new(), false, &none, &none)];
        let bytes = journal::compress(&format_1.as_slice(), path).unwrap();
        assert_eq!(decompress(&bytes, path).unwrap(), [Extraction::new(vec![prose])]);
    }
}
