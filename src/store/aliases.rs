//! Aliases, and what is counted for each.

use rusqlite::{Params, params};

use super::{SenseKey, origin};
use crate::{KnowledgeBase, Result};

const NAME_ORIGINS: u8 = origin::TITLE | origin::REDIRECT;

/// One spelling of an alias, with one of its senses.
#[derive(Clone, Debug)]
pub(crate) struct AliasRow {
    pub(crate) text: String,
    pub(crate) count: u32,
    pub(crate) origin: u8,
    pub(crate) sense: SenseKey,
    pub(crate) id: String,
    /// The sense's title in the alias's language, or nothing.
    pub(crate) title: String,
    pub(crate) display_title: Option<String>,
    /// Links to the sense under any alias.
    pub(crate) mentions: u32,
    pub(crate) described: bool,
    /// Whether anything but links tells of the sense.
    pub(crate) attested: bool,
}

impl AliasRow {
    /// Whether the text is the sense's whole name.
    pub(crate) fn is_name(&self) -> bool {
        self.origin & NAME_ORIGINS != 0
    }
}

pub(crate) fn aliases_with_key(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<Vec<AliasRow>> {
    select_aliases(kb, "", (lang, key))
}

/// The rows of a key that are whole names, or whose text is wanted. The rest may be thousands, and cost three
/// look-ups each.
pub(crate) fn names_and_texts(
    kb: &KnowledgeBase,
    lang: &str,
    key: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<AliasRow>> {
    let query = "SELECT DISTINCT text FROM aliases WHERE lang = ? AND key = ?";
    let mut texts: Vec<String> = kb.select_all(query, (lang, key), |row| row.get(0))?;
    texts.retain(|text| is_wanted(text));
    let condition = "AND (a.origin & ? OR +a.text IN (SELECT value FROM json_each(?)))";
    select_aliases(kb, condition, (lang, key, NAME_ORIGINS, serde_json::Value::from(texts).to_string()))
}

/// The parameters are a language, a key, and those of the condition.
fn select_aliases(kb: &KnowledgeBase, condition: &str, parameters: impl Params) -> Result<Vec<AliasRow>> {
    // The outer join makes a missing sense show as damage.
    let query = "SELECT a.text, a.count, a.origin, a.sense, coalesce(t.title, ''), s.mentions, s.described,
                        coalesce(t.seen, 1) OR s.id GLOB 'Q[0-9]*', s.id,
                        iif(t.seen, (SELECT display_title FROM pages p WHERE p.sense = a.sense AND p.lang = a.lang), NULL)
                 FROM aliases a LEFT JOIN senses s USING (sense) LEFT JOIN titles t ON t.sense = a.sense AND t.lang = a.lang
                 WHERE a.lang = ? AND a.key = ?";
    kb.select_all(&format!("{query} {condition}"), parameters, |row| {
        let (text, count, origin, sense, title, mentions, described, attested, id, display_title) = row.try_into()?;
        Ok(AliasRow { text, count, origin, sense, id, title, display_title, mentions, described, attested })
    })
}

pub(crate) fn key_at_or_after(kb: &KnowledgeBase, lang: &str, from: &str) -> Result<Option<String>> {
    kb.select_one("SELECT key FROM aliases WHERE lang = ? AND key >= ? ORDER BY key LIMIT 1", (lang, from), |row| {
        row.get(0)
    })
}

/// The keys that start with `stem`, have as many words as `key`, and differ from it in length by at most three
/// letters a word.
pub(crate) fn keys_shaped_like(
    kb: &KnowledgeBase,
    lang: &str,
    key: &str,
    stem: &str,
    limit: u32,
) -> Result<Vec<String>> {
    let query = "SELECT DISTINCT key FROM aliases
                 WHERE lang = ?1 AND key >= ?2 AND key < ?2 || char(0x10FFFF) AND abs(length(key) - ?3) <= 3 * ?4
                   AND length(key) - length(replace(key, ' ', '')) + 1 = ?4
                 LIMIT ?5";
    let letters = key.chars().count() as u32;
    let words = key.split(' ').count() as u32;
    kb.select_all(query, (lang, stem, letters, words, limit), |row| row.get(0))
}

/// The described senses of a key, most linked first.
pub(crate) fn described_senses_of(kb: &KnowledgeBase, lang: &str, key: &str, limit: u32) -> Result<Vec<SenseKey>> {
    let query = "SELECT sense FROM aliases JOIN senses USING (sense) WHERE lang = ? AND key = ? AND described
                 GROUP BY sense ORDER BY sum(count) DESC, sense LIMIT ?";
    kb.select_all(query, (lang, key, limit), |row| row.get(0))
}

/// A sense, with how many of its links were counted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CuedSense {
    pub(crate) sense: SenseKey,
    pub(crate) links: u32,
    /// Those that stood in running text, and so had words round them.
    pub(crate) in_text: u32,
}

/// A cue, a sense's position and a count: little-endian u32, u8 and u16.
pub(crate) const CUE_COUNT_BYTES: usize = 7;

/// One alias's row in `cues`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CueRow {
    pub(crate) senses: Vec<CuedSense>,
    /// Cues that were seen less often were dropped.
    pub(crate) min_count: u32,
    /// Sorted by cue.
    pub(crate) counts: Vec<u8>,
}

pub(crate) fn write_cues(kb: &KnowledgeBase, lang: &str, key: &str, cues: &CueRow) -> Result<()> {
    let senses: Vec<_> = cues.senses.iter().map(|cued| [cued.sense.0, cued.links, cued.in_text]).collect();
    let senses = serde_json::json!(senses).to_string();
    let row = params![lang, key, senses, cues.min_count, cues.counts];
    kb.sql().prepare_cached("INSERT INTO cues VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

pub(crate) fn cues(kb: &KnowledgeBase, lang: &str, key: &str) -> Result<Option<CueRow>> {
    kb.select_one("SELECT senses, least, counts FROM cues WHERE lang = ? AND key = ?", (lang, key), |row| {
        let senses: Vec<Vec<u32>> = serde_json::from_str(&row.get::<_, String>(0)?)
            .map_err(|error| rusqlite::types::FromSqlError::Other(error.into()))?;
        // Format 1 counted running text alone, and has one number.
        let cued = |numbers: &Vec<u32>| {
            Some(CuedSense { sense: SenseKey(*numbers.first()?), links: *numbers.get(1)?, in_text: *numbers.last()? })
        };
        let counts: Vec<u8> = row.get(2)?;
        if !counts.len().is_multiple_of(CUE_COUNT_BYTES) {
            return Err(rusqlite::types::FromSqlError::Other("an alias's cues are cut short".into()).into());
        }
        Ok(CueRow { senses: senses.iter().map_while(cued).collect(), min_count: row.get(1)?, counts })
    })
}
