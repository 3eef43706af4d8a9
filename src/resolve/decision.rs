//! Deciding a case by one method.

use super::candidate_set::{CandidateSense, CandidateSet};
use super::candidates::FoundBy;
use super::feature::{CUES, Feature, Features};
use super::scorer::{Calibration, Scorer, ScorerKind, softmax};
use super::{Candidates, Method, Options};

/// The least probability at which a sense is offered for a text that is no alias.
const MIN_UNALIASED: f32 = 0.01;

/// A candidate with its probability.
#[derive(Clone, Debug)]
pub(crate) struct Ranked {
    pub(crate) candidate: CandidateSense,
    pub(crate) probability: f32,
    /// What the model's reading and the cues add to its log odds.
    pub(crate) evidence: f32,
    pub(crate) cues: f32,
}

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
    pub(crate) fn new(
        set: &CandidateSet,
        options: &Options,
        calibration: &Calibration,
        is_language_built: bool,
    ) -> Self {
        let descriptor = ScorerKind::Descriptor(options.measure);
        let among_all = options.candidates == Candidates::All;
        let searched = among_all || !set.by_context.is_empty();
        let nearest = if among_all || !is_language_built { ScorerKind::Nearest } else { ScorerKind::Unaliased };
        let (kind, candidates) = match options.method {
            Method::Context if searched => (nearest, &set.by_context),
            Method::Descriptor if among_all => (descriptor, &set.by_descriptor),
            Method::Combined if set.needs_model() && set.is_contested() => (ScorerKind::Contested, &set.candidates),
            Method::Combined if set.needs_model() => (ScorerKind::Combined, &set.candidates),
            Method::Combined => (ScorerKind::Unread, &set.candidates),
            Method::Context if set.needs_model() => (ScorerKind::Context, &set.candidates),
            Method::Descriptor if set.needs_model() => (descriptor, &set.candidates),
            _ => (ScorerKind::Prior, &set.candidates),
        };
        let scorer = calibration.scorer(kind, &set.lang);
        let (mut ranking, mut nil) = rank(&scorer, candidates, &set.nil);
        if searched && options.method == Method::Combined {
            // Senses that the text is no alias of share what NIL had.
            let is_new = |other: &&CandidateSense| candidates.iter().all(|known| known.sense != other.sense);
            let others: Vec<CandidateSense> = set.by_context.iter().filter(is_new).cloned().collect();
            let (others, still_nil) = rank(&calibration.scorer(nearest, &set.lang), &others, &set.nil);
            ranking.extend(others.into_iter().map(|other| Ranked { probability: other.probability * nil, ..other }));
            nil *= still_nil;
        }
        if !among_all {
            // Every text is nearest to something, and one that nothing fits should still have no candidates.
            ranking
                .retain(|ranked| ranked.candidate.found_by != FoundBy::Centroid || ranked.probability >= MIN_UNALIASED);
        }
        ranking.sort_by(|left, right| right.probability.total_cmp(&left.probability));
        Self { accepted: !ranking.is_empty() && nil < scorer.nil_threshold, ranking, pooled: Vec::new() }
    }
}

/// Also returns the probability of NIL.
fn rank(scorer: &Scorer, candidates: &[CandidateSense], nil: &Features) -> (Vec<Ranked>, f32) {
    let options = candidates.iter().map(|candidate| &candidate.features).chain([nil]);
    let probabilities = softmax(options.map(|features| scorer.log_odds(features)).collect());
    let ranking = candidates.iter().zip(&probabilities).map(|(candidate, &probability)| {
        let cues = scorer.part(&candidate.features, &CUES) + scorer.part(&candidate.features, &[Feature::TitleWords]);
        let read = [
            Feature::Described,
            Feature::Context,
            Feature::MentionContext,
            Feature::Contrast,
            Feature::SharedContext,
            Feature::Closeness,
        ];
        let evidence = cues + scorer.part(&candidate.features, &read);
        Ranked { candidate: candidate.clone(), probability: probability as f32, evidence, cues }
    });
    (ranking.collect(), probabilities.last().map_or(1.0, |&nil| nil as f32))
}
