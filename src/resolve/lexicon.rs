//! The knowledge base as many threads see it: one connection, behind caches.
//!
//! A connection for each thread would have to open the file again, and a build may have replaced it meanwhile.

use std::sync::{Arc, Mutex, PoisonError};

use super::affixes::{self, Affixes};
use super::candidates::{Entry, FoundBy};
use super::cues::CueTable;
use super::index::AliasFilter;
use super::memo::Memo;
use super::spelling::Speller;
use super::tokens::{Case, Tokens};
use crate::lookup::{self, SenseRef};
use crate::store::{self, CaseCounts, Inlinks, MAIN_SPACE, PageCounts, Relation, SenseKey, WordCounts};
use crate::{KnowledgeBase, Result, vector};

/// With this many counted words, a word that is not among them is most likely a name.
const MIN_VOCABULARY: u32 = 5000;

/// About what a cached key takes without its value.
const KEY_BYTES: usize = 128;

/// What a resolver remembers of its knowledge base.
#[derive(Debug, Default)]
pub(crate) struct Cache {
    /// Only half of a capacity is sure to stay, and 64 languages may be asked in turn.
    languages: Memo<String, Arc<Language>, 128>,
    codes: Memo<(), Arc<[String]>>,
    inlinks: Memo<SenseKey, Arc<Inlinks>>,
    vectors: Memo<SenseKey, Arc<[f32]>, { 1 << 14 }>,
    ancestors: Memo<(SenseKey, Relation), Arc<[SenseKey]>>,
}

#[derive(Debug)]
pub(crate) struct Language {
    pub(crate) code: String,
    pub(crate) speller: Speller,
    pub(super) filter: AliasFilter,
    pub(super) affixes: Affixes,
    pub(super) has_vocabulary: bool,
    pub(super) has_entities: bool,
    /// Sized by its entries, of which one key may have thousands.
    entries: Memo<String, Arc<[Entry]>, { 1 << 18 }>,
    cases: Memo<String, Option<CaseCounts>>,
    spellings: Memo<String, Arc<[String]>>,
    words: Memo<String, WordCounts>,
    /// Sized in bytes.
    cues: Memo<String, Option<Arc<CueTable>>, { 32 << 20 }>,
    definitions: Memo<SenseKey, Option<String>, { 1 << 14 }>,
    names: Memo<SenseKey, SenseRef, { 1 << 14 }>,
}

pub(crate) struct Lexicon<'a> {
    kb: Mutex<&'a mut KnowledgeBase>,
    cache: &'a Cache,
}

impl<'a> Lexicon<'a> {
    pub(crate) fn new(kb: &'a mut KnowledgeBase, cache: &'a Cache) -> Self {
        Self { kb: Mutex::new(kb), cache }
    }

