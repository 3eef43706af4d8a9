//! From what a user typed to the one sense that it names.

use std::cmp::Reverse;

use unicode_normalization::UnicodeNormalization;

use super::address::Address;
use crate::fold::fold;
use crate::store::{self, SenseKey, origin};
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

/// A title or redirect that matched. The fields rank the matches, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Titled {
    fit: Fit,
    only_redirects: bool,
    /// The language's place among those that were tried.
    position: usize,
    mentions: Reverse<i64>,
    sense: SenseKey,
    lang: String,
}

/// The sense with this id, title or redirect. `en:Title` names its own language; otherwise, without `lang`,
/// every language is tried, those that were read first.
pub(crate) fn find(kb: &KnowledgeBase, title_or_id: &str, lang: Option<&str>) -> Result<Option<SenseKey>> {
    Ok(locate(kb, title_or_id, lang)?.map(|(sense, _)| sense))
}

/// Like [`find`], and also tells the language of the title that matched.
pub(crate) fn locate(
    kb: &KnowledgeBase,
    title_or_id: &str,
    lang: Option<&str>,
) -> Result<Option<(SenseKey, Option<String>)>> {
    let typed = title_or_id.trim();
    if let Some(address) = Address::parse(typed) {
        let found = match address {
            Address::Item(id) => store::key_of(kb, &id)?.map(|sense| (sense, None)),
            Address::Article { lang, title } => find_title(kb, &title, &[lang])?.map(|it| (it.sense, Some(it.lang))),
        };
        // Users' own entities may have such an address as their id.
        return Ok(store::key_of(kb, typed)?.map(|sense| (sense, None)).or(found));
    }
    if is_item_id(typed) {
        return Ok(store::key_of(kb, &typed.to_ascii_uppercase())?.map(|sense| (sense, None)));
    }
    let mut titled = find_title(kb, typed, &store::languages_or(kb, lang)?)?;
    if titled.as_ref().is_none_or(|titled| titled.fit != Fit::Exact)
        && let Some(sense) = store::key_of(kb, typed)?
    {
        return Ok(Some((sense, None)));
    }
    if titled.is_none() {
        titled = match split_language(kb, typed)? {
            Some((lang, title)) => find_title(kb, title, &[lang])?,
            None if lang.is_none() => find_title(kb, typed, &store::title_only_languages(kb)?)?,
            None => None,
        };
    }
    Ok(titled.map(|titled| (titled.sense, Some(titled.lang))))
}

/// Splits `en:Title`, if what stands before the colon is one of this file's languages.
pub(super) fn split_language<'a>(kb: &KnowledgeBase, typed: &'a str) -> Result<Option<(String, &'a str)>> {
    let Some((prefix, title)) = typed.split_once(':') else { return Ok(None) };
    let lang = prefix.trim().to_ascii_lowercase();
    Ok(store::has_aliases_in(kb, &lang)?.then_some((lang, title)))
}

fn find_title(kb: &KnowledgeBase, typed: &str, languages: &[String]) -> Result<Option<Titled>> {
    let key = fold(typed);
    let typed = typed.nfc().collect::<String>().replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ");
    let query = "SELECT text, origin, mentions, sense FROM aliases JOIN senses USING (sense)
                     WHERE lang = ? AND key = ? AND origin & ?";
    let mut ranked = Vec::new();
    for (position, lang) in languages.iter().enumerate() {
        let params = (lang, &key, origin::TITLE | origin::REDIRECT);
        ranked.extend(kb.select_all::<_, Vec<_>>(query, params, |row| {
            Ok(Titled {
                fit: Fit::of(row.get_ref(0)?.as_str()?, &typed),
                only_redirects: row.get::<_, u8>(1)? & origin::TITLE == 0,
                position,
                mentions: Reverse(row.get(2)?),
                sense: row.get(3)?,
                lang: lang.clone(),
            })
        })?);
    }
    Ok(ranked.into_iter().min())
}

pub(super) fn is_item_id(text: &str) -> bool {
    text.strip_prefix(['Q', 'q']).is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit()))
}
