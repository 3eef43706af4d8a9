//! Deciding a case by one method.

use super::case::{Case, Contender};
use super::feature::{CUES, Feature, Features};
use super::scorer::{Calibration, Head, Scorer, softmax};
use super::{Candidates, Method, Options};

/// A candidate with its probability.
#[derive(Clone, Debug)]
pub(crate) struct Ranked {
    pub(crate) contender: Contender,
    pub(crate) probability: f32,
    /// What the model's reading and the cues add to its log odds.
    pub(super) evidence: f32,
    pub(super) cues: f32,
}

/// A decided case.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verdict {
    /// Best first.
    pub(crate) ranking: Vec<Ranked>,
    /// Whether the first candidate is the answer, rather than "none of these".
    pub(crate) accepted: bool,
    /// The positions in `ranking` of the narrower senses that were pooled into the first.
    pub(crate) pooled: Vec<usize>,
}

impl Verdict {
    pub(super) fn new(case: &Case, options: &Options, calibration: &Calibration) -> Self {
        let descriptor = Head::Descriptor(options.measure);
        let among_all = options.candidates == Candidates::All;
        let (head, contenders) = match options.method {
            Method::Context if among_all => (Head::Nearest, &case.by_context),
            Method::Descriptor if among_all => (descriptor, &case.by_descriptor),
            Method::Combined if case.needs_model() && case.is_contested() => (Head::Contested, &case.contenders),
            Method::Combined if case.needs_model() => (Head::Combined, &case.contenders),
            Method::Combined => (Head::Unread, &case.contenders),
            Method::Context if case.needs_model() => (Head::Context, &case.contenders),
            Method::Descriptor if case.needs_model() => (descriptor, &case.contenders),
            _ => (Head::Prior, &case.contenders),
        };
        let scorer = calibration.scorer(head, &case.lang);
        let (mut ranking, mut none) = rank(&scorer, contenders, &case.none);
        if among_all && options.method == Method::Combined {
            // Senses that the text is no alias of share what "none of these" had.
            let is_new = |other: &&Contender| contenders.iter().all(|known| known.sense != other.sense);
            let others: Vec<Contender> = case.by_context.iter().filter(is_new).cloned().collect();
            let (others, still_none) = rank(&calibration.scorer(Head::Nearest, &case.lang), &others, &case.none);
            ranking.extend(others.into_iter().map(|other| Ranked { probability: other.probability * none, ..other }));
            none *= still_none;
        }
        ranking.sort_by(|left, right| right.probability.total_cmp(&left.probability));
        Self { accepted: !ranking.is_empty() && none < scorer.none_threshold, ranking, pooled: Vec::new() }
    }
}

/// Also returns the probability of "none of these".
fn rank(scorer: &Scorer, contenders: &[Contender], none: &Features) -> (Vec<Ranked>, f32) {
    let options = contenders.iter().map(|contender| &contender.features).chain([none]);
    let probabilities = softmax(options.map(|features| scorer.log_odds(features)).collect());
    let ranking = contenders.iter().zip(&probabilities).map(|(contender, &probability)| {
        let cues = scorer.part(&contender.features, &CUES) + scorer.part(&contender.features, &[Feature::TitleWords]);
        let read = [
            Feature::Described,
            Feature::Context,
            Feature::MentionContext,
            Feature::Contrast,
            Feature::SharedContext,
            Feature::Closeness,
        ];
        let evidence = cues + scorer.part(&contender.features, &read);
        Ranked { contender: contender.clone(), probability: probability as f32, evidence, cues }
    });
    (ranking.collect(), probabilities.last().map_or(1.0, |&none| none as f32))
}
