//! One mention with its candidates and the evidence for each.

use std::sync::Arc;

use polysense_sdk::{Descriptor, TokenStatistic};

use super::candidates::{Entry, FoundBy, Title, WELL_ATTESTED};
use super::cues::{CuedLink, LocalContext};
use super::feature::{CUES, Feature, Features};
use super::lexicon::Vocabulary;
use super::tokens::Case;
use crate::Result;
use crate::describe::Measure;
use crate::fold::{fold, is_unspaced};
use crate::point::Point;
use crate::store::SenseKey;

/// Only the likeliest senses of an alias are weighed.
const MAX_CANDIDATES: usize = 48;

/// A found mention keeps a sense with a lower prior only if it is well attested or has the text as its title.
const MIN_PRIOR: f32 = 0.015;

/// The links that a title, redirect or label counts for on top of its own.
const UNLINKED_COUNT: f32 = 0.3;

/// What a link with another form of the text counts for, where the text itself is known.
const OTHER_FORM_COUNT: f32 = 0.2;

/// The links of one spelling are drawn toward those of all letter cases, as if by this many more.
const SPELLING_SMOOTHING: f32 = 2.0;

/// The links that a user's entity or a short form counts for against NIL.
const SURE_COUNT: f32 = 30.0;

/// Words of a description match by this many first letters, which forgives their endings.
const STEM_LETTERS: usize = 5;
const MAX_DESCRIPTION_WORDS: usize = 3;

/// A candidate while it is being weighed.
#[derive(Clone, Debug)]
pub(crate) struct CandidateSense {
    pub(crate) sense: SenseKey,
    pub(crate) found_by: FoundBy,
    /// Nothing for a sense that a search of vectors found.
    pub(super) title: Option<Arc<Title>>,
    pub(crate) count: u32,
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
            title: None,
            count: 0,
            prior: 0.0,
            described,
            named,
            features,
            context: None,
            distance: None,
        }
    }

    fn of_entry(entry: &Entry) -> Self {
        Self {
            title: Some(entry.title.clone()),
            described: entry.alias.described,
            ..Self::new(entry.alias.sense, entry.found_by)
        }
    }

    fn set_prior(&mut self, prior: f32) {
        self.prior = prior;
        self.features[Feature::Prior] = prior.ln();
        self.features[Feature::UndescribedPrior] = prior.ln();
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
    /// Whether it is written with a capital or in a script without any, and so may name something unknown.
    may_be_name: bool,
    has_entity: bool,
    /// Whether the document leaves no doubt of its sense.
    is_settled: bool,
    /// Set by a caller that will not decide it, to spare the model.
    pub(crate) ignored: bool,
    /// Empty unless it was asked for.
    pub(crate) descriptor: Descriptor,
}

