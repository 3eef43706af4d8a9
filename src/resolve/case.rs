//! One mention with its candidates and the evidence for each.

use std::collections::BTreeMap;

use polysense_sdk::{Descriptor, TokenStatistic};

use super::candidates::{Entry, FoundBy, WELL_ATTESTED};
use super::cues::{CueTable, Surroundings, Witness};
use super::feature::{CUES, Feature, Features};
use crate::describe::{Measure, Point};
use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// Only the likeliest senses of an alias are weighed.
const MAX_CANDIDATES: usize = 48;

/// The links that a title, redirect or label counts for on top of its own.
const UNLINKED_COUNT: f32 = 0.3;

/// What a link with another form of the text counts for, where the text itself is known.
const OTHER_FORM_COUNT: f32 = 0.2;

/// The links of one spelling are drawn toward those of all letter cases, as if by this many more.
const SPELLING_SMOOTHING: f32 = 2.0;

/// A candidate while it is being weighed.
#[derive(Clone, Debug)]
pub(crate) struct Contender {
    pub(crate) sense: SenseKey,
    pub(super) found_by: FoundBy,
    pub(super) count: u32,
    /// The links that are spelt exactly as the mention is.
    exact_count: u32,
    pub(super) prior: f32,
    pub(super) described: bool,
    /// Whether the mention is the sense's whole name.
    pub(super) named: bool,
    pub(super) features: Features,
    /// The cosine of the context vectors, once the mention has been read.
    pub(super) context: Option<f32>,
    /// The measure between the descriptors, and the centroid's radius.
    pub(crate) distance: Option<(f32, f32)>,
}

impl Contender {
    pub(super) fn new(sense: SenseKey, found_by: FoundBy) -> Self {
        let features = Features::default();
        let described = found_by == FoundBy::Centroid;
        let named = false;
        Self {
            sense,
            found_by,
            count: 0,
            exact_count: 0,
            prior: 0.0,
            described,
            named,
            features,
            context: None,
            distance: None,
        }
    }

    /// Compares the mention's descriptor with this sense's tokens.
    pub(super) fn measure(&mut self, measure: Measure, point: &Point, tokens: &[TokenStatistic], radius: f32) {
        // A plugin may give context vectors alone.
        if tokens.is_empty() {
            return;
        }
        let value = measure.between(point, tokens);
        self.distance = Some((value as f32, radius));
        self.features[Feature::Described] = 1.0;
        self.features[Feature::UndescribedPrior] = 0.0;
        self.features[Feature::Closeness] = measure.closeness(value) as f32;
    }
}

/// A mention that is ready to be decided by any method for which it was read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub(super) lang: String,
    /// The folded text.
    pub(super) key: String,
    /// The candidates by alias, highest prior first.
    pub(crate) contenders: Vec<Contender>,
    /// The features of "none of these".
    pub(super) none: Features,
    /// With `--candidates all`: the closest centroids by context, and by descriptor.
    pub(super) by_context: Vec<Contender>,
    pub(crate) by_descriptor: Vec<Contender>,
    /// Set by a caller that will not decide it, to spare the model.
    pub(crate) ignored: bool,
    /// Empty unless it was asked for.
    pub(super) descriptor: Descriptor,
}

