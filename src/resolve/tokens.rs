//! Cutting text as people have it into tokens, each of which knows its place in the text as given.
//!
//! Aliases go through the same tokeniser as text, so whatever it forgives in one it forgives in the other.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::spelling::Speller;
use crate::fold::{fold, is_unspaced};

const MAX_ENTITY_BYTES: usize = 12;

/// Titles that stand before a person's name. Their full stop ends no sentence.
const HONORIFICS: [&str; 22] = [
    "dame", "dott", "dr", "dra", "frau", "gen", "gov", "herr", "miss", "mlle", "mme", "mr", "mrs", "ms", "prof", "rep",
    "rev", "sen", "sig", "sir", "sr", "sra",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Number,
    /// One letter of a script without spaces.
    Unspaced,
    Symbol,
}

/// The letter case of a token or a phrase, as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Case {
    /// It has no letters with case.
    None,
    Lower,
    Capital,
    /// Two or more capitals and no small letter.
    Upper,
}

impl Case {
    pub(crate) fn of(text: &str) -> Self {
        let capitals = text.chars().filter(|letter| letter.is_uppercase()).count();
        // Georgian letters count as small, but names are not written with their capitals.
        let has_small = text.chars().any(|letter| letter.is_lowercase() && !matches!(letter, 'ა'..='ჿ'));
        match (capitals, has_small) {
            (0, false) => Self::None,
            (0, true) => Self::Lower,
            (2.., false) => Self::Upper,
            _ => Self::Capital,
        }
    }

    pub(crate) fn has_capital(self) -> bool {
        self >= Self::Capital
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    /// Bytes of the text as given.
    pub(crate) source: Range<usize>,
    key: Range<usize>,
    loose: Range<usize>,
    pub(crate) kind: Kind,
    pub(crate) case: Case,
    /// Whether white space comes before it, and whether that holds a line break.
    pub(crate) spaced: bool,
    pub(crate) starts_line: bool,
    /// Whether it may have a capital only because it starts a sentence.
    pub(crate) initial: bool,
}

/// A text's tokens, with their folded and loose forms.
#[derive(Debug, Default)]
pub(crate) struct Tokens {
    list: Vec<Token>,
    keys: String,
    loose: String,
}

impl std::ops::Deref for Tokens {
    type Target = [Token];

    fn deref(&self) -> &[Token] {
        &self.list
    }
}

/// The white space before a token.
#[derive(Clone, Copy, Default)]
struct Gap {
    spaced: bool,
    breaks_line: bool,
}

impl Tokens {
    pub(crate) fn new(text: &str, speller: &Speller) -> Self {
        let mut tokens = Self {
            list: Vec::with_capacity(text.len() / 4),
            keys: String::with_capacity(text.len()),
            loose: String::with_capacity(text.len()),
        };
        let mut letters = String::new();
        let mut gap = Gap::default();
        let mut initial = true;
        let mut at = 0;
        while let Some((first, after)) = letter_at(text, at) {
            if first.is_whitespace() || first == '_' {
                gap = Gap { spaced: true, breaks_line: gap.breaks_line || first == '\n' };
                at = after;
            } else if is_invisible(first) {
                at = after;
            } else {
                letters.clear();
                let end = read_token(text, at, &mut letters);
                tokens.push(at..end, &letters, std::mem::take(&mut gap), speller);
                initial = tokens.mark_initial(initial);
                at = end;
            }
        }
        tokens
    }

    fn push(&mut self, source: Range<usize>, letters: &str, gap: Gap, speller: &Speller) {
        let kind = match letters.chars().next() {
            Some(first) if stands_alone(first) => Kind::Unspaced,
            Some(first) if !first.is_alphanumeric() => Kind::Symbol,
            _ if letters.chars().all(char::is_numeric) => Kind::Number,
            _ => Kind::Word,
        };
        // A line of Chinese or Japanese may end anywhere. Korean has spaces, and its lines end at them.
        let is_wrapped = gap.breaks_line && kind == Kind::Unspaced && !letters.starts_with(is_hangul);
        let is_wrapped = is_wrapped && self.last().is_some_and(|last| last.kind == Kind::Unspaced);
        let spaced = gap.spaced && !is_wrapped && !self.is_empty();
        let is_hyphenated = kind != Kind::Symbol && (!spaced || gap.breaks_line) && self.blank_hyphen();
        if spaced && !is_hyphenated {
            self.keys.push(' ');
            self.loose.push(' ');
        }
        let key_start = self.keys.len();
        if letters.is_ascii() {
            self.keys.push_str(letters);
            self.keys[key_start..].make_ascii_lowercase();
        } else {
            self.keys.push_str(&fold(letters));
        }
        let loose_start = self.loose.len();
        speller.loosen(&self.keys[key_start..], &mut self.loose);
        self.list.push(Token {
            source,
            key: key_start..self.keys.len(),
            loose: loose_start..self.loose.len(),
            kind,
            case: if kind == Kind::Word { Case::of(letters) } else { Case::None },
            spaced,
            starts_line: gap.breaks_line && !is_wrapped,
            initial: false,
        });
    }

