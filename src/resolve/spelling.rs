//! The loose form of a key, under which accents, vowel marks, letter variants and scripts are forgiven.
//!
//! Loose forms are stored, so changing them changes the file format.

use polysense_wikitext::Site;
use unicode_normalization::UnicodeNormalization;

/// One language's way of loosening words.
#[derive(Debug, Default)]
pub(crate) struct Speller {
    /// The wiki's script conversion, where it has one.
    site: Option<Site>,
}

impl Speller {
    pub(crate) fn new(lang: &str) -> Self {
        Self { site: Some(Site::new(lang)).filter(|site| site.variant_key("").is_some()) }
    }

    /// Appends the loose form of a folded word.
    pub(crate) fn loosen(&self, word: &str, loose: &mut String) {
        if word.is_ascii() {
            return loose.push_str(word);
        }
        let converted = self.site.as_ref().and_then(|site| site.variant_key(word));
        for letter in converted.as_deref().unwrap_or(word).chars() {
            match letter {
                'æ' => loose.push_str("ae"),
                'œ' => loose.push_str("oe"),
                _ => loose.extend(variant(letter).map(unaccented)),
            }
        }
    }
}

/// Whether a text may be a way of writing an alias with the same loose form. Accents get left out, but a word with
/// accents of its own is another word. Only a name also gains them.
pub(super) fn may_stand_for(key: &str, alias: &str, is_name: bool) -> bool {
    let accents = |text: &str| -> Vec<char> {
        text.chars().filter_map(variant).filter(|&letter| unaccented(letter) != letter).collect()
    };
    let own = accents(key);
    let others = accents(alias);
    own.is_empty() || own == others || (is_name && others.is_empty())
}

/// The usual one of the letters that writers exchange freely, or nothing for a mark that is optional.
fn variant(letter: char) -> Option<char> {
    Some(match letter {
        // Accents that compose with no letter, such as Russian stress marks, and Hebrew and Arabic vowel points.
        '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5bd}' | '\u{5bf}' | '\u{5c1}' | '\u{5c2}' | '\u{5c7}' => return None,
        '\u{640}' | '\u{64b}'..='\u{65f}' | '\u{670}' | '\u{93c}' => return None,
        '\u{200c}' | '\u{200d}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' => return None,
        'ё' | 'ѐ' => 'е',
        'ѝ' => 'и',
        'ґ' => 'г',
        'ş' => 'ș',
        'ţ' => 'ț',
        'أ' | 'إ' | 'آ' | 'ٱ' => 'ا',
        'ى' | 'ی' => 'ي',
        'ک' => 'ك',
        'ة' | 'ۀ' => 'ه',
        '\u{901}' => '\u{902}',
        'ヶ' => 'ケ',
        '·' | '‧' | '•' => '・',
        '‐' | '‑' | '‒' | '–' | '−' | '־' => '-',
        '‘' | '׳' | 'ʻ' => '\'',
        '“' | '”' | '„' | '״' => '"',
        other => other,
    })
}

/// Only Latin and Greek letters lose their accents. Elsewhere a mark makes another letter.
fn unaccented(letter: char) -> char {
    match letter {
        'ø' => 'o',
        'ł' => 'l',
        'đ' | 'ð' => 'd',
        'ħ' => 'h',
        '\u{c0}'..='\u{3ff}' | '\u{1e00}'..='\u{1fff}' => std::iter::once(letter).nfd().next().unwrap_or(letter),
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fold::fold;

    fn loose(lang: &str, word: &str) -> String {
        let mut loose = String::new();
        Speller::new(lang).loosen(&fold(word), &mut loose);
        loose
    }

    #[test]
    fn ways_of_writing_a_word_share_a_loose_form() {
        for (lang, typed, stored) in [
            ("pl", "Lodz", "Łódź"),
            ("el", "ΚΡΗΤΗ", "Κρήτη"),
            ("ru", "Оре\u{301}л", "Орёл"),
            ("he", "חֵיפָה", "חיפה"),
            ("ar", "اسوان", "أسوان"),
            ("zh", "臺灣", "台湾"),
            ("sr", "Београд", "Beograd"),
        ] {
            assert_eq!(loose(lang, typed), loose(lang, stored));
        }
        for (lang, one, other) in [("ja", "バス", "パス"), ("ru", "мой", "мои"), ("hi", "कल", "कुल")]
        {
            assert_ne!(loose(lang, one), loose(lang, other));
        }
    }

    #[test]
    fn accents_may_be_left_out_but_not_exchanged() {
        assert!(may_stand_for("ma", "má", false) && may_stand_for("braşov", "brașov", false));
        assert!(!may_stand_for("mà", "má", true) && !may_stand_for("má", "ma", false));
        assert!(may_stand_for("montréal", "montreal", true));
    }
}
