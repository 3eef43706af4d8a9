//! One paragraph's tokens, and what their letter case and their neighbours say about names.

use std::ops::Range;

use super::edges::Edges;
use crate::Result;
use crate::resolve::lexicon::Vocabulary;
use crate::resolve::tokens::{Case, Kind, Tokens};
use crate::store::WordCounts;

/// A longer paragraph is cut at the end of a sentence, so that threads can share it.
const MAX_PARAGRAPH_BYTES: usize = 16 << 10;

/// A word with this share of its occurrences before another capital is taken for a given name.
const MIN_LEADING: f32 = 0.6;

/// A pseudo-count for a word that is never in lower case. Rare given names also stand alone, for saints and kings.
const LEADING_SMOOTHING: f32 = 20.0;

/// A capitalised neighbour that was seen this often outside names is as likely as not to be no part of the name.
const FAMILIAR: f32 = 10.0;

/// A word with this share of its occurrences after a number is taken for a unit.
const MIN_COUNTED: f32 = 0.025;

/// How units and currencies begin, for a build too small to have counted them.
const UNITS: &str = "cent crown dollar dólar euro franc kilo kron mètre meter metre metro mile million peso pound \
                     rupee tonne yen yuan złot грив доллар долар евро євро рубл ευρώ 円 元 人 원 명";
const UNIT_SYMBOLS: [&str; 12] = ["%", "°", "cm", "eur", "ft", "gbp", "kg", "km", "m", "mm", "mph", "usd"];

/// These languages give every noun a capital, and put these words before one.
const WITH_CAPITAL_NOUNS: [&str; 7] = ["als", "bar", "de", "frr", "ksh", "lb", "nds"];
const ARTICLES: &str = "am beim das dem den der des die ein eine einem einen einer eines im vom zum zur";

/// The byte ranges of a text's paragraphs. No mention crosses from one to the next.
pub(crate) fn paragraphs(text: &str) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let mut start = 0;
    let mut is_blank = false;
    for (at, letter) in text.char_indices() {
        let length = at - start;
        let ends = match letter {
            '\u{2029}' | '\u{c}' => true,
            '\n' if is_blank => true,
            _ if length < MAX_PARAGRAPH_BYTES => false,
            _ if text[..at].ends_with(['。', '।']) || length > 4 * MAX_PARAGRAPH_BYTES => true,
            _ => letter.is_whitespace() && (text[..at].ends_with('.') || length > 2 * MAX_PARAGRAPH_BYTES),
        };
        if ends {
            spans.push(start..at);
            start = at;
        }
        is_blank = letter == '\n' || (is_blank && letter.is_whitespace());
    }
    spans.push(start..text.len());
    spans
}

/// How far a paragraph's writer uses capitals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Capitals {
    Never,
    ToStartSentences,
    ForNames,
}

pub(crate) struct Paragraph<'a, 'kb> {
    pub(super) vocabulary: &'a Vocabulary<'a, 'kb>,
    pub(crate) text: &'a str,
    pub(crate) tokens: Tokens,
    pub(super) edges: Edges,
    pub(super) capitals: Capitals,
    /// For each token, whether its line or sentence capitalises every word.
    in_heading: Vec<bool>,
}

impl<'a, 'kb> Paragraph<'a, 'kb> {
    pub(crate) fn new(vocabulary: &'a Vocabulary<'a, 'kb>, text: &'a str) -> Self {
        let tokens = Tokens::new(text, &vocabulary.speller);
        let capitalised = (0..tokens.len()).filter(|&at| tokens[at].case.has_capital() && tokens.word(at) != "i");
        let capitals = match capitalised.map(|at| tokens[at].initial && tokens[at].case == Case::Capital).min() {
            None => Capitals::Never,
            Some(true) => Capitals::ToStartSentences,
            Some(false) => Capitals::ForNames,
        };
        let mut in_heading = Vec::with_capacity(tokens.len());
        for sentence in tokens.chunk_by(|_, next| !next.initial && !next.starts_line) {
            let span = in_heading.len()..in_heading.len() + sentence.len();
            in_heading.resize(span.end, is_heading(&tokens, span));
        }
        Self { vocabulary, text, edges: Edges::new(text, &tokens), tokens, capitals, in_heading }
    }

    pub(super) fn is_in_heading(&self, at: usize) -> bool {
        self.in_heading[at]
    }

    pub(super) fn counts(&self, at: usize) -> Result<WordCounts> {
        self.vocabulary.word(self.tokens.word(at))
    }

