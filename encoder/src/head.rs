//! The vocabulary head: from a state at the mask to a descriptor.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Descriptor, TokenShare};
use rayon::prelude::*;

use crate::checkpoint::Tensor;
use crate::int8::Matrix;
use crate::kernels::{Activation, Buffer, Finish, Isa, LANES, PANEL};
use crate::linear::{FloatLinear, Linear, Norm, Source, Worker};
use crate::{Checkpoint, Config, Result};

/// A descriptor holds this many tokens, or the whole of a smaller vocabulary.
pub const DESCRIPTOR_TOKENS: usize = 100;

/// Logits are made and sifted for this many tokens at a time, so that they never leave the cache.
const BLOCK_TOKENS: usize = 8 * PANEL;
const BLOCK_STATES: usize = 192;

/// The Bhattacharyya coefficient of two descriptors: 1 if they are equal, 0 if they share no token.
pub fn agreement(first: &[TokenShare], second: &[TokenShare]) -> f32 {
    let shared =
        |one: &TokenShare| second.iter().find(|other| other.id == one.id).map(|other| (one.p * other.p).sqrt());
    first.iter().filter_map(shared).sum()
}

pub(crate) struct VocabularyHead {
    checkpoint: Arc<Checkpoint>,
    dense: FloatLinear,
    norm: Norm,
    weights: Tensor,
    bias: Vec<f32>,
    /// Without it, the f32 weights are streamed from the checkpoint for each batch.
    quantised: Option<Matrix>,
}

impl VocabularyHead {
    pub(crate) fn new(checkpoint: &Arc<Checkpoint>, quantised: Option<Matrix>) -> Result<Self> {
        let bias = if checkpoint.has("head.decoder.bias") { "head.decoder.bias" } else { "head.bias" };
        Ok(Self {
            checkpoint: checkpoint.clone(),
            dense: FloatLinear::load(checkpoint, &Source::of_head(checkpoint.config()))?,
            norm: Norm::load(checkpoint, "head")?,
            weights: checkpoint.vocabulary_weights()?,
            bias: checkpoint.values(bias, checkpoint.config().vocabulary, 1)?,
            quantised,
        })
    }

    /// The weights, a row for each token, and the biases.
    pub(crate) fn rows(&self, tokens: Range<usize>) -> Result<(Vec<f32>, &[f32])> {
        Ok((self.checkpoint.rows(&self.weights, tokens.clone())?, &self.bias[tokens]))
    }

    pub(crate) fn transform(&self, isa: Isa, states: &[f32]) -> Vec<f32> {
        let config = self.checkpoint.config();
        let activation = if config.is_bert() { config.activation } else { Activation::Gelu };
        let mut answers = vec![0.0; states.len()];
        self.dense.apply(states, &mut answers, Finish::Activate(activation), &mut Worker::new(isa, true));
        self.norm.apply(isa, &mut answers);
        answers
    }

    pub(crate) fn decode(&self, isa: Isa, answers: &[f32]) -> Result<Vec<Descriptor>> {
        let mut descriptors = Vec::new();
        for answers in answers.chunks(BLOCK_STATES * self.checkpoint.config().width) {
            descriptors.extend(self.best_tokens(isa, answers)?.into_iter().map(TopK::into_descriptor));
        }
        if descriptors.iter().any(|tokens| tokens.is_empty() || tokens.iter().any(|token| !token.p.is_finite())) {
            return Err(self.checkpoint.not_finite());
        }
        Ok(descriptors)
    }

