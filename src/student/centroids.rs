//! The cross-lingual centroids that a mention is compared with.

use std::collections::HashMap;
use std::sync::Arc;

use polysense_sdk::{Descriptor, TokenShare};

use super::sentences::{Label, Labelled};
use crate::fold::fold;
use crate::store::{SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

/// The most senses of an alias that compete.
const MAX_SENSES: u32 = 16;

/// A mention's own sense, and then the other senses of its alias. It is empty unless the first is described.
pub(super) fn contenders(kb: &KnowledgeBase, sentence: &Labelled, label: &Label) -> Result<Vec<SenseKey>> {
    let described = "SELECT sense FROM senses WHERE sense = ? AND described";
    let Some(own) = kb.select_one(described, [label.sense], |row| row.get(0))? else { return Ok(Vec::new()) };
    let query = "SELECT sense FROM aliases JOIN senses USING (sense) WHERE lang = ? AND key = ? AND described AND sense != ? \
                 GROUP BY sense ORDER BY sum(count) DESC, sense LIMIT ?";
    let parameters = (&sentence.lang, fold(sentence.surface(label)), own, MAX_SENSES - 1);
    Ok([vec![own], kb.select_all(query, parameters, |row| row.get(0))?].concat())
}

/// Centroids as distributions, each read once.
pub(super) struct Centroids<'a> {
    kb: &'a KnowledgeBase,
    space: SpaceKey,
    known: HashMap<SenseKey, Option<Arc<Descriptor>>>,
}

impl<'a> Centroids<'a> {
    pub(super) fn new(kb: &'a KnowledgeBase, space: SpaceKey) -> Self {
        Self { kb, space, known: HashMap::new() }
    }

    /// Those of the mention's [`contenders`].
    pub(super) fn of(&mut self, sentence: &Labelled, label: &Label) -> Result<Vec<Arc<Descriptor>>> {
        let found = contenders(self.kb, sentence, label)?.into_iter().map(|sense| self.read(sense));
        let found = found.collect::<Result<Vec<_>>>()?;
        Ok(if matches!(found.first(), Some(None)) { Vec::new() } else { found.into_iter().flatten().collect() })
    }

    fn read(&mut self, sense: SenseKey) -> Result<Option<Arc<Descriptor>>> {
        if let Some(known) = self.known.get(&sense) {
            return Ok(known.clone());
        }
        let tokens = self.kb.centroid_in(self.space, sense, None)?.map(|centroid| centroid.tokens).unwrap_or_default();
        let total: f32 = tokens.iter().map(|token| token.mean).sum();
        let shares = tokens.iter().map(|token| TokenShare::new(token.id, token.mean.max(0.0) / total));
        let shares = (total > 0.0).then(|| Arc::new(shares.collect()));
        Ok(self.known.entry(sense).or_insert(shares).clone())
    }
}
