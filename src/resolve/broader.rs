//! Answering with the broader of two senses that fit about equally well.

use super::decision::{Decision, Ranked};
use crate::Result;
use crate::store::SenseKey;

/// A candidate is among the leading ones if it has this share of the first one's probability.
const LEADING: f32 = 0.4;

/// Evidence that differs by this much in log odds separates two senses.
const CLEAR_EVIDENCE: f32 = 1.0;

/// Where the first candidate lies on one chain with other leading ones, moves the broadest of them to the front
/// and gives it the probability of all.
pub(super) fn prefer_broader(
    decision: &mut Decision,
    ancestors: impl Fn(SenseKey) -> Result<Vec<SenseKey>>,
) -> Result<()> {
    let Some(first) = decision.ranking.first() else { return Ok(()) };
    let leading = decision.ranking.iter().take_while(|other| other.probability >= LEADING * first.probability);
    let leading: Vec<&Ranked> = leading.take(5).collect();
    if leading.len() < 2 {
        return Ok(());
    }
    let above = leading.iter().map(|ranked| ancestors(ranked.candidate.sense)).collect::<Result<Vec<_>>>()?;
    let absorbs = |broad: usize, narrow: usize| {
        let wide = leading[broad];
        let own = leading[narrow];
        let gap = own.evidence - wide.evidence;
        let named_outright = narrow == 0 && own.candidate.named && !wide.candidate.named;
        // Evidence for a broader runner-up is no reason to keep the narrower in front.
        let separated = if narrow == 0 { gap } else { gap.abs() } >= CLEAR_EVIDENCE;
        above[narrow].contains(&wide.candidate.sense) && !separated && !named_outright
    };
    let broadest = (1..leading.len()).filter(|&other| absorbs(other, 0)).min_by_key(|&other| above[other].len());
    let broadest = broadest.unwrap_or(0);
    let pooled: Vec<usize> = (0..leading.len()).filter(|&other| absorbs(broadest, other)).collect();

    let gained: f32 = pooled.iter().map(|&narrow| leading[narrow].probability).sum();
    decision.ranking[broadest].probability = (decision.ranking[broadest].probability + gained).min(1.0);
    decision.ranking[..=broadest].rotate_right(1);
    decision.pooled = pooled.into_iter().map(|narrow| narrow + usize::from(narrow < broadest)).collect();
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
        let ranking = candidates.iter().map(|&(sense, probability, evidence)| {
            let mut candidate = CandidateSense::new(SenseKey(sense), FoundBy::Alias);
            candidate.named = sense == named;
            Ranked { candidate, probability, evidence, scored_by: ScorerKind::Unread }
        });
        let mut decision = Decision { ranking: ranking.collect(), accepted: true, pooled: Vec::new() };
        prefer_broader(&mut decision, |SenseKey(sense)| Ok((1..sense).filter(|_| sense < 9).map(SenseKey).collect()))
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
    fn a_chain_behind_the_first_candidate_changes_nothing() {
        assert_eq!(preferred(&[(9, 0.4, 0.0), (2, 0.3, 0.0), (1, 0.3, 0.0)], 0), (9, 0.4, vec![]));
    }
}
