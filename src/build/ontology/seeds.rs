//! The edges that a sense's own page, title or item states outright. All other evidence is measured against them.

use rustc_hash::FxHashMap;

use super::evidence::Origin;
use super::proposals::{Addresses, Subject};
use crate::store::{Relation, SenseKey};

/// The least chance, by the default weights, that makes a seed.
const MIN_CHANCE: f32 = 0.6;

/// A sense with more seeds of one relation than this would make too many kinds look alike.
const MAX_PER_RELATION: usize = 8;

/// The share of a place's links that stand in an address, in a wiki that writes addresses at all.
const ADDRESS_SHARE: f32 = 0.03;

/// With fewer addresses than this in the whole build, having none proves less.
const MANY_ADDRESSES: f32 = 500.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    narrow: SenseKey,
    pub(super) broad: SenseKey,
    pub(super) relation: Relation,
    /// The bits of those that state it.
    pub(super) origins: u8,
}

/// What the seeds of a sense say of a parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Confirmed,
    /// They name only parents that go well with it, as "novelist" does with "poet".
    Open,
    Contradicted,
}

/// What a kind's members have in common.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Members {
    pub(super) count: f32,
    /// The sum of their commonness.
    pub(super) common: f32,
    addresses: Addresses,
}

#[derive(Default)]
pub(super) struct Seeds {
    /// By narrow sense.
    all: Vec<Seed>,
    members: FxHashMap<SenseKey, Members>,
    addresses: f32,
    /// For two parents, the lower key first, how many senses have both.
    together: FxHashMap<(SenseKey, SenseKey), u32>,
}

impl Seeds {
    /// Senses come in order.
    pub(super) fn add(&mut self, subject: &Subject) {
        self.addresses += subject.addresses.found;
        for relation in Relation::ALL {
            let seeds = subject.proposals.iter().filter_map(|proposal| {
                let stating = proposal.testimonies.iter().filter(|it| it.relation == relation).filter_map(|it| {
                    let about = it.witness.source.about();
                    (about.origin != Origin::Elsewhere && about.weight * it.strength >= MIN_CHANCE)
                        .then(|| about.origin.bit())
                });
                Some(Seed {
                    narrow: subject.sense,
                    broad: proposal.broad,
                    relation,
                    origins: stating.reduce(|all, bit| all | bit)?,
                })
            });
            let seeds: Vec<Seed> = seeds.take(MAX_PER_RELATION).collect();
            for (at, seed) in seeds.iter().enumerate() {
                seeds[..at].iter().for_each(|other| *self.together.entry((other.broad, seed.broad)).or_default() += 1);
                if relation == Relation::Kind {
                    let members = self.members.entry(seed.broad).or_default();
                    members.count += 1.0;
                    members.common += subject.commonness.unwrap_or(0.5);
                    // No one member may speak for all.
                    let weight = (20.0 / subject.addresses.links).min(1.0);
                    members.addresses.found += weight * subject.addresses.found.min(subject.addresses.links);
                    members.addresses.links += weight * subject.addresses.links;
                }
            }
            self.all.extend(seeds);
        }
    }

    /// Forgets the pairs that one sense alone has, which would vouch for themselves.
    pub(super) fn finished(mut self) -> Self {
        self.together.retain(|_, senses| *senses > 1);
        self.together.shrink_to_fit();
        self
    }

    pub(super) fn of(&self, sense: SenseKey, relation: Relation) -> impl Iterator<Item = &Seed> + Clone {
        let own = self.all[self.all.partition_point(|seed| seed.narrow < sense)..].iter();
        own.take_while(move |seed| seed.narrow == sense).filter(move |seed| seed.relation == relation)
    }

    pub(super) fn members(&self, kind: SenseKey) -> Members {
        self.members.get(&kind).copied().unwrap_or_default()
    }

    /// From 0 for a sense with no members toward 1 for a large class.
    pub(super) fn breadth(&self, sense: SenseKey) -> f32 {
        let members = self.members(sense).count;
        members / (members + 8.0)
    }

    /// Nothing if the sense has no seed of this relation from an origin other than those `held_out`.
    pub(super) fn verdict(
        &self,
        sense: SenseKey,
        broad: SenseKey,
        relation: Relation,
        held_out: u8,
    ) -> Option<Verdict> {
        let stated = self.of(sense, relation).filter(|seed| seed.origins & !held_out != 0).map(|seed| seed.broad);
        stated.clone().next()?;
        if stated.clone().any(|own| own == broad || self.is_above(broad, own, relation)) {
            Some(Verdict::Confirmed)
        } else if held_out != 0 && stated.clone().all(|own| self.is_above(own, broad, relation)) {
            // To call it a phone says nothing against a witness that calls it a smartphone.
            None
        } else if stated.clone().any(|own| self.go_together(own, broad, relation)) {
            Some(Verdict::Open)
        } else {
            Some(Verdict::Contradicted)
        }
    }

    /// Within two steps.
    fn is_above(&self, high: SenseKey, low: SenseKey, relation: Relation) -> bool {
        let is_parent_of = |sense| self.of(sense, relation).any(|seed| seed.broad == high);
        is_parent_of(low) || self.of(low, relation).any(|seed| is_parent_of(seed.broad))
    }

    /// Whether one sense may well have both parents. Large kinds share a few members by mistake.
    pub(super) fn go_together(&self, one: SenseKey, other: SenseKey, relation: Relation) -> bool {
        let both = self.together.get(&(one.min(other), one.max(other))).map_or(0.0, |&senses| senses as f32);
        one == other
            || both > 0.05 * self.members(one).count.min(self.members(other).count)
            || self.is_above(one, other, relation)
            || self.is_above(other, one, relation)
    }

    /// From 0 to 1. A sense with few links is judged by the others of its kind: cities are places, and films are not.
    pub(super) fn placeness(&self, sense: SenseKey, own: Addresses) -> f32 {
        let share = |Addresses { found, links }, prior: f32, weight: f32| (found + weight * prior) / (links + weight);
        let of_kinds =
            self.of(sense, Relation::Kind).map(|seed| share(self.members(seed.broad).addresses, ADDRESS_SHARE, 30.0));
        let seen = (share(own, of_kinds.reduce(f32::max).unwrap_or(ADDRESS_SHARE), 20.0) / ADDRESS_SHARE).min(1.0);
        1.0 - (1.0 - seen) * (self.addresses / MANY_ADDRESSES).min(1.0)
    }
}
