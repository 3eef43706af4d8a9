//! Tells a sense's kind from its company: the words round its links, its descriptor, and the kinds of its peers.
//!
//! These signs are weak and repeat each other, so one model weighs them together. It is fitted on the senses whose own
//! pages state their kinds, and serves those whose pages are missing or silent.

use std::collections::BTreeMap;

use super::evidence::{Origin, Source, combined};
use super::proposals::{Proposals, Subject};
use super::regression;
use super::seeds::{Seeds, Verdict};
use super::weights::{MISS_RATE, Weights};
use crate::Result;
use crate::store::{Relation, SenseKey};

const FEATURES: usize = 12;
const DEFAULTS: [f32; FEATURES] = [-4.0, 2.5, 1.0, 1.5, 2.5, 2.5, -1.0, -1.0, -2.0, 1.0, -1.0, -1.0];

const MAX_EXAMPLES: usize = 200_000;

/// A kind with less than this share of the peers is not considered, unless a clue names it.
const MIN_SHARE: f32 = 0.12;

/// What speaks for and against one kind. Each figure runs from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signs {
    /// By the phrases round its links, and by lists.
    phrases: f32,
    descriptor: f32,
    overlap: f32,
    /// Of the senses beside it in enumerations, and of those with close centroids.
    beside: Votes,
    neighbours: Votes,
    /// How far it is a name where the kind's members are common nouns, or the reverse.
    misfit: f32,
    /// The phrases of the best rival that does not go with this kind.
    rival: f32,
    /// See [`Seeds::breadth`]. A class keeps company with its own members, and with its siblings' members.
    breadth: f32,
}

/// The shares of some peers whose own kinds confirm one, and contradict it.
#[derive(Clone, Copy, Debug, Default)]
struct Votes {
    confirming: f32,
    contradicting: f32,
}

impl Votes {
    /// `doubt` is the weight of peers that it takes for their votes to count half.
    fn count(peers: &[(SenseKey, f32)], doubt: f32, kind: SenseKey, seeds: &Seeds) -> Self {
        let mut votes = Self::default();
        let mut total = doubt;
        for &(peer, weight) in peers {
            let Some(verdict) = seeds.verdict(peer, kind, Relation::Kind, 0).filter(|_| peer != kind) else { continue };
            total += weight;
            votes.confirming += weight * f32::from(verdict == Verdict::Confirmed);
            votes.contradicting += weight * f32::from(verdict == Verdict::Contradicted);
        }
        Self { confirming: votes.confirming / total, contradicting: votes.contradicting / total }
    }
}

impl Signs {
    pub(super) fn siblings(self) -> f32 {
        self.beside.confirming.max(self.neighbours.confirming)
    }

    /// The share of peers that contradict the kind, less those that confirm it.
    pub(super) fn contradiction(self) -> f32 {
        (self.beside.contradicting.max(self.neighbours.contradicting) - self.siblings()).max(0.0)
    }

    fn features(self) -> [f32; FEATURES] {
        let Self { phrases, descriptor, overlap, beside, neighbours, misfit, rival, breadth } = self;
        [
            1.0,
            phrases,
            -libm::logf(1.0 - phrases.min(0.95)),
            descriptor,
            beside.confirming,
            neighbours.confirming,
            beside.contradicting,
            neighbours.contradicting,
            misfit,
            overlap,
            rival,
            breadth * (1.0 - phrases),
        ]
    }
}

/// The signs for every kind that a clue names or that enough of the peers have.
pub(super) fn signs(subject: &Subject, seeds: &Seeds, weights: &Weights) -> BTreeMap<SenseKey, Signs> {
    // Its own members would only repeat what is said of it.
    let [beside, neighbours] = [&subject.beside, &subject.neighbours].map(|peers| {
        let is_member = |peer| seeds.of(peer, Relation::Kind).any(|seed| seed.broad == subject.sense);
        peers.iter().copied().filter(|&(peer, _)| !is_member(peer)).collect::<Vec<_>>()
    });
    let mut all: BTreeMap<SenseKey, Signs> = BTreeMap::new();
    for proposal in &subject.proposals {
        let of_kind = || proposal.testimonies.iter().filter(|it| it.relation == Relation::Kind);
        let by = |is_descriptor: bool| {
            let elsewhere = of_kind().filter(|it| it.witness.source.about().origin == Origin::Elsewhere);
            let chosen = elsewhere.filter(|it| (it.witness.source == Source::Descriptor) == is_descriptor);
            combined(chosen.map(|&it| (it.witness, weights.chance(it, proposal.broad))))
        };
        if of_kind().next().is_some() {
            all.insert(
                proposal.broad,
                Signs { phrases: by(false), descriptor: by(true), overlap: proposal.overlap, ..Signs::default() },
            );
        }
    }
    for peers in [&beside, &neighbours] {
        let mut shares: BTreeMap<SenseKey, (u32, f32)> = BTreeMap::new();
        let mut total = 0.0;
        for &(peer, weight) in peers {
            total += seeds.of(peer, Relation::Kind).next().map_or(0.0, |_| weight);
            for seed in seeds.of(peer, Relation::Kind) {
                let (count, sum) = shares.entry(seed.broad).or_default();
                *count += 1;
                *sum += weight;
            }
        }
        let popular = shares.into_iter().filter(|&(_, (count, sum))| count > 1 && sum >= MIN_SHARE * total);
        popular.for_each(|(kind, _)| _ = all.entry(kind).or_default());
    }
    let best = all.iter().map(|(&kind, signs)| (kind, signs.phrases)).max_by(|left, right| left.1.total_cmp(&right.1));
    for (&kind, signs) in &mut all {
        signs.beside = Votes::count(&beside, 1.5, kind, seeds);
        signs.neighbours = Votes::count(&neighbours, 0.15, kind, seeds);
        signs.breadth = seeds.breadth(subject.sense);
        let members = seeds.members(kind);
        signs.misfit =
            subject.commonness.map_or(0.0, |own| (own * members.count - members.common).abs() / (members.count + 2.0));
        signs.rival =
            best.filter(|&(other, _)| !seeds.go_together(kind, other, Relation::Kind)).map_or(0.0, |best| best.1);
    }
    all
}

pub(super) struct Company([f32; FEATURES]);

impl Company {
    pub(super) fn fit(proposals: &Proposals, seeds: &Seeds, weights: &Weights) -> Result<Self> {
        let mut examples = Vec::new();
        proposals.for_each(seeds, |subject| {
            if examples.len() < MAX_EXAMPLES && seeds.of(subject.sense, Relation::Kind).next().is_some() {
                for (kind, signs) in signs(subject, seeds, weights) {
                    // Its own page may have named the kind, and that is what is held out.
                    let is_suggested = signs.phrases + signs.descriptor > 0.0 || signs.siblings() >= MIN_SHARE;
                    let verdict = seeds.verdict(subject.sense, kind, Relation::Kind, 0).filter(|_| is_suggested);
                    examples.extend(verdict.map(|verdict| (signs.features(), verdict == Verdict::Confirmed)));
                }
            }
            Ok(())
        })?;
        Ok(Self(regression::fit(DEFAULTS, &examples)))
    }

    pub(super) fn probability(&self, signs: Signs) -> f32 {
        regression::with_odds(regression::probability(&self.0, &signs.features()), MISS_RATE.recip())
    }
}
