//! Any page gives exact spans, the same prose whichever parts are read, and no panic.
#![no_main]

#[path = "../../wikitext/tests/support/pages.rs"]
mod pages;
#[path = "../../wikitext/tests/support/mod.rs"]
mod support;

use std::sync::LazyLock;

use pages::Extractors;

/// Between them these have templates, link prefixes and a language converter.
static EXTRACTORS: LazyLock<[Extractors; 5]> = LazyLock::new(|| ["en", "fr", "it", "ar", "zh"].map(Extractors::new));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pages::check(&EXTRACTORS[bytes.len() % EXTRACTORS.len()], &String::from_utf8_lossy(bytes));
});
