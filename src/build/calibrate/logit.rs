//! Fitting a scorer: the weights under which the right answers are likeliest, given what was believed before.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::resolve::feature::Features;
use crate::resolve::scorer::{Scorer, ScorerKind, WeightPrior, softmax};

/// With fewer choices than this a scorer keeps its defaults.
const MIN_CHOICES: usize = 50;

const MAX_STEPS: usize = 30;

/// One mention whose answer is known.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// The candidates, then NIL. Several scorers are fitted on the same ones, which are most of the step's memory.
    pub(super) options: Arc<[Features]>,
    pub(super) right: usize,
    /// How many mentions it stands for.
    pub(super) weight: f64,
}

impl Choice {
    fn nil(&self) -> usize {
        self.options.len() - 1
    }

    /// The same mention, had its sense been unknown.
    fn without_answer(&self, weight: f64) -> Option<Self> {
        let mut options = self.options.to_vec();
        options.remove(self.right);
        let nil = options.len() - 1;
        (self.right < self.nil() && nil > 0).then(|| Self { options: options.into(), right: nil, weight })
    }
}

/// `unknown_share` of each choice is also fitted without its right answer. People's own corpora know every sense
/// in them, and would otherwise never show what NIL looks like.
pub(super) fn fit(kind: ScorerKind, mut choices: Vec<Choice>, unknown_share: f64) -> Scorer {
    choices.retain(|choice| choice.options.len() > 1);
    if choices.len() < MIN_CHOICES {
        return Scorer::unfitted(kind);
    }
    let examples = choices.len();
    // Weighted choices say no more than their effective number.
    let sum = |power: i32| choices.iter().map(|choice| choice.weight.powi(power)).sum::<f64>();
    let scale = sum(1) / sum(2);
    choices.iter_mut().for_each(|choice| choice.weight *= scale);
    if unknown_share > 0.0 {
        let unknown = choices.iter().filter_map(|choice| choice.without_answer(choice.weight * unknown_share));
        choices.extend(unknown.collect::<Vec<_>>());
    }

    let priors = kind.priors();
    let weights = newton(&priors, &choices);
    let weights = priors.iter().zip(&weights).map(|(prior, &weight)| (prior.feature, weight as f32));
    let mut scorer = Scorer::new(weights, examples);
    scorer.nil_threshold = nil_threshold(&scorer, &choices);
    scorer
}

/// The loss at some weights, with its first and second derivatives.
struct Slope {
    loss: f64,
    gradient: Vec<f64>,
    /// Only the lower triangle is filled, row by row of the square.
    curvature: Vec<f64>,
}

fn newton(priors: &[WeightPrior], choices: &[Choice]) -> Vec<f64> {
    let size = priors.len();
    let mut weights: Vec<f64> = priors.iter().map(|prior| f64::from(prior.default)).collect();
    let mut here = slope(priors, choices, &weights);
    for _ in 0..MAX_STEPS {
        let is_held = |at: usize| weights[at] <= f64::from(priors[at].at_least) && here.gradient[at] > 0.0;
        let curvature = DMatrix::from_fn(size, size, |row, column| match is_held(row) || is_held(column) {
            true => f64::from(row == column),
            false => here.curvature[row.max(column) * size + row.min(column)],
        });
        let gradient = DVector::from_fn(size, |at, _| if is_held(at) { 0.0 } else { here.gradient[at] });
        let Some(direction) = curvature.cholesky().map(|factor| factor.solve(&gradient)) else { break };
        if direction.dot(&gradient) < 1e-3 {
            break;
        }
        let tried = (0..12).map(|halvings| {
            let moved = |at: usize| weights[at] - direction[at] * 0.5_f64.powi(halvings);
            let moved: Vec<f64> = (0..size).map(|at| moved(at).max(f64::from(priors[at].at_least))).collect();
            (slope(priors, choices, &moved), moved)
        });
        let Some(better) = { tried }.find(|(there, _)| there.loss < here.loss) else { break };
        (here, weights) = better;
    }
    weights
}

