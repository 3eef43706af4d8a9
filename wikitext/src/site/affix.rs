//! The letters next to a link's brackets that join its text.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::Chars;

/// A link trail or prefix, read from the small family of regular expressions that MediaWiki uses for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Affix {
    ranges: Vec<RangeInclusive<char>>,
    /// Alternatives of several characters, such as Breton `c'h`.
    sequences: Vec<String>,
    /// Whether an apostrophe joins, provided that it does not start italics.
    lone_apostrophe: bool,
}

impl Affix {
    /// Reads a pattern such as `/^([a-zäö]+)(.*)$/sDu`.
    pub(crate) fn trail(pattern: &str) -> Self {
        let body =
            pattern.split_once("^(").and_then(|(_, rest)| rest.rsplit_once(")(.*)")).map_or("", |(body, _)| body);
        let body = body.trim_start_matches("(?:").trim_start_matches(":?").trim_end_matches(['+', ')']);
        let mut affix = Self::default();
        for choice in body.split('|').filter(|choice| !choice.is_empty()) {
            match choice.strip_prefix('[') {
                Some(class) => affix.ranges.extend(Self::class(class.trim_end_matches(']')).ranges),
                None if choice.starts_with("'(?!'") => affix.lone_apostrophe = true,
                None => affix.sequences.push(choice.replace('\\', "")),
            }
        }
        affix
    }

    /// Reads the inside of a character class, such as `a-z\x{0610}-\x{061A}`.
    pub(crate) fn class(class: &str) -> Self {
        let mut ranges = Vec::new();
        let mut chars = class.chars().peekable();
        while let Some(first) = class_member(&mut chars) {
            let mut ahead = chars.clone();
            match ahead.next_if_eq(&'-').and_then(|_| class_member(&mut ahead)) {
                Some(last) => {
                    ranges.push(first..=last);
                    chars = ahead;
                }
                None => ranges.push(first..=first),
            }
        }
        Self { ranges, ..Self::default() }
    }

    fn holds(&self, c: char) -> bool {
        self.ranges.iter().any(|range| range.contains(&c)) && !c.is_whitespace() && !c.is_control()
    }

    /// How many bytes at the start of `text` join the link before it.
    pub(crate) fn leading(&self, text: &str) -> usize {
        let mut rest = text;
        while let Some(c) = rest.chars().next() {
            let length = match self.sequences.iter().find(|sequence| rest.starts_with(sequence.as_str())) {
                Some(sequence) => sequence.len(),
                None if self.holds(c) || (self.lone_apostrophe && c == '\'' && !rest.starts_with("''")) => c.len_utf8(),
                None => break,
            };
            rest = &rest[length..];
        }
        text.len() - rest.len()
    }

    /// How many bytes at the end of `text` join the link after it.
    pub(crate) fn trailing(&self, text: &str) -> usize {
        text.len() - text.trim_end_matches(|c| self.holds(c)).len()
    }
}

fn class_member(chars: &mut Peekable<Chars>) -> Option<char> {
    match chars.next()? {
        '\\' if chars.next_if_eq(&'x').is_some() => {
            let digits: String = match chars.next_if_eq(&'{') {
                Some(_) => chars.take_while(|&c| c != '}').collect(),
                None => chars.take(2).collect(),
            };
            char::from_u32(u32::from_str_radix(&digits, 16).ok()?)
        }
        '\\' => chars.next(),
        c => Some(c),
    }
}

#[cfg(test)]
mod tests {
    use super::Affix;

    #[test]
    fn classes_hold_ranges_and_escapes() {
        let trail = Affix::trail(r"/^([a-c\x{0915}-\x{0916}ß]+)(.*)$/sDu");
        assert_eq!(trail.leading("aßखd"), "aßख".len());
        assert_eq!(Affix::trail("/^()(.*)$/sD").leading("abc"), 0);
        assert_eq!(Affix::class(r"a-z\x80-\xff").trailing("X aé"), "aé".len());
    }

    #[test]
    fn alternatives_and_lone_apostrophes_join() {
        assert_eq!(Affix::trail(r"/^((?:c\'h|[a-z])+)(.*)$/sDu").leading("oc'h'"), 4);
        let catalan = Affix::trail("/^((?:[a-z]|'(?!'))+)(.*)$/sDu");
        assert_eq!((catalan.leading("s'ha "), catalan.leading("s''")), (4, 1));
    }
}
