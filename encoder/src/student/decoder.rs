//! A head's last layer, which is taken from the teacher's vocabulary.

use std::collections::BTreeMap;

use polysense_sdk::Descriptor;

use super::dense::{Dense, matrix, multiply};
use crate::{Checkpoint, Error, Result};

/// Rounds of subspace iteration. The axes need not converge, only span most of the variance.
const AXIS_ROUNDS: usize = 4;

/// The tokens that a head can give, and the layer that gives their logits.
pub(super) struct Decoder {
    /// Ascending.
    pub(super) tokens: Vec<u32>,
    pub(super) layer: Dense,
}

impl Decoder {
    /// The tokens that `answers` use most, with the teacher's rows for them and biases that give its usual answer.
    pub(super) fn new(teacher: &Checkpoint, answers: &[&Descriptor], max_tokens: usize) -> Result<Self> {
        let mut roots = BTreeMap::<u32, f32>::new();
        for share in answers.iter().copied().flatten() {
            *roots.entry(share.id).or_default() += share.p.max(1e-12).sqrt() / answers.len() as f32;
        }
        let mut roots: Vec<(u32, f32)> = roots.into_iter().collect();
        roots.sort_by(|a, b| b.1.total_cmp(&a.1));
        roots.truncate(max_tokens);
        roots.sort_by_key(|root| root.0);
        let tokens: Vec<u32> = roots.iter().map(|root| root.0).collect();
        if tokens.is_empty() {
            let problem = "the teacher gave no descriptors to learn from".to_owned();
            return Err(Error::Text { problem, remedy: "give it more text, and a model that gives descriptors" });
        }

        let rows = teacher.token_rows(&teacher.vocabulary_weights()?, &tokens)?;
        let rows: Vec<&[f32]> = rows.chunks(teacher.config().width).collect();
        // What all rows share makes no difference to a softmax.
        let column_mean = |at: usize| rows.iter().map(|row| row[at]).sum::<f32>() / rows.len() as f32;
        let means: Vec<f32> = (0..teacher.config().width).map(column_mean).collect();
        let weight = rows.iter().flat_map(|row| row.iter().zip(&means).map(|(a, mean)| a - mean)).collect();
        let mut layer = Dense { weight, bias: roots.iter().map(|root| 2.0 * root.1.ln()).collect() };
        normalise(&mut layer);
        Ok(Self { tokens, layer })
    }

    /// Projects the rows on their first `rank` principal axes. Frequent tokens count for more in finding those.
    pub(super) fn reduce(&mut self, rank: usize, random: &mut fastrand::Rng) {
        let width = self.layer.inputs();
        if width <= rank {
            return;
        }
        let rows = self.layer.weight.chunks(width).zip(&self.layer.bias);
        let weighted: Vec<f32> = rows.flat_map(|(row, bias)| row.iter().map(move |a| a * (bias / 4.0).exp())).collect();
        let mut covariance = vec![0.0; width * width];
        multiply(matrix(&weighted, width).transposed(), matrix(&weighted, width), None, &mut covariance);
        let mut axes: Vec<f32> = (0..rank * width).map(|_| random.f32() - 0.5).collect();
        for _ in 0..AXIS_ROUNDS {
            multiply(matrix(&axes.clone(), width), matrix(&covariance, width), None, &mut axes);
            orthonormalise(&mut axes, width);
        }
        self.layer.weight = Dense { weight: axes, bias: vec![0.0; rank] }.apply(&self.layer.weight);
        normalise(&mut self.layer);
    }
}

/// Gives the rows a root mean square norm of 1, so that one learning rate suits every teacher.
fn normalise(layer: &mut Dense) {
    let squares: f64 = layer.weight.iter().map(|&value| f64::from(value).powi(2)).sum();
    let size = (squares / layer.outputs() as f64).sqrt().max(1e-6);
    layer.weight.iter_mut().for_each(|value| *value /= size as f32);
}

/// Modified Gram–Schmidt. A row that the earlier ones span becomes zero.
fn orthonormalise(rows: &mut [f32], width: usize) {
    let dot = |one: &[f32], other: &[f32]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
    for start in (0..rows.len()).step_by(width) {
        let (earlier, rest) = rows.split_at_mut(start);
        let row = &mut rest[..width];
        let before = dot(row, row).sqrt();
        for axis in earlier.chunks(width) {
            let along = dot(row, axis);
            row.iter_mut().zip(axis).for_each(|(value, axis)| *value -= along * axis);
        }
        let norm = dot(row, row).sqrt();
        let scale = if norm > 1e-4 * before { norm.recip() } else { 0.0 };
        row.iter_mut().for_each(|value| *value *= scale);
    }
}
