//! What mention detection and document context need.

use std::ops::AddAssign;

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::SenseKey;
use crate::{KnowledgeBase, Result};

/// The inventory needs none of these tables, so they are made only in the draft.
pub(crate) const LINKING_TABLES: &str = include_str!("linking.sql");

impl KnowledgeBase {
    pub(crate) fn create_linking_tables(&self) -> Result<()> {
        Ok(self.sql().execute_batch(LINKING_TABLES)?)
    }
}

/// How many pages hold a text, and how many of them link it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PageCounts {
    pub(crate) holding: u32,
    pub(crate) linking: u32,
}

impl AddAssign for PageCounts {
    fn add_assign(&mut self, other: Self) {
        self.holding = self.holding.saturating_add(other.holding);
        self.linking = self.linking.saturating_add(other.linking);
    }
}

/// A text's page counts in each letter case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CaseCounts {
    pub(crate) lower: PageCounts,
    pub(crate) capital: PageCounts,
    pub(crate) upper: PageCounts,
}

/// The counts over all letter cases, which are all that format 1 has.
pub(crate) fn page_counts(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<PageCounts> {
    let query = "SELECT pages_linked, max(pages, pages_linked) FROM surfaces WHERE lang = ? AND key = ?";
    let counts = kb.select_one(query, (lang, key), |row| Ok(PageCounts { linking: row.get(0)?, holding: row.get(1)? }));
    Ok(counts?.unwrap_or_default())
}

pub(crate) fn write_case_counts(kb: &KnowledgeBase, lang: &str, key: &str, counts: CaseCounts) -> Result<()> {
    let CaseCounts { lower, capital, upper } = counts;
    let row = (lang, key, lower.holding, lower.linking, capital.holding, capital.linking, upper.holding, upper.linking);
    kb.sql().prepare_cached("INSERT INTO surface_cases VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

pub(crate) fn case_counts(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<Option<CaseCounts>> {
    let query = "SELECT lower, lower_linked, capital, capital_linked, upper, upper_linked FROM surface_cases
                 WHERE lang = ? AND key = ?";
    kb.select_one(query, (lang, key), |row| {
        let from =
            |at: usize| Ok::<_, rusqlite::Error>(PageCounts { holding: row.get(at)?, linking: row.get(at + 1)? });
        Ok(CaseCounts { lower: from(0)?, capital: from(2)?, upper: from(4)? })
    })
}

/// How often a word stands in each kind of place. `linking.sql` explains them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct WordCounts {
    pub(crate) lower: u32,
    pub(crate) alone: u32,
    pub(crate) leading: u32,
    pub(crate) counted: u32,
}

impl WordCounts {
    pub(crate) fn total(self) -> u32 {
        self.lower.saturating_add(self.alone).saturating_add(self.leading)
    }
}

impl AddAssign for WordCounts {
    fn add_assign(&mut self, other: Self) {
        self.lower = self.lower.saturating_add(other.lower);
        self.alone = self.alone.saturating_add(other.alone);
        self.leading = self.leading.saturating_add(other.leading);
        self.counted = self.counted.saturating_add(other.counted);
    }
}

pub(crate) fn write_word_counts(kb: &KnowledgeBase, lang: &str, key: &str, counts: WordCounts) -> Result<()> {
    let row = (lang, key, counts.lower, counts.alone, counts.leading, counts.counted);
    kb.sql().prepare_cached("INSERT INTO words VALUES (?, ?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

pub(crate) fn word_counts(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<WordCounts> {
    let query = "SELECT lower, alone, leading, counted FROM words WHERE lang = ? AND key = ?";
    let counts = kb.select_one(query, (lang, key), |row| {
        let (lower, alone, leading, counted) = row.try_into()?;
        Ok(WordCounts { lower, alone, leading, counted })
    });
    Ok(counts?.unwrap_or_default())
}

/// Whether the language has at least this many counted words.
pub(crate) fn has_words(kb: &KnowledgeBase, lang: &str, at_least: u32) -> Result<bool> {
    let query = "SELECT 1 FROM words WHERE lang = ? LIMIT 1 OFFSET ?";
    Ok(kb.select_one(query, (lang, at_least.saturating_sub(1)), |_| Ok(()))?.is_some())
}

/// An exchange of one ending or prefix for another, which leads from a word's form to its base.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Affix {
    pub(crate) is_prefix: bool,
    pub(crate) form: String,
    pub(crate) base: String,
}

/// How often an exchange was tried on link texts, and how often it kept their sense.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Trials {
    pub(crate) tried: u32,
    pub(crate) right: u32,
}

/// An exchange's trials on lower-case words, and on all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AffixCounts {
    pub(crate) lower: Trials,
    pub(crate) capital: Trials,
}

pub(crate) fn write_affix(kb: &KnowledgeBase, lang: &str, affix: &Affix, counts: AffixCounts) -> Result<()> {
    let AffixCounts { lower, capital } = counts;
    let row = (lang, affix.is_prefix, &affix.form, &affix.base, lower.tried, lower.right, capital.tried, capital.right);
    kb.sql().prepare_cached("INSERT INTO affixes VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

pub(crate) fn affixes(kb: &KnowledgeBase, lang: &str) -> Result<Vec<(Affix, AffixCounts)>> {
    let query = "SELECT is_prefix, form, base, lower, lower_right, capital, capital_right FROM affixes WHERE lang = ?";
    kb.select_all(query, [lang], |row| {
        let from = |at: usize| Ok::<_, rusqlite::Error>(Trials { tried: row.get(at)?, right: row.get(at + 1)? });
        let affix = Affix { is_prefix: row.get(0)?, form: row.get(1)?, base: row.get(2)? };
        Ok((affix, AffixCounts { lower: from(3)?, capital: from(5)? }))
    })
}

/// Whether the file holds a user's own entities.
pub(crate) fn has_entities(kb: &KnowledgeBase) -> Result<bool> {
    Ok(kb.select_one("SELECT 1 FROM sources WHERE kind = 'entities' LIMIT 1", [], |_| Ok(()))?.is_some())
}

pub(crate) fn count_keys(kb: &KnowledgeBase, lang: &str) -> Result<u32> {
    let query = "SELECT count(DISTINCT key) FROM aliases WHERE lang = ?";
    Ok(kb.select_one(query, [lang], |row| row.get(0))?.unwrap_or(0))
}

pub(crate) fn for_each_key(kb: &KnowledgeBase, lang: &str, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let mut select = kb.sql().prepare("SELECT DISTINCT key FROM aliases WHERE lang = ?")?;
    let mut rows = select.query([lang])?;
    while let Some(row) = rows.next()? {
        visit(&row.get::<_, String>(0)?)?;
    }
    Ok(())
}

pub(crate) fn write_spelling(kb: &KnowledgeBase, lang: &str, loose: &str, key: &str) -> Result<()> {
    kb.sql().prepare_cached("INSERT OR IGNORE INTO spellings VALUES (?, ?, ?)")?.execute((lang, loose, key))?;
    Ok(())
}

/// The keys with this loose form, other than itself.
pub(crate) fn keys_spelt(kb: &KnowledgeBase, lang: &str, loose: &str) -> Result<Vec<String>> {
    kb.select_all("SELECT key FROM spellings WHERE lang = ? AND loose = ?", (lang, loose), |row| row.get(0))
}

pub(crate) fn write_alias_filter(kb: &KnowledgeBase, lang: &str, bits: &[u8]) -> Result<()> {
    kb.sql().execute("INSERT OR REPLACE INTO alias_filters VALUES (?, ?)", (lang, bits))?;
    Ok(())
}

pub(crate) fn alias_filter(kb: &KnowledgeBase, lang: &str) -> Result<Option<Vec<u8>>> {
    kb.select_one("SELECT bits FROM alias_filters WHERE lang = ?", [lang], |row| row.get(0))
}

/// The pages that link a sense.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Inlinks {
    pub(crate) total: u32,
    /// The lowest of their hashes, in order.
    pub(crate) pages: Vec<u32>,
}

pub(crate) fn write_inlinks(kb: &KnowledgeBase, sense: SenseKey, inlinks: &Inlinks) -> Result<()> {
    let pages: Vec<u8> = inlinks.pages.iter().flat_map(|page| page.to_le_bytes()).collect();
    kb.sql().prepare_cached("INSERT INTO inlinks VALUES (?, ?, ?)")?.execute(params![sense, inlinks.total, pages])?;
    Ok(())
}

pub(crate) fn inlinks(kb: &KnowledgeBase, sense: SenseKey) -> Result<Inlinks> {
    let inlinks = kb.select_one("SELECT total, pages FROM inlinks WHERE sense = ?", [sense], |row| {
        let pages = row.get_ref(1)?.as_blob()?.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        Ok(Inlinks { total: row.get(0)?, pages })
    });
    Ok(inlinks?.unwrap_or_default())
}
