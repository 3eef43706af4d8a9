//! Counting answers, and the figures that follow from the counts.

use serde::Serialize;

use crate::resolve::candidate_set::CandidateSet;
use crate::resolve::{Decision, Method};
use crate::store::SenseKey;
use crate::vector::quantile;

const CONFIDENCE_BINS: usize = 10;
const THRESHOLDS: usize = 20;

/// How one method did on one link.
#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// The right sense's place among the candidates.
    place: Option<usize>,
    /// Nothing where there is no candidate.
    confidence: Option<f32>,
    accepted: bool,
    ambiguous: bool,
    commonest_is_wrong: bool,
    /// Whether the first candidate is right under `--prefer exact` and `--prefer broader`, where the latter pooled.
    pooled: Option<(bool, bool)>,
    /// Each described candidate's distance, and whether it is the right one.
    distances: Vec<(f32, bool)>,
}

impl Outcome {
    pub(super) fn new(
        set: &CandidateSet,
        right: Option<SenseKey>,
        exact: &Decision,
        broader: &Decision,
        preferring: bool,
        method: Method,
    ) -> Self {
        let place = |decision: &Decision| decision.ranking.iter().position(|it| Some(it.candidate.sense) == right);
        let decision = if preferring { broader } else { exact };
        let measured = decision.ranking.iter().filter(|_| method == Method::Descriptor);
        let distances = measured.filter_map(|it| Some((it.candidate.distance?.0, Some(it.candidate.sense) == right)));
        Self {
            place: place(decision),
            confidence: decision.ranking.first().map(|first| first.probability),
            accepted: decision.accepted,
            ambiguous: right.is_some_and(|right| set.is_ambiguous_with(right)),
            commonest_is_wrong: set.candidates.first().map(|commonest| commonest.sense) != right,
            pooled: (!broader.pooled.is_empty()).then(|| (place(exact) == Some(0), place(broader) == Some(0))),
            distances: distances.collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Share {
    hits: u64,
    of: u64,
}

impl Share {
    fn add(&mut self, hit: bool) {
        self.hits += u64::from(hit);
        self.of += 1;
    }

    fn value(self) -> Option<f64> {
        (self.of > 0).then(|| self.hits as f64 / self.of as f64)
    }
}

/// For each tenth of confidence: the answers in it, and the sum of their confidences.
#[derive(Clone, Debug, Default)]
struct Reliability([(Share, f64); CONFIDENCE_BINS]);

impl Reliability {
    fn add(&mut self, confidence: f32, right: bool) {
        let (share, sum) = &mut self.0[((confidence * CONFIDENCE_BINS as f32) as usize).min(CONFIDENCE_BINS - 1)];
        share.add(right);
        *sum += f64::from(confidence);
    }

    fn bins(&self) -> Vec<Bin> {
        let bin = |&(share, sum): &(Share, f64)| {
            Some(Bin { accuracy: share.value()?, confidence: sum / share.of as f64, links: share.of })
        };
        self.0.iter().filter_map(bin).collect()
    }

    /// The expected calibration error.
    fn error(&self) -> Option<f64> {
        let links: u64 = self.0.iter().map(|(share, _)| share.of).sum();
        let gaps: f64 = self.0.iter().map(|(share, sum)| (share.hits as f64 - sum).abs()).sum();
        (links > 0).then(|| gaps / links as f64)
    }
}

/// One language and method, while links are being counted.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    all: Share,
    ambiguous: Share,
    hard: Share,
    recalled: Share,
    top_five: Share,
    answered: Share,
    reliability: Reliability,
    ambiguous_reliability: Reliability,
    broader: Preference,
    distances: Vec<(f32, bool)>,
}

impl Tally {
    pub(super) fn add(&mut self, outcome: &Outcome) {
        let right = outcome.place == Some(0);
        self.all.add(right);
        self.recalled.add(outcome.place.is_some());
        self.top_five.add(outcome.place.is_some_and(|place| place < 5));
        if outcome.accepted {
            self.answered.add(right);
        }
        if let Some(confidence) = outcome.confidence {
            self.reliability.add(confidence, right);
        }
        if outcome.ambiguous {
            self.ambiguous.add(right);
            self.ambiguous_reliability.add(outcome.confidence.unwrap_or(0.0), right);
            if outcome.commonest_is_wrong {
                self.hard.add(right);
            }
        }
        if let Some((exact, broader)) = outcome.pooled {
            self.broader.pooled += 1;
            self.broader.gained += u64::from(broader && !exact);
            self.broader.lost += u64::from(exact && !broader);
        }
        self.distances.extend(&outcome.distances);
    }

    pub(super) fn scores(self, lang: String, method: Method) -> Scores {
        Scores {
            lang,
            method,
            links: self.all.of,
            accuracy: self.all.value(),
            ambiguous_links: self.ambiguous.of,
            ambiguous_accuracy: self.ambiguous.value(),
            hard_links: self.hard.of,
            hard_accuracy: self.hard.value(),
            candidate_recall: self.recalled.value(),
            top_5: self.top_five.value(),
            answered: Share { hits: self.answered.of, of: self.all.of }.value(),
            answered_accuracy: self.answered.value(),
            calibration_error: self.reliability.error(),
            ambiguous_calibration_error: self.ambiguous_reliability.error(),
            calibration: self.reliability.bins(),
            prefer_broader: self.broader,
            distance: Distances::new(&self.distances),
        }
    }
}

/// How one method did in one language. Shares run from 0 to 1, and are absent where no link counts toward them.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Scores {
    pub(super) lang: String,
    pub(super) method: Method,
    pub(super) links: u64,
    pub(super) accuracy: Option<f64>,
    pub(super) ambiguous_links: u64,
    pub(super) ambiguous_accuracy: Option<f64>,
    /// The ambiguous links whose commonest sense is wrong.
    pub(super) hard_links: u64,
    pub(super) hard_accuracy: Option<f64>,
    pub(super) candidate_recall: Option<f64>,
    pub(super) top_5: Option<f64>,
    /// The share of links that got a sense rather than NIL.
    pub(super) answered: Option<f64>,
    pub(super) answered_accuracy: Option<f64>,
    pub(super) calibration_error: Option<f64>,
    pub(super) ambiguous_calibration_error: Option<f64>,
    pub(super) calibration: Vec<Bin>,
    pub(super) prefer_broader: Preference,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) distance: Option<Distances>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Bin {
    pub(super) links: u64,
    pub(super) confidence: f64,
    pub(super) accuracy: f64,
}

/// What `--prefer broader` does, in links.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(super) struct Preference {
    pub(super) pooled: u64,
    pub(super) gained: u64,
    pub(super) lost: u64,
}

