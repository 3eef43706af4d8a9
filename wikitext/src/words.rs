//! Words by which arguments, picture options and sections are recognised on any wiki.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::table;

const WORDS: &str = include_str!("../data/words.tsv");
/// No listed word is longer, so longer text needs no look-up.
const MAX_WORD_BYTES: usize = 64;

/// A row of `words.tsv`.
#[derive(Clone, Copy)]
pub(crate) enum Words {
    CaptionArgument,
    LayoutArgument,
    SourceArgument,
    TextArgument,
    NavigationArgument,
    PictureOption,
    SourcesHeading,
    SeeAlsoHeading,
}

/// In the order of [`Words`].
const ROWS: [&str; 8] = [
    "caption argument",
    "layout argument",
    "source argument",
    "text argument",
    "navigation argument",
    "picture option",
    "sources heading",
    "see also heading",
];

/// Each word, with one bit for each row that lists it.
static ROWS_BY_WORD: LazyLock<FxHashMap<&str, u8>> = LazyLock::new(|| {
    let mut rows_by_word = FxHashMap::default();
    for (bit, row) in ROWS.into_iter().enumerate() {
        for word in table::row(WORDS, row).flat_map(|cell| cell.split('|')) {
            *rows_by_word.entry(word).or_default() |= 1 << bit;
        }
    }
    rows_by_word
});

impl Words {
    /// Whether `text` is listed, in any letter case.
    pub(crate) fn contains(self, text: &str) -> bool {
        let rows = match text {
            _ if text.len() > MAX_WORD_BYTES => None,
            _ if text.contains(char::is_uppercase) => ROWS_BY_WORD.get(text.to_lowercase().as_str()),
            _ => ROWS_BY_WORD.get(text),
        };
        rows.is_some_and(|rows| rows & (1 << self as u8) != 0)
    }

    /// Whether any word of an argument's name, such as `image_caption2`, is listed.
    pub(crate) fn occur_in(self, name: &str) -> bool {
        name.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()).any(|word| self.contains(word))
    }
}
