//! The head that gives descriptors from context vectors.

use std::collections::BTreeMap;

use super::SpaceKey;
use crate::{Error, KnowledgeBase, Result};

/// A head with all that a query needs beside it.
#[derive(Debug)]
pub(crate) struct StoredHead {
    pub(crate) space: SpaceKey,
    pub(crate) langs: Vec<String>,
    pub(crate) weights: Vec<u8>,
    /// The text of each token that it can give.
    pub(crate) tokens: BTreeMap<u32, String>,
}

pub(crate) fn write_head(kb: &KnowledgeBase, head: &StoredHead) -> Result<()> {
    let langs = serde_json::json!(head.langs).to_string();
    kb.sql().execute("INSERT INTO heads VALUES (?, ?, ?)", (head.space, langs, &head.weights))?;
    head.tokens.iter().try_for_each(|(&id, text)| write_token(kb, head.space, id, text))
}

pub(crate) fn write_token(kb: &KnowledgeBase, space: SpaceKey, id: u32, text: &str) -> Result<()> {
    kb.sql().prepare_cached("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)")?.execute((space, id, text))?;
    Ok(())
}

pub(crate) fn head(kb: &KnowledgeBase) -> Result<Option<StoredHead>> {
    let row = kb.select_one("SELECT space, langs, weights FROM heads", [], |row| row.try_into())?;
    let Some::<(SpaceKey, String, Vec<u8>)>((space, langs, weights)) = row else { return Ok(None) };
    let langs =
        serde_json::from_str(&langs).map_err(|_| Error::damaged(kb.path(), "its descriptor head is damaged"))?;
    let tokens = kb.select_all("SELECT token, text FROM tokens WHERE space = ?", [space], |row| row.try_into())?;
    Ok(Some(StoredHead { space, langs, weights, tokens }))
}
