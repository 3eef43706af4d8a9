//! An article as the formats see it.

use polysense_wikitext::Block;

pub(super) struct Source<'a> {
    pub(super) id: u64,
    pub(super) lang: &'a str,
    pub(super) title: &'a str,
    pub(super) item: Option<u64>,
    pub(super) sections: &'a [Section<'a>],
}

/// A heading and what follows it up to the next. The lead has level 1 and no heading.
pub(super) struct Section<'a> {
    pub(super) heading: &'a str,
    pub(super) level: u8,
    pub(super) blocks: &'a [Block],
}
