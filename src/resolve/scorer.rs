//! Weights that turn features into probabilities, and the defaults that fitting starts from.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Measure;
use super::feature::{Feature, Features};
use crate::{KnowledgeBase, Result};

/// The situations that have a scorer each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScorerKind {
    Prior,
    /// The combined method, where the model has nothing to add.
    Unread,
    Combined,
    /// The combined method among well attested senses, whose counts, cues and centroids deserve more trust.
    Contested,
    Context,
    /// The context method among all vectors.
    Nearest,
    /// The same for a text that is no alias in a language that the build has read. Its sense is often unknown.
    Unaliased,
    Descriptor(Measure),
}

/// What is believed of a weight before fitting.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightPrior {
    pub(crate) feature: Feature,
    pub(crate) default: f32,
    /// The deviation of a normal distribution round the default. With few examples a weight stays close.
    pub(crate) spread: f32,
    /// Leaving a mention out makes its own sense the rarer one in evenly split data. This bound keeps such an
    /// artefact from turning a weight's sign.
    pub(crate) at_least: f32,
}

const fn free(feature: Feature, default: f32, spread: f32) -> WeightPrior {
    WeightPrior { feature, default, spread, at_least: f32::NEG_INFINITY }
}

const fn rising(feature: Feature, default: f32, spread: f32, at_least: f32) -> WeightPrior {
    WeightPrior { feature, default, spread, at_least }
}

const FORMS: [WeightPrior; 3] =
    [free(Feature::Inflected, -0.7, 0.7), free(Feature::Similar, -3.0, 0.7), free(Feature::Foreign, -0.7, 0.7)];

const NONE: [WeightPrior; 3] =
    [free(Feature::Nil, -2.0, 0.5), free(Feature::NilLinks, -0.7, 0.2), free(Feature::NilSingles, 1.0, 0.5)];

const NEARBY: [WeightPrior; 8] = [
    rising(Feature::Popularity, 0.1, 0.1, 0.0),
    free(Feature::Unlinked, 0.0, 0.5),
    rising(Feature::TitleWords, 0.7, 0.3, 0.0),
    rising(Feature::AdjacentCues, 0.3, 0.3, 0.0),
    rising(Feature::NearCues, 0.25, 0.3, 0.0),
    rising(Feature::SentenceCues, 0.6, 0.4, 0.0),
    rising(Feature::PageCues, 0.4, 0.3, 0.0),
    rising(Feature::LinkCues, 0.4, 0.3, 0.0),
];

const PRIOR: WeightPrior = rising(Feature::Prior, 1.0, 0.3, 0.3);
const UNDESCRIBED_PRIOR: WeightPrior = rising(Feature::UndescribedPrior, 1.0, 0.2, 0.3);
const DESCRIBED: WeightPrior = free(Feature::Described, -1.5, 1.5);
const CONTEXT: WeightPrior = rising(Feature::Context, 15.0, 6.0, 2.0);

const NEAREST: [WeightPrior; 6] = [
    rising(Feature::Context, 10.0, 3.0, 2.0),
    rising(Feature::MentionContext, 10.0, 3.0, 0.0),
    rising(Feature::Links, 0.5, 0.3, 0.0),
    free(Feature::NameOnly, 0.0, 2.0),
    free(Feature::NameContext, 0.0, 3.0),
    free(Feature::Nil, 4.0, 3.0),
];

impl ScorerKind {
    fn name(self) -> String {
        let name = match self {
            Self::Prior => "prior",
            Self::Unread => "unread",
            Self::Combined => "combined",
            Self::Contested => "contested",
            Self::Context => "context",
            Self::Nearest => "nearest",
            Self::Unaliased => "unaliased",
            Self::Descriptor(measure) => measure.name(),
        };
        name.to_owned()
    }

    fn name_in(self, lang: &str) -> String {
        format!("{}:{lang}", self.name())
    }

    pub(crate) fn priors(self) -> Vec<WeightPrior> {
        let own: &[WeightPrior] = match self {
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
            Self::Nearest | Self::Unaliased => return NEAREST.into(),
        };
        let nearby: &[WeightPrior] =
            if matches!(self, Self::Unread | Self::Combined | Self::Contested) { &NEARBY } else { &[] };
        [own, nearby, &FORMS, &NONE].concat()
    }
}

/// A log-linear model over a mention's candidates and NIL.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scorer {
    pub(crate) weights: BTreeMap<Feature, f32>,
    /// The answer is NIL once that has this probability.
    #[serde(rename = "none_threshold")]
    pub(crate) nil_threshold: f32,
    /// How many mentions it was fitted on. 0 means that it holds the defaults.
    pub(crate) examples: usize,
}

impl Scorer {
    pub(crate) fn unfitted(kind: ScorerKind) -> Self {
        let weights = kind.priors().iter().map(|prior| (prior.feature, prior.default)).collect();
        Self { weights, nil_threshold: 0.5, examples: 0 }
    }

    /// What some of the features add to the log odds.
    pub(crate) fn part(&self, features: &Features, chosen: &[Feature]) -> f32 {
        chosen.iter().filter_map(|&feature| Some(self.weights.get(&feature)? * features[feature])).sum()
    }

    pub(crate) fn log_odds(&self, features: &Features) -> f64 {
        self.weights.iter().map(|(&feature, &weight)| f64::from(weight) * f64::from(features[feature])).sum()
    }
}

pub(crate) fn softmax(mut log_odds: Vec<f64>) -> Vec<f64> {
    let highest = log_odds.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    log_odds.iter_mut().for_each(|value| *value = (*value - highest).exp());
    let total: f64 = log_odds.iter().sum();
    log_odds.iter_mut().for_each(|value| *value /= total);
    log_odds
}

/// A knowledge base's fitted scorers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration(BTreeMap<String, Scorer>);

impl Calibration {
    const META_KEY: &str = "calibration";

    pub(crate) fn read(kb: &KnowledgeBase) -> Result<Self> {
        Ok(kb.meta(Self::META_KEY)?.unwrap_or_default())
    }

    pub(crate) fn write(&self, kb: &KnowledgeBase) -> Result<()> {
        kb.set_meta(Self::META_KEY, self)
    }

    pub(crate) fn set(&mut self, kind: ScorerKind, scorer: Scorer) {
        self.0.insert(kind.name(), scorer);
    }

    pub(crate) fn set_for_language(&mut self, kind: ScorerKind, lang: &str, scorer: Scorer) {
        self.0.insert(kind.name_in(lang), scorer);
    }

    /// The language's own scorer, or else that of all languages.
    pub(crate) fn scorer(&self, kind: ScorerKind, lang: &str) -> Scorer {
        let fitted = self.0.get(&kind.name_in(lang)).or_else(|| self.0.get(&kind.name()));
        fitted.cloned().unwrap_or_else(|| Scorer::unfitted(kind))
    }
}
