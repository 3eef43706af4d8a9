//! Weights that turn features into probabilities, and the defaults that fitting starts from.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::Measure;
use super::broader::Pooling;
use super::feature::{DOCUMENT, Feature, Features};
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
    ContestedContext,
    /// The context method among all vectors.
    Nearest,
    /// The same for a text that is no alias in a language that the build has read. Its sense is often unknown.
    Unaliased,
    Descriptor(Measure),
    /// Mention detection: whether a span is a mention at all.
    Mention,
    /// The same once the model has read the span.
    ReadMention,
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

const FORMS: [WeightPrior; 4] = [
    free(Feature::Inflected, -0.7, 0.7),
    rising(Feature::FormPrecision, 1.0, 0.5, 0.0),
    free(Feature::Similar, -3.0, 0.7),
    free(Feature::Foreign, -0.7, 0.7),
];

const NONE: [WeightPrior; 3] =
    [free(Feature::Nil, -2.0, 0.5), free(Feature::NilLinks, -0.7, 0.2), free(Feature::NilSingles, 1.0, 0.5)];

const NEARBY: [WeightPrior; 15] = [
    rising(Feature::Popularity, 0.1, 0.1, 0.0),
    free(Feature::Unlinked, 0.0, 0.5),
    rising(Feature::TitleWords, 0.7, 0.3, 0.0),
    rising(Feature::Description, 1.5, 0.3, 0.0),
    rising(Feature::Mentioned, 0.5, 0.5, 0.0),
    rising(Feature::KeptSense, 2.0, 0.5, 1.5),
    rising(Feature::SharedPages, 0.5, 0.5, 0.0),
    rising(Feature::ClosestPage, 0.3, 0.5, 0.0),
    rising(Feature::SharedDirection, 0.0, 1.0, 0.0),
    rising(Feature::InText, 0.5, 0.5, 0.0),
    rising(Feature::AdjacentCues, 0.3, 0.3, 0.0),
    rising(Feature::NearCues, 0.25, 0.3, 0.0),
    rising(Feature::SentenceCues, 0.6, 0.4, 0.0),
    rising(Feature::PageCues, 0.4, 0.3, 0.0),
    rising(Feature::LinkCues, 0.4, 0.3, 0.0),
];

const PRIOR: WeightPrior = rising(Feature::Prior, 1.0, 0.3, 0.3);
const UNDESCRIBED_PRIOR: WeightPrior = rising(Feature::UndescribedPrior, 1.0, 0.2, 0.3);

const READ: [WeightPrior; 8] = [
    free(Feature::Described, -1.5, 1.5),
    rising(Feature::Context, 15.0, 6.0, 2.0),
    free(Feature::MentionContext, 0.0, 3.0),
    rising(Feature::Contrast, 10.0, 12.0, 0.0),
    rising(Feature::Misfit, 0.0, 5.0, 0.0),
    free(Feature::SharedContext, 0.0, 2.0),
    free(Feature::Sparseness, 0.0, 1.0),
    free(Feature::AliasShare, 0.0, 1.0),
];

const NEAREST: [WeightPrior; 6] = [
    rising(Feature::Context, 10.0, 3.0, 2.0),
    rising(Feature::MentionContext, 10.0, 3.0, 0.0),
    rising(Feature::Links, 0.5, 0.3, 0.0),
    free(Feature::NameOnly, 0.0, 2.0),
    free(Feature::NameContext, 0.0, 3.0),
    free(Feature::Nil, 4.0, 3.0),
];

