//! What holds for any input. The property tests and the fuzz targets share it.

use polysense_wikitext::{BlockKind, Formulas, Site, WikitextExtractor};

pub fn check_page(extractor: &WikitextExtractor, wikitext: &str) {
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

pub fn check_title(site: &Site, raw: &str) {
    let titles = [site.article_title(raw), site.redirect(raw).map(|redirect| redirect.title)];
    for title in titles.into_iter().flatten() {
        assert_eq!(site.article_title(&title).as_ref(), Some(&title), "the normal form of {raw:?} is not stable");
        assert!(!title.contains(['_', '#', '|']) && !title.contains("  "), "{title:?}");
        assert_eq!(site.namespace_of(&title), 0);
    }
}
