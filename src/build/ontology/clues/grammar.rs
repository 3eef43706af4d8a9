//! What little the clues need to know of a language, and its text as words.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};

use crate::fold::{boundaries, is_unspaced};
use crate::store::{Relation, SenseKey};
use crate::work::LinkedMention;

/// Editions that are written like another.
const BORROWED: [(&str, &str); 7] =
    [("simple", "en"), ("no", "da"), ("nn", "da"), ("ms", "id"), ("sk", "cs"), ("arz", "ar"), ("gl", "pt")];

/// No definition lies deeper in a sentence than this many bytes.
const MAX_TEXT_BYTES: usize = 2000;

/// One entry of `grammar.toml`, which explains the fields.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::build) struct Grammar {
    pub(super) head: Option<Head>,
    pub(super) copulas: Phrases,
    pub(super) within: Phrases,
    pub(super) of: Phrases,
    breaks: Phrases,
    openers: Phrases,
    pub(super) joiners: Phrases,
    vague: Phrases,
    branches: Phrases,
    parts: Phrases,
    pub(super) lies: Phrases,
    pub(super) indefinite: Phrases,
    pub(super) others: Phrases,
    lists: Phrases,
    not_plural: Phrases,
    hollow: Phrases,
    pub(super) examples: Phrases,
    plurals: Phrases,
    pub(super) verbal: Phrases,
    pub(super) adjectives_first: bool,
    pub(in crate::build) capitals: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Head {
    First,
    Last,
}

static GRAMMARS: LazyLock<BTreeMap<String, Grammar>> =
    LazyLock::new(|| toml::from_str(include_str!("grammar.toml")).expect("a test reads the bundled grammar"));

impl Grammar {
    /// An unlisted language gets a grammar with no words.
    pub(in crate::build) fn of(lang: &str) -> &'static Self {
        static UNKNOWN: LazyLock<Grammar> = LazyLock::new(Grammar::default);
        let lang = BORROWED.iter().find(|(edition, _)| *edition == lang).map_or(lang, |(_, like)| like);
        GRAMMARS.get(lang).unwrap_or(&UNKNOWN)
    }

    /// Whether a noun phrase that has begun ends before these words.
    pub(super) fn ends_phrase(&self, words: &[Word]) -> bool {
        self.breaks_off(words) || [&self.within, &self.of, &self.openers].iter().any(|list| list.starts(words))
    }

    /// Whether these words turn to something other than what the subject is and where it lies.
    pub(super) fn breaks_off(&self, words: &[Word]) -> bool {
        self.breaks.starts(words) || words.first().is_none_or(|word| word.key.starts_with(['.', ';', ':', '。', '।']))
    }

    /// Whether a word is unfit to be the main noun of a definition. A link always is fit.
    pub(super) fn says_little(&self, word: &Word) -> bool {
        let is_empty = |form: String| self.relation_after(&form).is_some() || self.hollow.holds(&form);
        word.link.is_none() && self.forms(&word.key).any(is_empty)
    }

    /// The relation to what follows, for a noun that passes on to another: "a *branch* of physics".
    pub(super) fn relation_after(&self, noun: &str) -> Option<Relation> {
        let lists = [(&self.branches, Relation::Field), (&self.parts, Relation::Part), (&self.vague, Relation::Kind)];
        lists.into_iter().find(|(list, _)| list.holds(noun)).map(|(_, relation)| relation)
    }

    pub(in crate::build) fn is_list(&self, title: &str) -> bool {
        self.listed(&words(title, &[])).is_some()
    }

    /// The rest of a list's title: "rivers" in "List of rivers".
    pub(super) fn listed<'a>(&self, words: &'a [Word]) -> Option<&'a [Word]> {
        let at_end = |start: &usize| self.lists.leading(&words[*start..]) == Some(words.len() - start);
        let before_marker = || (1..words.len()).find(at_end).map(|start| &words[..start]);
        self.lists.leading(words).map(|length| &words[length..]).or_else(before_marker)
    }

    pub(super) fn is_opener(&self, words: &[Word]) -> bool {
        self.openers.starts(words)
    }

    /// Whether the table tells plurals from singulars.
    pub(super) fn has_plurals(&self) -> bool {
        !self.plurals.0.is_empty()
    }

    pub(in crate::build) fn has_noun_first(&self) -> bool {
        self.head == Some(Head::First)
    }

    /// A folded phrase, and then its possible singulars.
    pub(in crate::build) fn forms<'a>(&'a self, phrase: &'a str) -> impl Iterator<Item = String> + 'a {
        std::iter::once(phrase.to_owned()).chain(self.singulars(phrase))
    }

    /// What a folded phrase would be in the singular, if its last word is a plural.
    pub(in crate::build) fn singulars<'a>(&'a self, phrase: &'a str) -> impl Iterator<Item = String> + 'a {
        let may_be_plural = !self.not_plural.texts().any(|ending| phrase.ends_with(ending));
        self.plurals.texts().filter(move |_| may_be_plural).filter_map(move |rule| {
            let (ending, replacement) = rule.split_once(' ').unwrap_or((rule, ""));
            let stem = phrase.strip_suffix(ending).filter(|stem| stem.chars().count() >= 3)?;
            Some(format!("{stem}{replacement}"))
        })
    }
}

/// Words and phrases, each as its text and as the keys of its words. The longest come first.
#[derive(Debug, Default)]
pub(super) struct Phrases(Vec<(String, Vec<String>)>);

