//! Completing the start of a word.
//!
//! A one-letter prefix starts millions of aliases. The index `aliases_by_magnitude` orders them by the number of
//! digits in their count, so the most used ones are found by reading from the top until there are enough.

use std::cmp::Reverse;

use serde::Serialize;

use super::names::sense_ref;
use super::senses::sense_counts;
use super::{SenseRef, count};
use crate::fold::fold;
use crate::{KnowledgeBase, Result, store};

/// The most rows that one query reads.
const ROWS: u32 = 400;

const SPARES: usize = 10;

const TOP_MAGNITUDE: &str = "SELECT max(length(count)) FROM aliases WHERE lang = ? AND count >= 3";
const OF_MAGNITUDE: &str = "SELECT key, count FROM aliases
                            WHERE lang = ? AND length(count) = ? AND key >= ? AND key < ? AND count >= 3 LIMIT ?";
const IN_KEY_ORDER: &str = "SELECT key, count FROM aliases WHERE lang = ? AND key >= ? AND key < ? LIMIT ?";

/// A word that starts with what was typed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Completion {
    /// The word, in its most common spelling.
    pub text: String,
    /// Its language.
    pub lang: String,
    /// How many links have it as their text.
    pub count: u64,
    /// How many senses it has.
    pub senses: usize,
    /// The most frequent of them.
    pub sense: SenseRef,
}

/// A folded word that matched, with the count of one of its aliases.
struct Hit {
    lang: String,
    key: String,
    count: u64,
}

pub(super) fn search(kb: &KnowledgeBase, prefix: &str, lang: Option<&str>, limit: usize) -> Result<Vec<Completion>> {
    let prefix = fold(prefix);
    if prefix.is_empty() {
        return Ok(Vec::new());
    }
    let mut hits = Vec::new();
    for lang in store::languages_or(kb, lang)? {
        hits.extend(most_linked(kb, &prefix, &lang, limit)?);
    }
    if lang.is_none() && hits.len() < limit {
        // Many editions share a title, and one of them is enough.
        for lang in store::title_only_languages(kb)? {
            for hit in in_key_order(kb, &prefix, &lang, limit.min(ROWS as usize) as u32)? {
                let has_room = hits.len() < limit || hit.key == prefix;
                if has_room && hits.iter().all(|known| known.key != hit.key) {
                    hits.push(hit);
                }
            }
        }
    }
    let rank = |hit: &Hit| (hit.key != prefix, Reverse(hit.count), hit.key.len());
    hits.sort_by_key(rank);
    // So far a word has the count of one of its aliases. With all of them it may rise, so a few spares are kept.
    hits.truncate(limit.saturating_add(SPARES));
    for hit in &mut hits {
        let query = "SELECT sum(count) FROM aliases WHERE lang = ? AND key = ?";
        hit.count = kb.select_one(query, (&hit.lang, &hit.key), |row| count(row, 0))?.unwrap_or(0);
    }
    hits.sort_by_key(rank);
    hits.iter().take(limit).filter_map(|hit| completion(kb, &hit.key, &hit.lang).transpose()).collect()
}

/// Up to `limit` of a language's most linked words, folded.
pub(crate) fn common_words(kb: &KnowledgeBase, lang: &str, limit: usize) -> Result<Vec<String>> {
    let mut hits = most_linked(kb, "", lang, limit)?;
    hits.sort_by_key(|hit| Reverse(hit.count));
    Ok(hits.into_iter().take(limit).map(|hit| hit.key).collect())
}

/// At least the `limit` most linked words with this prefix, each once.
fn most_linked(kb: &KnowledgeBase, prefix: &str, lang: &str, limit: usize) -> Result<Vec<Hit>> {
    let top: Option<u32> = kb.select_one(TOP_MAGNITUDE, [lang], |row| row.get(0))?.flatten();
    let mut hits = in_key_order(kb, prefix, lang, 1)?;
    if hits.is_empty() {
        return Ok(hits);
    }
    for digits in (1..=top.unwrap_or(0)).rev() {
        let params = (lang, digits, prefix, past(prefix), ROWS);
        merge(&mut hits, kb.select_all(OF_MAGNITUDE, params, |row| hit(lang, row))?);
        if hits.len() > limit {
            return Ok(hits);
        }
    }
    merge(&mut hits, in_key_order(kb, prefix, lang, ROWS)?);
    Ok(hits)
}

fn in_key_order(kb: &KnowledgeBase, prefix: &str, lang: &str, rows: u32) -> Result<Vec<Hit>> {
    kb.select_all(IN_KEY_ORDER, (lang, prefix, past(prefix), rows), |row| hit(lang, row))
}

/// Describes a folded word, if `lang` has it.
pub(crate) fn completion(kb: &KnowledgeBase, key: &str, lang: &str) -> Result<Option<Completion>> {
    let senses = sense_counts(kb, key, lang)?;
    let query = "SELECT text FROM aliases WHERE lang = ? AND key = ? ORDER BY count DESC, text LIMIT 1";
    let text = kb.select_one(query, (lang, key), |row| row.get(0))?;
    let (Some(text), Some(&(first, _))) = (text, senses.first()) else { return Ok(None) };
    Ok(Some(Completion {
        text,
        lang: lang.to_owned(),
        count: senses.iter().map(|(_, count)| count).sum(),
        senses: senses.len(),
        sense: sense_ref(kb, first, Some(lang))?,
    }))
}

fn hit(lang: &str, row: &rusqlite::Row) -> rusqlite::Result<Hit> {
    Ok(Hit { lang: lang.to_owned(), key: row.get(0)?, count: count(row, 1)? })
}

/// Adds hits of one language, keeping the highest count of each word.
fn merge(hits: &mut Vec<Hit>, more: Vec<Hit>) {
    hits.extend(more);
    hits.sort_by(|a, b| a.key.cmp(&b.key).then(b.count.cmp(&a.count)));
    hits.dedup_by(|later, first| later.key == first.key);
}

/// A string that sorts after every word with this prefix.
fn past(prefix: &str) -> String {
    format!("{prefix}{}", char::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_linked_words_come_from_their_own_index() {
        let folder = tempfile::tempdir().unwrap();
        let kb = KnowledgeBase::create(&folder.path().join("kb.sqlite")).unwrap();
        kb.create_indexes().unwrap();
        for query in [TOP_MAGNITUDE, OF_MAGNITUDE] {
            let mut plan = kb.sql().prepare(&format!("EXPLAIN QUERY PLAN {query}")).unwrap();
            let step: String = plan.raw_query().next().unwrap().unwrap().get(3).unwrap();
            assert!(step.starts_with("SEARCH") && step.contains("aliases_by_magnitude"), "{step}");
        }
    }
}
