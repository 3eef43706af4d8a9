//! Any page gives exact spans and no panic.
#![no_main]

#[path = "../../wikitext/tests/support/pages.rs"]
mod pages;
#[path = "../../wikitext/tests/support/mod.rs"]
mod support;

use std::sync::LazyLock;

use polysense_wikitext::WikitextExtractor;

/// Between them these have templates, link prefixes and a language converter.
static EXTRACTORS: LazyLock<[WikitextExtractor; 4]> =
    LazyLock::new(|| ["en", "fr", "ar", "zh"].map(support::extractor));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pages::check(&EXTRACTORS[bytes.len() % EXTRACTORS.len()], &String::from_utf8_lossy(bytes));
});