fn slope(priors: &[WeightPrior], choices: &[Choice], weights: &[f64]) -> Slope {
    let size = priors.len();
    let mut slope = Slope { loss: 0.0, gradient: vec![0.0; size], curvature: vec![0.0; size * size] };
    for (at, prior) in priors.iter().enumerate() {
        let away = weights[at] - f64::from(prior.default);
        let precision = f64::from(prior.spread).powi(-2);
        slope.loss += precision * away * away / 2.0;
        slope.gradient[at] = precision * away;
        slope.curvature[at * size + at] = precision;
    }
    let mut values = Vec::new();
    for Choice { options, right, weight } in choices {
        values.clear();
        values.extend(options.iter().flat_map(|option| priors.iter().map(|prior| f64::from(option[prior.feature]))));
        let log_odds =
            values.chunks(size).map(|row| row.iter().zip(weights).map(|(value, weight)| value * weight).sum());
        let probabilities = softmax(log_odds.collect());
        slope.loss -= weight * probabilities[*right].max(f64::MIN_POSITIVE).ln();
        for at in 0..size {
            let expected: f64 = values.chunks(size).zip(&probabilities).map(|(row, share)| row[at] * share).sum();
            values.chunks_mut(size).for_each(|row| row[at] -= expected);
            slope.gradient[at] -= weight * values[right * size + at];
        }
        for (row, share) in values.chunks(size).zip(&probabilities).filter(|(_, share)| **share > 1e-4) {
            for (at, value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                for (cell, other) in slope.curvature[at * size..][..=at].iter_mut().zip(row) {
                    *cell += weight * share * value * other;
                }
            }
        }
    }
    slope
}

/// The threshold that answers most choices rightly, where NIL is right for an unknown sense.
fn nil_threshold(scorer: &Scorer, choices: &[Choice]) -> f32 {
    // For each choice: the probability of "none", and what is gained by saying so.
    let stakes = choices.iter().map(|choice| {
        let probabilities = softmax(choice.options.iter().map(|option| scorer.log_odds(option)).collect());
        let candidates = &probabilities[..choice.nil()];
        let nil = probabilities[choice.nil()];
        let gain = match candidates.get(choice.right) {
            None => 1.0,
            Some(right) => -f64::from(candidates.iter().all(|other| other <= right)),
        };
        (nil as f32, gain * choice.weight)
    });
    let stakes: Vec<(f32, f64)> = stakes.collect();
    let gain = |threshold: f32| {
        let gain: f64 = stakes.iter().filter(|stake| stake.0 >= threshold).map(|stake| stake.1).sum();
        // Leaving the default must be worth a few mentions.
        gain - 20.0 * f64::from((threshold - scorer.nil_threshold).abs())
    };
    let thresholds = (6..20_u8).map(|step| f32::from(step) / 20.0);
    thresholds.max_by(|&left, &right| gain(left).total_cmp(&gain(right))).unwrap_or(scorer.nil_threshold)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::feature::Feature;

    /// Choices among three contexts and "none", answered at random under the given weights.
    fn drawn(count: usize, context: f32, nil: f32) -> Vec<Choice> {
        let mut random = fastrand::Rng::with_seed(7);
        let truth = [(Feature::Context, context), (Feature::Nil, nil)];
        let truth = Scorer::new(truth, 0);
        let choice = |_| {
            let mut options = vec![Features::default(); 4];
            options[..3].iter_mut().for_each(|option| option[Feature::Context] = random.f32() / 2.0);
            options[3][Feature::Nil] = 1.0;
            let mut left = random.f64();
            let shares = softmax(options.iter().map(|option| truth.log_odds(option)).collect());
            let right = shares.iter().position(|share| (left -= share, left <= 0.0).1).unwrap_or(3);
            Choice { options: options.into(), right, weight: 1.0 }
        };
        (0..count).map(choice).collect()
    }

    #[test]
    fn the_weights_behind_the_answers_are_recovered() {
        let scorer = fit(ScorerKind::Nearest, drawn(4000, 9.0, 2.0), 0.0);
        assert!((scorer.weights()[&Feature::Context] - 9.0).abs() < 0.6, "{scorer:?}");
        assert!((scorer.weights()[&Feature::Nil] - 2.0).abs() < 0.3, "{scorer:?}");
    }

    #[test]
    fn few_choices_keep_the_defaults_and_perverse_ones_stop_at_the_bound() {
        let of_few = fit(ScorerKind::Nearest, drawn(20, 9.0, 2.0), 0.0);
        assert_eq!(of_few.weights(), Scorer::unfitted(ScorerKind::Nearest).weights());
        assert_eq!(fit(ScorerKind::Nearest, drawn(500, -9.0, -3.0), 0.0).weights()[&Feature::Context], 2.0);
    }
}
