//! Scores one sense's proposed parents, and stores those that are likely enough.

use std::collections::BTreeSet;

use super::company::{self, Company, Signs};
use super::evidence::{Origin, Testimony, combined};
use super::proposals::{Proposal, Subject};
use super::regression::with_odds;
use super::seeds::{Seeds, Verdict};
use super::weights::{MISS_RATE, Weights};
use crate::store::{self, Edge, Evidence, Relation, rounded};
use crate::{KnowledgeBase, Result};

/// The least probability of an edge.
const THRESHOLD: f32 = 0.77;

/// A large class needs this much more for a kind of its own, since all its members inherit a mistake.
const CLASS_MARGIN: f32 = 0.12;

/// Witnesses share some mistakes, however many agree.
const MAX_SCORE: f32 = 0.99;

/// For each relation. Wikidata's classes come on top of these.
const MAX_PARENTS: usize = 3;

/// The share of the remaining doubt that a wholly one-way overlap of pages removes.
const OVERLAP_WEIGHT: f32 = 0.4;

/// What the build has learnt.
#[derive(Clone, Copy)]
pub(super) struct Models<'a> {
    pub(super) seeds: &'a Seeds,
    pub(super) weights: &'a Weights,
    pub(super) company: &'a Company,
}

pub(super) fn store_best(kb: &KnowledgeBase, subject: &Subject, models: Models) -> Result<()> {
    let Models { seeds, weights, company } = models;
    let mut kinds = company::signs(subject, seeds, weights);
    let margin = CLASS_MARGIN * seeds.breadth(subject.sense);
    let is_likely = |edge: &Edge| edge.score >= THRESHOLD + if edge.relation == Relation::Kind { margin } else { 0.0 };
    let mut stated = Vec::new();
    let mut guessed = Vec::new();
    for proposal in &subject.proposals {
        let signs = kinds.remove(&proposal.broad).unwrap_or_default();
        let edges = Relation::ALL.into_iter().filter_map(|relation| judge(subject, proposal, relation, signs, models));
        // A kind or a whole says more than a field, so either is taken if it will do.
        let rank = |(edge, _): &(Edge, bool)| (is_likely(edge) && edge.relation.is_transitive(), edge.score.to_bits());
        if let Some((edge, is_stated)) = edges.max_by_key(rank) {
            if is_stated { &mut stated } else { &mut guessed }.push(edge);
        }
    }
    guessed.extend(kinds.into_iter().map(|(other, signs)| Edge {
        other,
        relation: Relation::Kind,
        score: company.probability(signs),
        evidence: evidence(&[], 0.0, Some(signs)),
    }));
    stated.retain(is_likely);
    // Company tells what a sense is like, which is worth less than anything said of the sense itself.
    if stated.iter().all(|edge| edge.relation != Relation::Kind) {
        stated.extend(guessed.into_iter().filter(is_likely).max_by_key(|edge| edge.score.to_bits()));
    }
    stated.sort_by(|left, right| right.score.total_cmp(&left.score).then(left.other.cmp(&right.other)));
    let mut taken = [0; 3];
    for mut edge in stated {
        edge.score = edge.score.min(MAX_SCORE);
        taken[edge.relation as usize] += 1;
        if taken[edge.relation as usize] <= MAX_PARENTS || edge.evidence.contains_key("wikidata") {
            store::write_edge(kb, subject.sense, &edge)?;
        }
    }
    Ok(())
}

/// Returns the edge of one relation, and whether it rests on more than the sense's company.
fn judge(
    subject: &Subject,
    proposal: &Proposal,
    relation: Relation,
    signs: Signs,
    models: Models,
) -> Option<(Edge, bool)> {
    let Models { seeds, weights, company } = models;
    let testimonies: Vec<Testimony> =
        proposal.testimonies.iter().filter(|it| it.relation == relation).copied().collect();
    testimonies.first()?;
    let signs = Some(signs).filter(|_| relation == Relation::Kind);
    let direct =
        testimonies.iter().filter(|it| signs.is_none() || it.witness.source.about().origin != Origin::Elsewhere);
    let own = combined(direct.map(|&it| (it.witness, weights.chance(it, proposal.broad))));
    let score = match signs {
        Some(signs) => {
            let origins = testimonies.iter().fold(0, |all, it| all | it.witness.source.about().origin.bit());
            let odds_kept = match seeds.verdict(subject.sense, proposal.broad, relation, origins) {
                _ if origins & Origin::Wikidata.bit() != 0 => 1.0,
                None | Some(Verdict::Confirmed) => 1.0 - objection(signs),
                Some(Verdict::Open) => MISS_RATE.sqrt() * (1.0 - objection(signs)),
                Some(Verdict::Contradicted) => MISS_RATE * (1.0 - objection(signs)),
            };
            let own = with_odds(own, odds_kept);
            1.0 - (1.0 - own) * (1.0 - company.probability(signs))
        }
        None => 1.0 - (1.0 - own) * (1.0 - OVERLAP_WEIGHT * proposal.overlap),
    };
    let evidence = evidence(&testimonies, proposal.overlap, signs);
    Some((Edge { other: proposal.broad, relation, score, evidence }, signs.is_none() || own > 0.0))
}

/// From 0 where half the peers contradict a kind, to 0.6 where all do. A true kind may be one that no peer has.
fn objection(signs: Signs) -> f32 {
    (1.2 * (signs.contradiction() - 0.5)).max(0.0)
}

fn evidence(testimonies: &[Testimony], overlap: f32, signs: Option<Signs>) -> Evidence {
    let languages: BTreeSet<u32> = testimonies.iter().map(|it| it.witness.lang).filter(|&lang| lang != 0).collect();
    let signs = signs.unwrap_or_default();
    let others = [
        ("pages", overlap),
        ("siblings", signs.siblings()),
        ("contradicted", if objection(signs) > 0.0 { signs.contradiction() } else { 0.0 }),
        ("languages", 1.0 - (languages.len().max(1) as f32).recip()),
    ];
    let mut evidence = Evidence::new();
    for (name, strength) in testimonies.iter().map(|it| (it.witness.source.about().name, it.strength)).chain(others) {
        if strength >= 0.01 {
            let named = evidence.entry(name.to_owned()).or_default();
            *named = rounded(named.max(strength)) as f32;
        }
    }
    evidence
}
