//! One mention with its candidates and the evidence for each.

use std::collections::BTreeMap;

use polysense_sdk::{Descriptor, TokenStatistic};

use super::candidates::{Entry, FoundBy, WELL_ATTESTED};
use super::cues::{CueTable, CuedLink, LocalContext};
use super::feature::{CUES, Feature, Features};
use crate::describe::Measure;
use crate::point::Point;
use crate::store::{self, SenseKey};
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
pub(crate) struct CandidateSense {
    pub(crate) sense: SenseKey,
    pub(crate) found_by: FoundBy,
    pub(crate) count: u32,
    /// The links that are spelt exactly as the mention is.
    exact_count: u32,
    pub(crate) prior: f32,
    pub(crate) described: bool,
    /// Whether the mention is the sense's whole name.
    pub(crate) named: bool,
    pub(crate) features: Features,
    /// The cosine of the context vectors, once the mention has been read.
    pub(crate) context: Option<f32>,
    /// The measure between the descriptors, and the centroid's radius.
    pub(crate) distance: Option<(f32, f32)>,
}

impl CandidateSense {
    pub(crate) fn new(sense: SenseKey, found_by: FoundBy) -> Self {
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

    /// A sense that a search of all vectors found, and that has this many links.
    pub(crate) fn nearby(sense: SenseKey, links: u32) -> Self {
        let mut candidate = Self::new(sense, FoundBy::Centroid);
        candidate.features[Feature::Links] = (links as f32).ln_1p();
        candidate
    }

    /// Compares the mention's descriptor with this sense's tokens.
    pub(crate) fn measure(&mut self, measure: Measure, point: &Point, tokens: &[TokenStatistic], radius: f32) {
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
pub(crate) struct CandidateSet {
    pub(crate) lang: String,
    /// The folded text.
    pub(crate) key: String,
    /// The candidates by alias, highest prior first.
    pub(crate) candidates: Vec<CandidateSense>,
    /// The features of NIL.
    pub(crate) nil: Features,
    /// The closest of all senses by context, and by descriptor, where they were searched.
    pub(crate) by_context: Vec<CandidateSense>,
    pub(crate) by_descriptor: Vec<CandidateSense>,
    /// Set by a caller that will not decide it, to spare the model.
    pub(crate) ignored: bool,
    /// Empty unless it was asked for.
    pub(crate) descriptor: Descriptor,
}

impl CandidateSet {
    pub(crate) fn new(lang: &str, surface: &str, key: String, entries: &[Entry], local_context: &LocalContext) -> Self {
        let mut by_sense: BTreeMap<SenseKey, Vec<&Entry>> = BTreeMap::new();
        entries.iter().for_each(|entry| by_sense.entry(entry.alias.sense).or_default().push(entry));
        let surest = entries.iter().map(|entry| entry.found_by).min();
        let most_mentions = entries.iter().map(|entry| entry.alias.mentions).max().unwrap_or(0);
        let weight = |entry: &Entry| {
            let links = entry.alias.count as f32 + if entry.alias.origin == 0 { 0.0 } else { UNLINKED_COUNT };
            links.max(0.01) * if Some(entry.found_by) == surest { 1.0 } else { OTHER_FORM_COUNT }
        };
        let is_exact = |entry: &Entry| entry.found_by == FoundBy::Alias && entry.alias.text == surface;
        let all_weight: f32 = entries.iter().map(weight).sum();
        let all_exact: u32 = entries.iter().filter(|entry| is_exact(entry)).map(|entry| entry.alias.count).sum();

        let candidates = by_sense.into_iter().filter_map(|(sense, mut own)| {
            let share = own.iter().map(|entry| weight(entry)).sum::<f32>() / all_weight;
            let found_by = own.iter().map(|entry| entry.found_by).min()?;
            own.retain(|entry| entry.found_by == found_by);
            let first = own.first()?;
            let mut candidate = CandidateSense::new(sense, found_by);
            candidate.count = own.iter().map(|entry| entry.alias.count).sum();
            candidate.exact_count = own.iter().filter(|entry| is_exact(entry)).map(|entry| entry.alias.count).sum();
            candidate.prior =
                (candidate.exact_count as f32 + SPELLING_SMOOTHING * share) / (all_exact as f32 + SPELLING_SMOOTHING);
            candidate.described = first.alias.described;
            candidate.named = own.iter().any(|entry| entry.alias.is_name());
            for (feature, value) in [
                (Feature::Prior, candidate.prior.ln()),
                (Feature::UndescribedPrior, candidate.prior.ln()),
                (Feature::Popularity, ((first.alias.mentions as f32 + 1.0) / (most_mentions as f32 + 1.0)).ln()),
                (Feature::Unlinked, f32::from(candidate.count == 0)),
                (Feature::Inflected, f32::from(found_by == FoundBy::Inflection)),
                (Feature::Similar, f32::from(found_by == FoundBy::Similar)),
                (Feature::Foreign, f32::from(found_by == FoundBy::OtherLanguage)),
                (Feature::TitleWords, f32::from(title_is_echoed(&first.alias.title, &key, &local_context.text))),
            ] {
                candidate.features[feature] = value;
            }
            Some(candidate)
        });
        let mut candidates: Vec<CandidateSense> = candidates.collect();
        let rank = |candidate: &CandidateSense| [candidate.prior, candidate.features[Feature::Popularity]];
        candidates.sort_by(|left, right| rank(right).partial_cmp(&rank(left)).unwrap_or(std::cmp::Ordering::Equal));

        let counts = || candidates.iter().filter(|it| it.found_by == FoundBy::Alias).map(|it| it.count);
        let links = counts().sum::<u32>() as f32 + 1.0;
        let mut nil = Features::default();
        nil[Feature::Nil] = 1.0;
        nil[Feature::NilLinks] = links.ln();
        nil[Feature::NilSingles] = counts().filter(|&count| count == 1).count() as f32 / links;
        candidates.truncate(MAX_CANDIDATES);
        Self { lang: lang.to_owned(), key, candidates, nil, ..Self::default() }
    }

    /// The key, where it has several senses of its own. Only such aliases have cues and centroids.
    pub(crate) fn ambiguous_alias(&self) -> Option<&str> {
        self.candidates.iter().filter(|candidate| candidate.found_by == FoundBy::Alias).nth(1).map(|_| &*self.key)
    }

    fn attested(&self) -> impl Iterator<Item = &CandidateSense> {
        self.candidates.iter().filter(|it| it.found_by == FoundBy::Alias && it.count >= WELL_ATTESTED)
    }

    /// Whether the text is no alias in any form or language.
    pub(crate) fn is_unaliased(&self) -> bool {
        self.candidates.iter().all(|candidate| candidate.found_by == FoundBy::Similar)
    }

    /// Whether the alias has two or more well attested senses.
    pub(crate) fn is_contested(&self) -> bool {
        self.attested().count() >= 2
    }

    /// The same, with this sense among them.
    pub(crate) fn is_ambiguous_with(&self, sense: SenseKey) -> bool {
        self.is_contested() && self.attested().any(|candidate| candidate.sense == sense)
    }

    /// Whether reading the mention can change the answer: there is a centroid, and some doubt.
    pub(crate) fn needs_model(&self) -> bool {
        match self.candidates.as_slice() {
            [only] => only.described && (only.found_by != FoundBy::Alias || only.count < WELL_ATTESTED),
            several => several.iter().any(|candidate| candidate.described),
        }
    }

    pub(crate) fn weigh_cues(
        &mut self,
        kb: &KnowledgeBase,
        local_context: &LocalContext,
        left_out: &[CuedLink],
    ) -> Result<()> {
        let Some(key) = self.ambiguous_alias() else { return Ok(()) };
        let Some(table) = store::cues(kb, &self.lang, key)?.map(CueTable) else { return Ok(()) };
        let scores = table.weigh(&local_context.cues, left_out);
        for candidate in &mut self.candidates {
            for (kind, feature) in CUES.into_iter().enumerate() {
                candidate.features[feature] = scores.get(&candidate.sense).map_or(0.0, |it| it[kind]);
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
