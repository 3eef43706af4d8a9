//! Finding the senses that a text may stand for.

use std::cell::OnceCell;

use super::forms::{self, Inflections, Kinship};
use crate::store::{SenseKey, origin};
use crate::{KnowledgeBase, Result};

/// An alias with fewer links than this may well lack the right sense, so its other forms are asked too.
pub(super) const WELL_ATTESTED: u32 = 3;

/// The most keys that one guess at a stem looks through.
const MAX_SCANNED: u32 = 2000;

/// The most other forms whose senses are taken.
const MAX_FORMS: usize = 6;

/// No alias is as long as this many bytes.
const MAX_KEY_BYTES: usize = 1000;

/// How a sense came to be a candidate, surest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FoundBy {
    Alias,
    Inflection,
    OtherLanguage,
    Similar,
    Centroid,
}

impl FoundBy {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Alias => "alias",
            Self::Inflection => "inflection",
            Self::OtherLanguage => "other-language",
            Self::Similar => "similar",
            Self::Centroid => "centroid",
        }
    }
}

/// One spelling of an alias, with one of its senses.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) found_by: FoundBy,
    pub(super) text: String,
    pub(super) count: u32,
    pub(super) origin: u8,
    pub(super) sense: SenseKey,
    /// The sense's title in the alias's language, or nothing.
    pub(super) title: String,
    /// Links to the sense under any alias.
    pub(super) mentions: u32,
    pub(super) described: bool,
    /// Whether anything but links tells of the sense.
    pub(super) attested: bool,
}

impl Entry {
    /// Whether the text is the sense's whole name.
    pub(super) fn is_name(&self) -> bool {
        self.origin & (origin::TITLE | origin::REDIRECT) != 0
    }
}

/// Looks aliases up, and remembers which languages have any.
#[derive(Debug, Default)]
pub(super) struct Finder {
    languages: OnceCell<Vec<String>>,
}

impl Finder {
    /// The entries of a key, or failing that of its likely other forms. `adjust` may change or remove entries
    /// before it is judged whether they suffice.
    pub(super) fn find(
        &self,
        kb: &KnowledgeBase,
        (lang, key): (&str, &str),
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
        if found.iter().map(|entry| entry.count).sum::<u32>() >= WELL_ATTESTED || key.len() > MAX_KEY_BYTES {
            return Ok(found);
        }
        if found.is_empty() {
            found = first_known(&mut forms::trimmed(key).iter().map(String::as_str))?;
        }
        let unknown = found.is_empty();
        let relatives = relatives(kb, lang, key)?;
        let with_kinship = |wanted: Kinship| relatives.iter().filter(move |(_, kinship)| *kinship == wanted);
        for (form, _) in with_kinship(Kinship::Inflected).take(MAX_FORMS) {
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
            for (form, _) in with_kinship(Kinship::Similar).take(MAX_FORMS) {
                found.extend(entries_of(lang, form, FoundBy::Similar)?);
            }
        }
        Ok(found)
    }

    fn languages(&self, kb: &KnowledgeBase) -> Result<&[String]> {
        if let Some(languages) = self.languages.get() {
            return Ok(languages);
        }
        let languages = [kb.languages()?, kb.title_only_languages()?].concat();
        Ok(self.languages.get_or_init(|| languages))
    }
}

pub(super) fn entries(kb: &KnowledgeBase, lang: &str, key: &str, found_by: FoundBy) -> Result<Vec<Entry>> {
    let query = "SELECT a.text, a.count, a.origin, a.sense, coalesce(t.title, ''), s.mentions, s.described,
                        coalesce(t.seen, 1) OR s.id GLOB 'Q[0-9]*'
                 FROM aliases a JOIN senses s USING (sense) LEFT JOIN titles t ON t.sense = a.sense AND t.lang = a.lang
                 WHERE a.lang = ? AND a.key = ?";
    kb.select_all(query, (lang, key), |row| {
        Ok(Entry {
            found_by,
            text: row.get(0)?,
            count: row.get(1)?,
            origin: row.get(2)?,
            sense: row.get(3)?,
            title: row.get(4)?,
            mentions: row.get(5)?,
            described: row.get(6)?,
            attested: row.get(7)?,
        })
    })
}

/// The other keys of a language that differ from this one only in their endings, closest first.
pub(super) fn relatives(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<Vec<(String, Kinship)>> {
    let query = "SELECT DISTINCT key FROM aliases
                 WHERE lang = ?1 AND key >= ?2 AND key < ?2 || char(0x10FFFF) AND abs(length(key) - ?3) <= 3 * ?4
                   AND length(key) - length(replace(key, ' ', '')) + 1 = ?4
                 LIMIT ?5";
    let letters = key.chars().count() as u32;
    let words = key.split(' ').count() as u32;
    let inflections = Inflections::new(lang);
    let mut found = Vec::new();
    for stem in forms::stems(key) {
        let keys: Vec<String> = kb.select_all(query, (lang, stem, letters, words, MAX_SCANNED), |row| row.get(0))?;
        for other in keys.into_iter().filter(|other| other != key) {
            found.extend(inflections.kinship(key, &other).map(|(kinship, differing)| (differing, other, kinship)));
        }
    }
    found.sort_by(|left, right| (left.0, &left.1).cmp(&(right.0, &right.1)));
    Ok(found.into_iter().map(|(_, key, kinship)| (key, kinship)).collect())
}
