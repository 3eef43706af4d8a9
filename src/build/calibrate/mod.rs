//! Fitting the scorers on the build's own mentions.
//!
//! Each example is judged as if its page had not been read: the page is taken out of the counts, the cues and the
//! centroids. Setting pages aside for good would be simpler, but small builds have none to spare. Pages under
//! `--holdout` never get here.

mod logit;
mod pages;
mod samples;

use std::collections::{BTreeMap, HashMap};

use super::draft::Draft;
use crate::point::Point;
use crate::progress::Unit;
use crate::resolve::candidate_set::{CandidateSense, CandidateSet};
use crate::resolve::candidates::CandidateFinder;
use crate::resolve::nearest::{self, SHORTLIST, Scope};
use crate::resolve::scorer::{Calibration, ScorerKind};
use crate::resolve::{Measure, profile};
use crate::store::{self, Whitening};
use crate::work::SampledMention;
use crate::{KnowledgeBase, Result};
use logit::{Choice, fit};
use pages::Example;
use samples::{QueryVector, Samples, Watched, Whitenings};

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
struct Instance {
    example: Example,
    set: CandidateSet,
}

impl Instance {
    fn choice(&self, candidates: &[CandidateSense], weight: f64) -> Choice {
        let right = candidates.iter().position(|candidate| candidate.sense == self.example.sense);
        let options = candidates.iter().map(|candidate| candidate.features).chain([self.set.nil]).collect();
        Choice { options, right: right.unwrap_or(candidates.len()), weight }
    }
}

/// Stores what resolving learns beyond the centroids: cues, the centroids of ambiguous aliases, and the scorers.
/// A build without a model is the inventory alone, and keeps the default scorers.
pub(super) fn calibrate(draft: &Draft) -> Result<()> {
    let kb = &draft.kb;
    if draft.stages.is_none() {
        return Ok(());
    }
    let instances = instances(kb, pages::count_cues_and_draw(draft)?)?;
    let mut calibration = Calibration::default();
    let by_counts = |instance: &Instance| instance.choice(&instance.set.candidates, 1.0);
    calibration.set(ScorerKind::Prior, fit(ScorerKind::Prior, instances.iter().map(by_counts).collect(), 0.0));
    let unread = instances.iter().filter(|instance| !instance.set.needs_model());
    calibration.set(ScorerKind::Unread, fit(ScorerKind::Unread, unread.map(by_counts).collect(), 0.0));

    let uncertain: Vec<usize> =
        (0..instances.len()).filter(|&at| instances[at].set.needs_model()).take(CONTEXT_EXAMPLES).collect();
    let geometry = Whitenings::read(kb)?;
    let samples = Samples::store_facets_and_note(draft, &geometry, &watched(&instances, &uncertain))?;
    let fitting = Fitting { kb, instances: &instances, geometry: &geometry, samples: &samples };

    let extra = fitting.read_extra(draft, &uncertain)?;
    let choices = fitting.by_context(&uncertain, &extra)?;
    for kind in [ScorerKind::Context, ScorerKind::Combined, ScorerKind::Contested] {
        let own = choices.iter().filter(|(set, _)| kind != ScorerKind::Contested || set.is_contested());
        fit_by_language(&mut calibration, kind, own);
    }
    calibration
        .set(ScorerKind::Nearest, fit(ScorerKind::Nearest, fitting.among_all(draft, |_| true)?, UNDESCRIBED_SENSE));
    if store::has_projection(kb)? {
        let choices = fitting.among_all(draft, |instance| instance.set.is_unaliased())?;
        calibration.set(ScorerKind::Unaliased, fit(ScorerKind::Unaliased, choices, 0.0));
    }
    for (measure, choices) in fitting.by_descriptor(&uncertain)? {
        calibration.set(ScorerKind::Descriptor(measure), fit(ScorerKind::Descriptor(measure), choices, UNKNOWN_SENSE));
    }
    calibration.write(kb)
}

/// Fits one scorer for all languages, and one for each that has enough examples: a large language's counts and cues
/// deserve other weights than a small one's.
fn fit_by_language<'a>(
    calibration: &mut Calibration,
    kind: ScorerKind,
    choices: impl Iterator<Item = &'a (&'a CandidateSet, Choice)>,
) {
    let mut by_language: BTreeMap<&str, Vec<Choice>> = BTreeMap::new();
    choices.for_each(|(set, choice)| by_language.entry(&set.lang).or_default().push(choice.clone()));
    calibration.set(kind, fit(kind, by_language.values().flatten().cloned().collect(), UNKNOWN_SENSE));
    if by_language.len() > 1 {
        for (lang, own) in by_language.into_iter().filter(|(_, own)| own.len() >= MIN_FOR_A_LANGUAGE) {
            calibration.set_for_language(kind, lang, fit(kind, own, UNKNOWN_SENSE));
        }
    }
}