    /// If the last token is a hyphen that clings to a word, makes a space of its loose form.
    fn blank_hyphen(&mut self) -> bool {
        let [.., word, hyphen] = &mut self.list[..] else { return false };
        if hyphen.spaced || word.kind == Kind::Symbol || &self.loose[hyphen.loose.clone()] != "-" {
            return false;
        }
        self.loose.replace_range(hyphen.loose.clone(), " ");
        hyphen.loose.end = hyphen.loose.start;
        true
    }

    /// Marks the last token, and returns whether the next word starts a sentence.
    fn mark_initial(&mut self, expected: bool) -> bool {
        let at = self.len() - 1;
        let goes_on = at > 0 && (self[at - 1].case == Case::Lower || self.word(at - 1) == ",");
        let initial = expected || (self[at].starts_line && !goes_on);
        if self[at].kind != Kind::Symbol {
            self.list[at].initial = initial;
            return false;
        }
        match self.word(at) {
            "." => at == 0 || !(self.is_honorific(at - 1) || self.is_name_initial(at - 1)),
            "!" | "?" | ":" | "..." | "。" | "|" | "•" => true,
            "\"" | "“" | "«" | "„" | "‘" => initial || self[at].spaced,
            _ => initial,
        }
    }

    /// The look-up key of some tokens.
    pub(crate) fn key(&self, span: &Range<usize>) -> &str {
        &self.keys[self[span.start].key.start..self[span.end - 1].key.end]
    }

    /// The key of one token.
    pub(crate) fn word(&self, at: usize) -> &str {
        &self.keys[self[at].key.clone()]
    }

    pub(crate) fn loose(&self, span: &Range<usize>) -> &str {
        &self.loose[self[span.start].loose.start..self[span.end - 1].loose.end]
    }

    /// Empty for a hyphen between words.
    pub(crate) fn loose_word(&self, at: usize) -> &str {
        &self.loose[self[at].loose.clone()]
    }

    /// What stands between the loose forms of a token and the one before.
    pub(crate) fn loose_gap(&self, at: usize) -> &str {
        &self.loose[self[at - 1].loose.end..self[at].loose.start]
    }

    pub(crate) fn into_loose(self) -> String {
        self.loose
    }

    pub(crate) fn source(&self, span: &Range<usize>) -> Range<usize> {
        self[span.start].source.start..self[span.end - 1].source.end
    }

    pub(crate) fn case(&self, span: &Range<usize>) -> Case {
        let cased = || span.clone().filter(|&at| self[at].case != Case::None);
        match cased().map(|at| self[at].case).max() {
            Some(Case::Capital | Case::Upper) if cased().nth(1).is_some() => {
                let is_upper = |at: usize| self[at].case == Case::Upper || self.is_capital_letter(at);
                if cased().all(is_upper) { Case::Upper } else { Case::Capital }
            }
            case => case.unwrap_or(Case::None),
        }
    }

    /// Whether the only capital is one that starts a sentence.
    pub(crate) fn is_capital_by_place(&self, span: &Range<usize>) -> bool {
        let first = &self[span.start];
        first.initial && first.case == Case::Capital && !span.clone().skip(1).any(|at| self[at].case.has_capital())
    }

    pub(crate) fn is_capital_letter(&self, at: usize) -> bool {
        self[at].case == Case::Capital && self.word(at).chars().nth(1).is_none()
    }

    pub(crate) fn is_honorific(&self, at: usize) -> bool {
        self[at].case == Case::Capital && HONORIFICS.binary_search(&self.word(at)).is_ok()
    }

    /// Whether a full stop after this token would make it an initial, as in "J. Smith" but not in "U.S.".
    pub(crate) fn is_name_initial(&self, at: usize) -> bool {
        self.is_capital_letter(at) && self.word(at) != "i" && (at == 0 || self[at].spaced)
    }

