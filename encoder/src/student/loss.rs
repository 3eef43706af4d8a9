//! The three objectives. Each compares probabilities with probabilities, by their Bhattacharyya coefficient.

use std::sync::Arc;

use polysense_sdk::{Descriptor, TokenShare};
use serde::{Deserialize, Serialize};

/// Coefficients are divided by this before senses are contrasted.
const TEMPERATURE: f32 = 0.1;
/// Keeps the logarithm finite for a target whose tokens the student lacks.
const MIN_COEFFICIENT: f32 = 1e-6;

/// What the student should say of one mention.
#[derive(Clone, Debug, Default)]
pub struct Targets {
    /// The teacher's descriptor.
    pub teacher: Descriptor,
    /// The cross-lingual centroid of the mention's sense, if it has one, and then those of the alias's other senses.
    pub centroids: Vec<Arc<Descriptor>>,
}

/// The weights of the other objectives, where matching the teacher has 1.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Objectives {
    /// Approaching the sense's centroid.
    pub centroid: f32,
    /// Being closer to it than to those of the alias's other senses.
    pub contrast: f32,
}

impl Objectives {
    /// Returns the loss and the agreement with the teacher, and replaces the logits of `tokens` by their gradient.
    pub(super) fn apply(self, targets: &Targets, tokens: &[u32], logits: &mut [f32]) -> (f32, f32) {
        softmax(logits);
        // The terms sqrt(q t) of each target's coefficient, by position.
        let terms = |target: &[TokenShare]| -> Vec<(usize, f32)> {
            let placed = target.iter().filter_map(|share| Some((tokens.binary_search(&share.id).ok()?, share.p)));
            placed.map(|(at, p)| (at, (logits[at] * p).sqrt())).collect()
        };
        let all = [&targets.teacher].into_iter().chain(targets.centroids.iter().map(Arc::as_ref));
        let terms: Vec<_> = all.map(|target| terms(target)).collect();
        let coefficients: Vec<f32> = terms.iter().map(|terms| terms.iter().map(|term| term.1).sum()).collect();

        // The loss, and its slope along each coefficient.
        let mut loss = 0.0;
        let mut slopes = vec![0.0; terms.len()];
        for ((weight, coefficient), slope) in [1.0, self.centroid].into_iter().zip(&coefficients).zip(&mut slopes) {
            loss -= weight * coefficient.max(MIN_COEFFICIENT).ln();
            *slope -= weight / coefficient.max(MIN_COEFFICIENT);
        }
        if targets.centroids.len() > 1 {
            let mut shares: Vec<f32> = coefficients[1..].iter().map(|coefficient| coefficient / TEMPERATURE).collect();
            softmax(&mut shares);
            loss -= self.contrast * shares[0].ln();
            shares[0] -= 1.0;
            slopes[1..].iter_mut().zip(shares).for_each(|(slope, share)| *slope += self.contrast * share / TEMPERATURE);
        }

        // A coefficient's slope along a logit is (sqrt(q t) - coefficient × q) / 2.
        let along_all: f32 = slopes.iter().zip(&coefficients).map(|(slope, coefficient)| slope * coefficient).sum();
        logits.iter_mut().for_each(|share| *share *= -along_all / 2.0);
        for (slope, terms) in slopes.iter().zip(terms) {
            terms.into_iter().for_each(|(at, term)| logits[at] += slope * term / 2.0);
        }
        (loss, coefficients[0])
    }
}

fn softmax(values: &mut [f32]) {
    let highest = values.iter().copied().fold(f32::MIN, f32::max);
    // The floor keeps gradients clear of subnormal numbers, which are slow.
    values.iter_mut().for_each(|value| *value = (*value - highest).max(-30.0).exp());
    let total: f32 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let shares = |shares: &[(u32, f32)]| shares.iter().map(|&(id, p)| TokenShare::new(id, p)).collect::<Vec<_>>();
        let centroids = [shares(&[(2, 0.5), (7, 0.5)]), shares(&[(4, 0.9), (9, 0.1)])].map(Arc::new).into();
        let targets = Targets { teacher: shares(&[(2, 0.7), (4, 0.2), (5, 0.1)]), centroids };
        let apply =
            |logits: &mut [f32]| Objectives { centroid: 0.3, contrast: 0.2 }.apply(&targets, &[2, 4, 7, 9], logits).0;
        let logits = [0.3, 1.0, -0.5, 0.1];
        let mut gradient = logits;
        apply(&mut gradient);
        for (at, expected) in gradient.into_iter().enumerate() {
            let [lower, higher] = [-0.01, 0.01].map(|change| {
                let mut changed = logits;
                changed[at] += change;
                apply(&mut changed)
            });
            assert!(((higher - lower) / 0.02 - expected).abs() < 1e-3, "{at}: {gradient:?}");
        }
    }
}
