//! Answering with the broader of two senses that fit about equally well.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::decision::{Decision, Ranked};
use crate::store::{Relation, SenseKey};
use crate::{KnowledgeBase, Result};

/// A candidate is among the leading ones if it has this share of the first one's probability.
const LEADING: f32 = 0.4;
const MAX_LEADERS: usize = 5;

/// Evidence that differs by this much in log odds separates two senses.
const CLEAR_EVIDENCE: f32 = 1.0;

pub(crate) const CHAINS: [Relation; 2] = [Relation::Kind, Relation::Part];

/// For each relation, the least share of the first candidate's probability at which a broader one takes its place.
/// Along a relation that is missing, none does.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pooling(pub(crate) BTreeMap<Relation, f32>);

impl Pooling {
    const META_KEY: &str = "pooling";

    /// Format 1 has no such record, and pooled all leading candidates.
    pub(super) fn read(kb: &KnowledgeBase) -> Result<Self> {
        Ok(kb.meta(Self::META_KEY)?.unwrap_or_else(|| Self(CHAINS.map(|relation| (relation, LEADING)).into())))
    }

    pub(crate) fn write(&self, kb: &KnowledgeBase) -> Result<()> {
        kb.set_meta(Self::META_KEY, self)
    }
}

/// What pooling needs to know of a leading candidate.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Leader {
    pub(crate) sense: SenseKey,
    pub(crate) probability: f32,
    evidence: f32,
    named: bool,
}

/// The candidates that come close to the first, with it, best first.
pub(crate) fn leaders(ranking: &[Ranked]) -> Vec<Leader> {
    let close = ranking.iter().take_while(|other| other.probability >= LEADING * ranking[0].probability);
    let leader = |&Ranked { ref candidate, probability, evidence, .. }| Leader {
        sense: candidate.sense,
        probability,
        evidence,
        named: candidate.named,
    };
    close.take(MAX_LEADERS).map(leader).collect()
}

/// The leading candidates with what lies above each, along one relation.
pub(crate) struct Chain<'a> {
    leaders: &'a [Leader],
    above: Vec<Arc<[SenseKey]>>,
}

impl<'a> Chain<'a> {
    pub(crate) fn new(leaders: &'a [Leader], ancestors: impl Fn(SenseKey) -> Result<Arc<[SenseKey]>>) -> Result<Self> {
        Ok(Self { leaders, above: leaders.iter().map(|leader| ancestors(leader.sense)).collect::<Result<_>>()? })
    }

    fn absorbs(&self, broad: usize, narrow: usize) -> bool {
        let wide = self.leaders[broad];
        let own = self.leaders[narrow];
        let gap = own.evidence - wide.evidence;
        let named_outright = narrow == 0 && own.named && !wide.named;
        // Evidence for a broader runner-up is no reason to keep the narrower in front.
        let separated = if narrow == 0 { gap } else { gap.abs() } >= CLEAR_EVIDENCE;
        self.above[narrow].contains(&wide.sense) && !separated && !named_outright
    }

    /// The broadest runner-up that could take the first one's place, with its share of that one's probability.
    pub(crate) fn challenger(&self) -> Option<(usize, f32)> {
        let above_first = (1..self.leaders.len()).filter(|&other| self.absorbs(other, 0));
        let broadest = above_first.min_by_key(|&other| self.above[other].len())?;
        Some((broadest, self.leaders[broadest].probability / self.leaders[0].probability))
    }
}

