//! A title's normal form is its own normal form.
#![no_main]

#[path = "../../wikitext/tests/support/titles.rs"]
mod titles;

use std::sync::LazyLock;

use polysense_wikitext::Site;

static SITES: LazyLock<[Site; 3]> = LazyLock::new(|| ["en", "tr", "sr"].map(Site::new));

libfuzzer_sys::fuzz_target!(|raw: &str| SITES.iter().for_each(|site| titles::check(site, raw)));