    pub(super) fn is_common_word(&self, at: usize) -> Result<bool> {
        let counts = self.counts(at)?;
        Ok(counts.lower > counts.alone + counts.leading / 4)
    }

    pub(super) fn is_known_given_name(&self, at: usize) -> Result<bool> {
        let counts = self.counts(at)?;
        let is_plausible = counts.lower == 0 && counts.alone <= counts.leading.saturating_mul(2);
        let smoothing = if is_plausible { LEADING_SMOOTHING } else { 0.0 };
        Ok(counts.leading > 0 && counts.leading as f32 + smoothing >= MIN_LEADING * (counts.total() as f32 + smoothing))
    }

    /// From 0 to 1: how surely a capitalised word belongs to a name with the word beside it.
    pub(super) fn binding(&self, at: usize) -> Result<f32> {
        let counts = self.counts(at)?;
        let is_forced = self.tokens[at].initial || self.in_heading[at];
        let is_noun = || at > 0 && ARTICLES.split(' ').any(|article| article == self.tokens.word(at - 1));
        Ok(if self.tokens.is_capital_letter(at) || (self.has_capital_nouns() && is_noun()) {
            0.0
        } else if is_forced {
            f32::from(self.vocabulary.has_vocabulary && counts.lower == 0 && counts.alone <= counts.leading)
        } else {
            FAMILIAR / (FAMILIAR + counts.lower as f32 + counts.alone as f32)
        })
    }

    /// Whether the token has a capital that neither its place nor the language's spelling accounts for.
    pub(super) fn has_own_capital(&self, at: usize) -> bool {
        let token = &self.tokens[at];
        token.case.has_capital() && !token.initial && !self.in_heading[at] && !self.has_capital_nouns()
    }

    pub(super) fn has_capital_nouns(&self) -> bool {
        WITH_CAPITAL_NOUNS.contains(&self.vocabulary.code.as_str())
    }

    /// Whether a title such as "Mr." or an initial stands before the token.
    pub(super) fn follows_title(&self, at: usize) -> bool {
        let tokens = &self.tokens;
        let is_dotted = at > 1 && tokens.word(at - 1) == "." && !tokens[at].starts_line;
        let is_initial = is_dotted && tokens.is_name_initial(at - 2);
        tokens[at].case.has_capital() && at > 0 && (is_initial || tokens.is_honorific(at - 1 - usize::from(is_dotted)))
    }

    /// Whether the tokens are a number that counts something.
    pub(super) fn is_amount(&self, span: &Range<usize>) -> Result<bool> {
        let tokens = &self.tokens;
        if tokens[span.start].kind != Kind::Number
            || span.clone().any(|at| tokens.word(at).contains(char::is_alphabetic))
        {
            return Ok(false);
        }
        let is_currency = |at: usize| tokens.word(at).starts_with(['$', '€', '£', '¥', '₹', '₽', '₩', '₴']);
        if span.start > 0 && is_currency(span.start - 1) {
            return Ok(true);
        }
        if span.end == tokens.len() {
            return Ok(false);
        }
        let next = tokens.word(span.end);
        let counts = self.counts(span.end)?;
        let is_listed =
            || UNITS.split(' ').any(|unit| next.strip_prefix(unit).is_some_and(|rest| rest.chars().count() < 3));
        let is_counted = counts.counted > 1 && counts.counted as f32 >= MIN_COUNTED * counts.total() as f32;
        Ok(is_currency(span.end) || UNIT_SYMBOLS.contains(&next) || is_listed() || is_counted)
    }
}

/// All in capitals, or several capitalised words with only short ones between them and no full stop.
fn is_heading(tokens: &Tokens, span: Range<usize>) -> bool {
    if span.clone().any(|at| tokens[at].case == Case::Lower && tokens.word(at).chars().nth(3).is_some()) {
        return false;
    }
    let count = |case: Case| span.clone().filter(|&at| tokens[at].case == case).count();
    let small = count(Case::Lower);
    let is_shouted = small == 0 && count(Case::Upper) > count(Case::Capital);
    let capitalised = count(Case::Capital) + count(Case::Upper);
    (is_shouted && capitalised > 1) || (capitalised >= 4 + small && tokens.word(span.end - 1) != ".")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blank_line_ends_a_paragraph_and_a_long_one_ends_with_a_sentence() {
        assert_eq!(paragraphs("a\nb\r\n \r\nc"), [0..7, 7..9]);
        let text = "A sentence goes here. ".repeat(2000);
        let spans = paragraphs(&text);
        assert!(spans.len() == 3 && spans[..2].iter().all(|span| text[span.clone()].ends_with('.')));
    }
}
