//! What holds for any page. The property tests and the fuzz targets share it.

use polysense_wikitext::{BlockKind, Formulas, WikitextExtractor};

pub fn check(extractor: &WikitextExtractor, wikitext: &str) {
    for sentence in extractor.extract_page("Page", wikitext).sentences {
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
        for block in extractor.document("Page", wikitext, formulas).blocks {
            assert!(matches!(block.kind, BlockKind::Code(_)) || !block.text.contains(char::is_control), "{block:?}");
            assert!(block.spans.is_sorted_by_key(|span| span.range.start), "{block:?}");
            assert!(block.spans.iter().all(|span| !block.text[span.range.clone()].is_empty()), "{block:?}");
        }
    }
}
