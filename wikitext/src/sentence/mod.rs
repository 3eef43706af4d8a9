//! Sentence boundaries: Unicode's rules from ICU, less the boundaries that fall in links, asides and abbreviations.
//!
//! ICU is asked only about the few characters round each terminator. That gives the same answers as running it over
//! the whole text, at a fraction of the cost.

mod abbreviations;

use std::ops::Range;

use icu_segmenter::SentenceSegmenter;

use crate::document::{PLACEHOLDER, trimmed};
use crate::script::{is_cjk, is_closer, is_terminator};
use abbreviations::Abbreviations;

/// How many characters after a terminator ICU is shown.
const WINDOW: usize = 24;
/// Brackets further apart than this, in bytes, hold sentences of their own.
const MAX_ASIDE_BYTES: usize = 300;
const BRACKETS: [(char, char); 5] = [('(', ')'), ('（', '）'), ('「', '」'), ('『', '』'), ('《', '》')];

/// The sentences of a plain text, in UTF-8 bytes and without the white space between them.
///
/// A line break ends a sentence unless the next line goes on in lower case, as in text wrapped by hand.
pub fn sentence_spans(lang: &str, text: &str) -> Vec<Range<usize>> {
    let splitter = Splitter::new(lang);
    let line_ends = memchr::memchr_iter(b'\n', text.as_bytes());
    let ends = line_ends.filter(|&at| !text[at + 1..].trim_start_matches([' ', '\t']).starts_with(char::is_lowercase));
    let mut spans = Vec::new();
    let mut start = 0;
    for end in ends.chain([text.len()]) {
        let found = splitter.split(&text[start..end], []);
        spans.extend(found.map(|span| start + span.start..start + span.end));
        start = end;
    }
    spans
}

pub(crate) struct Splitter {
    abbreviations: Abbreviations,
    /// A terminator that only this language uses.
    own_terminator: Option<char>,
    /// The first bytes of all terminators and brackets.
    lead_bytes: [bool; 256],
}

impl Splitter {
    pub(crate) fn new(lang: &str) -> Self {
        let own_terminator = match lang {
            "el" | "pnt" => Some(';'),
            "hy" | "hyw" => Some(':'),
            "bo" | "dz" => Some('།'),
            _ => None,
        };
        let mut lead_bytes = crate::table::byte_set(b".!?()\xd6\xd8\xdb\xdc\xdf\xe0\xe1\xe2\xe3\xea\xef\xf0");
        if let Some(ascii) = own_terminator.filter(char::is_ascii) {
            lead_bytes[ascii as usize] = true;
        }
        Self { abbreviations: Abbreviations::new(lang), own_terminator, lead_bytes }
    }

    /// Splits a paragraph, but never within the `unbroken` ranges.
    pub(crate) fn split<'a, U: IntoIterator<Item = Range<usize>>>(
        &self,
        text: &'a str,
        unbroken: U,
    ) -> impl Iterator<Item = Range<usize>> + use<'a, U> {
        let (boundaries, mut unbroken_ranges) = self.boundaries_and_asides(text);
        // Most cells and list items have no boundary, and then nothing is allocated.
        if !boundaries.is_empty() {
            unbroken_ranges.extend(unbroken);
            unbroken_ranges.sort_unstable_by_key(|range| range.start);
        }
        let mut ranges = unbroken_ranges.into_iter().peekable();
        let mut start = 0;
        let mut unbroken_until = 0;
        boundaries.into_iter().chain([text.len()]).filter_map(move |end| {
            while let Some(range) = ranges.next_if(|range| range.start < end) {
                unbroken_until = range.end.max(unbroken_until);
            }
            let sentence = (end >= unbroken_until).then(|| trimmed(text, std::mem::replace(&mut start, end)..end));
            sentence.filter(|sentence| !sentence.is_empty())
        })
    }

    fn boundaries_and_asides(&self, text: &str) -> (Vec<usize>, Vec<Range<usize>>) {
        let mut boundaries = Vec::new();
        let mut asides = Vec::new();
        let mut open = Vec::new();
        let mut at = 0;
        while let Some(distance) = self.next_candidate(&text.as_bytes()[at..]) {
            let start = at + distance;
            let Some(c) = text[start..].chars().next() else { break };
            at = start + c.len_utf8();
            if let Some(&(_, closer)) = BRACKETS.iter().find(|(opener, _)| *opener == c) {
                open.push((start, closer));
            } else if let Some((opening, _)) = open.pop_if(|(_, closer)| *closer == c) {
                asides.extend((at - opening <= MAX_ASIDE_BYTES).then_some(opening..at));
            } else if is_terminator(c) || self.own_terminator == Some(c) {
                let boundary = self.boundary(text, start, c);
                boundaries.extend(boundary.filter(|end| boundaries.last().is_none_or(|last| last < end)));
            }
        }
        (boundaries, asides)
    }

    /// Where the first character starts that may be a terminator or a bracket.
    fn next_candidate(&self, bytes: &[u8]) -> Option<usize> {
        // Kana, Vietnamese and polytonic Greek letters share their first bytes with punctuation.
        let is_letter = |at: usize| matches!(bytes[at..], [0xe3, 0x81..=0x83, ..] | [0xe1, 0xb8..=0xbf, ..]);
        (0..bytes.len()).find(|&at| self.lead_bytes[bytes[at] as usize] && !is_letter(at))
    }

    /// Where the sentence ends, if the terminator at `at` ends one.
    fn boundary(&self, text: &str, at: usize, terminator: char) -> Option<usize> {
        let after = &text[at + terminator.len_utf8()..];
        let mut closed = after.trim_start_matches(is_closer);
        if let Some(french) = closed.strip_prefix(" »").filter(|rest| !rest.starts_with(char::is_alphanumeric)) {
            closed = french;
        }
        let following = closed.trim_start();
        let next = following.chars().next()?;
        let is_spaced = following.len() < closed.len();
        let end = text.len() - closed.len();
        // Georgian letters count as lower case, but nothing is capitalised with them.
        let goes_on_in_lower_case = terminator.is_ascii() && next.is_lowercase() && !matches!(next, 'ა'..='ჿ');
        let is_quoted_before_particle = closed.len() < after.len() && matches!(next, 'ぁ'..='ん');
        let is_within_name = terminator.is_ascii() && !is_spaced && !is_cjk(next);
        if goes_on_in_lower_case || is_quoted_before_particle || is_within_name || is_terminator(next) {
            return None;
        }
        if terminator == '.' && self.abbreviations.hold_sentence_open(&text[..at], following) {
            return None;
        }
        let plainly_starts = next == PLACEHOLDER || (is_spaced && (next.is_uppercase() || next.is_numeric()));
        let ends = plainly_starts || self.own_terminator == Some(terminator) || icu_ends_sentence(text, at, following);
        // In Chinese this mark opens the next sentence, whereas in German it closes this one.
        ends.then_some(if !is_spaced && after.starts_with('“') { text.len() - after.len() } else { end })
    }
}

