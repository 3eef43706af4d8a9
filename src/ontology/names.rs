//! From unlinked words to the sense that they name.

use rusqlite::OptionalExtension;
use rustc_hash::FxHashMap;

use super::clues::Grammar;
use crate::fold::{fold, without_qualifier};
use crate::store::{SenseKey, origin};
use crate::{KnowledgeBase, Result};

/// The cache starts afresh at this many phrases.
const MOST_REMEMBERED: usize = 200_000;

/// A sense, and how surely a phrase names it, from 0 to 1.
pub(super) type Named = (SenseKey, f32);

pub(super) struct Names<'a> {
    kb: &'a KnowledgeBase,
    remembered: FxHashMap<(String, String), Option<Named>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(kb: &'a KnowledgeBase) -> Self {
        Self { kb, remembered: FxHashMap::default() }
    }

    /// The sense that a phrase or its singular names.
    pub(super) fn find(&mut self, lang: &str, phrase: &str) -> Result<Option<Named>> {
        let asked = (lang.to_owned(), fold(phrase));
        if let Some(&named) = self.remembered.get(&asked) {
            return Ok(named);
        }
        let mut best: Option<(Named, f32)> = None;
        for key in std::iter::once(asked.1.clone()).chain(Grammar::of(lang).singulars(&asked.1)) {
            // "Cities" may be a red link and "Physic" a stub, so the better-known reading wins.
            if let Some(found) = self.find_key(lang, &key)?.filter(|found| best.is_none_or(|best| found.1 > best.1)) {
                best = Some(found);
            }
        }
        if self.remembered.len() >= MOST_REMEMBERED {
            self.remembered.clear();
        }
        Ok(*self.remembered.entry(asked).or_insert(best.map(|(named, _)| named)))
    }

    /// What a link means as a noun: its target, unless its text is no name of that and is the name of another sense.
    pub(super) fn of_link(&mut self, lang: &str, target: SenseKey, text: &str) -> Result<Named> {
        let named = self.find(lang, text)?;
        if named.is_none_or(|(sense, _)| sense == target) {
            return Ok((target, 1.0));
        }
        let mut select = self.kb.sql().prepare_cached("SELECT title FROM titles WHERE sense = ? AND lang = ?")?;
        let title: Option<String> = select.query_row((target, lang), |row| row.get(0)).optional()?;
        let (title, key) = (fold(without_qualifier(&title.unwrap_or_default())), fold(text));
        let mut forms = Grammar::of(lang).singulars(&key).chain([key.clone()]);
        let fits = forms.any(|form| title == form || title.ends_with(&format!(" {form}")));
        Ok(named.filter(|_| !fits).unwrap_or((target, 1.0)))
    }

    /// Also gives the reading's weight. A title counts for more than link text, or "country" would be music.
    fn find_key(&self, lang: &str, key: &str) -> Result<Option<(Named, f32)>> {
        let mut select = self.kb.sql().prepare_cached(
            "SELECT sense, total(count), max(origin & ?3), max(origin), mentions FROM aliases JOIN senses USING (sense)
             WHERE lang = ?1 AND key = ?2 GROUP BY sense",
        )?;
        let mut rows = select.query((lang, key, origin::TITLE | origin::REDIRECT))?;
        let (mut best, mut total): (Option<(SenseKey, f32, bool)>, f32) = (None, 0.0);
        while let Some(row) = rows.next()? {
            let (links, is_title, mentions) = (row.get::<_, f32>(1)?, row.get::<_, u8>(2)? != 0, row.get::<_, f32>(4)?);
            let is_name = row.get::<_, u8>(3)? != 0;
            let weight = if is_title { 4.0 * (links + 1.0) + mentions.sqrt() } else { links + f32::from(is_name) };
            total += weight;
            if best.is_none_or(|(_, most, _)| weight > most) {
                best = Some((row.get(0)?, weight, is_title));
            }
        }
        let named = best.map(|(sense, weight, is_title)| {
            let certainty = if is_title { (weight / total).sqrt() } else { 0.8 * weight / (total + 2.0) };
            ((sense, certainty), weight)
        });
        Ok(named.filter(|((_, certainty), _)| *certainty >= 0.4))
    }
}