impl CandidateSet {
    pub(crate) fn new(lang: &str, surface: &str, key: String, entries: &[Entry]) -> Self {
        let surest = entries.iter().map(|entry| entry.found_by).min();
        let most_mentions = entries.iter().map(|entry| entry.alias.mentions).max().unwrap_or(0);
        let is_exact = |entry: &Entry| entry.found_by == FoundBy::Alias && entry.alias.text == surface;
        // A user's entity has no links, and starts level with the commonest of the other senses.
        let most_links = entries.iter().map(|entry| entry.alias.count).max().unwrap_or(0);
        let most_exact = entries.iter().filter(|it| is_exact(it)).map(|entry| entry.alias.count).max().unwrap_or(0);
        let weight = |entry: &Entry| {
            let links = if entry.is_entity() { most_links } else { entry.alias.count };
            let links = links as f32 + if entry.alias.origin == 0 { 0.0 } else { UNLINKED_COUNT };
            links.max(0.01) * entry.precision * if Some(entry.found_by) == surest { 1.0 } else { OTHER_FORM_COUNT }
        };
        let exact = |entry: &Entry| match is_exact(entry) {
            true if entry.is_entity() => most_exact as f32,
            true => entry.alias.count as f32,
            false => 0.0,
        };
        let all_weight: f32 = entries.iter().map(weight).sum();
        let all_exact: f32 = entries.iter().map(exact).sum();

        let mut sorted: Vec<&Entry> = entries.iter().collect();
        sorted.sort_by_key(|entry| (entry.alias.sense, entry.found_by));
        let candidates = sorted.chunk_by(|left, right| left.alias.sense == right.alias.sense).map(|all| {
            let first = all[0];
            let found_by = first.found_by;
            let share = all.iter().map(|entry| weight(entry)).sum::<f32>() / all_weight;
            let own = || all.iter().take_while(|entry| entry.found_by == found_by);
            let exact_count: f32 = own().map(|entry| exact(entry)).sum();
            let mut candidate = CandidateSense::of_entry(first);
            candidate.count = own().map(|entry| entry.alias.count).sum();
            candidate.set_prior((exact_count + SPELLING_SMOOTHING * share) / (all_exact + SPELLING_SMOOTHING));
            candidate.named = own().any(|entry| entry.alias.is_name());
            let mentions = if first.is_entity() { most_mentions } else { first.alias.mentions };
            for (feature, value) in [
                (Feature::Popularity, ((mentions as f32 + 1.0) / (most_mentions as f32 + 1.0)).ln()),
                (Feature::Unlinked, f32::from(candidate.count == 0 && !first.is_entity())),
                (Feature::Inflected, f32::from(matches!(found_by, FoundBy::Spelling | FoundBy::Inflection))),
                (Feature::FormPrecision, first.precision.ln()),
                (Feature::Similar, f32::from(found_by == FoundBy::Similar)),
                (Feature::Foreign, f32::from(found_by == FoundBy::OtherLanguage)),
            ] {
                candidate.features[feature] = value;
            }
            candidate
        });
        let mut candidates: Vec<CandidateSense> = candidates.collect();
        let rank = |candidate: &CandidateSense| [candidate.prior, candidate.features[Feature::Popularity]];
        candidates.sort_by(|left, right| rank(right).partial_cmp(&rank(left)).unwrap_or(std::cmp::Ordering::Equal));

        let has_entity = entries.iter().any(|entry| entry.is_entity() && entry.found_by <= FoundBy::Inflection);
        let counts = || candidates.iter().filter(|it| it.found_by == FoundBy::Alias).map(|it| it.count);
        let links = counts().sum::<u32>() as f32 + if has_entity { SURE_COUNT } else { 1.0 };
        let mut nil = Features::default();
        nil[Feature::Nil] = 1.0;
        nil[Feature::NilLinks] = links.ln();
        nil[Feature::NilSingles] = counts().filter(|&count| count == 1).count() as f32 / links;
        candidates.truncate(MAX_CANDIDATES);
        let may_be_name = Case::of(surface) != Case::Lower && !surface.starts_with(char::is_numeric);
        Self { lang: lang.to_owned(), key, candidates, nil, may_be_name, has_entity, ..Self::default() }
    }

    /// Gives a share of the prior to the sense of the earlier name that the mention is short for.
    pub(super) fn follow(&mut self, antecedent: &Entry, share: f32) {
        let known = self.candidates.iter().position(|candidate| candidate.sense == antecedent.alias.sense);
        let known = known.map(|at| self.candidates.remove(at));
        let mut first = CandidateSense::of_entry(antecedent);
        first.count = known.as_ref().map_or(0, |known| known.count);
        first.set_prior(share + (1.0 - share) * known.map_or(0.0, |known| known.prior));
        self.candidates.iter_mut().for_each(|other| other.set_prior((1.0 - share) * other.prior));
        self.candidates.retain(|other| other.prior > 0.0);
        self.candidates.insert(0, first);
        self.is_settled = self.candidates.len() == 1;
        self.nil[Feature::NilLinks] = self.nil[Feature::NilLinks].max(SURE_COUNT.ln());
        self.nil[Feature::NilSingles] = 0.0;
    }

    /// Drops the long tail of senses that one stray link gave, which would take most of the time on a whole text.
    pub(super) fn drop_unlikely(&mut self) {
        let min_prior = self.candidates.first().map_or(0.0, |first| first.prior.min(MIN_PRIOR));
        self.candidates.retain(|it| it.prior >= min_prior || it.named || it.count >= WELL_ATTESTED);
    }

