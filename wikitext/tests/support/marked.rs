//! Records written as one string, for tables of cases.

use polysense_sdk::{Part, Sentence};

/// Joins records by `¦`, with links written `<surface→target>` and any part but prose named first.
pub fn marked(records: &[Sentence]) -> String {
    let mark = |record: &Sentence| {
        let mut text = record.text.clone();
        for link in record.links.iter().rev() {
            text.insert_str(link.span.end, &format!("→{}>", link.target));
            text.insert(link.span.start, '<');
        }
        if record.part.is_prose() { text } else { format!("{}: {text}", record.part) }
    };
    records.iter().map(mark).collect::<Vec<_>>().join("¦")
}

/// Each case is a language, wikitext, and the records that it should give in these parts.
#[track_caller]
pub fn check_parts(parts: &[Part], cases: &[(&str, &str, &str)]) {
    let mut faults = String::new();
    for (lang, wikitext, expected) in cases {
        let found = marked(&super::support::extractor(lang).with_parts(parts).extract_page("Page", wikitext).sentences);
        if found != *expected {
            faults += &format!("\n{wikitext:?}\n   gave {found:?}\n    not {expected:?}");
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

/// As [`check_parts`], for prose.
#[track_caller]
pub fn check(cases: &[(&str, &str, &str)]) {
    check_parts(&[], cases);
}
