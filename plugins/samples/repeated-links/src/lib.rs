//! An extractor that links the later mentions of what a page has linked once.
//!
//! Editors link a subject only where it first appears, yet within one page the same words nearly always mean the same
//! thing. So this gives more examples of each sense, at the price of a higher link probability for every alias. It
//! needs spaces or punctuation round a mention, and so adds little in Chinese or Japanese.
//!
//! The markup is left to the built-in extractor. With `enabled = false`, this is that extractor behind the C ABI.

use std::collections::HashMap;
use std::sync::Arc;

use polysense_sdk::{Extraction, Extractor, Link, Page, Plugin, Sentence, Setup, StageResult};
use polysense_wikitext::{Site, Templates, WikitextExtractor};
use serde::Deserialize;

/// Longer surfaces are seldom repeated, and looking for them would make long sentences slow.
const MAX_SURFACE_WORDS: usize = 6;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    enabled: bool,
    /// Shorter surfaces are not repeated, since they are often ordinary words.
    min_chars: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { enabled: true, min_chars: 4 }
    }
}

struct RepeatedLinks {
    options: Options,
    built_in: WikitextExtractor,
}

impl Plugin for RepeatedLinks {
    fn new(setup: &Setup) -> StageResult<Self> {
        let site = Site::new(&setup.lang).with_header(&setup.namespaces, Some(setup.case_sensitive));
        let built_in = WikitextExtractor::new(Arc::new(site), Templates::bundled(&setup.lang));
        Ok(Self { options: setup.parse_options()?, built_in })
    }
}

impl Extractor for RepeatedLinks {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        let mut extractions = self.built_in.extract(pages)?;
        if self.options.enabled {
            extractions.iter_mut().for_each(|extraction| self.repeat_links(&mut extraction.sentences));
        }
        Ok(extractions)
    }
}

impl RepeatedLinks {
    fn repeat_links(&self, sentences: &mut [Sentence]) {
        // The latest target of each surface that the page has linked so far.
        let mut targets = HashMap::new();
        for sentence in sentences {
            let repeats = find_repeats(sentence, &targets);
            for link in &sentence.links {
                let surface = &sentence.text[link.span.clone()];
                if surface.chars().count() >= self.options.min_chars {
                    targets.insert(surface.to_owned(), link.target.clone());
                }
            }
            sentence.links.extend(repeats);
            sentence.links.sort_by_key(|link| link.span.start);
        }
    }
}

/// Links for the known surfaces that stand as whole words outside the sentence's own links. The longest wins.
fn find_repeats(sentence: &Sentence, targets: &HashMap<String, String>) -> Vec<Link> {
    let text = &sentence.text;
    let mut words = Vec::new();
    let mut start = 0;
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        words.extend((!word.is_empty()).then(|| start..start + word.len()));
        start += piece.len();
    }

    let mut repeats: Vec<Link> = Vec::new();
    for (index, first) in words.iter().enumerate() {
        if repeats.last().is_some_and(|repeat| first.start < repeat.span.end) {
            continue;
        }
        let next_link = sentence.links.get(sentence.links.partition_point(|link| link.span.end <= first.start));
        let limit = next_link.map_or(text.len(), |link| link.span.start);
        let spans = words[index..].iter().take(MAX_SURFACE_WORDS).map(|last| first.start..last.end);
        let mut longest_first = spans.filter(|span| span.end <= limit).rev();
        repeats.extend(longest_first.find_map(|span| Some(Link::new(span.clone(), targets.get(&text[span])?))));
    }
    repeats
}

polysense_sdk::export!(extract: RepeatedLinks);

#[cfg(test)]
mod tests {
    use super::*;

    /// The surface and target of each link in the page's last sentence.
    fn last_links(wikitext: &str) -> Vec<String> {
        let mut setup = Setup::default();
        setup.lang = "en".to_owned();
        let extractions = RepeatedLinks::new(&setup).unwrap().extract(&[Page::new("en", "Page", wikitext)]).unwrap();
        let last = extractions[0].sentences.last().unwrap();
        last.links.iter().map(|link| format!("{}→{}", &last.text[link.span.clone()], link.target)).collect()
    }

    #[test]
    fn later_mentions_take_the_longest_linked_surface() {
        let page = "A [[barn]] has a [[barn owl]]. The barn owl left the barn for a [[Red Barn|red barn]].";
        assert_eq!(last_links(page), ["barn owl→Barn owl", "barn→Barn", "red barn→Red Barn"]);
    }

    #[test]
    fn short_surfaces_and_parts_of_words_stay_plain() {
        assert!(last_links("An [[owl]] has a [[barn]]. The owl eats no barnacle.").is_empty());
    }
}
