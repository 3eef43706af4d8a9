//! Logistic regression on a few features.

use nalgebra::{SMatrix, SVector};

const STEPS: usize = 25;

pub(super) fn probability<const N: usize>(weights: &[f32; N], features: &[f32; N]) -> f32 {
    let log_odds: f32 = weights.iter().zip(features).map(|(weight, value)| weight * value).sum();
    (1.0 + libm::expf(-log_odds)).recip()
}

/// A probability whose odds are multiplied by `factor`.
pub(super) fn with_odds(probability: f32, factor: f32) -> f32 {
    probability * factor / (probability * factor + 1.0 - probability)
}

/// The likeliest weights, where each is believed beforehand to lie within about 1 of its default.
pub(super) fn fit<const N: usize>(defaults: [f32; N], examples: &[([f32; N], bool)]) -> [f32; N] {
    let column = |values: [f32; N]| SVector::from(values.map(f64::from));
    let loss = |weights: [f32; N]| {
        let of_example = |(features, is_true): &([f32; N], bool)| {
            let chance = f64::from(probability(&weights, features));
            -libm::log(if *is_true { chance } else { 1.0 - chance }.max(1e-9))
        };
        examples.iter().map(of_example).sum::<f64>() + (column(weights) - column(defaults)).norm_squared() / 2.0
    };
    let mut weights = defaults;
    for _ in 0..STEPS {
        let mut gradient = column(weights) - column(defaults);
        let mut curvature = SMatrix::<f64, N, N>::identity();
        for (features, is_true) in examples {
            let chance = f64::from(probability(&weights, features));
            let values = column(*features);
            gradient += values * (chance - f64::from(*is_true));
            curvature += values * values.transpose() * (chance * (1.0 - chance));
        }
        let Some(step) = curvature.cholesky().map(|factor| factor.solve(&gradient)) else { break };
        // A whole step overshoots where the start is far off.
        let here = loss(weights);
        let moved = |halvings| std::array::from_fn(|at| weights[at] - (step[at] / f64::from(1 << halvings)) as f32);
        let Some(better) = (0..10).map(moved).find(|&tried| loss(tried) < here - 1e-3) else { break };
        weights = better;
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_examples_give_the_weights_behind_them_and_none_the_defaults() {
        let mut random = fastrand::Rng::with_seed(1);
        let example = |_| {
            let features = [1.0, random.f32()];
            (features, random.f32() < probability(&[-2.0, 4.0], &features))
        };
        let [bias, slope] = fit([0.0, 0.0], &(0..5000).map(example).collect::<Vec<_>>());
        assert!((bias + 2.0).abs() < 0.2 && (slope - 4.0).abs() < 0.4, "{bias} {slope}");
        assert_eq!(fit([1.0, 2.0], &[]), [1.0, 2.0]);
    }
}