    fn best_tokens(&self, isa: Isa, answers: &[f32]) -> Result<Vec<TopK>> {
        let Config { vocabulary, width, .. } = *self.checkpoint.config();
        let rows = answers.len() / width;
        let threads = rayon::current_num_threads();
        let mut worker = Worker::new(isa, false);
        let quantised = self.quantised.as_ref().map(|matrix| (matrix, matrix.quantise(answers, &mut worker)));
        let share = vocabulary.div_ceil(threads).next_multiple_of(BLOCK_TOKENS);
        let search = |thread: usize| {
            let mut best = vec![TopK::new(); rows];
            let mut logits = Buffer::default();
            for start in (thread * share..vocabulary.min((thread + 1) * share)).step_by(BLOCK_TOKENS) {
                let tokens = start..vocabulary.min(start + BLOCK_TOKENS);
                let logits = logits.sized(rows * tokens.len());
                if let Some((matrix, input)) = &quantised {
                    matrix.multiply(input, tokens.clone(), logits, Finish::Store, false);
                } else {
                    let (weights, bias) = self.rows(tokens.clone())?;
                    let layer = FloatLinear::new(&weights, bias.to_vec());
                    layer.apply(answers, logits, Finish::Store, &mut Worker::new(isa, false));
                }
                best.iter_mut().zip(logits.chunks(tokens.len())).for_each(|(best, logits)| best.offer(start, logits));
            }
            Ok(best)
        };
        (0..threads).into_par_iter().map(search).try_reduce(
            || vec![TopK::new(); rows],
            |mut all, part| {
                all.iter_mut().zip(part).for_each(|(all, part)| all.tokens.extend(part.tokens));
                Ok(all)
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    logit: f32,
    id: u32,
}

/// The highest logits so far. Ties go to the lower id.
#[derive(Clone)]
pub(crate) struct TopK {
    tokens: Vec<Candidate>,
    /// A logit at or below this can no longer be among the best.
    threshold: f32,
}

impl TopK {
    pub(crate) fn new() -> Self {
        Self { tokens: Vec::new(), threshold: f32::NEG_INFINITY }
    }

    pub(crate) fn offer(&mut self, first_id: usize, logits: &[f32]) {
        for (first_id, logits) in (first_id as u32..).step_by(LANES).zip(logits.chunks(LANES)) {
            let threshold = self.threshold;
            // Nearly every vector falls short, and this test compiles to vector instructions.
            if logits.iter().fold(false, |any, &logit| any | (logit > threshold)) {
                let candidates = logits.iter().zip(first_id..).map(|(&logit, id)| Candidate { logit, id });
                self.tokens.extend(candidates.filter(|candidate| candidate.logit > threshold));
                if self.tokens.len() >= 2 * DESCRIPTOR_TOKENS {
                    self.trim();
                }
            }
        }
    }

    fn trim(&mut self) {
        if self.tokens.len() > DESCRIPTOR_TOKENS {
            self.threshold = self.tokens.select_nth_unstable_by(DESCRIPTOR_TOKENS - 1, highest_first).1.logit;
            self.tokens.truncate(DESCRIPTOR_TOKENS);
        }
    }

    pub(crate) fn into_descriptor(mut self) -> Descriptor {
        self.trim();
        self.tokens.sort_unstable_by(highest_first);
        let highest = self.tokens.first().map_or(0.0, |token| token.logit);
        let total: f32 = self.tokens.iter().map(|token| (token.logit - highest).exp()).sum();
        self.tokens.iter().map(|token| TokenShare::new(token.id, (token.logit - highest).exp() / total)).collect()
    }
}

fn highest_first(one: &Candidate, other: &Candidate) -> Ordering {
    other.logit.total_cmp(&one.logit).then(one.id.cmp(&other.id))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selection_equals_a_full_sort_even_with_ties() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in [1, 99, 100, 101, 5000] {
            let logits: Vec<f32> = (0..count).map(|_| f32::from(random.u8(..)) / 32.0).collect();
            let mut best = TopK::new();
            (0..).step_by(77).zip(logits.chunks(77)).for_each(|(first, logits)| best.offer(first, logits));
            let descriptor = best.into_descriptor();
            let mut sorted: Vec<Candidate> =
                logits.into_iter().zip(0..).map(|(logit, id)| Candidate { logit, id }).collect();
            sorted.sort_by(highest_first);
            assert!(descriptor.iter().map(|token| token.id).eq(sorted.iter().take(100).map(|token| token.id)));
            assert!((agreement(&descriptor, &descriptor) - 1.0).abs() < 1e-5);
        }
    }
}
