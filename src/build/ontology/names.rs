//! From the words of a clue to the sense that they name.

use rusqlite::OptionalExtension;
use rustc_hash::FxHashMap;

use super::clues::Grammar;
use crate::fold::{fold, without_qualifier};
use crate::store::{SenseKey, origin};
use crate::{KnowledgeBase, Result};

const BYTES_PER_PHRASE: usize = 200;

const MIN_CERTAINTY: f32 = 0.4;

/// A sense, and how surely a phrase names it, from 0 to 1.
pub(super) type Named = (SenseKey, f32);

pub(super) struct Names<'a> {
    kb: &'a KnowledgeBase,
    remembered: FxHashMap<(String, String), Option<Named>>,
    /// The cache starts afresh at this many phrases.
    most_remembered: usize,
}

impl<'a> Names<'a> {
    pub(super) fn new(kb: &'a KnowledgeBase, memory: usize) -> Self {
        Self { kb, remembered: FxHashMap::default(), most_remembered: memory / BYTES_PER_PHRASE }
    }

    /// The sense that a phrase or its singular names.
    pub(super) fn find(&mut self, lang: &str, phrase: &str) -> Result<Option<Named>> {
        let asked = (lang.to_owned(), fold(phrase));
        if let Some(&named) = self.remembered.get(&asked) {
            return Ok(named);
        }
        let mut best: Option<(Named, f32)> = None;
        for key in Grammar::of(lang).forms(&asked.1) {
            // "Cities" may be a red link and "Physic" a stub, so the better-known reading wins.
            if let Some(found) = self.find_key(lang, &key)?.filter(|found| best.is_none_or(|best| found.1 > best.1)) {
                best = Some(found);
            }
        }
        if self.remembered.len() >= self.most_remembered {
            self.remembered.clear();
        }
        Ok(*self.remembered.entry(asked).or_insert(best.map(|(named, _)| named)))
    }

    /// What a link means as a noun. That need not be its target: `[[Mathematics|mathematician]]` means another
    /// sense, and `[[Ukraine|український]]` is no noun at all.
    pub(super) fn of_link(&mut self, lang: &str, target: SenseKey, text: &str) -> Result<Option<Named>> {
        let grammar = Grammar::of(lang);
        let key = fold(text);
        if self.is_in_title(lang, target, &key)? {
            return Ok(Some((target, 1.0)));
        }
        let may_be_adjective = grammar.has_noun_first() && !key.contains(' ');
        Ok(self.find(lang, text)?.or((!may_be_adjective).then_some((target, 0.85))))
    }

    /// Whether a phrase is a sense's title or the main noun of it, in the singular or the plural.
    fn is_in_title(&self, lang: &str, sense: SenseKey, key: &str) -> Result<bool> {
        let mut select = self.kb.sql().prepare_cached("SELECT title FROM titles WHERE sense = ? AND lang = ?")?;
        let title: Option<String> = select.query_row((sense, lang), |row| row.get(0)).optional()?;
        let grammar = Grammar::of(lang);
        let title = fold(without_qualifier(&title.unwrap_or_default()));
        let holds = |title: &str, form: &str| {
            title == form
                || title.strip_suffix(form).is_some_and(|rest| rest.ends_with(' '))
                || (grammar.has_noun_first() && title.strip_prefix(form).is_some_and(|rest| rest.starts_with(' ')))
        };
        Ok(grammar.forms(&title).any(|title| grammar.forms(key).any(|form| holds(&title, &form))))
    }

    /// Also gives the reading's weight. A title counts for more than link text, or "country" would be music.
    fn find_key(&self, lang: &str, key: &str) -> Result<Option<(Named, f32)>> {
        let mut select = self.kb.sql().prepare_cached(
            "SELECT sense, total(count), max(origin & ?3), max(origin), mentions FROM aliases JOIN senses USING (sense)
             WHERE lang = ?1 AND key = ?2 GROUP BY sense",
        )?;
        let mut best: Option<(SenseKey, f32, bool)> = None;
        let mut total: f32 = 0.0;
        for row in select.query_map((lang, key, origin::TITLE | origin::REDIRECT), |row| row.try_into())? {
            let (sense, links, is_title, is_name, mentions): (SenseKey, f32, bool, bool, f32) = row?;
            let weight = if is_title { 4.0 * (links + 1.0) + mentions.sqrt() } else { links + f32::from(is_name) };
            total += weight;
            if best.is_none_or(|(_, most, _)| weight > most) {
                best = Some((sense, weight, is_title));
            }
        }
        let Some((sense, weight, is_title)) = best else { return Ok(None) };
        let certainty = if is_title { (weight / total).sqrt() } else { 0.85 * weight / (total + 2.0) };
        let is_sure = certainty >= MIN_CERTAINTY && (is_title || self.is_in_title(lang, sense, key)?);
        Ok(is_sure.then_some(((sense, certainty), weight)))
    }
}
