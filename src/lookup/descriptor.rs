//! Descriptors in readable form.

use serde::Serialize;

use crate::store::{SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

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

impl KnowledgeBase {
    /// A token's text. Only tokens that some centroid holds are stored; any other gives an empty string.
    pub(crate) fn token_text(&self, space: SpaceKey, id: u32) -> Result<String> {
        let query = "SELECT text FROM tokens WHERE space = ? AND token = ?";
        Ok(self.select_one(query, (space, id), |row| row.get(0))?.unwrap_or_default())
    }

    /// A sense's descriptor in one language or across languages, highest first. It is empty where there is none.
    pub(crate) fn descriptor(&self, _sense: SenseKey, _lang: Option<&str>) -> Result<Vec<Token>> {
        Ok(Vec::new())
    }

    pub(super) fn descriptors_by_language(&self, _: SenseKey, _: usize) -> Result<std::collections::BTreeMap<String, Vec<Token>>> {
        Ok(Default::default())
    }
}
