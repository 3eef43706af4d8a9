//! Fitting the scorers on the build's own mentions.
//!
//! Each example is judged as if its page had not been read: the page is taken out of the counts, the cues and the
//! centroids. Setting pages aside for good would be simpler, but small builds have none to spare. Pages under
//! `--holdout` never get here.

mod logit;
mod pages;
mod samples;

use std::collections::{BTreeMap, HashMap};

use clap::ValueEnum;
use polysense_sdk::{Mention, Passage};

use super::Measure;
use super::candidates::{Finder, FoundBy};
use super::case::{Case, Contender};
use super::nearest::{self, SHORTLIST};
use super::profile;
use super::scorer::{Calibration, Head};
use crate::build::Draft;
use crate::describe::Point;
use crate::progress::Unit;
use crate::{KnowledgeBase, Result};
use logit::{Choice, fit};
use pages::Example;
use samples::{Geometry, Query, Samples, Watched};

/// The most examples for the scorers that weigh context vectors, search all centroids, and weigh descriptors.
const CONTEXT_EXAMPLES: usize = 12_000;
const NEAREST_EXAMPLES: usize = 600;
const DESCRIPTOR_EXAMPLES: usize = 1000;

/// Beyond its sample, a build reads one mention for this many sampled ones. Their context vectors suffice.
const SAMPLED_PER_EXTRA: usize = 8;
const MIN_EXTRA: usize = 100;
const MAX_EXTRA: usize = 6000;

const MIN_FOR_A_LANGUAGE: usize = 800;

const EVENLY_WEIGHTED: f64 = 8.0;

/// The weight of a mention without its right answer: among the senses of an alias, and among all centroids.
const UNKNOWN_SENSE: f64 = 0.01;
const UNDESCRIBED_SENSE: f64 = 0.1;

/// An example with its case.
struct Trial {
    example: Example,
    case: Case,
}

impl Trial {
    fn choice(&self, contenders: &[Contender], weight: f64) -> Choice {
        let right = contenders.iter().position(|contender| contender.sense == self.example.sense);
        let options = contenders.iter().map(|contender| contender.features).chain([self.case.none]).collect();
        Choice { options, right: right.unwrap_or(contenders.len()), weight }
    }
}

/// Stores what resolving learns beyond the centroids: cues, the centroids of ambiguous aliases, and the scorers.
/// A build without a model is the inventory alone, and keeps the default scorers.
pub(crate) fn calibrate(draft: &Draft) -> Result<()> {
    let kb = draft.kb;
    if draft.stages.is_none() {
        return Ok(());
    }
    let trials = trials(kb, pages::count_cues_and_draw(draft)?)?;
    let mut calibration = Calibration::default();
    let by_counts = |trial: &Trial| trial.choice(&trial.case.contenders, 1.0);
    calibration.set(Head::Prior, fit(Head::Prior, trials.iter().map(by_counts).collect(), 0.0));
    let unread = trials.iter().filter(|trial| !trial.case.needs_model());
    calibration.set(Head::Unread, fit(Head::Unread, unread.map(by_counts).collect(), 0.0));

    let doubtful: Vec<usize> =
        (0..trials.len()).filter(|&at| trials[at].case.needs_model()).take(CONTEXT_EXAMPLES).collect();
    let geometry = Geometry::read(kb)?;
    let samples = Samples::store_facets_and_note(draft, &geometry, &watched(&trials, &doubtful))?;
    let fitting = Fitting { kb, trials: &trials, geometry: &geometry, samples: &samples };

    let extra = fitting.read_extra(draft, &doubtful)?;
    let choices = fitting.by_context(&doubtful, &extra)?;
    for head in [Head::Context, Head::Combined, Head::Contested] {
        let own = choices.iter().filter(|(case, _)| head != Head::Contested || case.is_contested());
        fit_by_language(&mut calibration, head, own);
    }
    calibration.set(Head::Nearest, fit(Head::Nearest, fitting.among_all()?, UNDESCRIBED_SENSE));
    for (measure, choices) in fitting.by_descriptor(&doubtful)? {
        calibration.set(Head::Descriptor(measure), fit(Head::Descriptor(measure), choices, UNKNOWN_SENSE));
    }
    calibration.write(kb)
}

