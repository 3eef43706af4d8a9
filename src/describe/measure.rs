//! Ways to compare one descriptor with a centroid.

use std::f64::consts::{PI, SQRT_2};

use polysense_sdk::TokenStatistic;
use serde::{Deserialize, Serialize};

use crate::point::Point;

/// Half the width of the interval whose probability the log measures take.
const HALF_WIDTH: f64 = 0.01;

/// How a mention's descriptor is compared with a sense's. Sums run over the sense's tokens, and a weighted
/// measure divides each term by the token's deviation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The descriptor distance, in which radii are given
    #[default]
    WeightedEuclidean,
    /// Euclidean distance
    Euclidean,
    /// Cosine similarity
    Cosine,
    /// Cosine similarity, weighted
    WeightedCosine,
    /// Dot product
    Dot,
    /// Dot product, weighted
    WeightedDot,
    /// Hellinger distance
    Hellinger,
    /// The mean over tokens of the log probability of the share ± 0.01
    MeanLogProbability,
    /// The lowest of those log probabilities
    MinLogProbability,
}

impl Measure {
    pub(crate) const ALL: [Self; 9] = [
        Self::WeightedEuclidean,
        Self::Euclidean,
        Self::Cosine,
        Self::WeightedCosine,
        Self::Dot,
        Self::WeightedDot,
        Self::Hellinger,
        Self::MeanLogProbability,
        Self::MinLogProbability,
    ];

    /// Knowledge bases store each measure's scorer under this name.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::WeightedEuclidean => "weighted-euclidean",
            Self::Euclidean => "euclidean",
            Self::Cosine => "cosine",
            Self::WeightedCosine => "weighted-cosine",
            Self::Dot => "dot",
            Self::WeightedDot => "weighted-dot",
            Self::Hellinger => "hellinger",
            Self::MeanLogProbability => "mean-log-probability",
            Self::MinLogProbability => "min-log-probability",
        }
    }

    pub(crate) fn between(self, point: &Point, tokens: &[TokenStatistic]) -> f64 {
        let terms = || tokens.iter().map(|token| (point.share(token.id), f64::from(token.mean), f64::from(token.std)));
        let weighted = matches!(self, Self::WeightedEuclidean | Self::WeightedCosine | Self::WeightedDot);
        let sum = |term: fn(f64, f64) -> f64| -> f64 {
            terms().map(|(share, mean, std)| term(share, mean) / if weighted { std } else { 1.0 }).sum()
        };
        let log_probabilities = || terms().map(|(share, mean, std)| log_probability(share, mean, std));
        match self {
            Self::WeightedEuclidean | Self::Euclidean => sum(|share, mean| (share - mean).powi(2)).sqrt(),
            Self::Dot | Self::WeightedDot => sum(|share, mean| share * mean),
            Self::Cosine | Self::WeightedCosine => {
                let lengths = (sum(|share, _| share * share) * sum(|_, mean| mean * mean)).sqrt();
                if lengths > 0.0 { sum(|share, mean| share * mean) / lengths } else { 0.0 }
            }
            Self::Hellinger => sum(|share, mean| (share.sqrt() - mean.sqrt()).powi(2)).sqrt() / SQRT_2,
            Self::MeanLogProbability => log_probabilities().sum::<f64>() / tokens.len().max(1) as f64,
            Self::MinLogProbability => log_probabilities().fold(0.0, f64::min),
        }
    }

    /// Puts a value of this measure on a logarithmic scale on which higher is closer.
    pub(crate) fn closeness(self, value: f64) -> f64 {
        const FLOOR: f64 = 1e-6;
        match self {
            Self::WeightedEuclidean | Self::Euclidean | Self::Hellinger => -value.max(FLOOR).ln(),
            Self::Cosine | Self::WeightedCosine | Self::Dot | Self::WeightedDot => value.max(FLOOR).ln(),
            Self::MeanLogProbability | Self::MinLogProbability => -(-value).max(FLOOR).ln(),
        }
    }
}

/// Works in the upper tail and in logarithms, because shares lie hundreds of deviations from some means.
fn log_probability(share: f64, mean: f64, std: f64) -> f64 {
    let gap = (share - mean).abs();
    let near = log_tail((gap - HALF_WIDTH) / std);
    let far = log_tail((gap + HALF_WIDTH) / std);
    near + (-(far - near).exp()).ln_1p()
}

/// The logarithm of the standard normal distribution's mass above `z`.
fn log_tail(z: f64) -> f64 {
    if z < 30.0 {
        (libm::erfc(z / SQRT_2) / 2.0).ln()
    } else {
        -z * z / 2.0 - (z * (2.0 * PI).sqrt()).ln() + (3.0 / z.powi(4) - 1.0 / (z * z)).ln_1p()
    }
}
