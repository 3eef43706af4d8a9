//! How far two senses overlap.

use polysense_sdk::TokenStatistic;

use crate::store::{Centroid, Evidence, Overlap, rounded};
use crate::vector;

/// The tokens beyond these hold too little probability to matter.
pub(crate) const LEADING_TOKENS: usize = 24;

/// What two centroids tell, which leaves the pages out.
pub(crate) fn between(own: &Centroid, other: &Centroid) -> Overlap {
    Overlap {
        context: vector::dot(&own.context, &other.context).clamp(0.0, 1.0),
        covered: coverage(&own.tokens, &other.tokens),
        covering: coverage(&other.tokens, &own.tokens),
        pages: None,
    }
}

/// High where the two stand in like sentences and are the same kind of thing.
pub(crate) fn similarity(overlap: &Overlap) -> f32 {
    let mutual = overlap.covered.min(overlap.covering);
    0.45 * overlap.context * (1.0 + mutual) + 0.1 * mutual
}

pub(crate) fn evidence(overlap: &Overlap) -> Evidence {
    let mut figures = vec![("context", overlap.context), ("covered", overlap.covered), ("covering", overlap.covering)];
    figures.extend(overlap.pages.into_iter().flat_map(|(own, other)| [("pages", own), ("pages_of_other", other)]));
    figures.into_iter().map(|(kind, figure)| (kind.to_owned(), rounded(figure) as f32)).collect()
}

/// The share of one descriptor's probability that stays within a deviation above the other's means.
fn coverage(inner: &[TokenStatistic], outer: &[TokenStatistic]) -> f32 {
    let mut within = 0.0;
    let mut total = f32::MIN_POSITIVE;
    for token in inner.iter().take(LEADING_TOKENS) {
        let room = outer.iter().find(|other| other.id == token.id).map_or(0.0, |other| other.mean + other.std);
        within += token.mean.min(room);
        total += token.mean;
    }
    within / total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_varied_descriptor_covers_a_steady_one_but_not_the_reverse() {
        let steady = [TokenStatistic::new(1, 0.9, 0.01)];
        let varied = [TokenStatistic::new(1, 0.5, 0.4), TokenStatistic::new(2, 0.5, 0.4)];
        assert!(coverage(&steady, &varied) > 0.99);
        assert_eq!(coverage(&varied, &steady), 0.5);
        assert_eq!(coverage(&[], &steady), 0.0);
    }
}
