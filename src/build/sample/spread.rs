//! Picks a varied sample from one sense's pool of mentions in one language.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::store::SenseKey;

/// A mention that may be chosen. Of equal sentences on several pages, the least is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Candidate {
    pub(super) page: u32,
    pub(super) alias: u32,
    pub(super) short: bool,
    pub(super) place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place {
    pub(super) article: u64,
    pub(super) sentence: u32,
    pub(super) link: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Chosen {
    pub(super) place: Place,
    pub(super) sense: SenseKey,
    pub(super) rank: u32,
}

/// Picks one by one: from a page not yet used, then a long sentence, then the most under-sampled alias, then
/// the first in the pool. Shares go by the square root of an alias's count, so that rare aliases
/// are sampled without outweighing the usual one.
pub(super) fn spread(mut pool: Vec<Candidate>, count: usize) -> Vec<Place> {
    let mut pages = FxHashMap::<u32, u32>::default();
    let mut aliases = FxHashMap::<u32, (u64, u64)>::default();
    pool.iter().for_each(|candidate| aliases.entry(candidate.alias).or_default().0 += 1);
    let mut picked = Vec::new();
    while picked.len() < count {
        let cost = |candidate: &Candidate| {
            let (in_pool, taken) = aliases[&candidate.alias];
            (pages.get(&candidate.page).copied(), candidate.short, ((2 * taken + 1).pow(2) << 20) / in_pool)
        };
        let Some(best) = (0..pool.len()).min_by_key(|&position| cost(&pool[position])) else { break };
        let candidate = pool.remove(best);
        *pages.entry(candidate.page).or_default() += 1;
        aliases.entry(candidate.alias).or_default().1 += 1;
        picked.push(candidate.place);
    }
    picked
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picks(pool: &[(u32, u32, bool)], count: usize) -> Vec<u64> {
        let candidate = |(article, &(page, alias, short))| Candidate {
            page,
            alias,
            short,
            place: Place { article, sentence: 0, link: 0 },
        };
        spread((0..).zip(pool).map(candidate).collect(), count).iter().map(|place| place.article).collect()
    }

    #[test]
    fn new_pages_and_long_sentences_come_first() {
        assert_eq!(picks(&[(1, 0, true), (2, 0, false), (2, 0, false), (3, 0, false)], 9), [1, 3, 0, 2]);
    }

    #[test]
    fn aliases_share_the_sample_by_the_root_of_their_counts() {
        let pool: Vec<_> = (0..100).map(|page| (page, u32::from(page >= 90), false)).collect();
        let sample = picks(&pool, 20);
        assert_eq!(sample.iter().filter(|&&article| article >= 90).count(), 5);
        assert_eq!(picks(&pool, 8), sample[..8]);
    }
}