/// Whether ICU finds a boundary between the terminator at `at` and the first letter of `following`.
fn icu_ends_sentence(text: &str, at: usize, following: &str) -> bool {
    let start = text[..at].char_indices().next_back().map_or(at, |(start, _)| start);
    let unseen = following.char_indices().nth(WINDOW).map_or(0, |(seen, _)| following.len() - seen);
    let window = &text[start..text.len() - unseen];
    let at = at - start;
    let last_place = window[at..].find(char::is_alphanumeric).map_or(window.len() - 1, |letter| at + letter);
    let mut boundaries = SentenceSegmenter::new(Default::default()).segment_str(window);
    boundaries.find(|&boundary| boundary > at).is_some_and(|boundary| boundary <= last_place)
}

#[cfg(test)]
mod tests {
    use super::sentence_spans;

    #[test]
    fn sentences_end_where_a_reader_would_stop() {
        for (lang, marked) in [
            ("en", "Dr. J. R. Hale met Gen. Ross in the U.S. Army.¦ He left after World War I.¦ The rest stayed."),
            ("en", "It costs 3.5 pounds (approx. half. No more).¦ \"Why?\" he asked.¦ See No. 5 Squadron."),
            ("en", "Yahoo! is a name.¦ 300 people use Node.JS daily.¦\nA title¦\nA wrapped\nline."),
            ("de", "Am 3. Oktober kam z. B. Prof. Weiß.¦ Das war 1990.¦ Er blieb."),
            ("fr", "Il dit : « Partez. »¦ M. Roy partit."),
            ("ru", "Он жил на ул. Мира в г. Туле с 1990 г.¦ В доме было тихо."),
            ("el", "Τι είναι;¦ Ένα νησί του 5ου αι. π.Χ. κοντά στη Χίο."),
            ("ja", "彼は「行く。帰る。」と言った。¦「次」は雨だ！¦晴れた。"),
            ("zh", "他说：“走吧。”¦大家走了。¦“好”是一个字。"),
            ("zh", "走了。¦“'好'”是字。"),
            ("hi", "डॉ. राम आए।¦ वे गए।"),
            ("ar", "هل جاء؟¦ نعم جاء.¦ ثم ذهب."),
            ("ko", "비가 온다.¦ 길이 젖었다."),
            ("hy", "Նա եկավ։¦ Նա գնաց:¦ Վերջ։"),
            ("ka", "ის მოვიდა.¦ ის წავიდა."),
        ] {
            let text = marked.replace('¦', "");
            let found: Vec<_> = sentence_spans(lang, &text).into_iter().map(|span| &text[span]).collect();
            assert_eq!(found, marked.split('¦').map(str::trim).collect::<Vec<_>>());
        }
    }
}