impl<'de> Deserialize<'de> for Phrases {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let keys = |phrase: &str| words(phrase, &[]).into_iter().map(|word| word.key).collect::<Vec<_>>();
        let list = String::deserialize(deserializer)?;
        let mut phrases: Vec<_> = list.split(',').map(str::trim).map(|text| (text.to_owned(), keys(text))).collect();
        phrases.sort_by_key(|(_, keys)| std::cmp::Reverse(keys.len()));
        Ok(Self(phrases))
    }
}

impl Phrases {
    /// How many of the leading words make one of the phrases.
    pub(super) fn leading(&self, words: &[Word]) -> Option<usize> {
        let matches = |keys: &[String]| words.iter().take(keys.len()).map(|word| &word.key).eq(keys);
        self.0.iter().find(|(_, keys)| matches(keys)).map(|(_, keys)| keys.len())
    }

    pub(super) fn starts(&self, words: &[Word]) -> bool {
        self.leading(words).is_some()
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(text, _)| text.as_str())
    }

    pub(super) fn holds(&self, text: &str) -> bool {
        self.texts().any(|known| known == text)
    }
}

/// A word, a punctuation mark or a whole link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Word {
    pub(super) span: Range<usize>,
    /// Its text in lower case.
    pub(super) key: String,
    pub(super) link: Option<SenseKey>,
}

impl Word {
    /// A number or a lone letter has an article, but is not meant as a noun: "a map f". An ideograph is a word.
    pub(super) fn is_symbol(&self) -> bool {
        let is_letter = |letter: char| letter.is_lowercase() || matches!(letter, 'ぁ'..='ゖ');
        self.key.chars().all(char::is_numeric) || self.key.parse().is_ok_and(is_letter)
    }

    pub(super) fn is_comma(&self) -> bool {
        matches!(self.key.as_str(), "," | "、" | "，" | "،")
    }
}

/// Splits text into words, and leaves out what stands in brackets. Without a dictionary, a script that has no spaces
/// is split into letters, except for runs of katakana, which are loan words.
pub(super) fn words(text: &str, links: &[LinkedMention]) -> Vec<Word> {
    let is_katakana = |letter: char| matches!(letter, 'ァ'..='ヺ' | 'ー');
    let mut words: Vec<Word> = Vec::new();
    let mut brackets: u32 = 0;
    let end = (0..=text.len().min(MAX_TEXT_BYTES)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    for piece in boundaries(&text[..end]).windows(2) {
        let span = piece[0]..piece[1];
        let Some(first) = text[span.clone()].chars().next().filter(|first| !first.is_whitespace()) else { continue };
        let link = links.iter().take_while(|link| link.span.start < span.end).find(|link| span.start < link.span.end);
        match first {
            '(' | '（' | '[' if link.is_none() => brackets += 1,
            ')' | '）' | ']' if link.is_none() => brackets = brackets.saturating_sub(1),
            '"' | '“' | '”' | '„' | '«' | '»' | '「' | '」' if link.is_none() => {}
            _ if brackets > 0 => {}
            _ => {
                let continues = |last: &Word| match link {
                    Some(link) => last.link.is_some() && link.span.start < last.span.end,
                    None if last.link.is_some() || last.span.end < span.start => false,
                    None => match text[last.span.clone()].chars().next_back() {
                        Some('-') => last.span.len() > 1 && first.is_alphanumeric(),
                        Some(before) if matches!(first, '-' | '\'' | '’') => before.is_alphanumeric(),
                        Some(before) => is_katakana(before) && is_katakana(first),
                        None => false,
                    },
                };
                match words.last_mut().filter(|last| continues(last)) {
                    Some(last) => last.span.end = span.end,
                    None => words.push(Word { span, key: String::new(), link: link.map(|link| link.sense) }),
                }
            }
        }
    }
    words.iter_mut().for_each(|word| word.key = text[word.span.clone()].to_lowercase().replace('’', "'"));
    words
}

/// Whether text starts in lower case, or nothing if its script has no case.
pub(in crate::build) fn starts_small(text: &str) -> Option<bool> {
    let first = text.chars().next().filter(|&first| !is_unspaced(first))?;
    (first.is_lowercase() || first.is_uppercase()).then(|| first.is_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(text: &str, links: &[LinkedMention]) -> Vec<String> {
        words(text, links).into_iter().map(|word| word.key).collect()
    }

    #[test]
    fn every_listed_language_has_a_head_and_a_copula() {
        for (lang, grammar) in GRAMMARS.iter() {
            assert!(grammar.head.is_some() && grammar.copulas.texts().all(|copula| !copula.is_empty()), "{lang}");
        }
        assert!(BORROWED.iter().all(|(edition, _)| Grammar::of(edition).head.is_some()));
        assert!(Grammar::of("ltg").head.is_none());
    }

    #[test]
    fn links_and_compounds_are_single_words_and_brackets_vanish() {
        let link = LinkedMention { span: 27..38, sense: SenseKey(1) };
        assert_eq!(
            keys("X (a (b)) is a well-known, form of art.", &[link]).join("|"),
            "x|is|a|well-known|,|form of art|."
        );
        assert_eq!(keys("L’île", &[]), ["l'", "île"]);
        assert_eq!(keys("フランス語", &[]), ["フランス", "語"]);
    }

    #[test]
    fn plurals_give_every_possible_singular() {
        assert_eq!(
            Grammar::of("en").singulars("big cities").collect::<Vec<_>>(),
            ["big city", "big citie", "big citi"]
        );
        assert_eq!(Grammar::of("en").singulars("gas").count(), 0);
    }
}
