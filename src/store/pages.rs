//! What a sense's own articles say of it.

use std::collections::BTreeMap;

use super::SenseKey;
use crate::{KnowledgeBase, Result};

/// The first sentence of the sense's article in each language that has one.
pub(crate) fn definitions(kb: &KnowledgeBase, sense: SenseKey) -> Result<BTreeMap<String, String>> {
    kb.select_all("SELECT lang, definition FROM pages WHERE sense = ? AND definition NOT NULL", [sense], |row| {
        row.try_into()
    })
}

/// The first sentence of the sense's article in `lang`. With no language, it is the English
/// one, or else that of the language that links to it most.
pub(crate) fn definition(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>) -> Result<Option<String>> {
    let query = "SELECT definition FROM pages JOIN titles USING (sense, lang)
                 WHERE sense = ?1 AND definition NOT NULL AND (?2 IS NULL OR lang = ?2)
                 ORDER BY lang <> 'en', mentions DESC, lang LIMIT 1";
    kb.select_one(query, (sense, lang), |row| row.get(0))
}
