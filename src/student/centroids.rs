//! The cross-lingual centroids that a mention is compared with.

use std::collections::HashMap;
use std::sync::Arc;

use polysense_sdk::{Descriptor, TokenShare};

use super::sentences::{Label, Labelled};
use crate::fold::fold;
use crate::store::{self, SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

/// The most senses of an alias that compete.
const MAX_SENSES: u32 = 16;

/// A mention's own sense, and then the other senses of its alias. It is empty unless the first is described.
pub(super) fn candidates(kb: &KnowledgeBase, sentence: &Labelled, label: &Label) -> Result<Vec<SenseKey>> {
    let Some(own) = label.sense else { return Ok(Vec::new()) };
    if !store::is_described(kb, own)? {
        return Ok(Vec::new());
    }
    let mut senses = store::described_senses_of(kb, &sentence.lang, &fold(sentence.surface(label)), MAX_SENSES)?;
    senses.retain(|&other| other != own);
    senses.insert(0, own);
    senses.truncate(MAX_SENSES as usize);
    Ok(senses)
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

    /// Those of the mention's [`candidates`].
    pub(super) fn of(&mut self, sentence: &Labelled, label: &Label) -> Result<Vec<Arc<Descriptor>>> {
        let found = candidates(self.kb, sentence, label)?.into_iter().map(|sense| self.read(sense));
        let found = found.collect::<Result<Vec<_>>>()?;
        Ok(if matches!(found.first(), Some(None)) { Vec::new() } else { found.into_iter().flatten().collect() })
    }

    fn read(&mut self, sense: SenseKey) -> Result<Option<Arc<Descriptor>>> {
        if let Some(known) = self.known.get(&sense) {
            return Ok(known.clone());
        }
        let tokens =
            store::centroid_in(self.kb, self.space, sense, None)?.map(|centroid| centroid.tokens).unwrap_or_default();
        let total: f32 = tokens.iter().map(|token| token.mean).sum();
        let shares = tokens.iter().map(|token| TokenShare::new(token.id, token.mean.max(0.0) / total));
        let shares = (total > 0.0).then(|| Arc::new(shares.collect()));
        Ok(self.known.entry(sense).or_insert(shares).clone())
    }
}
