//! Fitting the scorers on the build's own mentions.
//!
//! Each example is judged as if its page had not been read: the page is taken out of the counts, the cues and the
//! centroids. Setting pages aside for good would be simpler, but small builds have none to spare. Pages under
//! `--holdout` never get here.

mod affixes;
mod detection;
mod logit;
mod pages;
mod pooling;
mod readings;
mod samples;

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::draft::Draft;
use crate::progress::Unit;
use crate::resolve::candidate_set::{CandidateSense, CandidateSet};
use crate::resolve::lexicon::{Cache, Lexicon};
use crate::resolve::scorer::{Calibration, ScorerKind, Scorers};
use crate::resolve::{candidates, index, topic};
use crate::{Progress, Result, store};
use detection::Span;
use logit::{Choice, fit};
use pages::Example;
pub(super) use pooling::{Contest, fit_pooling};
use readings::Fitting;
use samples::{Samples, Watched, Whitenings};

/// The most examples for the scorers that weigh context vectors, search all centroids, and weigh descriptors.
const CONTEXT_EXAMPLES: usize = 20_000;
const NEAREST_EXAMPLES: usize = 600;
const DESCRIPTOR_EXAMPLES: usize = 1000;

/// The most candidates of all examples together. Each takes half a kilobyte, and a large wiki's aliases have dozens.
const MAX_TOTAL_CANDIDATES: usize = 250_000;
const EXAMPLES_AT_ONCE: usize = 1024;

const MIN_FOR_A_LANGUAGE: usize = 800;

/// The weight of a mention without its right answer: among the senses of an alias, and among all centroids.
const UNKNOWN_SENSE: f64 = 0.01;
const UNDESCRIBED_SENSE: f64 = 0.1;

/// An example with its case.
struct Instance {
    example: Example,
    set: CandidateSet,
}

/// A span that mention detection accepts, with its case.
struct SpanInstance {
    instance: Instance,
    link_probability: f32,
    is_mention: bool,
}

impl Instance {
    fn new(lexicon: &Lexicon, mut example: Example) -> Result<Self> {
        let local_context = std::mem::take(&mut example.local_context);
        let Example { lang, text, span, key, .. } = &example;
        let vocabulary = lexicon.language(lang)?;
        let surface = &text[span.clone()];
        let entries = candidates::find(&vocabulary, surface, |entry| example.links.discount(entry))?;
        let mut set = CandidateSet::new(lang, surface, key.clone(), &entries);
        // The list was cut from perhaps thousands of senses, and tens of thousands of these sets are held.
        set.candidates.shrink_to_fit();
        if set.candidates.len() > 1 {
            set.weigh_words(&vocabulary, &local_context, &example.cued_links)?;
            topic::weigh(lexicon, &mut set, &example.neighbours, Some(example.page))?;
            if let Some(sense) = example.kept_sense {
                set.keep(&[(sense, 1.0)]);
            }
        }
        Ok(Self { example, set })
    }

    /// As many of the examples as [`MAX_TOTAL_CANDIDATES`] allows.
    fn of_first(lexicon: &Lexicon, examples: Vec<Example>, progress: &Progress) -> Result<Vec<Self>> {
        let task = progress.task("Finding candidates", 0, Unit::Items("mentions"));
        let mut instances = Vec::new();
        let mut candidates = 0;
        let mut examples = examples.into_iter().peekable();
        while candidates < MAX_TOTAL_CANDIDATES && examples.peek().is_some() {
            let batch: Vec<Example> = examples.by_ref().take(EXAMPLES_AT_ONCE).collect();
            let batch: Vec<Self> = batch.into_par_iter().map(|it| Self::new(lexicon, it)).collect::<Result<_>>()?;
            candidates += batch.iter().map(|instance| instance.set.candidates.len()).sum::<usize>();
            task.advance(batch.len() as u64)?;
            instances.extend(batch);
        }
        Ok(instances)
    }

    fn choice(&self, candidates: &[CandidateSense], weight: f64) -> Choice {
        let right = candidates.iter().position(|candidate| candidate.sense == self.example.sense);
        let options = candidates.iter().map(|candidate| candidate.features).chain([self.set.nil]).collect();
        Choice { options, right: right.unwrap_or(candidates.len()), weight }
    }
}

