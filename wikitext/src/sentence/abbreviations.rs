//! Full stops that do not end a sentence.

use rustc_hash::FxHashSet;

use crate::script::{is_in_word, is_unspaced};
use crate::table;

const ABBREVIATIONS: &str = include_str!("../../data/abbreviations.tsv");

/// These write ordinal numbers with a full stop.
const ORDINAL_DOT: [&str; 26] = [
    "als", "bar", "bs", "cs", "da", "de", "dsb", "et", "eu", "fi", "fo", "hr", "hsb", "hu", "is", "lb", "ltg", "lv",
    "nds", "nn", "no", "sh", "sk", "sl", "sr", "tr",
];
/// These also write years so.
const YEAR_DOT: [&str; 7] = ["bs", "hr", "hu", "ltg", "lv", "sh", "sr"];
const MAX_WORD_CHARS: usize = 12;

pub(super) struct Abbreviations {
    known: FxHashSet<&'static str>,
    /// Words that are capitalised only at the start of a sentence.
    starters: FxHashSet<&'static str>,
    max_ordinal_digits: usize,
}

impl Abbreviations {
    pub(super) fn new(lang: &str) -> Self {
        let lang = if lang == "simple" { "en" } else { lang };
        let words = |key, cell| table::row(ABBREVIATIONS, key).nth(cell).unwrap_or_default().split_whitespace();
        let max_ordinal_digits =
            if YEAR_DOT.contains(&lang) { 4 } else { 3 * usize::from(ORDINAL_DOT.contains(&lang)) };
        Self {
            known: words("*", 0).chain(words(lang, 0)).collect(),
            starters: words(lang, 1).collect(),
            max_ordinal_digits,
        }
    }

    /// Whether the sentence goes on past a full stop between these two texts.
    pub(super) fn hold_sentence_open(&self, before: &str, following: &str) -> bool {
        let is_part = |c: char| (is_in_word(c) && !is_unspaced(c)) || c.is_ascii_digit();
        let length: usize =
            before.chars().rev().take(MAX_WORD_CHARS).take_while(|&c| is_part(c)).map(char::len_utf8).sum();
        let (earlier, word) = before.split_at(before.len() - length);
        let Some(first) = word.chars().next() else { return false };
        let letters = word.chars().count();
        let before_number = following.starts_with(|c: char| c.is_ascii_digit());
        let is_short_form = if first.is_ascii_digit() {
            let is_whole_number = word.bytes().all(|byte| byte.is_ascii_digit()) && !earlier.ends_with([',', ':']);
            let numbers_an_item =
                earlier.is_empty() || [", ", ": ", "; ", ". "].iter().any(|end| earlier.ends_with(end));
            is_whole_number
                && (letters <= self.max_ordinal_digits || (letters <= 2 && (before_number || numbers_an_item)))
        } else {
            let is_initial = letters == 1 && !matches!(first, '가'..='힣') && !earlier.ends_with(['\'', '’', '°', '/']);
            let is_dotted =
                letters == 2 && earlier.strip_suffix('.').is_some_and(|rest| rest.ends_with(char::is_alphabetic));
            let is_ordinal = self.max_ordinal_digits > 0 && word.chars().all(|c| "IVX".contains(c));
            let is_label = before_number && letters <= 3 && !matches!(first, '가'..='힣');
            is_initial || is_dotted || is_ordinal || is_label || self.is_known(word)
        };
        is_short_form && !self.starts_sentence(following)
    }

    /// Entries in lower case also match with a capital.
    fn is_known(&self, word: &str) -> bool {
        let is_capitalised = word.starts_with(char::is_uppercase) && !word.ends_with(char::is_uppercase);
        self.known.contains(word) || (is_capitalised && self.known.contains(word.to_lowercase().as_str()))
    }

    fn starts_sentence(&self, text: &str) -> bool {
        let end = text.char_indices().take(MAX_WORD_CHARS).find(|(_, c)| !c.is_alphabetic());
        end.is_some_and(|(at, c)| c != '.' && c != '-' && self.starters.contains(&text[..at]))
    }
}