/// A part of a longer name is often linked elsewhere on its page, so the links alone would understate that weight.
const MENTION: [WeightPrior; 16] = [
    free(Feature::Mention, 0.0, 0.5),
    rising(Feature::LinkShare, 1.0, 0.2, 0.7),
    rising(Feature::NamePart, 6.0, 1.0, 5.0),
    rising(Feature::Prior, 0.0, 0.3, 0.0),
    free(Feature::Capitalised, 0.0, 0.5),
    free(Feature::CapitalByPlace, -0.3, 0.5),
    free(Feature::SmallEdge, 0.0, 0.5),
    free(Feature::OtherCase, 0.0, 0.5),
    free(Feature::CapitalBefore, -0.3, 0.5),
    free(Feature::CapitalAfter, -0.3, 0.5),
    free(Feature::Hyphenated, 0.0, 0.5),
    free(Feature::Phrase, 0.0, 0.5),
    free(Feature::Number, 0.0, 0.5),
    free(Feature::Titled, 0.0, 0.5),
    free(Feature::Unlinked, 0.0, 0.5),
    free(Feature::Inflected, 0.0, 0.5),
];

/// The defaults leave a link probability as it is.
const READ_MENTION: [WeightPrior; 6] = [
    free(Feature::Mention, 0.0, 1.0),
    rising(Feature::LinkShare, 1.0, 0.2, 0.7),
    rising(Feature::Context, 0.0, 3.0, 0.0),
    rising(Feature::MentionContext, 0.0, 3.0, 0.0),
    rising(Feature::Misfit, 0.0, 3.0, 0.0),
    rising(Feature::SharedPages, 0.0, 0.5, 0.0),
];

impl ScorerKind {
    fn all() -> impl Iterator<Item = Self> {
        let by_counts = [Self::Prior, Self::Unread, Self::Mention, Self::ReadMention];
        let by_context =
            [Self::Combined, Self::Contested, Self::Context, Self::ContestedContext, Self::Nearest, Self::Unaliased];
        by_counts.into_iter().chain(by_context).chain(Measure::ALL.iter().copied().map(Self::Descriptor))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Prior => "prior",
            Self::Unread => "unread",
            Self::Combined => "combined",
            Self::Contested => "contested",
            Self::Context => "context",
            Self::Nearest => "nearest",
            Self::Unaliased => "unaliased",
            Self::Descriptor(measure) => measure.name(),
            Self::ContestedContext => "contested_context",
            Self::Mention => "mention",
            Self::ReadMention => "read_mention",
        }
    }

    pub(crate) fn priors(self) -> Vec<WeightPrior> {
        let own: &[WeightPrior] = match self {
            Self::Prior | Self::Unread | Self::Combined | Self::Contested => &[PRIOR],
            Self::Context | Self::ContestedContext => &[UNDESCRIBED_PRIOR],
            Self::Descriptor(_) => {
                &[UNDESCRIBED_PRIOR, free(Feature::Described, 0.0, 3.0), rising(Feature::Closeness, 1.5, 2.0, 0.1)]
            }
            Self::Nearest | Self::Unaliased => return NEAREST.into(),
            Self::Mention => return MENTION.into(),
            Self::ReadMention => return READ_MENTION.into(),
        };
        let nearby: &[WeightPrior] =
            if matches!(self, Self::Unread | Self::Combined | Self::Contested) { &NEARBY } else { &[] };
        let is_read = matches!(self, Self::Combined | Self::Contested | Self::Context | Self::ContestedContext);
        let read: &[WeightPrior] = if is_read { &READ } else { &[] };
        [own, read, nearby, &FORMS, &NONE].concat()
    }
}

/// A log-linear model over a mention's candidates and NIL.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scorer {
    weights: BTreeMap<Feature, f32>,
    #[serde(skip)]
    dense: OnceLock<Features>,
    /// The answer is NIL once that has this probability.
    #[serde(rename = "none_threshold")]
    pub(crate) nil_threshold: f32,
    /// How many mentions it was fitted on. 0 means that it holds the defaults.
    pub(crate) examples: usize,
}

impl Scorer {
    pub(crate) fn new(weights: impl IntoIterator<Item = (Feature, f32)>, examples: usize) -> Self {
        Self { weights: weights.into_iter().collect(), dense: OnceLock::new(), nil_threshold: 0.5, examples }
    }