    /// `ask` must not come back to the lexicon.
    pub(crate) fn with_kb<T>(&self, ask: impl FnOnce(&KnowledgeBase) -> Result<T>) -> Result<T> {
        ask(&self.kb.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn language(&self, code: &str) -> Result<Vocabulary<'_, 'a>> {
        let read = |kb: &KnowledgeBase| {
            let speller = Speller::new(code);
            Ok(Arc::new(Language {
                code: code.to_owned(),
                filter: AliasFilter::read(kb, code)?,
                affixes: Affixes::new(affixes::regular(code, &speller), store::affixes(kb, code)?),
                has_vocabulary: store::has_words(kb, code, MIN_VOCABULARY)?,
                has_entities: store::has_entities(kb)?,
                speller,
                entries: Memo::default(),
                cases: Memo::default(),
                spellings: Memo::default(),
                words: Memo::default(),
                cues: Memo::default(),
                definitions: Memo::default(),
                names: Memo::default(),
            }))
        };
        Ok(Vocabulary { lexicon: self, language: self.cache.languages.get(code, || self.with_kb(read))? })
    }

    /// Every language that has aliases.
    pub(crate) fn codes(&self) -> Result<Arc<[String]>> {
        let read = |kb: &KnowledgeBase| Ok([store::languages(kb)?, store::title_only_languages(kb)?].concat().into());
        self.cache.codes.get(&(), || self.with_kb(read))
    }

    pub(super) fn inlinks(&self, sense: SenseKey) -> Result<Arc<Inlinks>> {
        self.cache.inlinks.get(&sense, || self.with_kb(|kb| store::inlinks(kb, sense)).map(Arc::new))
    }

    /// The first half of a sense's centroid, at unit length, or nothing. The other half comes from whole sentences,
    /// and would make senses alike that were merely sampled from the same ones.
    pub(super) fn vector(&self, sense: SenseKey) -> Result<Arc<[f32]>> {
        self.cache.vectors.get(&sense, || {
            let context = self.with_kb(|kb| store::mean_context(kb, sense.in_space(MAIN_SPACE), None, ""))?;
            let mut mean = context.unwrap_or_default().mean;
            mean.truncate(mean.len() / 2);
            Ok(vector::unit(mean).into())
        })
    }

    pub(super) fn ancestors(&self, sense: SenseKey, relation: Relation) -> Result<Arc<[SenseKey]>> {
        self.cache
            .ancestors
            .get(&(sense, relation), || self.with_kb(|kb| store::ancestors(kb, sense, relation)).map(Arc::from))
    }

    /// What a sense is a kind of, nearest first.
    pub(super) fn kinds(&self, sense: SenseKey, lang: &str) -> Result<Vec<SenseRef>> {
        let kinds = self.ancestors(sense, Relation::Kind)?;
        if kinds.is_empty() {
            return Ok(Vec::new());
        }
        let names = &self.language(lang)?.language.names;
        let name = |kind: &SenseKey| names.get(kind, || self.with_kb(|kb| lookup::sense_ref(kb, *kind, Some(lang))));
        kinds.iter().map(name).collect()
    }
}

/// The lexicon of one language.
#[derive(Clone)]
pub(crate) struct Vocabulary<'a, 'kb> {
    pub(crate) lexicon: &'a Lexicon<'kb>,
    language: Arc<Language>,
}

impl std::ops::Deref for Vocabulary<'_, '_> {
    type Target = Language;

    fn deref(&self) -> &Language {
        &self.language
    }
}

impl Vocabulary<'_, '_> {
    /// Empty for a key that is no alias.
    pub(crate) fn entries(&self, key: &str) -> Result<Arc<[Entry]>> {
        let read = || {
            let rows = self.lexicon.with_kb(|kb| store::aliases_with_key(kb, &self.code, key))?;
            Ok(rows.into_iter().map(|alias| Entry::new(alias, FoundBy::Alias)).collect())
        };
        self.language.entries.get_sized(key, |entries| entries.len(), read)
    }

    /// The entries of a key that are whole names, or whose text is wanted. They are not cached.
    pub(crate) fn names_and_texts(&self, key: &str, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Entry>> {
        if !self.filter.may_be_alias(&Tokens::new(key, &self.speller).into_loose()) {
            return Ok(Vec::new());
        }
        let rows = self.lexicon.with_kb(|kb| store::names_and_texts(kb, &self.code, key, is_wanted))?;
        Ok(rows.into_iter().map(|alias| Entry::new(alias, FoundBy::Alias)).collect())
    }

    /// The keys that may have this loose form. The first is the form itself, which need not be an alias.
    pub(super) fn keys_spelt(&self, loose: &str) -> Result<Arc<[String]>> {
        self.spellings.get(loose, || {
            let others = self.lexicon.with_kb(|kb| store::keys_spelt(kb, &self.code, loose))?;
            Ok([loose.to_owned()].into_iter().chain(others).collect())
        })
    }

    /// The stored counts of a key that some link has as its text.
    pub(crate) fn case_counts(&self, key: &str) -> Result<Option<CaseCounts>> {
        self.cases.get(key, || self.lexicon.with_kb(|kb| store::case_counts(kb, &self.code, key)))
    }

    /// Counts for an alias that has none stored. Those of format 1 go to each letter case that is linked often.
    /// A title that no link uses is counted as a word.
    pub(super) fn estimated_case_counts(&self, key: &str, entries: &[Entry]) -> Result<CaseCounts> {
        let links: u32 = entries.iter().map(|entry| entry.alias.count).sum();
        if links == 0 {
            let word = self.word(key)?;
            let unlinked = |holding| PageCounts { holding, linking: 0 };
            return Ok(CaseCounts { lower: unlinked(word.lower), capital: unlinked(word.alone), upper: unlinked(0) });
        }
        let all = self.lexicon.with_kb(|kb| store::page_counts(kb, &self.code, key))?;
        let in_case = |cases: &[Case]| {
            let own = entries.iter().filter(|entry| cases.contains(&entry.case)).map(|entry| entry.alias.count);
            if own.sum::<u32>() as f32 >= 0.1 * links as f32 { all } else { PageCounts::default() }
        };
        Ok(CaseCounts {
            lower: in_case(&[Case::None, Case::Lower]),
            capital: in_case(&[Case::Capital]),
            upper: in_case(&[Case::Upper]),
        })
    }

    pub(super) fn word(&self, key: &str) -> Result<WordCounts> {
        self.words.get(key, || self.lexicon.with_kb(|kb| store::word_counts(kb, &self.code, key)))
    }

    pub(super) fn cue_table(&self, key: &str) -> Result<Option<Arc<CueTable>>> {
        let read = |kb: &KnowledgeBase| Ok(store::cues(kb, &self.code, key)?.map(CueTable).map(Arc::new));
        let size = |table: &Option<Arc<CueTable>>| KEY_BYTES + table.as_ref().map_or(0, |table| table.0.counts.len());
        self.cues.get_sized(key, size, || self.lexicon.with_kb(read))
    }

    pub(super) fn definition(&self, sense: SenseKey) -> Result<Option<String>> {
        self.definitions.get(&sense, || self.lexicon.with_kb(|kb| store::definition(kb, sense, Some(&self.code))))
    }
}
