//! What a word can mean.

use std::collections::BTreeMap;

use serde::Serialize;

use super::descriptor::descriptor;
use super::names::{sense_ref, titles_of};
use super::{SenseRef, Token};
use crate::fold::fold;
use crate::store::{self, SenseKey, origin};
use crate::{KnowledgeBase, Result};

/// One meaning of a word.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sense {
    /// See [`SenseRef::id`].
    pub id: String,
    /// See [`SenseRef::title`].
    pub title: String,
    /// See [`SenseRef::display_title`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_title: Option<String>,

    /// How many links with this word as their text lead to the sense.
    pub count: u64,
    /// Its share of those links. The senses of a word that is never linked have equal shares.
    pub prior: f64,
    /// What kind of thing the model takes it for, highest first. It is empty if the sense was not described.
    pub descriptor: Vec<Token>,
    /// Its title in each language.
    pub titles: BTreeMap<String, String>,
    /// The first sentence of its article in this language.
    pub definition: Option<String>,
}

pub(super) fn senses(kb: &KnowledgeBase, word: &str, lang: &str) -> Result<Vec<Sense>> {
    let counted = sense_counts(kb, &fold(word), lang)?;
    let total: u64 = counted.iter().map(|(_, count)| count).sum();
    let describe = |&(sense, count): &(SenseKey, u64)| {
        let SenseRef { id, title, display_title } = sense_ref(kb, sense, Some(lang))?;
        let prior = if total == 0 { 1.0 / counted.len() as f64 } else { count as f64 / total as f64 };
        let descriptor = descriptor(kb, sense, Some(lang))?;
        Ok(Sense {
            id,
            title,
            display_title,
            definition: store::definition(kb, sense, Some(lang))?,
            count,
            prior,
            descriptor,
            titles: titles_of(kb, sense)?,
        })
    };
    counted.iter().map(describe).collect()
}

/// The senses of a folded word with their counts, most frequent first.
pub(crate) fn sense_counts(kb: &KnowledgeBase, key: &str, lang: &str) -> Result<Vec<(SenseKey, u64)>> {
    let query = "SELECT sense, sum(count) AS links FROM aliases JOIN senses USING (sense)
                     WHERE lang = ? AND key = ?
                     GROUP BY sense ORDER BY links DESC, max(origin & ?) DESC, mentions DESC, id";
    kb.select_all(query, (lang, key, origin::TITLE), |row| Ok((row.get(0)?, super::count(row, 1)?)))
}
