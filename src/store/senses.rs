//! Single rows of `senses`.

use super::SenseKey;
use crate::{KnowledgeBase, Result};

/// The sense with exactly this id.
pub(crate) fn key_of(kb: &KnowledgeBase, id: &str) -> Result<Option<SenseKey>> {
    kb.select_one("SELECT sense FROM senses WHERE id = ?", [id], |row| row.get(0))
}

pub(crate) fn id_of(kb: &KnowledgeBase, sense: SenseKey) -> Result<Option<String>> {
    kb.select_one("SELECT id FROM senses WHERE sense = ?", [sense], |row| row.get(0))
}

pub(crate) fn is_described(kb: &KnowledgeBase, sense: SenseKey) -> Result<bool> {
    Ok(kb.select_one("SELECT 1 FROM senses WHERE sense = ? AND described", [sense], |_| Ok(()))?.is_some())
}

/// The highest key of a sense, which is about their number.
pub(crate) fn last_sense(kb: &KnowledgeBase) -> Result<SenseKey> {
    Ok(kb.sql().query_row("SELECT coalesce(max(sense), 0) FROM senses", [], |row| row.get(0))?)
}

/// How much is known of a sense.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Attestation {
    /// Links to it, over all languages.
    pub(crate) mentions: u32,
    /// Whether anything but links tells of it.
    pub(crate) attested: bool,
}

pub(crate) fn attestation(kb: &KnowledgeBase, sense: SenseKey) -> Result<Attestation> {
    let query = "SELECT mentions, id GLOB 'Q[0-9]*' OR EXISTS (SELECT 1 FROM titles WHERE sense = ?1 AND seen)
                 FROM senses WHERE sense = ?1";
    let row = kb.select_one(query, [sense], |row| Ok(Attestation { mentions: row.get(0)?, attested: row.get(1)? }))?;
    Ok(row.unwrap_or_default())
}
