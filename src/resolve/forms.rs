//! Last guesses at the alias behind a marked text. Everything here works on folded keys.

use unicode_normalization::char::is_combining_mark;

use crate::fold::{boundaries, is_unspaced, without_qualifier};

/// An ending has at most this many letters, and a stem at least as many.
const ENDING: usize = 3;

/// The key without what often clings to a name: quotes, a qualifier, a possessive, an elided article, or the
/// spaces and dots that unspaced scripts may or may not have. Likeliest first.
pub(super) fn trimmed(key: &str) -> Vec<String> {
    let bare =
        without_qualifier(key).trim_matches(|letter: char| !letter.is_alphanumeric() && !is_combining_mark(letter));
    let mut forms = vec![bare.to_owned()];
    if let Some((before, after)) = bare.rsplit_once('\'') {
        forms.push(if before.len() > after.len() { before } else { after }.to_owned());
    }
    forms.extend(bare.strip_prefix("the ").map(str::to_owned));
    if bare.chars().any(is_unspaced) {
        forms.extend([bare.replace([' ', '・', '·'], ""), bare.replace(' ', "・")]);
    }
    forms.retain(|form| !form.is_empty() && form != key);
    forms
}

/// In a script without spaces, the parts that cover at least half of the key, longest first.
pub(super) fn unspaced_parts(key: &str) -> Vec<&str> {
    let edges = boundaries(key);
    let units = edges.len() - 1;
    if units > 24 || !key.chars().any(is_unspaced) {
        return Vec::new();
    }
    let lengths = (units.div_ceil(2)..units).rev();
    let spans = lengths.flat_map(|length| (0..=units - length).map(move |start| (start, start + length)));
    spans.map(|(start, end)| &key[edges[start]..edges[end]]).collect()
}

/// How a key that differs from this one only in its endings must begin.
pub(super) fn stem(key: &str) -> Option<&str> {
    let first = key.split(' ').next()?;
    if first.chars().any(is_unspaced) {
        return None;
    }
    let letters = first.chars().count();
    if letters <= ENDING || first.chars().any(char::is_numeric) {
        // A short first word does not change, but later ones may.
        return key.get(..=first.len());
    }
    first.char_indices().nth((letters - ENDING).max(ENDING)).map(|(end, _)| &first[..end])
}

/// How many letters differ, if two keys with as many words differ only in short endings.
pub(super) fn differing_letters(left: &str, right: &str) -> Option<usize> {
    let of_words = |(left, right): (&str, &str)| {
        let shared = left.chars().zip(right.chars()).take_while(|(left, right)| left == right).count();
        let ending = |word: &str| {
            Some(word.chars().count() - shared).filter(|&ending| ending <= ENDING && !word.contains(char::is_numeric))
        };
        Some(ending(left)? + ending(right)?).filter(|_| shared >= ENDING)
    };
    left.split(' ').zip(right.split(' ')).filter(|(left, right)| left != right).map(of_words).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn similar_words_differ_only_in_short_endings() {
        assert_eq!((stem("marx"), differing_letters("marx", "mars")), (Some("mar"), Some(2)));
        assert_eq!(differing_letters("austria", "australia"), None);
        assert_eq!(differing_letters("1945 году", "1946 год"), None);
    }

    #[test]
    fn what_clings_to_a_name_is_trimmed() {
        for (key, bare) in [("\"java\",", "java"), ("java's", "java"), ("l'italia", "italia"), ("東 京", "東京")] {
            assert!(trimmed(key).iter().any(|form| form == bare), "{key}");
        }
        assert_eq!(unspaced_parts("水星は"), ["水星", "星は"]);
    }
}