fn instances(kb: &KnowledgeBase, examples: Vec<Example>) -> Result<Vec<Instance>> {
    let finder = CandidateFinder::default();
    let instance = |mut example: Example| {
        let local_context = std::mem::take(&mut example.local_context);
        let Example { lang, text, span, key, cued_links, .. } = &example;
        let entries = finder.find(kb, lang, key, |entry| example.discount(entry))?;
        let mut set = CandidateSet::new(lang, &text[span.clone()], key.clone(), &entries, &local_context);
        set.weigh_cues(kb, &local_context, cued_links)?;
        Ok(Instance { example, set })
    };
    examples.into_iter().map(instance).collect()
}

fn watched<'a>(instances: &'a [Instance], uncertain: &'a [usize]) -> Watched<'a> {
    let candidates = uncertain.iter().flat_map(|&at| {
        let Instance { example, set } = &instances[at];
        set.candidates.iter().map(|candidate| (example.page, candidate.sense))
    });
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

struct Fitting<'a> {
    kb: &'a KnowledgeBase,
    instances: &'a [Instance],
    geometry: &'a Whitenings,
    samples: &'a Samples,
}

impl Fitting<'_> {
    /// Reads some of the doubtful examples that were not sampled. The sample alone would not do, as it holds
    /// as many mentions of a rare sense as of a common one, and none of a sense with no centroid.
    fn read_extra(&self, draft: &Draft, uncertain: &[usize]) -> Result<HashMap<usize, QueryVector>> {
        let budget = Some(self.samples.mentions / SAMPLED_PER_EXTRA).filter(|&budget| budget >= MIN_EXTRA);
        let unsampled = uncertain.iter().copied().filter(|at| !self.samples.sampled.contains_key(at));
        let chosen: Vec<usize> = unsampled.take(budget.unwrap_or(0).min(MAX_EXTRA)).collect();
        self.read(draft, &chosen)
    }

    fn read(&self, draft: &Draft, chosen: &[usize]) -> Result<HashMap<usize, QueryVector>> {
        let task = draft.progress.task("Calibrating", chosen.len() as u64, Unit::Items("mentions"));
        let mention = |&at: &usize| {
            let Example { lang, text, span, .. } = &self.instances[at].example;
            SampledMention {
                lang: lang.clone(),
                page: String::new(),
                text: text.clone(),
                span: span.clone(),
                prompt_with: None,
            }
        };
        let mut queries = HashMap::new();
        for batch in chosen.chunks(256) {
            let mentions: Vec<SampledMention> = batch.iter().map(mention).collect();
            for ((&at, SampledMention { lang, .. }), raw) in batch.iter().zip(&mentions).zip(draft.contexts(&mentions)?)
            {
                let context = self
                    .geometry
                    .of(lang)
                    .and_then(|whitening| whitening.project([(lang.as_str(), raw.as_slice())]).pop());
                queries.extend(context.map(|context| (at, QueryVector::unseen(context))));
            }
            task.advance(batch.len() as u64)?;
        }
        Ok(queries)
    }

    /// The examples that were read, weighted so that they also stand for those that were not.
    fn by_context(
        &self,
        uncertain: &[usize],
        extra: &HashMap<usize, QueryVector>,
    ) -> Result<Vec<(&CandidateSet, Choice)>> {
        let sampled = |at: &usize| self.samples.sampled.get(at).map(|sampled| &sampled.query);
        let unsampled = uncertain.iter().filter(|at| sampled(at).is_none()).count();
        let group = |at: usize| (&self.instances[at].example.key, self.instances[at].example.sense);
        let mut groups: HashMap<_, (f64, f64)> = HashMap::new();
        for at in uncertain {
            let (all, read) = groups.entry(group(*at)).or_default();
            *all += 1.0;
            *read += f64::from(sampled(at).is_some() || extra.contains_key(at));
        }
        let mut choices = Vec::new();
        for at in uncertain {
            let instance = &self.instances[*at];
            let (all, read) = groups[&group(*at)];
            let (query, weight) = match (sampled(at), extra.get(at)) {
                (Some(query), _) => (query, 1.0),
                (None, Some(query)) => (query, unsampled as f64 / extra.len() as f64),
                (None, None) => continue,
            };
            // Where many links of an alias and sense were read, they can share its weight evenly.
            let weight = if extra.is_empty() || read >= EVENLY_WEIGHTED { all / read } else { weight };
            let candidates =
                self.compared(instance, query, instance.set.candidates.clone(), instance.set.ambiguous_alias())?;
            choices.push((&instance.set, instance.choice(&candidates, weight)));
        }
        Ok(choices)
    }

    /// The first `wanted` examples, each among the closest of all senses. Only a build with an encoder can afford to
    /// read them as they come; any other takes those that it sampled.
    fn among_all(&self, draft: &Draft, wanted: impl Fn(&Instance) -> bool) -> Result<Vec<Choice>> {
        let reads_more = store::has_projection(self.kb)? && self.samples.mentions / SAMPLED_PER_EXTRA >= MIN_EXTRA;
        let is_sampled = |at: &usize| self.samples.sampled.contains_key(at);
        let chosen =
            (0..self.instances.len()).filter(|at| wanted(&self.instances[*at]) && (reads_more || is_sampled(at)));
        let chosen: Vec<usize> = chosen.take(NEAREST_EXAMPLES).collect();
        let extra = self.read(draft, &chosen.iter().copied().filter(|at| !is_sampled(at)).collect::<Vec<_>>())?;
        let query = |at: &usize| self.samples.sampled.get(at).map(|sampled| &sampled.query).or_else(|| extra.get(at));
        let queries: Vec<_> = chosen.iter().filter_map(|at| Some((&self.instances[*at], query(at)?))).collect();
        let mut choices = Vec::new();
        for (space, _) in self.geometry.spaces.iter() {
            let within =
                || queries.iter().filter(|(instance, _)| self.geometry.spaces.key_of(&instance.example.lang) == space);
            let contexts: Vec<&[f32]> = within().map(|(_, query)| query.context.as_slice()).collect();
            let found = nearest::by_context(self.kb, Scope { space, lang: None }, &contexts, SHORTLIST)?;
            for ((instance, query), senses) in within().zip(found) {
                let mut shortlist = Vec::new();
                for sense in senses {
                    let known = store::attestation(self.kb, sense)?;
                    let links = known.mentions.saturating_sub(instance.example.links_to(sense).len() as u32);
                    shortlist.extend((links > 0 || known.attested).then(|| CandidateSense::nearby(sense, links)));
                }
                choices.push(instance.choice(&self.compared(instance, query, shortlist, None)?, 1.0));
            }
        }
        Ok(choices)
    }

    fn compared(
        &self,
        instance: &Instance,
        query: &QueryVector,
        mut candidates: Vec<CandidateSense>,
        alias: Option<&str>,
    ) -> Result<Vec<CandidateSense>> {
        let space = self.geometry.spaces.key_of(&instance.example.lang);
        let mut competing = Vec::new();
        for candidate in candidates.iter_mut().filter(|candidate| candidate.described) {
            let profile =
                self.samples.profile(self.kb, &instance.example, query, candidate.sense.in_space(space), alias)?;
            competing.extend(profile.map(|profile| (candidate, profile)));
        }
        let mention_values = self.geometry.of(&instance.example.lang).map_or(0, Whitening::mention_outputs);
        profile::compare(&query.context, mention_values, competing);
        Ok(candidates)
    }

    fn by_descriptor(&self, uncertain: &[usize]) -> Result<Vec<(Measure, Vec<Choice>)>> {
        let mut choices: Vec<_> = Measure::ALL.iter().map(|&measure| (measure, Vec::new())).collect();
        for at in uncertain {
            let instance @ Instance { example, set } = &self.instances[*at];
            let own_tokens = self.samples.tokens_without.get(&(example.page, example.sense));
            let (Some(sampled), Some(own_tokens)) = (self.samples.sampled.get(at), own_tokens) else { continue };
            let point = Point::new(&sampled.descriptor);
            let space = self.geometry.spaces.key_of(&example.lang);
            let tokens = set.candidates.iter().map(|candidate| match candidate.sense == example.sense {
                true => Ok(own_tokens.clone()),
                false => Ok(store::centroid_in(self.kb, space, candidate.sense, None)?
                    .map(|it| it.tokens)
                    .unwrap_or_default()),
            });
            let tokens = tokens.collect::<Result<Vec<_>>>()?;
            for (measure, choices) in &mut choices {
                let mut candidates = set.candidates.clone();
                for (candidate, tokens) in candidates.iter_mut().zip(&tokens) {
                    candidate.measure(*measure, &point, tokens, 0.0);
                }
                choices.push(instance.choice(&candidates, 1.0));
            }
        }
        Ok(choices)
    }
}
