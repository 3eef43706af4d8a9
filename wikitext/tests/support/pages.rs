//! What holds for any page. The property tests and the fuzz targets share it.

use polysense_sdk::Part;
use polysense_wikitext::{BlockKind, Formulas, WikitextExtractor};

/// One wiki's extractors for prose and for every part.
pub struct Extractors {
    prose: WikitextExtractor,
    all: WikitextExtractor,
}

impl Extractors {
    pub fn new(lang: &str) -> Self {
        Self { prose: super::support::extractor(lang), all: super::support::extractor(lang).with_parts(Part::ALL) }
    }
}

pub fn check(extractors: &Extractors, wikitext: &str) {
    let prose = extractors.prose.extract_page("Page", wikitext);
    let all = extractors.all.extract_page("Page", wikitext);
    assert!(all.sentences.iter().filter(|sentence| sentence.part.is_prose()).eq(&prose.sentences), "{wikitext:?}");
    assert_eq!((&all.definition, &all.entries, &all.infobox), (&prose.definition, &prose.entries, &prose.infobox));
    assert_eq!(all.categories, prose.categories);
    assert!(all.incomplete.iter().all(|record| !record.links.is_empty()));
    for sentence in all.sentences.iter().chain(&all.incomplete) {
        let text = &sentence.text;
        assert!(!text.is_empty() && text.trim() == text && !text.contains(char::is_control), "{text:?}");
        let mut previous_end = 0;
        for link in &sentence.links {
            let surface = &text[link.span.clone()];
            assert!(link.span.start >= previous_end && !link.target.is_empty(), "{sentence:?}");
            assert!(!surface.is_empty() && surface.trim() == surface, "{sentence:?}");
            previous_end = link.span.end;
        }
    }
    for formulas in [Formulas::Keep, Formulas::Drop] {
        for block in extractors.prose.document("Page", wikitext, formulas).blocks {
            assert!(matches!(block.kind, BlockKind::Code(_)) || !block.text.contains(char::is_control), "{block:?}");
            assert!(block.spans.is_sorted_by_key(|span| span.range.start), "{block:?}");
            assert!(block.spans.iter().all(|span| !block.text[span.range.clone()].is_empty()), "{block:?}");
        }
    }
}
