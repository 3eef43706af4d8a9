//! The student's weights, and its forward pass.

use polysense_sdk::Descriptor;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::dense::Dense;
use crate::head::TopK;
use crate::kernels::{Activation, Finish, Isa};
use crate::linear::{FloatLinear, Linear, Worker};

const BLOCK_ROWS: usize = 128;

/// With z = (features - mean) × scale, the logits are decoder(linear(z) + out(gelu(hidden(z)))).
///
/// The decoder covers only `tokens`, those that the teacher uses most. Training and reading then skip nearly all of
/// the vocabulary, and a token that training never saw cannot come first by accident.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Head {
    pub(super) mean: Vec<f32>,
    pub(super) scale: Vec<f32>,
    /// Named by [`LAYERS`].
    pub(super) layers: [Dense; 4],
    pub(super) tokens: Vec<u32>,
}

pub(super) const LAYERS: [&str; 4] = ["linear", "hidden", "out", "decoder"];

impl Head {
    /// The ids that the student can give, ascending.
    pub fn tokens(&self) -> &[u32] {
        &self.tokens
    }

    pub(super) fn is_consistent(&self) -> bool {
        let [linear, hidden, out, decoder] = &self.layers;
        let fits = |layer: &Dense, outputs: usize, inputs: usize| {
            outputs * inputs > 0 && layer.bias.len() == outputs && layer.weight.len() == outputs * inputs
        };
        let numbers =
            self.layers.iter().flat_map(|layer| [&layer.weight, &layer.bias]).chain([&self.mean, &self.scale]);
        self.scale.len() == self.mean.len()
            && fits(linear, linear.outputs(), self.mean.len())
            && fits(hidden, hidden.outputs(), self.mean.len())
            && fits(out, linear.outputs(), hidden.outputs())
            && fits(decoder, self.tokens.len(), linear.outputs())
            && self.tokens.is_sorted_by(|a, b| a < b)
            && numbers.flatten().all(|number| number.is_finite())
    }
}

pub(super) fn standardise<'a>(mean: &'a [f32], scale: &'a [f32], features: &'a [f32]) -> impl Iterator<Item = f32> {
    features.iter().zip(mean).zip(scale).map(|((value, mean), scale)| (value - mean) * scale)
}

/// A head that is packed for reading.
pub struct PackedHead {
    head: Head,
    layers: [FloatLinear; 4],
    isa: Isa,
}

impl PackedHead {
    /// Packs a head.
    pub fn new(mut head: Head) -> Self {
        let pack = |layer: &mut Dense| FloatLinear::new(&std::mem::take(&mut layer.weight), layer.bias.clone());
        Self { layers: head.layers.each_mut().map(pack), head, isa: Isa::chosen() }
    }

    /// Gives a descriptor for each row of features, the same whatever the other rows and the number of threads.
    ///
    /// # Panics
    /// If a row is not as long as those that the head learnt from.
    pub fn describe(&self, features: &[&[f32]]) -> Vec<Descriptor> {
        assert!(features.iter().all(|row| row.len() == self.head.mean.len()), "the features do not fit the head");
        features.par_chunks(BLOCK_ROWS).flat_map_iter(|rows| self.describe_block(rows)).collect()
    }

    fn describe_block(&self, rows: &[&[f32]]) -> Vec<Descriptor> {
        let Head { mean, scale, tokens, .. } = &self.head;
        let worker = &mut Worker::new(self.isa, false);
        let inputs: Vec<f32> = rows.iter().flat_map(|row| standardise(mean, scale, row)).collect();
        let [linear, hidden, out, decoder] = &self.layers;
        let [mut answers, mut inner, mut logits] =
            [0, 1, 3].map(|at| vec![0.0; rows.len() * self.head.layers[at].outputs()]);
        linear.apply(&inputs, &mut answers, Finish::Store, worker);
        hidden.apply(&inputs, &mut inner, Finish::Activate(Activation::Gelu), worker);
        out.apply(&inner, &mut answers, Finish::Accumulate, worker);
        decoder.apply(&answers, &mut logits, Finish::Store, worker);
        let describe = |logits: &[f32]| {
            let mut best = TopK::new();
            best.offer(0, logits);
            let mut descriptor = best.into_descriptor();
            descriptor.iter_mut().for_each(|share| share.id = tokens[share.id as usize]);
            descriptor
        };
        logits.chunks(tokens.len()).map(describe).collect()
    }
}