/// Fits one scorer for all languages, and one for each that has enough examples: a large language's counts and cues
/// deserve other weights than a small one's.
fn fit_by_language<'a>(
    calibration: &mut Calibration,
    head: Head,
    choices: impl Iterator<Item = &'a (&'a Case, Choice)>,
) {
    let mut by_language: BTreeMap<&str, Vec<Choice>> = BTreeMap::new();
    choices.for_each(|(case, choice)| by_language.entry(&case.lang).or_default().push(choice.clone()));
    calibration.set(head, fit(head, by_language.values().flatten().cloned().collect(), UNKNOWN_SENSE));
    if by_language.len() > 1 {
        for (lang, own) in by_language.into_iter().filter(|(_, own)| own.len() >= MIN_FOR_A_LANGUAGE) {
            calibration.set_for_language(head, lang, fit(head, own, UNKNOWN_SENSE));
        }
    }
}

fn trials(kb: &KnowledgeBase, examples: Vec<Example>) -> Result<Vec<Trial>> {
    let finder = Finder::default();
    let trial = |mut example: Example| {
        let surroundings = std::mem::take(&mut example.surroundings);
        let Example { lang, text, span, key, witnesses, .. } = &example;
        let entries = finder.find(kb, (lang, key), |entry| example.discount(entry))?;
        let mut case = Case::new(lang, &text[span.clone()], key.clone(), &entries, &surroundings);
        case.weigh_cues(kb, &surroundings, witnesses)?;
        Ok(Trial { example, case })
    };
    examples.into_iter().map(trial).collect()
}

fn watched<'a>(trials: &'a [Trial], doubtful: &'a [usize]) -> Watched<'a> {
    let candidates = doubtful.iter().flat_map(|&at| {
        let Trial { example, case } = &trials[at];
        case.contenders.iter().map(|contender| (example.page, contender.sense))
    });
    let is_described = |at: &usize| {
        let Trial { example, case } = &trials[*at];
        case.contenders.iter().any(|contender| contender.described && contender.sense == example.sense)
    };
    let examples =
        (0..trials.len()).filter(is_described).take(8 * NEAREST_EXAMPLES).chain(doubtful.iter().copied()).map(|at| {
            let Example { page, text, span, .. } = &trials[at].example;
            ((*page, text.as_str(), span.start), at)
        });
    let for_descriptors = &doubtful[..doubtful.len().min(DESCRIPTOR_EXAMPLES)];
    Watched { candidates: candidates.collect(), examples: examples.collect(), for_descriptors }
}

struct Fitting<'a> {
    kb: &'a KnowledgeBase,
    trials: &'a [Trial],
    geometry: &'a Geometry,
    samples: &'a Samples,
}

