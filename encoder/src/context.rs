//! From passages to context vectors, with an encoder.

use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Inferrer, Passage, Reading, Space, StageResult, Wanted};

use crate::plan::{SLAB_PASSAGES, by_passage};
use crate::text::short_window;
use crate::{Config, Encoder, Plan, Result, Tap, Tokenizer};

/// The space of an encoder's context vectors, from its [`fingerprint`](crate::Checkpoint::fingerprint).
pub fn context_space(fingerprint: &str, config: &Config) -> Space {
    Space::new(format!("{fingerprint}/encoder@{}", config.layers), 2 * config.width)
}

/// Turns passages into the sequences that an encoder reads. Other engines use it to read exactly the same.
#[derive(Clone)]
pub struct ContextPlanner {
    tokenizer: Arc<Tokenizer>,
    depth: usize,
    /// The most tokens between the opening and the closing one.
    room: usize,
}

impl ContextPlanner {
    /// `config` is that of [`Checkpoint::open_encoder`](crate::Checkpoint::open_encoder).
    pub fn new(config: &Config, tokenizer: Arc<Tokenizer>) -> Self {
        Self { tokenizer, depth: config.layers, room: config.longest_sequence() - 2 }
    }

    /// The windows of all mentions. Each mention has two taps, whose vectors, joined, are its context vector.
    pub fn plan(&self, passages: &[Passage]) -> Result<Plan> {
        Plan::of_passages(passages, |passage| {
            let tokens = self.tokenizer.encode_passage(passage)?;
            let window = |mention: &Range<usize>| short_window(tokens.ids.len(), mention, self.room);
            // Averaging earlier layers in would bring back spelling, which differs between languages.
            let tap = |tokens| Tap { layers: self.depth..=self.depth, tokens };
            let taps = |mention, window| vec![tap(mention), tap(window)];
            Ok(Plan::of_windows(&self.tokenizer, passage, &tokens, window, taps))
        })
    }
}

/// The built-in inference stage for an encoder. Its descriptors are empty.
///
/// A context vector is the last layer's mean over the mention's tokens, and then over the window round them.
pub struct ContextReader {
    encoder: Arc<Encoder>,
    planner: ContextPlanner,
    space: Space,
}

impl ContextReader {
    /// Makes the stage. `fingerprint` is that of the encoder's checkpoint.
    pub fn new(encoder: Arc<Encoder>, tokenizer: Arc<Tokenizer>, fingerprint: &str) -> Self {
        let planner = ContextPlanner::new(encoder.config(), tokenizer);
        Self { space: context_space(fingerprint, encoder.config()), encoder, planner }
    }
}

impl Inferrer for ContextReader {
    fn space(&self) -> Space {
        self.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let mut readings = Vec::with_capacity(passages.len());
        for slab in passages.chunks(SLAB_PASSAGES) {
            let plan = self.planner.plan(slab)?;
            let contexts = if wanted.context { plan.run(&self.encoder)? } else { Vec::new() };
            readings.extend(by_passage(slab, Vec::new(), contexts));
        }
        Ok(readings)
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        Ok(ids.iter().map(|&id| self.planner.tokenizer.text(id)).collect())
    }
}
