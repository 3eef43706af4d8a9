//! The choices of the scorers that weigh the model's readings.

use std::collections::HashMap;

use super::logit::Choice;
use super::pages::Example;
use super::samples::{QueryVector, Samples, Whitenings};
use super::{Instance, NEAREST_EXAMPLES, SpanInstance};
use crate::build::draft::Draft;
use crate::point::Point;
use crate::progress::Unit;
use crate::resolve::candidate_set::{CandidateSense, CandidateSet};
use crate::resolve::feature::Features;
use crate::resolve::nearest::{self, SHORTLIST, Scope};
use crate::resolve::{Measure, profile};
use crate::store::{self, Whitening};
use crate::work::SampledMention;
use crate::{KnowledgeBase, Result};

/// Beyond its sample, a build reads one mention for this many sampled ones. Their context vectors suffice.
const SAMPLED_PER_EXTRA: usize = 8;
const MIN_EXTRA: usize = 100;
const MAX_EXTRA: usize = 6000;

const EVENLY_WEIGHTED: f64 = 8.0;

pub(super) struct Fitting<'a> {
    pub(super) kb: &'a KnowledgeBase,
    pub(super) instances: &'a [Instance],
    pub(super) geometry: &'a Whitenings,
    pub(super) samples: &'a Samples,
}

impl Fitting<'_> {
    /// Reads some of the doubtful examples that were not sampled. The sample alone would not do, as it holds
    /// as many mentions of a rare sense as of a common one, and none of a sense with no centroid.
    pub(super) fn read_extra(&self, draft: &Draft, uncertain: &[usize]) -> Result<HashMap<usize, QueryVector>> {
        let budget = Some(self.samples.mentions / SAMPLED_PER_EXTRA).filter(|&budget| budget >= MIN_EXTRA);
        let unsampled = uncertain.iter().copied().filter(|at| !self.samples.sampled.contains_key(at));
        let chosen: Vec<usize> = unsampled.take(budget.unwrap_or(0).min(MAX_EXTRA)).collect();
        self.read(draft, &chosen, |at| &self.instances[at].example)
    }

    fn read<'a>(
        &self,
        draft: &Draft,
        chosen: &[usize],
        example: impl Fn(usize) -> &'a Example,
    ) -> Result<HashMap<usize, QueryVector>> {
        let task = draft.progress.task("Calibrating", chosen.len() as u64, Unit::Items("mentions"));
        let mention = |&at: &usize| {
            let Example { lang, text, span, .. } = example(at);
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

    /// Whether each span is a mention, given the fit of its commonest sense. Only an encoder is fast enough.
    pub(super) fn by_fit(&self, draft: &Draft, spans: &[SpanInstance]) -> Result<Vec<Choice>> {
        let budget = if store::has_projection(self.kb)? { self.samples.mentions / SAMPLED_PER_EXTRA } else { 0 };
        let chosen: Vec<usize> =
            (0..spans.len()).filter(|&at| spans[at].instance.set.needs_model()).take(budget).collect();
        let queries = self.read(draft, &chosen, |at| &spans[at].instance.example)?;
        let mut choices = Vec::new();
        for (span, query) in chosen.iter().filter_map(|at| Some((&spans[*at], queries.get(at)?))) {
            let mut set = span.instance.set.clone();
            let candidates = std::mem::take(&mut set.candidates);
            set.candidates = self.compared(&span.instance, query, candidates, span.instance.set.ambiguous_alias())?;
            choices.extend(set.fit_features(span.link_probability).map(|features| Choice {
                options: [features, Features::default()].into(),
                right: usize::from(!span.is_mention),
                weight: 1.0,
            }));
        }
        Ok(choices)
    }

    /// The examples that were read, weighted so that they also stand for those that were not.
    pub(super) fn by_context(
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
    pub(super) fn among_all(&self, draft: &Draft, wanted: impl Fn(&Instance) -> bool) -> Result<Vec<Choice>> {
        let reads_more = store::has_projection(self.kb)? && self.samples.mentions / SAMPLED_PER_EXTRA >= MIN_EXTRA;
        let is_sampled = |at: &usize| self.samples.sampled.contains_key(at);
        let chosen =
            (0..self.instances.len()).filter(|at| wanted(&self.instances[*at]) && (reads_more || is_sampled(at)));
        let chosen: Vec<usize> = chosen.take(NEAREST_EXAMPLES).collect();
        let unsampled: Vec<usize> = chosen.iter().copied().filter(|at| !is_sampled(at)).collect();
        let extra = self.read(draft, &unsampled, |at| &self.instances[at].example)?;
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
                    let links = known.mentions.saturating_sub(instance.example.links.to(sense).len() as u32);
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

    pub(super) fn by_descriptor(&self, uncertain: &[usize]) -> Result<Vec<(Measure, Vec<Choice>)>> {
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
