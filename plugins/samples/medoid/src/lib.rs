//! A describer that sets aside the descriptors that lie far from a sense's most central one.
//!
//! The cut-off comes from medians, so it holds until half of the mentions are wrong. Unlike DBSCAN, it also works
//! for senses with fewer than twenty mentions.

use std::collections::BTreeMap;

use polysense_sdk::{Describer, Description, Descriptor, Plugin, Setup, StageResult, TokenStatistic};
use serde::Deserialize;

/// Scales a median absolute deviation to the standard deviation of a normal distribution.
const NORMAL_SCALE: f32 = 1.4826;
const SMALLEST_DEVIATION: f32 = 0.001;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Medoid {
    /// How many deviations beyond the median distance a descriptor may lie.
    cutoff: f32,
    /// The share of the kept descriptors that a token must be in.
    support: f32,
}

impl Default for Medoid {
    fn default() -> Self {
        Self { cutoff: 2.5, support: 0.25 }
    }
}

impl Plugin for Medoid {
    fn new(setup: &Setup) -> StageResult<Self> {
        let medoid: Self = setup.parse_options()?;
        if medoid.cutoff < 0.0 || !(0.0..=1.0).contains(&medoid.support) {
            return Err("`cutoff` must not be negative, and `support` must lie between 0 and 1".into());
        }
        Ok(medoid)
    }
}

impl Describer for Medoid {
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
        Ok(senses.iter().map(|descriptors| self.summarise(descriptors)).collect())
    }
}

type Point = BTreeMap<u32, f32>;

impl Medoid {
    fn summarise(&self, descriptors: &[Descriptor]) -> Description {
        let points: Vec<Point> =
            descriptors.iter().map(|shares| shares.iter().map(|share| (share.id, share.p)).collect()).collect();
        let distances_from = |centre: &Point| points.iter().map(|point| hellinger(centre, point)).collect::<Vec<_>>();
        let total = |distances: &[f32]| distances.iter().sum::<f32>();
        let from_medoid = points.iter().map(distances_from).min_by(|one, other| total(one).total_cmp(&total(other)));
        let distances = from_medoid.unwrap_or_default();

        let typical = median(distances.clone());
        let spread = NORMAL_SCALE * median(distances.iter().map(|distance| (distance - typical).abs()).collect());
        let limit = typical + self.cutoff * spread.max(SMALLEST_DEVIATION);
        let kept: Vec<usize> = (0..points.len()).filter(|&at| distances[at] <= limit).collect();

        let mut columns: BTreeMap<u32, Vec<f32>> = BTreeMap::new();
        for (&id, &p) in kept.iter().flat_map(|&at| &points[at]) {
            columns.entry(id).or_default().push(p);
        }
        let count = kept.len() as f32;
        let supported = columns.into_iter().filter(|(_, column)| column.len() as f32 >= self.support * count);
        let tokens = supported.map(|(id, mut column)| {
            column.resize(kept.len(), 0.0);
            let mean = total(&column) / count;
            let variance = column.iter().map(|p| (p - mean).powi(2)).sum::<f32>() / count;
            TokenStatistic::new(id, mean, variance.sqrt().max(SMALLEST_DEVIATION))
        });
        let tokens = tokens.collect();
        Description::new(kept, tokens)
    }
}

fn hellinger(one: &Point, other: &Point) -> f32 {
    let overlap: f32 = one.iter().filter_map(|(id, p)| Some((p * other.get(id)?).sqrt())).sum();
    (1.0 - overlap).max(0.0).sqrt()
}

fn median(mut values: Vec<f32>) -> f32 {
    values.sort_by(f32::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or_default()
}

polysense_sdk::export!(describe: Medoid);

#[cfg(test)]
mod tests {
    use polysense_sdk::TokenShare;

    use super::*;

    #[test]
    fn two_wrong_mentions_in_seven_are_set_aside() {
        let descriptor = |id: u32, p: f32| vec![TokenShare::new(id, p), TokenShare::new(id + 1, 1.0 - p)];
        let mut sense = Vec::from([0.6, 0.65, 0.7, 0.75, 0.8].map(|p| descriptor(1, p)));
        sense.extend([descriptor(8, 0.9), descriptor(8, 0.8)]);
        let description = Medoid::default().summarise(&sense);
        assert_eq!(description.kept, [0, 1, 2, 3, 4]);
        assert_eq!(description.tokens.iter().map(|token| token.id).collect::<Vec<_>>(), [1, 2]);
        assert!((description.tokens[0].mean - 0.7).abs() < 1e-6);
    }
}
