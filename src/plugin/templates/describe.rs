//! A description stage for Polysense. As it stands, it averages all of a sense's descriptors.

use std::collections::{BTreeMap};

use polysense_sdk::{Describer, Description, Descriptor, Plugin, Setup, StageResult, TokenStatistic};
use serde::{Deserialize};


/// The `options` table of polysense.toml.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stage {
    /// Leave out tokens whose mean is lower.
    min_mean: f32,
}

impl Plugin for Stage {
    fn new(setup: &Setup) -> StageResult<Self> {
        setup.parse_options()
    }
}

impl Describer for Stage {
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
        Ok(senses.iter().map(|descriptors| self.average(descriptors)).collect())
    }
}

impl Stage {
    fn average(&self, descriptors: &[Descriptor]) -> Description {
        let count = descriptors.len() as f32;
        let mut moments: BTreeMap<u32, (f32, f32)> = BTreeMap::new();
        for share in descriptors.iter().flatten() {
            let (mean, mean_square) = moments.entry(share.id).or_default();
            *mean += share.p / count;
            *mean_square += share.p * share.p / count;
        }
        let tokens = moments.into_iter().filter(|(_, (mean, _))| *mean >= self.min_mean);
        // Distances are divided by the deviation, so it must be above zero.
        let deviation = |mean: f32, mean_square: f32| (mean_square - mean * mean).max(1e-6).sqrt();
        let tokens = tokens.map(|(id, (mean, square))| TokenStatistic::new(id, mean, deviation(mean, square)));
        Description::new((0..descriptors.len()).collect(), tokens.collect())
    }
}

polysense_sdk::export!(describe: Stage);
