//! Weights that turn features into probabilities, and the defaults that fitting starts from.

use std::collections::BTreeMap;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::Measure;
use super::feature::{Feature, Features};
use crate::{KnowledgeBase, Result};

/// The situations that have a scorer each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Prior,
    /// The combined method, where the model has nothing to add.
    Unread,
    Combined,
    /// The combined method among well attested senses, whose counts, cues and centroids deserve more trust.
    Contested,
    Context,
    /// The context method among all centroids.
    Nearest,
    Descriptor(Measure),
}

/// What is believed of a weight before fitting.
#[derive(Clone, Copy, Debug)]
pub(super) struct Belief {
    pub(super) feature: Feature,
    pub(super) default: f32,
    /// The deviation of a normal distribution round the default. With few examples a weight stays close.
    pub(super) spread: f32,
    /// Leaving a mention out makes its own sense the rarer one in evenly split data. This bound keeps such an
    /// artefact from turning a weight's sign.
    pub(super) at_least: f32,
}

const fn free(feature: Feature, default: f32, spread: f32) -> Belief {
    Belief { feature, default, spread, at_least: f32::NEG_INFINITY }
}

const fn rising(feature: Feature, default: f32, spread: f32, at_least: f32) -> Belief {
    Belief { feature, default, spread, at_least }
}

const FORMS: [Belief; 3] =
    [free(Feature::Inflected, -0.7, 0.7), free(Feature::Similar, -3.0, 0.7), free(Feature::Foreign, -0.7, 0.7)];

const NONE: [Belief; 3] =
    [free(Feature::None, -2.0, 0.5), free(Feature::NoneLinks, -0.7, 0.2), free(Feature::NoneSingles, 1.0, 0.5)];

const NEARBY: [Belief; 8] = [
    rising(Feature::Popularity, 0.1, 0.1, 0.0),
    free(Feature::Unlinked, 0.0, 0.5),
    rising(Feature::TitleWords, 0.7, 0.3, 0.0),
    rising(Feature::AdjacentCues, 0.3, 0.3, 0.0),
    rising(Feature::NearCues, 0.25, 0.3, 0.0),
    rising(Feature::SentenceCues, 0.6, 0.4, 0.0),
    rising(Feature::PageCues, 0.4, 0.3, 0.0),
    rising(Feature::LinkCues, 0.4, 0.3, 0.0),
];

const PRIOR: Belief = rising(Feature::Prior, 1.0, 0.3, 0.3);
const UNDESCRIBED_PRIOR: Belief = rising(Feature::UndescribedPrior, 1.0, 0.2, 0.3);
const DESCRIBED: Belief = free(Feature::Described, -1.5, 1.5);
const CONTEXT: Belief = rising(Feature::Context, 15.0, 6.0, 2.0);

const NEAREST: [Belief; 3] = [
    rising(Feature::Context, 10.0, 3.0, 2.0),
    rising(Feature::MentionContext, 10.0, 3.0, 0.0),
    free(Feature::None, 3.0, 2.0),
];

impl Head {
    fn name(self) -> String {
        let name = match self {
            Self::Prior => "prior",
            Self::Unread => "unread",
            Self::Combined => "combined",
            Self::Contested => "contested",
            Self::Context => "context",
            Self::Nearest => "nearest",
            Self::Descriptor(measure) => {
                return measure.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
            }
        };
        name.to_owned()
    }

    fn name_in(self, lang: &str) -> String {
        format!("{}:{lang}", self.name())
    }

    pub(super) fn beliefs(self) -> Vec<Belief> {
        let own: &[Belief] = match self {
            Self::Prior | Self::Unread => &[PRIOR],
            Self::Combined | Self::Contested => &[
                PRIOR,
                DESCRIBED,
                CONTEXT,
                rising(Feature::Contrast, 10.0, 12.0, 0.0),
                free(Feature::SharedContext, 0.0, 2.0),
                free(Feature::Sparseness, 0.0, 1.0),
                free(Feature::AliasShare, 0.0, 1.0),
            ],
            Self::Context => &[UNDESCRIBED_PRIOR, DESCRIBED, CONTEXT],
            Self::Descriptor(_) => {
                &[UNDESCRIBED_PRIOR, free(Feature::Described, 0.0, 3.0), rising(Feature::Closeness, 1.5, 2.0, 0.1)]
            }
            Self::Nearest => return NEAREST.into(),
        };
        let nearby: &[Belief] =
            if matches!(self, Self::Unread | Self::Combined | Self::Contested) { &NEARBY } else { &[] };
        [own, nearby, &FORMS, &NONE].concat()
    }
}

/// A log-linear model over a mention's candidates and "none of these".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Scorer {
    pub(super) weights: BTreeMap<Feature, f32>,
    /// The answer is "none of these" once that has this probability.
    pub(super) none_threshold: f32,
    /// How many mentions it was fitted on. 0 means that it holds the defaults.
    pub(super) examples: usize,
}

impl Scorer {
    pub(super) fn unfitted(head: Head) -> Self {
        let weights = head.beliefs().iter().map(|belief| (belief.feature, belief.default)).collect();
        Self { weights, none_threshold: 0.5, examples: 0 }
    }

    /// What some of the features add to the log odds.
    pub(super) fn part(&self, features: &Features, chosen: &[Feature]) -> f32 {
        chosen.iter().filter_map(|&feature| Some(self.weights.get(&feature)? * features[feature])).sum()
    }

    pub(super) fn log_odds(&self, features: &Features) -> f64 {
        self.weights.iter().map(|(&feature, &weight)| f64::from(weight) * f64::from(features[feature])).sum()
    }
}

pub(super) fn softmax(mut log_odds: Vec<f64>) -> Vec<f64> {
    let highest = log_odds.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    log_odds.iter_mut().for_each(|value| *value = (*value - highest).exp());
    let total: f64 = log_odds.iter().sum();
    log_odds.iter_mut().for_each(|value| *value /= total);
    log_odds
}

/// A knowledge base's fitted scorers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Calibration(BTreeMap<String, Scorer>);

impl Calibration {
    const META_KEY: &str = "calibration";

    pub(super) fn read(kb: &KnowledgeBase) -> Result<Self> {
        Ok(kb.meta(Self::META_KEY)?.unwrap_or_default())
    }

    pub(super) fn write(&self, kb: &KnowledgeBase) -> Result<()> {
        kb.set_meta(Self::META_KEY, self)
    }

    pub(super) fn set(&mut self, head: Head, scorer: Scorer) {
        self.0.insert(head.name(), scorer);
    }

    pub(super) fn set_for_language(&mut self, head: Head, lang: &str, scorer: Scorer) {
        self.0.insert(head.name_in(lang), scorer);
    }

    /// The language's own scorer, or else that of all languages.
    pub(super) fn scorer(&self, head: Head, lang: &str) -> Scorer {
        let fitted = self.0.get(&head.name_in(lang)).or_else(|| self.0.get(&head.name()));
        fitted.cloned().unwrap_or_else(|| Scorer::unfitted(head))
    }
}