/// Stores what resolving learns beyond the centroids: endings, cues, inlinks, the centroids of ambiguous aliases, and
/// the scorers. Returns the close decisions among its examples.
pub(super) fn calibrate(draft: &mut Draft) -> Result<Vec<Contest>> {
    for lang in [store::languages(&draft.kb)?, store::title_only_languages(&draft.kb)?].concat() {
        let filter = index::write(&draft.kb, &lang)?;
        affixes::learn(&draft.kb, &lang, &filter)?;
    }
    let drawn = pages::count_and_draw(draft)?;
    let mut calibration = Calibration::default();
    let cache = Cache::default();
    let lexicon = Lexicon::new(&mut draft.kb, &cache);
    let spans = detection::fit_detectors(&lexicon, &drawn.pages, &mut calibration)?;
    let spans = spans.into_iter().map(|Span { example, link_probability, is_mention }| {
        Ok(SpanInstance { instance: Instance::new(&lexicon, example)?, link_probability, is_mention })
    });
    let spans: Vec<SpanInstance> = spans.collect::<Result<_>>()?;
    let instances = Instance::of_first(&lexicon, drawn.examples, draft.progress)?;
    drop(cache);
    let draft = &*draft;
    let kb = &draft.kb;
    let by_counts = |instance: &Instance| instance.choice(&instance.set.candidates, 1.0);
    let all: Vec<_> = instances.iter().map(|instance| (&instance.set, by_counts(instance))).collect();
    fit_by_language(&mut calibration, ScorerKind::Prior, all.iter(), 0.0);
    // It also makes the first guess at mentions that the model will read, so it is fitted on those too.
    fit_by_language(&mut calibration, ScorerKind::Unread, all.iter(), 0.0);
    drop(all);
    if draft.stages.is_none() {
        calibration.write(kb)?;
        let scorers = Scorers::read(kb)?;
        return Ok(instances.iter().filter_map(|it| Contest::of(&it.set, it.example.sense, &scorers)).collect());
    }

    let uncertain: Vec<usize> =
        (0..instances.len()).filter(|&at| instances[at].set.needs_model()).take(CONTEXT_EXAMPLES).collect();
    let geometry = Whitenings::read(kb)?;
    let samples = Samples::store_facets_and_note(draft, &geometry, &watched(&instances, &uncertain, &spans))?;
    let fitting = Fitting { kb, instances: &instances, geometry: &geometry, samples: &samples };

    let extra = fitting.read_extra(draft, &uncertain)?;
    let choices = fitting.by_context(&uncertain, &extra)?;
    for kind in [ScorerKind::Context, ScorerKind::Combined] {
        // The contested have scorers of their own, but a small build has few others.
        let uncontested = choices.iter().filter(|(set, _)| !set.is_contested()).count();
        let own = choices.iter().filter(|(set, _)| uncontested < MIN_FOR_A_LANGUAGE || !set.is_contested());
        fit_by_language(&mut calibration, kind, own, UNKNOWN_SENSE);
    }
    for kind in [ScorerKind::ContestedContext, ScorerKind::Contested] {
        fit_by_language(&mut calibration, kind, choices.iter().filter(|(set, _)| set.is_contested()), UNKNOWN_SENSE);
    }
    calibration.set(ScorerKind::ReadMention, fit(ScorerKind::ReadMention, fitting.by_fit(draft, &spans)?, 0.0));
    calibration
        .set(ScorerKind::Nearest, fit(ScorerKind::Nearest, fitting.among_all(draft, |_| true)?, UNDESCRIBED_SENSE));
    if store::has_projection(kb)? {
        let choices = fitting.among_all(draft, |instance| instance.set.is_unaliased())?;
        calibration.set(ScorerKind::Unaliased, fit(ScorerKind::Unaliased, choices, 0.0));
    }
    for (measure, choices) in fitting.by_descriptor(&uncertain)? {
        calibration.set(ScorerKind::Descriptor(measure), fit(ScorerKind::Descriptor(measure), choices, UNKNOWN_SENSE));
    }
    calibration.write(kb)?;
    let scorers = Scorers::read(kb)?;
    Ok(choices
        .iter()
        .filter_map(|(set, choice)| {
            Contest::of(&as_read(set, choice), set.candidates.get(choice.right)?.sense, &scorers)
        })
        .collect())
}

/// The candidates with the features that they have in a choice, which include the model's.
fn as_read(set: &CandidateSet, choice: &Choice) -> CandidateSet {
    let mut set = set.clone();
    set.candidates.iter_mut().zip(&*choice.options).for_each(|(candidate, features)| candidate.features = *features);
    set
}

/// Fits one scorer for all languages, and one for each that has enough examples: a large language's counts and cues
/// deserve other weights than a small one's.
fn fit_by_language<'a>(
    calibration: &mut Calibration,
    kind: ScorerKind,
    choices: impl Iterator<Item = &'a (&'a CandidateSet, Choice)>,
    unknown_share: f64,
) {
    let mut by_language: BTreeMap<&str, Vec<Choice>> = BTreeMap::new();
    choices.for_each(|(set, choice)| by_language.entry(&set.lang).or_default().push(choice.clone()));
    calibration.set(kind, fit(kind, by_language.values().flatten().cloned().collect(), unknown_share));
    if by_language.len() > 1 {
        for (lang, own) in by_language.into_iter().filter(|(_, own)| own.len() >= MIN_FOR_A_LANGUAGE) {
            calibration.set_for_language(kind, lang, fit(kind, own, unknown_share));
        }
    }
}

fn watched<'a>(instances: &'a [Instance], uncertain: &'a [usize], spans: &[SpanInstance]) -> Watched<'a> {
    let compared = uncertain.iter().map(|&at| &instances[at]).chain(spans.iter().map(|span| &span.instance));
    let candidates = compared
        .flat_map(|Instance { example, set }| set.candidates.iter().map(|candidate| (example.page, candidate.sense)));
    let is_described = |at: &usize| {
        let Instance { example, set } = &instances[*at];
        set.candidates.iter().any(|candidate| candidate.described && candidate.sense == example.sense)
    };
    let examples =
        (0..instances.len()).filter(is_described).take(8 * NEAREST_EXAMPLES).chain(uncertain.iter().copied()).map(
            |at| {
                let Example { page, text, span, .. } = &instances[at].example;
                ((*page, text.as_str(), span.start), at)
            },
        );
    let for_descriptors = &uncertain[..uncertain.len().min(DESCRIPTOR_EXAMPLES)];
    Watched { candidates: candidates.collect(), examples: examples.collect(), for_descriptors }
}
