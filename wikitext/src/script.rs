//! What the scanner has to know about writing systems.

use icu_properties::CodePointMapData;
use icu_properties::props::SentenceBreak;

/// Whether `c` is Chinese or Japanese, punctuation included.
pub(crate) fn is_cjk(c: char) -> bool {
    matches!(c, '\u{2e80}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{ff00}'..='\u{ff9f}' | '\u{20000}'..='\u{3ffff}')
}

/// Whether `c` belongs to a script that puts no spaces between words.
pub(crate) fn is_unspaced(c: char) -> bool {
    is_cjk(c) || matches!(c, '\u{e00}'..='\u{109f}' | '\u{1780}'..='\u{17ff}')
}

/// Whether `c` is a letter or one of the marks that letters carry.
pub(crate) fn is_in_word(c: char) -> bool {
    c.is_alphabetic() || (!c.is_ascii() && CodePointMapData::<SentenceBreak>::new().get(c) == SentenceBreak::Extend)
}

/// Whether `c` can end a sentence.
pub(crate) fn is_terminator(c: char) -> bool {
    match c {
        '.' | '!' | '?' => true,
        _ if c.is_ascii() => false,
        _ => matches!(CodePointMapData::<SentenceBreak>::new().get(c), SentenceBreak::ATerm | SentenceBreak::STerm),
    }
}

/// Whether `c` can close a quotation or a bracket.
pub(crate) fn is_closer(c: char) -> bool {
    matches!(c, '"' | '\'' | ')' | ']' | '»' | '«' | '”' | '“' | '’' | '›' | '」' | '』' | '）' | '》')
}

/// Whether `text` stops at the end of a sentence.
pub(crate) fn ends_sentence(text: &str) -> bool {
    text.chars().rev().take(5).find(|&c| c != ' ' && !is_closer(c)).is_some_and(is_terminator)
}

/// Whether `text` has about `count` words or more. Two letters count as a word in a script without spaces.
pub(crate) fn has_words(text: &str, count: usize) -> bool {
    let is_word = |word: &&str| word.contains(char::is_alphabetic);
    text.split_whitespace().filter(is_word).take(count).count() == count
        || (!text.is_ascii() && text.chars().filter(|&c| is_unspaced(c)).take(2 * count).count() == 2 * count)
}
