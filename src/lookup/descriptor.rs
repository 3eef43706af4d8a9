//! Descriptors in readable form.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::store::{SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

/// As many as one mention's descriptor has.
const TOKENS: u32 = 100;

/// One of the model's answers to "what kind of thing is this?".
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Token {
    /// The token's id in the model's vocabulary.
    pub id: u32,
    /// Its text, without the tokenizer's word-start mark.
    pub token: String,
    /// Its probability.
    pub p: f32,
}

/// A token's text. Only tokens that some centroid holds are stored; any other gives an empty string.
pub(crate) fn token_text(kb: &KnowledgeBase, space: SpaceKey, id: u32) -> Result<String> {
    let query = "SELECT text FROM tokens WHERE space = ? AND token = ?";
    Ok(kb.select_one(query, (space, id), |row| row.get(0))?.unwrap_or_default())
}

/// A sense's descriptor, highest first, or nothing if it was not described.
///
/// It is the one across languages, which rests on the most mentions. `lang` matters only where languages were
/// read by different models: it chooses the model.
pub(crate) fn descriptor(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>) -> Result<Vec<Token>> {
    let query = "SELECT centroid, space FROM centroids WHERE sense = ? AND facet = '' AND overall
                     ORDER BY space IS NOT (SELECT space FROM languages WHERE lang = ?), space LIMIT 1";
    match kb.select_one(query, (sense, lang), |row| Ok((row.get(0)?, row.get(1)?)))? {
        Some((centroid, space)) => tokens_of(kb, centroid, space, TOKENS),
        None => Ok(Vec::new()),
    }
}

/// The leading tokens of a sense's descriptor in each language that has one.
pub(super) fn descriptors_by_language(
    kb: &KnowledgeBase,
    sense: SenseKey,
    most: u32,
) -> Result<BTreeMap<String, Vec<Token>>> {
    let query = "SELECT lang, centroid, space FROM centroids WHERE sense = ? AND facet = '' AND lang NOT NULL";
    let centroids: Vec<_> = kb.select_all(query, [sense], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))?;
    centroids.into_iter().map(|(lang, centroid, space)| Ok((lang, tokens_of(kb, centroid, space, most)?))).collect()
}

fn tokens_of(kb: &KnowledgeBase, centroid: i64, space: SpaceKey, most: u32) -> Result<Vec<Token>> {
    let query = "SELECT token, coalesce((SELECT text FROM tokens WHERE space = ?2 AND token = c.token), ''), mean
                     FROM centroid_tokens c WHERE centroid = ?1 AND position < ?3 ORDER BY position";
    let token = |row: &rusqlite::Row| Ok(Token { id: row.get(0)?, token: row.get(1)?, p: row.get(2)? });
    kb.select_all(query, (centroid, space, most), token)
}
