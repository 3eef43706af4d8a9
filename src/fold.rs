//! The key under which look-ups forgive letter case, underscores and Unicode form.

use icu_casemap::CaseMapper;
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup, LineBreak};
use unicode_normalization::UnicodeNormalization;

/// Returns the look-up key of a word or title. Keys are stored, so changing this changes the file format.
pub(crate) fn fold(text: &str) -> String {
    let cased = if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        // Turkish has two letters i. All four forms fold alike, so that a key needs no language.
        let compatible: String = text
            .nfkc()
            .filter(|letter| {
                !matches!(
                    letter,
                    '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}'
                )
            })
            .map(|letter| match letter {
                'İ' | 'ı' => 'i',
                '’' | 'ʼ' => '\'',
                other => other,
            })
            .collect();
        CaseMapper::new().fold_string(&compatible).nfc().collect()
    };
    let mut key = String::with_capacity(cased.len());
    for word in cased.split(|letter: char| letter == '_' || letter.is_whitespace()).filter(|word| !word.is_empty()) {
        if !key.is_empty() {
            key.push(' ');
        }
        key.push_str(word);
    }
    key
}

/// `Mercury (planet)` gives `Mercury`. A title with no qualifier stays as it is.
pub(crate) fn without_qualifier(title: &str) -> &str {
    match title.rfind(" (") {
        Some(start) if start > 0 && title.ends_with(')') => &title[..start],
        _ => title,
    }
}

/// The byte offsets, in order, at which a mention may start or end: the edges of words, and every letter of a
/// script that is written without spaces.
pub(crate) fn boundaries(text: &str) -> Vec<usize> {
    let mut offsets = Vec::new();
    let mut in_word = false;
    for (offset, letter) in text.char_indices() {
        if !letter.is_ascii()
            && GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(letter))
        {
            continue;
        }
        let joins = letter.is_alphanumeric() && !is_unspaced(letter);
        if !(in_word && joins) {
            offsets.push(offset);
        }
        in_word = joins;
    }
    offsets.push(text.len());
    offsets
}

/// Whether words do not end with a space in this letter's script. Hangul counts, as particles join its nouns.
pub(crate) fn is_unspaced(letter: char) -> bool {
    !letter.is_ascii()
        && matches!(
            CodePointMapData::<LineBreak>::new().get(letter),
            LineBreak::Ideographic
                | LineBreak::ConditionalJapaneseStarter
                | LineBreak::Nonstarter
                | LineBreak::ComplexContext
                | LineBreak::H2
                | LineBreak::H3
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_one_word_share_a_key() {
        for (typed, stored) in [
            (" new_york  CITY", "New York City"),
            ("CAFE\u{301}", "café"),
            ("ΟΔΌΣ", "οδός"),
            ("ＩＢＭ", "IBM"),
            ("istanbul", "İstanbul"),
            ("STRASSE", "Straße"),
            ("O’Neill", "O'Neill"),
        ] {
            assert_eq!(fold(typed), fold(stored));
        }
        assert_ne!(fold("résumé"), fold("resume"));
    }

    #[test]
    fn mentions_end_with_words_or_with_unspaced_letters() {
        assert_eq!(boundaries("ab cd."), [0, 2, 3, 5, 6]);
        assert_eq!(boundaries("東京IBM"), [0, 3, 6, 9]);
        assert_eq!(boundaries("भारत"), [0, 12]);
    }

    #[test]
    fn only_a_closing_qualifier_is_removed() {
        assert_eq!(without_qualifier("Mercury (planet)"), "Mercury");
        assert_eq!(without_qualifier("(I Can't Get No) Satisfaction"), "(I Can't Get No) Satisfaction");
    }
}
