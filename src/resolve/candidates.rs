//! Finding the senses that a text may stand for.

use std::cell::OnceCell;

use super::forms::{self, FormMatch, Inflections};
use crate::store::{self, AliasRow};
use crate::{KnowledgeBase, Result};

/// An alias with fewer links than this may well lack the right sense, so its other forms are asked too.
pub(crate) const WELL_ATTESTED: u32 = 3;

/// The most keys that one guess at a stem looks through.
const MAX_SCANNED: u32 = 2000;

/// The most other forms whose senses are taken.
const MAX_FORMS: usize = 6;

/// No alias is as long as this many bytes.
const MAX_KEY_BYTES: usize = 1000;

/// How a sense came to be a candidate, surest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FoundBy {
    Alias,
    Inflection,
    OtherLanguage,
    Similar,
    Centroid,
}

impl FoundBy {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Alias => "alias",
            Self::Inflection => "inflection",
            Self::OtherLanguage => "other-language",
            Self::Similar => "similar",
            Self::Centroid => "centroid",
        }
    }
}

/// An alias that matched, and how.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) found_by: FoundBy,
    pub(crate) alias: AliasRow,
}

/// Looks aliases up, and remembers which languages have any.
#[derive(Debug, Default)]
pub(crate) struct CandidateFinder {
    languages: OnceCell<Vec<String>>,
}

impl CandidateFinder {
    /// The entries of a key, or failing that of its likely other forms. `adjust` may change or remove entries
    /// before it is judged whether they suffice.
    pub(crate) fn find(
        &self,
        kb: &KnowledgeBase,
        lang: &str,
        key: &str,
        adjust: impl Fn(&mut Entry) -> bool,
    ) -> Result<Vec<Entry>> {
        let entries_of = |lang: &str, key: &str, found_by: FoundBy| -> Result<Vec<Entry>> {
            let mut entries = entries(kb, lang, key, found_by)?;
            entries.retain_mut(&adjust);
            Ok(entries)
        };
        let first_known = |forms: &mut dyn Iterator<Item = &str>| {
            let mut found = forms.map(|form| entries_of(lang, form, FoundBy::Inflection));
            found.find(|found| !found.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
        };

        let mut found = entries_of(lang, key, FoundBy::Alias)?;
        if found.iter().map(|entry| entry.alias.count).sum::<u32>() >= WELL_ATTESTED || key.len() > MAX_KEY_BYTES {
            return Ok(found);
        }
        if found.is_empty() {
            found = first_known(&mut forms::trimmed(key).iter().map(String::as_str))?;
        }
        let unknown = found.is_empty();
        let related_forms = related_forms(kb, lang, key)?;
        let with_match = |wanted: FormMatch| related_forms.iter().filter(move |(_, form_match)| *form_match == wanted);
        for (form, _) in with_match(FormMatch::Inflected).take(MAX_FORMS) {
            found.extend(entries_of(lang, form, FoundBy::Inflection)?);
        }
        if unknown {
            for other in self.languages(kb)?.iter().filter(|other| *other != lang) {
                found.extend(entries_of(other, key, FoundBy::OtherLanguage)?);
            }
        }
        if found.is_empty() {
            found = first_known(&mut forms::unspaced_parts(key).into_iter())?;
        }
        if found.is_empty() {
            for (form, _) in with_match(FormMatch::Similar).take(MAX_FORMS) {
                found.extend(entries_of(lang, form, FoundBy::Similar)?);
            }
        }
        Ok(found)
    }

    fn languages(&self, kb: &KnowledgeBase) -> Result<&[String]> {
        if let Some(languages) = self.languages.get() {
            return Ok(languages);
        }
        let languages = [store::languages(kb)?, store::title_only_languages(kb)?].concat();
        Ok(self.languages.get_or_init(|| languages))
    }
}

pub(super) fn entries(kb: &KnowledgeBase, lang: &str, key: &str, found_by: FoundBy) -> Result<Vec<Entry>> {
    Ok(store::aliases_with_key(kb, lang, key)?.into_iter().map(|alias| Entry { found_by, alias }).collect())
}

/// The other keys of a language that differ from this one only in their endings, closest first.
pub(super) fn related_forms(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<Vec<(String, FormMatch)>> {
    let inflections = Inflections::new(lang);
    let mut found = Vec::new();
    for stem in forms::stems(key) {
        let keys = store::keys_shaped_like(kb, lang, key, &stem, MAX_SCANNED)?;
        for other in keys.into_iter().filter(|other| other != key) {
            found.extend(
                inflections.form_match(key, &other).map(|(form_match, differing)| (differing, other, form_match)),
            );
        }
    }
    found.sort_by(|left, right| (left.0, &left.1).cmp(&(right.0, &right.1)));
    Ok(found.into_iter().map(|(_, key, form_match)| (key, form_match)).collect())
}
