//! The sentences that `build --holdout` set aside.

use crate::{KnowledgeBase, Result};

/// A sentence record as it is stored.
pub(crate) struct HeldOut {
    pub(crate) row: i64,
    pub(crate) lang: String,
    pub(crate) json: String,
}

pub(crate) fn count_held_out(kb: &KnowledgeBase) -> Result<u64> {
    Ok(kb.select_one("SELECT count(*) FROM held_out", [], |row| row.get(0))?.map_or(0, i64::unsigned_abs))
}

pub(crate) fn held_out_after(kb: &KnowledgeBase, row: i64) -> Result<Option<HeldOut>> {
    let query = "SELECT rowid, lang, record FROM held_out WHERE rowid > ? ORDER BY rowid LIMIT 1";
    kb.select_one(query, [row], |row| Ok(HeldOut { row: row.get(0)?, lang: row.get(1)?, json: row.get(2)? }))
}
