//! Finds out on the build's own mentions where a broader sense should take the place of a likelier one.

use serde::{Deserialize, Serialize};

use crate::resolve::broader::{self, CHAINS, Chain, Leader, Pooling};
use crate::resolve::candidate_set::CandidateSet;
use crate::resolve::scorer::Scorers;
use crate::resolve::{Decision, Options};
use crate::store::{self, SenseKey};
use crate::{KnowledgeBase, Result};

/// An exchange must make twice as many answers right as wrong, and this many more, so that chance does not decide.
const MARGIN: i32 = 4;

/// A mention whose leading candidates were close, kept until the ontology says how they are related.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::build) struct Contest {
    leaders: Vec<Leader>,
    right: SenseKey,
}

impl Contest {
    pub(super) fn of(set: &CandidateSet, right: SenseKey, scorers: &Scorers) -> Option<Self> {
        let leaders = broader::leaders(&Decision::new(set, &Options::default(), scorers, true).ranking);
        (leaders.len() > 1).then_some(Self { leaders, right })
    }
}

pub(in crate::build) fn fit_pooling(kb: &KnowledgeBase, contests: &[Contest]) -> Result<()> {
    let mut pooling = Pooling::default();
    for relation in CHAINS {
        let mut exchanges = Vec::new();
        for Contest { leaders, right } in contests {
            let chain = Chain::new(leaders, |sense| Ok(store::ancestors(kb, sense, relation)?.into()))?;
            let is_right = |at: usize| i32::from(leaders[at].sense == *right);
            exchanges.extend(chain.challenger().map(|(at, share)| (share, is_right(at) - 2 * is_right(0))));
        }
        pooling.0.extend(least_share(exchanges).map(|share| (relation, share)));
    }
    pooling.write(kb)
}

/// The share from which exchanges gain most, if that is enough. Each comes with its share and its gain.
fn least_share(mut exchanges: Vec<(f32, i32)>) -> Option<f32> {
    exchanges.sort_by(|left, right| right.0.total_cmp(&left.0));
    let totals = exchanges.chunk_by(|left, right| left.0 == right.0).scan(0, |total, tied| {
        *total += tied.iter().map(|exchange| exchange.1).sum::<i32>();
        Some((tied[0].0, *total))
    });
    totals.max_by_key(|&(_, total)| total).filter(|&(_, total)| total >= MARGIN).map(|(share, _)| share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pooling_goes_as_far_as_it_clearly_helps() {
        assert_eq!(least_share([[(0.9, 1); 6], [(0.5, -2); 6]].concat()), Some(0.9));
        assert_eq!(least_share([[(0.9, 1); 12], [(0.9, -2); 12]].concat()), None);
        assert_eq!(least_share(vec![(0.9, 1)]), None);
    }
}
