//! Language codes as people type them.

use std::path::Path;

use polysense_wikidata::{edition_of_language, edition_of_site};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// The Wikipedia edition that `typed` means. `EN`, `enwiki`, `en-GB` and `en.wikipedia.org` all give `en`.
pub fn language(typed: &str) -> Result<String> {
    let code = typed.trim().nfkc().collect::<String>().to_lowercase().replace('_', "-");
    let code = code.strip_suffix(".wikipedia.org").or_else(|| code.strip_suffix("wiki")).unwrap_or(&code);
    edition_of_language(code).or_else(|| edition_of_language(without_region(code)?)).map(str::to_owned).ok_or_else(
        || {
            let shown: String = typed.chars().take(40).collect();
            Error::usage(
                format!("{shown:?} is not a language code"),
                "give a Wikipedia's subdomain, such as en, de or zh-yue",
            )
        },
    )
}

/// The language of a tag such as `pt-br`, `zh-hant-tw` or `es-419`.
fn without_region(tag: &str) -> Option<&str> {
    let (language, rest) = tag.split_once('-')?;
    let is_subtag = |part: &str| matches!(part.len(), 2..=4) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    rest.split('-').all(is_subtag).then_some(language)
}

/// Words that make `mywiki.xml` a name of someone's own, though they have the form of a language code.
const EVERYDAY_WORDS: [&str; 10] = ["my", "the", "our", "old", "new", "big", "bad", "raw", "toy", "two"];

/// The edition in a name such as `zh_yuewiki-20260101-page_props.sql.gz`.
pub(crate) fn language_in_name(path: &Path) -> Option<String> {
    let name = super::file_name(path);
    let (code, rest) = name.split_once("wiki")?;
    let is_dated = rest.starts_with("-20") || rest.starts_with("-latest");
    if rest.starts_with(char::is_alphabetic) || (EVERYDAY_WORDS.contains(&code) && !is_dated) {
        return None;
    }
    edition_of_site(&format!("{code}wiki"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_are_forgiven() {
        for (typed, edition) in [
            (" EN ", "en"),
            ("enwiki", "en"),
            ("pt_BR", "pt"),
            ("zh-Hant-TW", "zh"),
            ("zh_yue", "zh-yue"),
            ("yue", "zh-yue"),
            ("nds-NL", "nds-nl"),
            ("nb", "no"),
            ("simple.wikipedia.org", "simple"),
        ] {
            assert_eq!(language(typed).unwrap(), edition);
        }
    }

    #[test]
    fn other_words_are_refused() {
        for typed in ["", "e", "English", "../en", "en,de", "wiki", "en-"] {
            assert!(language(typed).is_err(), "{typed}");
        }
    }
}
