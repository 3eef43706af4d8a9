//! An extraction stage for Polysense. As it stands, it keeps the lines that have no markup but links.

use polysense_sdk::{Extraction, Extractor, Link, Page, Plugin, Sentence, Setup, StageResult};
use serde::{Deserialize};


/// The `options` table of polysense.toml.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stage {
    /// Leave out lines with fewer links.
    min_links: usize,
}

impl Plugin for Stage {
    fn new(setup: &Setup) -> StageResult<Self> {
        setup.parse_options()
    }
}

impl Extractor for Stage {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        let extract = |page: &Page| {
            let sentences = page.wikitext.lines().filter_map(sentence);
            Extraction::new(sentences.filter(|sentence| sentence.links.len() >= self.min_links).collect())
        };
        Ok(pages.iter().map(extract).collect())
    }
}

fn sentence(line: &str) -> Option<Sentence> {
    let line = line.trim().replace("'''", "").replace("''", "");
    let mut text = String::new();
    let mut links = Vec::new();
    let mut rest = line.as_str();
    while let Some((before, after)) = rest.split_once("[[") {
        let (link, after) = after.split_once("]]")?;
        let (target, surface) = link.split_once('|').unwrap_or((link, link));
        text += before;
        if !surface.is_empty() {
            // Spans count bytes. Polysense normalises the target, and forgets links that lead to no article.
            links.push(Link::new(text.len()..text.len() + surface.len(), target));
        }
        text += surface;
        rest = after;
    }
    text += rest;
    let is_prose = text.starts_with(char::is_alphanumeric) && !text.contains(['{', '}', '[', ']', '<', '|']);
    is_prose.then(|| Sentence::new(text, links))
}

polysense_sdk::export!(extract: Stage);
