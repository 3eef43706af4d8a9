//! Finding the senses that a marked text may stand for.

use std::sync::Arc;

use super::forms;
use super::lexicon::Vocabulary;
use super::matcher::{Match, Matcher};
use super::tokens::{Case, Tokens};
use crate::Result;
use crate::fold::fold;
use crate::lookup::SenseRef;
use crate::store::{self, AliasRow, origin};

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
    /// The text is short for a name earlier in the document.
    Document,
    Spelling,
    Inflection,
    OtherLanguage,
    Similar,
    Centroid,
}

impl FoundBy {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Alias => "alias",
            Self::Document => "document",
            Self::Spelling => "spelling",
            Self::Inflection => "inflection",
            Self::OtherLanguage => "other-language",
            Self::Similar => "similar",
            Self::Centroid => "centroid",
        }
    }
}

/// A sense's title in an alias's language.
#[derive(Debug)]
pub(crate) struct Title {
    pub(super) sense: SenseRef,
    /// Folded.
    pub(crate) key: String,
}

/// An alias that matched, and how.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) found_by: FoundBy,
    /// For an inflection, the precision of its ending.
    pub(super) precision: f32,
    pub(crate) case: Case,
    pub(crate) title: Arc<Title>,
    pub(crate) alias: AliasRow,
}

impl Entry {
    pub(super) fn new(mut alias: AliasRow, found_by: FoundBy) -> Self {
        let sense = SenseRef {
            id: std::mem::take(&mut alias.id),
            title: std::mem::take(&mut alias.title),
            display_title: alias.display_title.take(),
        };
        let title = Arc::new(Title { key: fold(&sense.title), sense });
        Self { found_by, precision: 1.0, case: Case::of(&alias.text), title, alias }
    }

    pub(super) fn reached_by(&self, found: &Match) -> Self {
        Self { found_by: found.found_by, precision: found.precision, ..self.clone() }
    }

    /// Whether a user gave it, so that it has no links to show how likely it is.
    pub(super) fn is_entity(&self) -> bool {
        self.alias.origin & origin::ENTITY != 0
    }
}

/// The entry with the most links, then that of a title, then that of the most linked sense.
pub(crate) fn commonest(entries: &[Entry]) -> Option<&Entry> {
    entries.iter().max_by_key(|entry| (entry.alias.count, entry.alias.is_name(), entry.alias.mentions))
}

/// The entries of a marked text, or failing that of its likely other forms. `adjust` may change or remove entries
/// before it is judged whether they suffice.
pub(crate) fn find(vocabulary: &Vocabulary, surface: &str, adjust: impl Fn(&mut Entry) -> bool) -> Result<Vec<Entry>> {
    let adjusted = |mut entries: Vec<Entry>| {
        entries.retain_mut(&adjust);
        entries
    };
    let entries_of = |found: &Match| -> Result<Vec<Entry>> {
        Ok(adjusted(vocabulary.entries(&found.key)?.iter().map(|entry| entry.reached_by(found)).collect()))
    };
    let guess = |key: &str, found_by| entries_of(&Match { key: key.to_owned(), found_by, precision: 1.0 });
    let first_known = |forms: &mut dyn Iterator<Item = &str>| {
        let mut found = forms.map(|form| guess(form, FoundBy::Inflection));
        found.find(|found| !found.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    };

    let key = &fold(surface);
    if key.len() > MAX_KEY_BYTES {
        return Ok(Vec::new());
    }
    let mut found = guess(key, FoundBy::Alias)?;
    if found.iter().map(|entry| entry.alias.count).sum::<u32>() >= WELL_ATTESTED {
        return Ok(found);
    }
    if found.is_empty() {
        found = first_known(&mut forms::trimmed(key).iter().map(String::as_str))?;
    }
    let unknown = found.is_empty();
    found.extend(adjusted(other_entries(vocabulary, surface)?));
    let lexicon = vocabulary.lexicon;
    if unknown {
        for other in lexicon.codes()?.iter().filter(|other| **other != vocabulary.code) {
            let rows = lexicon.with_kb(|kb| store::aliases_with_key(kb, other, key))?;
            found.extend(adjusted(rows.into_iter().map(|alias| Entry::new(alias, FoundBy::OtherLanguage)).collect()));
        }
    }
    if found.is_empty() {
        found = first_known(&mut forms::unspaced_parts(key).into_iter())?;
    }
    if found.is_empty() {
        for form in similar_keys(vocabulary, key)? {
            found.extend(guess(&form, FoundBy::Similar)?);
        }
    }
    Ok(found)
}

/// The entries of the aliases that a text is a spelling or an inflection of.
pub(crate) fn other_entries(vocabulary: &Vocabulary, surface: &str) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for form in other_forms(vocabulary, surface)? {
        entries.extend(vocabulary.entries(&form.key)?.iter().map(|entry| entry.reached_by(&form)));
    }
    Ok(entries)
}

/// The aliases that the whole text is a spelling or an inflection of, surest first.
fn other_forms(vocabulary: &Vocabulary, surface: &str) -> Result<Vec<Match>> {
    let tokens = Tokens::new(surface, &vocabulary.speller);
    let mut forms = Vec::new();
    if tokens.is_empty() {
        return Ok(forms);
    }
    let mut matcher = Matcher::new(vocabulary, &tokens);
    for hit in matcher.hits(0).iter().filter(|hit| hit.end == tokens.len()) {
        forms.extend(matcher.other_keys(0, hit)?);
    }
    let own = tokens.key(&(0..tokens.len()));
    if own != fold(surface) {
        forms.push(Match { key: own.to_owned(), found_by: FoundBy::Spelling, precision: 1.0 });
    }
    forms.sort_by(|left, right| right.precision.total_cmp(&left.precision));
    let mut known: Vec<Match> = Vec::new();
    for form in forms {
        let is_new = known.len() < MAX_FORMS && known.iter().all(|other| other.key != form.key);
        if is_new && !vocabulary.entries(&form.key)?.is_empty() {
            known.push(form);
        }
    }
    Ok(known)
}

/// The other keys that merely end differently, closest first.
fn similar_keys(vocabulary: &Vocabulary, key: &str) -> Result<Vec<String>> {
    let Some(stem) = forms::stem(key) else { return Ok(Vec::new()) };
    let keys =
        vocabulary.lexicon.with_kb(|kb| store::keys_shaped_like(kb, &vocabulary.code, key, stem, MAX_SCANNED))?;
    let others = keys.into_iter().filter(|other| other != key);
    let mut found: Vec<_> = others.filter_map(|other| Some((forms::differing_letters(key, &other)?, other))).collect();
    found.sort();
    Ok(found.into_iter().take(MAX_FORMS).map(|(_, key)| key).collect())
}
