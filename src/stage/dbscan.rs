//! The built-in describer: set outliers aside with DBSCAN, then summarise the tokens of the rest.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use polysense_sdk::{Describer, Description, Descriptor, StageResult, TokenStatistic};
use rayon::prelude::*;

use crate::point::Point;
use crate::vector::quantile;

/// Part of the stage's fingerprint. Raise it when the same descriptors would give another description.
pub(super) const VERSION: u32 = 1;

/// The deviation of every token where none varies at all, as with a single mention.
const DEVIATION_WITHOUT_SPREAD: f32 = 0.01;

/// Keeps the largest DBSCAN cluster of a sense's descriptors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dbscan;

impl Describer for Dbscan {
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
        Ok(senses.par_iter().map(|descriptors| describe(descriptors)).collect())
    }
}

fn describe(descriptors: &[Descriptor]) -> Description {
    let kept = largest_cluster(descriptors).unwrap_or_else(|| (0..descriptors.len()).collect());
    let count = kept.len() as f64;
    let mut shares: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
    for share in kept.iter().flat_map(|&at| &descriptors[at]).filter(|share| share.p > 0.0) {
        shares.entry(share.id).or_default().push(f64::from(share.p));
    }
    // Descriptors with little in common still get a description.
    let commonest = shares.values().map(Vec::len).max().unwrap_or(0);
    let enough = kept.len().div_ceil(4).min(5).min(commonest);
    let tokens = shares.iter().filter(|(_, shares)| shares.len() >= enough).map(|(&id, shares)| {
        let mean = shares.iter().sum::<f64>() / count;
        let absent = (count - shares.len() as f64).max(0.0);
        let squares = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() + absent * mean * mean;
        TokenStatistic::new(id, mean as f32, (squares / count).sqrt() as f32)
    });
    Description::new(kept, ranked(tokens.collect()))
}

/// Puts the highest mean first, and gives a token that does not vary the smallest deviation that there is.
pub(crate) fn ranked(mut tokens: Vec<TokenStatistic>) -> Vec<TokenStatistic> {
    let smallest = tokens.iter().map(|token| token.std).filter(|&std| std > 0.0).min_by(f32::total_cmp);
    for token in tokens.iter_mut().filter(|token| token.std == 0.0) {
        token.std = smallest.unwrap_or(DEVIATION_WITHOUT_SPREAD);
    }
    tokens.sort_by(|left, right| right.mean.total_cmp(&left.mean).then(left.id.cmp(&right.id)));
    tokens
}

/// Returns nothing where the points are too few or too alike to have outliers.
///
/// Distances are computed again when they are needed, since a table of them would grow with the square of
/// `--max-mentions`.
fn largest_cluster(descriptors: &[Descriptor]) -> Option<Vec<usize>> {
    let min_samples = descriptors.len() / 10;
    if min_samples < 2 {
        return None;
    }
    let points: Vec<Point> = descriptors.iter().map(|descriptor| Point::new(descriptor)).collect();
    let reach = |point: &Point| {
        let mut distances: Vec<f64> = points.iter().map(|other| point.distance(other)).collect();
        *distances.select_nth_unstable_by(min_samples - 1, f64::total_cmp).1
    };
    let reaches: Vec<f64> = points.iter().map(reach).collect();
    let mut sorted = reaches.clone();
    sorted.sort_by(f64::total_cmp);
    let eps = quantile(&sorted, 0.75).filter(|eps| eps.total_cmp(&0.0) == Ordering::Greater)?;

    let mut taken = vec![false; points.len()];
    let mut clusters = Vec::new();
    for seed in (0..points.len()).filter(|&at| reaches[at] <= eps) {
        if std::mem::replace(&mut taken[seed], true) {
            continue;
        }
        let mut cluster = vec![seed];
        let mut cores = vec![seed];
        while let Some(core) = cores.pop() {
            for other in 0..points.len() {
                if !taken[other] && points[core].distance(&points[other]) <= eps {
                    taken[other] = true;
                    cluster.push(other);
                    cores.extend((reaches[other] <= eps).then_some(other));
                }
            }
        }
        clusters.push(cluster);
    }
    let mut largest = clusters.into_iter().min_by_key(|cluster| Reverse(cluster.len()))?;
    largest.sort_unstable();
    Some(largest)
}

#[cfg(test)]
mod tests {
    use polysense_sdk::TokenShare;

    use super::*;

    #[test]
    fn identical_points_are_all_kept_with_a_usable_deviation() {
        for count in [1, 7, 40] {
            let description = describe(&vec![vec![TokenShare::new(3, 0.7), TokenShare::new(1, 0.3)]; count]);
            assert_eq!(description.kept.len(), count);
            assert_eq!(description.tokens, [TokenStatistic::new(3, 0.7, 0.01), TokenStatistic::new(1, 0.3, 0.01)]);
        }
    }

    #[test]
    fn descriptors_with_no_token_in_common_are_still_described() {
        let descriptors: Vec<Descriptor> = (0..12).map(|id| vec![TokenShare::new(id, 1.0)]).collect();
        assert_eq!(describe(&descriptors).tokens.len(), 12);
    }
}