    pub(crate) fn unfitted(kind: ScorerKind) -> Self {
        Self::new(kind.priors().iter().map(|prior| (prior.feature, prior.default)), 0)
    }

    pub(crate) fn weights(&self) -> &BTreeMap<Feature, f32> {
        &self.weights
    }

    /// What some of the features add to the log odds.
    pub(crate) fn part(&self, features: &Features, chosen: &[Feature]) -> f32 {
        chosen.iter().map(|&feature| self.dense()[feature] * features[feature]).sum()
    }

    pub(crate) fn log_odds(&self, features: &Features) -> f64 {
        f64::from(self.dense().dot(features))
    }

    fn dense(&self) -> &Features {
        self.dense.get_or_init(|| {
            let mut dense = Features::default();
            self.weights.iter().for_each(|(&feature, &weight)| dense[feature] = weight);
            dense
        })
    }

    /// For a choice between these features and none.
    pub(crate) fn probability(&self, features: &Features) -> f32 {
        (1.0 + (-self.log_odds(features)).exp()).recip() as f32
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

    pub(crate) fn write(&self, kb: &KnowledgeBase) -> Result<()> {
        kb.set_meta(Self::META_KEY, self)
    }

    pub(crate) fn set(&mut self, kind: ScorerKind, scorer: Scorer) {
        self.0.insert(kind.name().to_owned(), scorer);
    }

    pub(crate) fn of_language(&self, kind: ScorerKind, lang: &str) -> Option<&Scorer> {
        self.0.get(&format!("{}:{lang}", kind.name()))
    }

    pub(crate) fn set_for_language(&mut self, kind: ScorerKind, lang: &str, scorer: Scorer) {
        self.0.insert(format!("{}:{lang}", kind.name()), scorer);
    }
}

/// A scorer for every situation: the fitted one, or else the defaults.
#[derive(Debug)]
pub(crate) struct Scorers {
    by_kind: Vec<ScorersOfKind>,
    pub(super) pooling: Pooling,
}

#[derive(Debug)]
struct ScorersOfKind {
    kind: ScorerKind,
    shared: Scorer,
    by_language: BTreeMap<String, Scorer>,
}

impl Scorers {
    pub(crate) fn read(kb: &KnowledgeBase) -> Result<Self> {
        let Calibration(fitted) = kb.meta(Calibration::META_KEY)?.unwrap_or_default();
        let of_kind = |kind: ScorerKind| {
            // A file from before a feature existed has no weight for it.
            let completed = |scorer: &Scorer| {
                let mut scorer = scorer.clone();
                let new = kind.priors().into_iter().filter(|prior| DOCUMENT.contains(&prior.feature));
                new.for_each(|prior| _ = scorer.weights.entry(prior.feature).or_insert(prior.default));
                scorer
            };
            let own = fitted.iter().filter_map(|(name, scorer)| {
                Some((name.strip_prefix(kind.name())?.strip_prefix(':')?.to_owned(), completed(scorer)))
            });
            let earlier = || fitted.get(ScorerKind::Context.name()).filter(|_| kind == ScorerKind::ContestedContext);
            let shared = fitted.get(kind.name()).or_else(earlier).map_or_else(|| Scorer::unfitted(kind), completed);
            ScorersOfKind { kind, shared, by_language: own.collect() }
        };
        Ok(Self { by_kind: ScorerKind::all().map(of_kind).collect(), pooling: Pooling::read(kb)? })
    }

    /// The language's own scorer, or else that of all languages.
    pub(crate) fn get(&self, kind: ScorerKind, lang: &str) -> &Scorer {
        let of_kind = self.by_kind.iter().find(|scorers| scorers.kind == kind).unwrap_or(&self.by_kind[0]);
        of_kind.by_language.get(lang).unwrap_or(&of_kind.shared)
    }
}
