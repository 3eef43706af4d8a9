//! The description stage: a sense's descriptors in, their summary out.

use serde::{Deserialize, Serialize};

use crate::{Descriptor, StageResult};

/// Summarises the descriptors that were read for a sense in one language.
pub trait Describer: Send + Sync {
    /// Returns one description for each sense, in order. Every sense has at least one descriptor.
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>>;
}

/// The summary of one sense's descriptors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// The positions of the descriptors that were not set aside as outliers.
    pub kept: Vec<usize>,
    /// The tokens that characterise the sense, highest mean first.
    pub tokens: Vec<TokenStatistic>,
}

impl Description {
    /// Makes a description.
    pub fn new(kept: Vec<usize>, tokens: Vec<TokenStatistic>) -> Self {
        Self { kept, tokens }
    }
}

/// How one token's probability varies over a sense's descriptors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TokenStatistic {
    /// The token's id in the model's vocabulary.
    pub id: u32,
    /// Its mean probability.
    pub mean: f32,
    /// The standard deviation of its probability, above zero.
    pub std: f32,
}

impl TokenStatistic {
    /// Makes a statistic.
    pub fn new(id: u32, mean: f32, std: f32) -> Self {
        Self { id, mean, std }
    }
}