    /// Notes how likely each sense was when the same text last stood in the document.
    pub(crate) fn keep(&mut self, earlier: &[(SenseKey, f32)]) {
        for candidate in &mut self.candidates {
            let share = earlier.iter().find(|(sense, _)| *sense == candidate.sense).map_or(0.0, |(_, share)| *share);
            candidate.features[Feature::KeptSense] = share - candidate.prior;
        }
    }

    /// What mention detection takes from the model: the fit of the commonest sense, if it was read.
    pub(crate) fn fit_features(&self, link_probability: f32) -> Option<Features> {
        let commonest = self.candidates.first().filter(|first| first.context.is_some() && !self.has_entity)?;
        let mut features = commonest.features;
        features[Feature::Mention] = 1.0;
        features[Feature::LinkShare] = (link_probability / (1.0 - link_probability).max(f32::EPSILON)).ln();
        Some(features)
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
            _ if self.is_settled => false,
            [_] if self.has_entity => false,
            [only] => {
                only.described && (self.may_be_name || only.found_by != FoundBy::Alias || only.count < WELL_ATTESTED)
            }
            several => several.iter().any(|candidate| candidate.described),
        }
    }

    /// Adds what the words and links nearby say.
    pub(crate) fn weigh_words(
        &mut self,
        vocabulary: &Vocabulary,
        local_context: &LocalContext,
        left_out: &[CuedLink],
    ) -> Result<()> {
        for candidate in &mut self.candidates {
            let is_echoed = |title: &Arc<Title>| title_is_echoed(&title.key, &self.key, &local_context.text);
            candidate.features[Feature::TitleWords] = f32::from(candidate.title.as_ref().is_some_and(is_echoed));
            if self.has_entity
                && let Some(description) = vocabulary.definition(candidate.sense)?
            {
                candidate.features[Feature::Description] =
                    shared_words(vocabulary, &description, &self.key, &local_context.text)?;
            }
        }
        let Some(key) = self.ambiguous_alias() else { return Ok(()) };
        let Some(table) = vocabulary.cue_table(key)? else { return Ok(()) };
        let scores = table.weigh(&local_context.cues, left_out);
        for candidate in &mut self.candidates {
            candidate.features[Feature::InText] = table.share_in_text(candidate.sense, left_out).ln();
            for (kind, feature) in CUES.into_iter().enumerate() {
                candidate.features[feature] = scores.get(&candidate.sense).map_or(0.0, |it| it[kind]);
            }
        }
        Ok(())
    }
}

/// Whether a word of the title that the mention lacks, such as "planet" in "Mercury (planet)", stands nearby.
fn title_is_echoed(title: &str, key: &str, nearby: &str) -> bool {
    let mut words = title.split(|letter: char| letter == ' ' || letter.is_ascii_punctuation());
    words.any(|word| word.len() > 3 && !key.contains(word) && nearby.contains(word))
}

/// Counts the words of a description that stand nearby. Each counts less, the commoner it is.
fn shared_words(vocabulary: &Vocabulary, description: &str, key: &str, nearby: &str) -> Result<f32> {
    const COMMON: f32 = 5000.0;
    let description = fold(description);
    let mut words: Vec<&str> = Vec::new();
    for word in description.split(|letter: char| !letter.is_alphanumeric()) {
        let edges: Vec<usize> = word.char_indices().map(|(at, _)| at).chain([word.len()]).collect();
        if word.starts_with(is_unspaced) {
            words.extend(edges.windows(3).map(|pair| &word[pair[0]..pair[2]]));
        } else if edges.len() > 4 {
            words.push(word);
        }
    }
    words.sort_unstable();
    words.dedup();
    let mut shared = 0.0;
    for word in words.into_iter().filter(|word| !key.contains(word)) {
        let stem = word.char_indices().nth(STEM_LETTERS).map_or(word, |(end, _)| &word[..end]);
        let starts_word =
            |(at, _): (usize, &str)| !nearby[..at].ends_with(|it: char| it.is_alphabetic() && !is_unspaced(it));
        if nearby.match_indices(stem).any(starts_word) {
            shared += COMMON / (COMMON + vocabulary.word(word)?.lower as f32);
        }
    }
    Ok(shared.min(MAX_DESCRIPTION_WORDS as f32))
}