impl Fitting<'_> {
    /// Reads some of the doubtful examples that were not sampled. The sample alone would not do, as it holds
    /// as many mentions of a rare sense as of a common one, and none of a sense with no centroid.
    fn read_extra(&self, draft: &Draft, doubtful: &[usize]) -> Result<HashMap<usize, Query>> {
        let budget = Some(self.samples.mentions / SAMPLED_PER_EXTRA).filter(|&budget| budget >= MIN_EXTRA);
        let unsampled = doubtful.iter().copied().filter(|at| !self.samples.sampled.contains_key(at));
        let chosen: Vec<usize> = unsampled.take(budget.unwrap_or(0).min(MAX_EXTRA)).collect();
        let task = draft.progress.task("Calibrating", chosen.len() as u64, Unit::Items("mentions"));
        let mut queries = HashMap::new();
        for batch in chosen.chunks(256) {
            let passages = batch.iter().map(|&at| {
                let Example { lang, text, span, .. } = &self.trials[at].example;
                Passage::new(lang, text, vec![Mention::new(span.clone())])
            });
            let passages: Vec<Passage> = passages.collect();
            for ((&at, passage), readings) in batch.iter().zip(&passages).zip(draft.infer(&passages)?) {
                let raw = readings.iter().map(|reading| (passage.lang.as_str(), reading.context.as_slice()));
                let context = self.geometry.of(&passage.lang).and_then(|whitening| whitening.project(raw).pop());
                queries.extend(context.map(|context| (at, Query::unseen(context))));
            }
            task.advance(batch.len() as u64);
        }
        Ok(queries)
    }

    /// The examples that were read, weighted so that they also stand for those that were not.
    fn by_context(&self, doubtful: &[usize], extra: &HashMap<usize, Query>) -> Result<Vec<(&Case, Choice)>> {
        let sampled = |at: &usize| self.samples.sampled.get(at).map(|sampled| &sampled.query);
        let unsampled = doubtful.iter().filter(|at| sampled(at).is_none()).count();
        let group = |at: usize| (&self.trials[at].example.key, self.trials[at].example.sense);
        let mut groups: HashMap<_, (f64, f64)> = HashMap::new();
        for at in doubtful {
            let (all, read) = groups.entry(group(*at)).or_default();
            *all = *all + 1.0;
            *read = *read + f64::from(sampled(at).is_some() || extra.contains_key(at));
        }
        let mut choices = Vec::new();
        for at in doubtful {
            let trial = &self.trials[*at];
            let (all, read) = groups[&group(*at)];
            let (query, weight) = match (sampled(at), extra.get(at)) {
                (Some(query), _) => (query, 1.0),
                (None, Some(query)) => (query, unsampled as f64 / extra.len() as f64),
                (None, None) => continue,
            };
            // Where many links of an alias and sense were read, they can share its weight evenly.
            let weight = if extra.is_empty() || read >= EVENLY_WEIGHTED { all / read } else { weight };
            let contenders =
                self.compared(trial, query, trial.case.contenders.clone(), trial.case.ambiguous_alias())?;
            choices.push((&trial.case, trial.choice(&contenders, weight)));
        }
        Ok(choices)
    }

    fn among_all(&self) -> Result<Vec<Choice>> {
        let sampled =
            self.trials.iter().enumerate().filter_map(|(at, trial)| Some((trial, self.samples.sampled.get(&at)?)));
        let sampled: Vec<_> = sampled.take(NEAREST_EXAMPLES).collect();
        let mut choices = Vec::new();
        for (space, _) in self.geometry.spaces.iter() {
            let within =
                || sampled.iter().filter(|(trial, _)| self.geometry.spaces.key_of(&trial.example.lang) == space);
            let contexts: Vec<&[f32]> = within().map(|(_, sampled)| sampled.query.context.as_slice()).collect();
            for ((trial, sampled), senses) in
                within().zip(nearest::by_context(self.kb, (space, None), &contexts, SHORTLIST)?)
            {
                let shortlist = senses.into_iter().map(|sense| Contender::new(sense, FoundBy::Centroid)).collect();
                choices.push(trial.choice(&self.compared(trial, &sampled.query, shortlist, None)?, 1.0));
            }
        }
        Ok(choices)
    }

    fn compared(
        &self,
        trial: &Trial,
        query: &Query,
        mut contenders: Vec<Contender>,
        alias: Option<&str>,
    ) -> Result<Vec<Contender>> {
        let space = self.geometry.spaces.key_of(&trial.example.lang);
        let mut rivals = Vec::new();
        for contender in contenders.iter_mut().filter(|contender| contender.described) {
            let profile = self.samples.profile(self.kb, (&trial.example, query), (contender.sense, space), alias)?;
            rivals.extend(profile.map(|profile| (contender, profile)));
        }
        profile::compare(&query.context, rivals);
        Ok(contenders)
    }

    fn by_descriptor(&self, doubtful: &[usize]) -> Result<Vec<(Measure, Vec<Choice>)>> {
        let mut choices: Vec<_> = Measure::value_variants().iter().map(|&measure| (measure, Vec::new())).collect();
        for at in doubtful {
            let trial @ Trial { example, case } = &self.trials[*at];
            let own_tokens = self.samples.tokens_without.get(&(example.page, example.sense));
            let (Some(sampled), Some(own_tokens)) = (self.samples.sampled.get(at), own_tokens) else { continue };
            let point = Point::new(&sampled.descriptor);
            let space = self.geometry.spaces.key_of(&example.lang);
            let tokens = case.contenders.iter().map(|contender| match contender.sense == example.sense {
                true => Ok(own_tokens.clone()),
                false => Ok(self.kb.centroid_in(space, contender.sense, None)?.map(|it| it.tokens).unwrap_or_default()),
            });
            let tokens = tokens.collect::<Result<Vec<_>>>()?;
            for (measure, choices) in &mut choices {
                let mut contenders = case.contenders.clone();
                for (contender, tokens) in contenders.iter_mut().zip(&tokens) {
                    contender.measure(*measure, &point, tokens, 0.0);
                }
                choices.push(trial.choice(&contenders, 1.0));
            }
        }
        Ok(choices)
    }
}