/// The descriptor distances from mentions to their candidates.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Distances {
    pub(super) right_quartiles: [f64; 3],
    pub(super) wrong_quartiles: Option<[f64; 3]>,
    pub(super) thresholds: Vec<Threshold>,
}

/// What comes of accepting every candidate within a distance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Threshold {
    pub(super) threshold: f64,
    pub(super) precision: f64,
    pub(super) recall: f64,
}

impl Distances {
    fn new(distances: &[(f32, bool)]) -> Option<Self> {
        let sorted = |wanted: bool| {
            let mut values: Vec<f64> = distances.iter().filter(|it| it.1 == wanted).map(|it| f64::from(it.0)).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let right = sorted(true);
        let wrong = sorted(false);
        let quartiles =
            |sorted: &[f64]| Some([quantile(sorted, 0.25)?, quantile(sorted, 0.5)?, quantile(sorted, 0.75)?]);
        let right_quartiles = quartiles(&right)?;
        let thresholds = (1..=THRESHOLDS).map(|step| {
            let threshold = right[(step * right.len()).div_ceil(THRESHOLDS) - 1];
            let within = |sorted: &[f64]| sorted.partition_point(|&distance| distance <= threshold) as f64;
            let hits = within(&right);
            let misses = within(&wrong);
            Threshold { threshold, precision: hits / (hits + misses), recall: hits / right.len() as f64 }
        });
        let mut thresholds: Vec<Threshold> = thresholds.collect();
        thresholds.dedup();
        Some(Self { right_quartiles, wrong_quartiles: quartiles(&wrong), thresholds })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_match_a_worked_example() {
        let mut tally = Tally::default();
        let outcome = |place, confidence, ambiguous, commonest_is_wrong| Outcome {
            place,
            confidence,
            accepted: confidence > Some(0.5),
            ambiguous,
            commonest_is_wrong,
            ..Outcome::default()
        };
        tally.add(&outcome(Some(0), Some(1.0), false, false));
        tally.add(&Outcome { pooled: Some((false, true)), ..outcome(Some(0), Some(0.75), true, true) });
        tally.add(&outcome(Some(5), Some(0.75), true, false));
        tally.add(&outcome(None, None, false, true));
        let scores = tally.scores("en".into(), Method::Combined);
        assert_eq!([scores.links, scores.ambiguous_links, scores.hard_links], [4, 2, 1]);
        assert_eq!([scores.accuracy, scores.ambiguous_accuracy, scores.hard_accuracy], [0.5, 0.5, 1.0].map(Some));
        assert_eq!([scores.candidate_recall, scores.top_5, scores.answered], [0.75, 0.5, 0.75].map(Some));
        assert_eq!([scores.calibration_error, scores.ambiguous_calibration_error], [0.5 / 3.0, 0.25].map(Some));
        assert_eq!([scores.prefer_broader.gained, scores.prefer_broader.lost], [1, 0]);
    }

    #[test]
    fn thresholds_trade_precision_for_recall() {
        let distances = Distances::new(&[(1.0, true), (2.0, false), (3.0, true), (4.0, false)]).unwrap();
        assert_eq!((distances.right_quartiles, distances.wrong_quartiles), ([1.5, 2.0, 2.5], Some([2.5, 3.0, 3.5])));
        let curve: Vec<_> = distances.thresholds.iter().map(|it| (it.threshold, it.precision, it.recall)).collect();
        assert_eq!(curve, [(1.0, 1.0, 0.5), (3.0, 2.0 / 3.0, 1.0)]);
    }
}