impl Case {
    pub(super) fn new(lang: &str, surface: &str, key: String, entries: &[Entry], surroundings: &Surroundings) -> Self {
        let mut by_sense: BTreeMap<SenseKey, Vec<&Entry>> = BTreeMap::new();
        entries.iter().for_each(|entry| by_sense.entry(entry.sense).or_default().push(entry));
        let surest = entries.iter().map(|entry| entry.found_by).min();
        let most_mentions = entries.iter().map(|entry| entry.mentions).max().unwrap_or(0);
        let weight = |entry: &Entry| {
            let links = entry.count as f32 + if entry.origin == 0 { 0.0 } else { UNLINKED_COUNT };
            links.max(0.01) * if Some(entry.found_by) == surest { 1.0 } else { OTHER_FORM_COUNT }
        };
        let is_exact = |entry: &Entry| entry.found_by == FoundBy::Alias && entry.text == surface;
        let all_weight: f32 = entries.iter().map(weight).sum();
        let all_exact: u32 = entries.iter().filter(|entry| is_exact(entry)).map(|entry| entry.count).sum();

        let contenders = by_sense.into_iter().filter_map(|(sense, mut own)| {
            let share = own.iter().map(|entry| weight(entry)).sum::<f32>() / all_weight;
            let found_by = own.iter().map(|entry| entry.found_by).min()?;
            own.retain(|entry| entry.found_by == found_by);
            let first = own.first()?;
            let mut contender = Contender::new(sense, found_by);
            contender.count = own.iter().map(|entry| entry.count).sum();
            contender.exact_count = own.iter().filter(|entry| is_exact(entry)).map(|entry| entry.count).sum();
            contender.prior =
                (contender.exact_count as f32 + SPELLING_SMOOTHING * share) / (all_exact as f32 + SPELLING_SMOOTHING);
            contender.described = first.described;
            contender.named = own.iter().any(|entry| entry.is_name());
            for (feature, value) in [
                (Feature::Prior, contender.prior.ln()),
                (Feature::UndescribedPrior, contender.prior.ln()),
                (Feature::Popularity, ((first.mentions as f32 + 1.0) / (most_mentions as f32 + 1.0)).ln()),
                (Feature::Unlinked, f32::from(contender.count == 0)),
                (Feature::Inflected, f32::from(found_by == FoundBy::Inflection)),
                (Feature::Similar, f32::from(found_by == FoundBy::Similar)),
                (Feature::Foreign, f32::from(found_by == FoundBy::OtherLanguage)),
                (Feature::TitleWords, f32::from(title_is_echoed(&first.title, &key, &surroundings.text))),
            ] {
                contender.features[feature] = value;
            }
            Some(contender)
        });
        let mut contenders: Vec<Contender> = contenders.collect();
        let rank = |contender: &Contender| [contender.prior, contender.features[Feature::Popularity]];
        contenders.sort_by(|left, right| rank(right).partial_cmp(&rank(left)).unwrap_or(std::cmp::Ordering::Equal));

        let counts = || contenders.iter().filter(|it| it.found_by == FoundBy::Alias).map(|it| it.count);
        let links = counts().sum::<u32>() as f32 + 1.0;
        let mut none = Features::default();
        none[Feature::None] = 1.0;
        none[Feature::NoneLinks] = links.ln();
        none[Feature::NoneSingles] = counts().filter(|&count| count == 1).count() as f32 / links;
        contenders.truncate(MAX_CANDIDATES);
        Self { lang: lang.to_owned(), key, contenders, none, ..Self::default() }
    }

    /// The key, where it has several senses of its own. Only such aliases have cues and centroids.
    pub(super) fn ambiguous_alias(&self) -> Option<&str> {
        self.contenders.iter().filter(|contender| contender.found_by == FoundBy::Alias).nth(1).map(|_| &*self.key)
    }

    fn attested(&self) -> impl Iterator<Item = &Contender> {
        self.contenders.iter().filter(|it| it.found_by == FoundBy::Alias && it.count >= WELL_ATTESTED)
    }

    /// Whether the alias has two or more well attested senses.
    pub(super) fn is_contested(&self) -> bool {
        self.attested().count() >= 2
    }

    /// The same, with this sense among them.
    pub(crate) fn is_ambiguous_with(&self, sense: SenseKey) -> bool {
        self.is_contested() && self.attested().any(|contender| contender.sense == sense)
    }

    /// Whether reading the mention can change the answer: there is a centroid, and some doubt.
    pub(super) fn needs_model(&self) -> bool {
        match self.contenders.as_slice() {
            [only] => only.described && (only.found_by != FoundBy::Alias || only.count < WELL_ATTESTED),
            several => several.iter().any(|contender| contender.described),
        }
    }

    pub(super) fn weigh_cues(
        &mut self,
        kb: &KnowledgeBase,
        surroundings: &Surroundings,
        left_out: &[Witness],
    ) -> Result<()> {
        let Some(key) = self.ambiguous_alias() else { return Ok(()) };
        let Some(table) = CueTable::read(kb, &self.lang, key)? else { return Ok(()) };
        let scores = table.weigh(&surroundings.cues, left_out);
        for contender in &mut self.contenders {
            for (kind, feature) in CUES.into_iter().enumerate() {
                contender.features[feature] = scores.get(&contender.sense).map_or(0.0, |it| it[kind]);
            }
        }
        Ok(())
    }
}

/// Whether a word of the title that the mention lacks, such as "planet" in "Mercury (planet)", stands nearby.
fn title_is_echoed(title: &str, key: &str, nearby: &str) -> bool {
    let title = crate::fold::fold(title);
    let mut words = title.split(|letter: char| letter == ' ' || letter.is_ascii_punctuation());
    words.any(|word| word.len() > 3 && !key.contains(word) && nearby.contains(word))
}
