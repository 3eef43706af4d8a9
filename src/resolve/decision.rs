//! Deciding a case by one method.

use super::candidate_set::{CandidateSense, CandidateSet};
use super::candidates::FoundBy;
use super::feature::{CUES, DOCUMENT, Feature, Features};
use super::scorer::{Scorer, ScorerKind, Scorers, softmax};
use super::{Candidates, Method, Options};
use crate::store::SenseKey;

/// The least probability at which a sense is offered for a text that is no alias.
const MIN_UNALIASED: f32 = 0.01;

/// A candidate with its probability.
#[derive(Clone, Debug)]
pub(crate) struct Ranked {
    pub(crate) candidate: CandidateSense,
    pub(crate) probability: f32,
    /// What the model's reading, the cues and the document add to its log odds.
    pub(crate) evidence: f32,
    /// What gave it its score.
    pub(crate) scored_by: ScorerKind,
}

/// The words nearby, apart from the cues.
pub(super) const WORDS: [Feature; 2] = [Feature::TitleWords, Feature::Description];

const READ: [Feature; 7] = [
    Feature::Described,
    Feature::Context,
    Feature::MentionContext,
    Feature::Contrast,
    Feature::Misfit,
    Feature::SharedContext,
    Feature::Closeness,
];

/// A decided case.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decision {
    /// Best first.
    pub(crate) ranking: Vec<Ranked>,
    /// Whether the first candidate is the answer, rather than NIL.
    pub(crate) accepted: bool,
    /// The positions in `ranking` of the narrower senses that were pooled into the first.
    pub(crate) pooled: Vec<usize>,
}

impl Decision {
    pub(crate) fn new(set: &CandidateSet, options: &Options, scorers: &Scorers, is_language_built: bool) -> Self {
        let descriptor = ScorerKind::Descriptor(options.measure);
        let among_all = options.candidates == Candidates::All;
        let searched = among_all || !set.by_context.is_empty();
        let nearest = if among_all || !is_language_built { ScorerKind::Nearest } else { ScorerKind::Unaliased };
        let (kind, candidates) = match options.method {
            Method::Context if searched => (nearest, &set.by_context),
            Method::Descriptor if among_all => (descriptor, &set.by_descriptor),
            Method::Combined => (combined_kind(set), &set.candidates),
            Method::Context if set.needs_model() && set.is_contested() => {
                (ScorerKind::ContestedContext, &set.candidates)
            }
            Method::Context if set.needs_model() => (ScorerKind::Context, &set.candidates),
            Method::Descriptor if set.needs_model() => (descriptor, &set.candidates),
            _ => (ScorerKind::Prior, &set.candidates),
        };
        let (mut ranking, mut nil) = rank(scorers, kind, candidates, set);
        if searched && options.method == Method::Combined {
            // Senses that the text is no alias of share what NIL had.
            let is_new = |other: &&CandidateSense| candidates.iter().all(|known| known.sense != other.sense);
            let others: Vec<CandidateSense> = set.by_context.iter().filter(is_new).cloned().collect();
            let (others, still_nil) = rank(scorers, nearest, &others, set);
            ranking.extend(others.into_iter().map(|other| Ranked { probability: other.probability * nil, ..other }));
            nil *= still_nil;
        }
        if !among_all {
            // Every text is nearest to something, and one that nothing fits should still have no candidates.
            ranking
                .retain(|ranked| ranked.candidate.found_by != FoundBy::Centroid || ranked.probability >= MIN_UNALIASED);
        }
        ranking.sort_by(|left, right| right.probability.total_cmp(&left.probability));
        Self {
            accepted: !ranking.is_empty() && nil < scorers.get(kind, &set.lang).nil_threshold,
            ranking,
            pooled: Vec::new(),
        }
    }
}

fn combined_kind(set: &CandidateSet) -> ScorerKind {
    match set.needs_model() {
        true if set.is_contested() => ScorerKind::Contested,
        true => ScorerKind::Combined,
        false => ScorerKind::Unread,
    }
}

/// The probabilities of the candidates and then of NIL.
fn probabilities(scorer: &Scorer, candidates: &[CandidateSense], nil: &Features) -> Vec<f64> {
    let options = candidates.iter().map(|candidate| &candidate.features).chain([nil]);
    softmax(options.map(|features| scorer.log_odds(features)).collect())
}

/// Those of the combined method, with the model's evidence if the mention was read.
pub(crate) fn combined_probabilities(scorers: &Scorers, set: &CandidateSet) -> Vec<f64> {
    let kind = if set.ignored { ScorerKind::Unread } else { combined_kind(set) };
    probabilities(scorers.get(kind, &set.lang), &set.candidates, &set.nil)
}

/// A found mention's link probability, given how well its context fits its commonest sense.
pub(super) fn link_probability(scorers: &Scorers, set: &CandidateSet, unread: f32) -> f32 {
    let features = set.fit_features(unread).filter(|_| set.needs_model());
    features.map_or(unread, |features| scorers.get(ScorerKind::ReadMention, &set.lang).probability(&features))
}

/// The candidate that scores highest, unless NIL does.
pub(super) fn likeliest(scorer: &Scorer, set: &CandidateSet) -> Option<SenseKey> {
    let scored = set.candidates.iter().map(|candidate| (scorer.log_odds(&candidate.features), candidate.sense));
    let best = scored.max_by(|left, right| left.0.total_cmp(&right.0));
    best.filter(|(log_odds, _)| *log_odds > scorer.log_odds(&set.nil)).map(|(_, sense)| sense)
}

/// Also returns the probability of NIL.
fn rank(scorers: &Scorers, kind: ScorerKind, candidates: &[CandidateSense], set: &CandidateSet) -> (Vec<Ranked>, f32) {
    let scorer = scorers.get(kind, &set.lang);
    let probabilities = probabilities(scorer, candidates, &set.nil);
    let ranking = candidates.iter().zip(&probabilities).map(|(candidate, &probability)| {
        let parts = [&CUES[..], &WORDS, &DOCUMENT, &READ].map(|chosen| scorer.part(&candidate.features, chosen));
        Ranked {
            candidate: candidate.clone(),
            probability: probability as f32,
            evidence: parts.iter().sum(),
            scored_by: kind,
        }
    });
    (ranking.collect(), probabilities.last().map_or(1.0, |&nil| nil as f32))
}
