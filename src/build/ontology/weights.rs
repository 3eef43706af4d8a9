//! Measures how often each witness is right, by holding its origin out and asking the others.

use rustc_hash::FxHashMap;

use super::evidence::{Source, Testimony, Witness};
use super::proposals::Proposals;
use super::regression::with_odds;
use super::seeds::{Seeds, Verdict};
use crate::Result;
use crate::store::{Relation, SenseKey};

const MAX_WEIGHT: f32 = 0.97;

/// Each level is drawn toward the one above, as if by this many trials: a source toward its default, a pattern of a
/// language toward its source, and one parent toward its pattern.
const SMOOTHING: [f32; 3] = [40.0, 10.0, 4.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Level {
    Source(Source, Relation),
    Pattern(Witness, Relation),
    Parent(Witness, SenseKey),
}

fn levels(Testimony { witness, relation, .. }: Testimony, broad: SenseKey) -> [Level; 3] {
    [Level::Source(witness.source, relation), Level::Pattern(witness, relation), Level::Parent(witness, broad)]
}

/// No page states all that holds. Of the edges that two origins state, a third one misses about this share.
pub(super) const MISS_RATE: f32 = 0.4;

/// The sums of a least-squares fit of being confirmed to weight times strength.
#[derive(Clone, Copy, Debug, Default)]
struct Trials {
    confirmed: f32,
    all: f32,
}

pub(super) struct Weights(FxHashMap<Level, Trials>);

impl Weights {
    pub(super) fn fit(proposals: &Proposals, seeds: &Seeds) -> Result<Self> {
        let mut trials: FxHashMap<Level, Trials> = FxHashMap::default();
        proposals.for_each(seeds, |subject| {
            for proposal in &subject.proposals {
                // A sense has many fields, so naming one contradicts no other.
                for &testimony in proposal.testimonies.iter().filter(|it| it.relation.is_transitive()) {
                    let held_out = testimony.witness.source.about().origin.bit();
                    let (outcome, share) =
                        match seeds.verdict(subject.sense, proposal.broad, testimony.relation, held_out) {
                            None => continue,
                            Some(Verdict::Confirmed) => (1.0, 1.0),
                            Some(Verdict::Open) => (0.0, 0.5),
                            Some(Verdict::Contradicted) => (0.0, 1.0),
                        };
                    for level in levels(testimony, proposal.broad) {
                        let trials = trials.entry(level).or_default();
                        trials.confirmed += testimony.strength * outcome;
                        trials.all += share * testimony.strength * testimony.strength;
                    }
                }
            }
            Ok(())
        })?;
        Ok(Self(trials))
    }

    /// The probability that a testimony alone is right.
    pub(super) fn chance(&self, testimony: Testimony, broad: SenseKey) -> f32 {
        let source = testimony.witness.source;
        let mut weight = source.about().weight;
        // People have checked Wikidata's classes, though the text often has other words for them.
        for (level, smoothing) in levels(testimony, broad).iter().zip(SMOOTHING).filter(|_| source != Source::Wikidata)
        {
            let Trials { confirmed, all } = self.0.get(level).copied().unwrap_or_default();
            let right = all * with_odds((confirmed / all).min(1.0), MISS_RATE.recip());
            weight = (right + smoothing * weight) / (all + smoothing);
        }
        weight.min(MAX_WEIGHT) * testimony.strength
    }
}