    /// Whether the token is a word with a capital that follows another word on its line, after a space.
    pub(crate) fn continues_name(&self, at: usize) -> bool {
        self.get(at).is_some_and(|token| token.case.has_capital() && token.spaced && !token.starts_line)
            && self[at - 1].case.has_capital()
            && self.word(at) != "i"
            && self.word(at - 1) != "i"
    }
}

pub(super) fn is_hangul(letter: char) -> bool {
    matches!(letter, '가'..='힣' | '\u{1100}'..='\u{115f}')
}

fn stands_alone(letter: char) -> bool {
    !letter.is_ascii()
        && letter.is_alphabetic()
        && (is_unspaced(letter) || is_hangul(letter))
        && !matches!(letter, 'Ａ'..='ｚ')
}

/// Marks, and the vowels and finals of decomposed Hangul, belong to the letter before them.
fn attaches(letter: char) -> bool {
    !letter.is_ascii() && (is_combining_mark(letter) || matches!(letter, '\u{1160}'..='\u{11ff}' | 'ﾞ' | 'ﾟ'))
}

fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Collects the letters of the token at `start`, and returns its end.
fn read_token(text: &str, start: usize, letters: &mut String) -> usize {
    let Some((first, mut end)) = letter_at(text, start) else { return text.len() };
    let joins = |letter: char| letter.is_alphanumeric() && !stands_alone(letter);
    let is_word = joins(first);
    letters.push(first);
    let mut at = end;
    while let Some((letter, after)) = letter_at(text, at) {
        if attaches(letter) || (is_word && joins(letter)) {
            // Keys keep the joiners of Persian and of Indic scripts.
            letters.extend(text[end..at].chars().filter(|letter| matches!(letter, '\u{200c}' | '\u{200d}')));
            letters.push(letter);
            end = after;
            at = after;
        } else if is_word && let Some(rest) = after_hyphenation(text, letter, after).filter(|_| first.is_alphabetic()) {
            at = rest;
        } else if is_word && is_invisible(letter) && letter != '\u{200b}' {
            at = after;
        } else {
            break;
        }
    }
    end
}

/// Where a word goes on, if `letter` is a hyphen that breaks it at the end of a line.
fn after_hyphenation(text: &str, letter: char, after: usize) -> Option<usize> {
    if !matches!(letter, '-' | '‐' | '\u{ad}') {
        return None;
    }
    let rest = text[after..].trim_start_matches([' ', '\r']).strip_prefix('\n')?.trim_start_matches([' ', '\t']);
    rest.starts_with(char::is_lowercase).then_some(text.len() - rest.len())
}

/// The letter at an offset and the offset after it. An HTML entity is the letter that it stands for.
fn letter_at(text: &str, at: usize) -> Option<(char, usize)> {
    let letter = text[at..].chars().next()?;
    let entity = || {
        let length = text[at..].bytes().take(MAX_ENTITY_BYTES).position(|byte| byte == b';')? + 1;
        let decoded = html_escape::decode_html_entities(&text[at..at + length]);
        let mut letters = decoded.chars();
        letters.next().filter(|_| letters.next().is_none()).map(|letter| (letter, at + length))
    };
    (letter == '&').then(entity).flatten().or(Some((letter, at + letter.len_utf8())))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(text: &str) -> Tokens {
        Tokens::new(text, &Speller::default())
    }

    #[test]
    fn markup_and_line_ends_leave_no_trace_in_keys() {
        for (text, key) in [
            ("AT&amp;T&nbsp;Caf&#233;", "at&t café"),
            ("Rotter-\r\n dam", "rotterdam"),
            ("Baden-\nBaden", "baden-baden"),
            ("Ham\u{ad}burg", "hamburg"),
            ("東\n京", "東京"),
            ("\u{1109}\u{1165}\u{110b}\u{116e}\u{11af}", "서울"),
        ] {
            let tokens = tokens(text);
            let all = 0..tokens.len();
            assert_eq!(tokens.key(&all), key);
            assert_eq!(tokens.source(&all), 0..text.len());
        }
    }

    #[test]
    fn only_a_hyphen_between_words_is_as_good_as_a_space() {
        assert_eq!(tokens("Rhine–Main-area").into_loose(), "rhine main area");
        assert_eq!(tokens("Rhine – Main").into_loose(), "rhine - main");
    }

    #[test]
    fn a_title_or_an_initial_ends_no_sentence() {
        assert!(HONORIFICS.is_sorted());
        let tokens = tokens("Ask Dr. No or J. Doe. Then go: \"Now\"");
        let initial: Vec<&str> = (0..tokens.len()).filter(|&at| tokens[at].initial).map(|at| tokens.word(at)).collect();
        assert_eq!(initial, ["ask", "then", "now"]);
    }
}
