//! What judging needs to know of one sense.

use rustc_hash::FxHashMap;

use super::clues::{Grammar, starts_small};
use crate::fold::{fold, without_qualifier};
use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

#[derive(Clone, Copy)]
pub(super) struct Profile {
    pub(super) mentions: u32,
    /// Whether its page was in a dump.
    pub(super) seen: bool,
    /// The share of its links that start in lower case: high for a kind of thing, and low for a name. It is not
    /// known where no language that links to it tells the two apart by case.
    pub(super) common: Option<f32>,
    /// Whether most of its links hold a digit, as those to years and days do.
    pub(super) numeric: bool,
    /// Whether a title ends in lower case, as "U.S. state" and "Germanic languages" do although they start like names.
    pub(super) ends_small: bool,
}

/// Reads profiles, and remembers about `memory` bytes of them.
pub(super) struct Profiles<'a> {
    kb: &'a KnowledgeBase,
    remembered: FxHashMap<SenseKey, Profile>,
    memory: usize,
}

impl<'a> Profiles<'a> {
    pub(super) fn new(kb: &'a KnowledgeBase, memory: usize) -> Self {
        Self { kb, remembered: FxHashMap::default(), memory }
    }

    pub(super) fn get(&mut self, sense: SenseKey) -> Result<Profile> {
        if let Some(&profile) = self.remembered.get(&sense) {
            return Ok(profile);
        }
        if self.remembered.len() * 3 * size_of::<Profile>() > self.memory {
            self.remembered.clear();
        }
        let profile = self.read(sense)?;
        Ok(*self.remembered.entry(sense).or_insert(profile))
    }

    fn read(&self, sense: SenseKey) -> Result<Profile> {
        let sql = self.kb.sql();
        let mut select = sql.prepare_cached(
            "SELECT mentions, EXISTS (SELECT 1 FROM titles WHERE sense = ?1 AND seen) FROM senses WHERE sense = ?1",
        )?;
        let (mentions, seen): (u32, bool) = select.query_row([sense], |row| row.try_into())?;
        let mut select = sql.prepare_cached(
            "SELECT lang, text, count, key, title FROM aliases CROSS JOIN titles USING (sense, lang)
             WHERE sense = ? AND count > 0 ORDER BY count DESC LIMIT 12",
        )?;
        let mut small = 0.0;
        let mut cased = 0.0;
        let mut numeric = 0.0;
        let mut links = 0.0;
        let mut ends_small = false;
        for row in select.query_map([sense], |row| row.try_into())? {
            let (lang, text, count, key, title): (String, String, f32, String, String) = row?;
            links += count;
            numeric += count * f32::from(text.contains(char::is_numeric));
            let grammar = Grammar::of(&lang);
            ends_small |= !grammar.has_noun_first()
                && without_qualifier(&title).rsplit_once(' ').is_some_and(|(_, last)| starts_small(last) == Some(true));
            if let Some(is_small) = starts_small(&text).filter(|_| !grammar.capitals) {
                // Other texts count for little, as many languages write a country's adjective in lower case.
                let title = fold(without_qualifier(&title));
                let weight = if grammar.forms(&key).any(|form| form == title) { count } else { count / 20.0 };
                cased += weight;
                small += weight * f32::from(is_small);
            }
        }
        Ok(Profile {
            mentions,
            seen,
            common: (cased > 0.0).then(|| small / cased),
            numeric: numeric > links / 2.0,
            ends_small,
        })
    }
}