/// Gives the first candidate the probability of leading ones below it. Before that, a broader one takes its place
/// where `pooling` allows it.
pub(super) fn prefer_broader(
    decision: &mut Decision,
    pooling: &Pooling,
    ancestors: impl Fn(SenseKey, Relation) -> Result<Arc<[SenseKey]>>,
) -> Result<()> {
    let leaders = leaders(&decision.ranking);
    for relation in CHAINS.into_iter().filter(|_| leaders.len() > 1) {
        let chain = Chain::new(&leaders, |sense| ancestors(sense, relation))?;
        let helps = |&(_, share): &(usize, f32)| pooling.0.get(&relation).is_some_and(|&least| share >= least);
        let broadest = chain.challenger().filter(helps).map_or(0, |(at, _)| at);
        let pooled: Vec<usize> = (0..leaders.len()).filter(|&other| chain.absorbs(broadest, other)).collect();
        if pooled.is_empty() {
            continue;
        }
        let gained: f32 = pooled.iter().map(|&narrow| leaders[narrow].probability).sum();
        decision.ranking[broadest].probability = (decision.ranking[broadest].probability + gained).min(1.0);
        decision.ranking[..=broadest].rotate_right(1);
        decision.pooled = pooled.into_iter().map(|narrow| narrow + usize::from(narrow < broadest)).collect();
        break;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::candidate_set::CandidateSense;
    use super::super::candidates::FoundBy;
    use super::super::scorer::ScorerKind;
    use super::*;

    /// Sense 3 is below 2, which is below 1. Sense 9 stands alone. Candidates are (sense, probability, evidence).
    fn preferred(candidates: &[(u32, f32, f32)], named: u32) -> (u32, f32, Vec<u32>) {
        preferred_from(LEADING, candidates, named)
    }

    fn preferred_from(least: f32, candidates: &[(u32, f32, f32)], named: u32) -> (u32, f32, Vec<u32>) {
        let ranking = candidates.iter().map(|&(sense, probability, evidence)| {
            let mut candidate = CandidateSense::new(SenseKey(sense), FoundBy::Alias);
            candidate.named = sense == named;
            Ranked { candidate, probability, evidence, scored_by: ScorerKind::Unread }
        });
        let mut decision = Decision { ranking: ranking.collect(), accepted: true, pooled: Vec::new() };
        prefer_broader(&mut decision, &Pooling([(Relation::Kind, least)].into()), |SenseKey(sense), _| {
            Ok((1..sense).filter(|_| sense < 9).map(SenseKey).collect())
        })
        .unwrap();
        let sense = |at: usize| decision.ranking[at].candidate.sense.0;
        (sense(0), decision.ranking[0].probability, decision.pooled.iter().map(|&at| sense(at)).collect())
    }

    #[test]
    fn a_chain_that_context_does_not_separate_is_pooled_in_its_broadest() {
        assert_eq!(preferred(&[(3, 0.5, 0.2), (2, 0.25, 0.0), (1, 0.25, 0.1)], 0), (1, 1.0, vec![3, 2]));
        assert_eq!(preferred(&[(1, 0.5, 0.0), (9, 0.25, 0.0), (2, 0.25, 0.0)], 0), (1, 0.75, vec![2]));
    }

    #[test]
    fn the_narrower_stays_where_anything_speaks_clearly_for_it() {
        assert_eq!(preferred(&[(2, 0.5, 2.0), (1, 0.4, 0.0)], 0), (2, 0.5, vec![]));
        assert_eq!(preferred(&[(2, 0.8, 0.0), (1, 0.1, 0.0)], 0), (2, 0.8, vec![]));
        assert_eq!(preferred(&[(2, 0.5, 0.0), (1, 0.4, 0.0)], 2), (2, 0.5, vec![]));
    }

    #[test]
    fn the_broader_overtakes_only_from_the_calibrated_share() {
        assert_eq!(preferred_from(0.7, &[(2, 0.5, 0.0), (1, 0.25, 0.0)], 0).0, 2);
        assert_eq!(preferred_from(0.7, &[(2, 0.5, 0.0), (1, 0.375, 0.0)], 0).0, 1);
    }

    #[test]
    fn a_chain_behind_the_first_candidate_changes_nothing() {
        assert_eq!(preferred(&[(9, 0.4, 0.0), (2, 0.3, 0.0), (1, 0.3, 0.0)], 0), (9, 0.4, vec![]));
    }
}
