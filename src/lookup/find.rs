//! From what a user typed to the one sense that it names.

use std::cmp::Reverse;

use unicode_normalization::UnicodeNormalization;

use crate::fold::fold;
use crate::store::{SenseKey, origin};
use crate::{KnowledgeBase, Result};

/// How well a stored title fits a typed one with the same key, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    /// As in MediaWiki, where `red_dwarf` is "Red dwarf" and never "Red Dwarf".
    ButForFirstLetter,
    Folded,
}

impl Fit {
    fn of(stored: &str, typed: &str) -> Self {
        if stored == typed {
            Self::Exact
        } else if stored.chars().skip(1).eq(typed.chars().skip(1)) {
            Self::ButForFirstLetter
        } else {
            Self::Folded
        }
    }
}

impl KnowledgeBase {
    /// The sense with this id, title or redirect. `en:Title` names its own language; otherwise, without `lang`,
    /// every language is tried, those that were read first.
    pub(crate) fn find(&self, title_or_id: &str, lang: Option<&str>) -> Result<Option<SenseKey>> {
        let typed = title_or_id.trim();
        if is_item_id(typed) {
            return self.key_of(&typed.to_ascii_uppercase());
        }
        let titled = self.find_title(typed, &self.languages_or(lang)?)?;
        if let Some((Fit::Exact, sense)) = titled {
            return Ok(Some(sense));
        }
        if let Some(sense) = self.key_of(typed)?.or(titled.map(|(_, sense)| sense)) {
            return Ok(Some(sense));
        }
        let titled = match self.split_language(typed)? {
            Some((lang, title)) => self.find_title(title, &[lang])?,
            None if lang.is_none() => self.find_title(typed, &self.title_only_languages()?)?,
            None => None,
        };
        Ok(titled.map(|(_, sense)| sense))
    }

    /// Splits `en:Title`, if what stands before the colon is one of this file's languages.
    pub(super) fn split_language<'a>(&self, typed: &'a str) -> Result<Option<(String, &'a str)>> {
        let Some((prefix, title)) = typed.split_once(':') else { return Ok(None) };
        let lang = prefix.trim().to_ascii_lowercase();
        Ok(self.has_aliases_in(&lang)?.then_some((lang, title)))
    }

    fn find_title(&self, typed: &str, languages: &[String]) -> Result<Option<(Fit, SenseKey)>> {
        let key = fold(typed);
        let typed = typed.nfc().collect::<String>().replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ");
        let query = "SELECT text, origin, mentions, sense FROM aliases JOIN senses USING (sense)
                     WHERE lang = ? AND key = ? AND origin & ?";
        let mut ranked = Vec::new();
        for (position, lang) in languages.iter().enumerate() {
            let params = (lang, &key, origin::TITLE | origin::REDIRECT);
            ranked.extend(self.select_all::<_, Vec<_>>(query, params, |row| {
                let fit = Fit::of(row.get_ref(0)?.as_str()?, &typed);
                let only_redirects = row.get::<_, u8>(1)? & origin::TITLE == 0;
                Ok((fit, only_redirects, position, Reverse(row.get::<_, i64>(2)?), row.get::<_, SenseKey>(3)?))
            })?);
        }
        Ok(ranked.into_iter().min().map(|(fit, .., sense)| (fit, sense)))
    }
}

pub(super) fn is_item_id(text: &str) -> bool {
    text.strip_prefix(['Q', 'q']).is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit()))
}
