//! One pass over the sampled mentions, which stores the centroids of ambiguous aliases and notes what the
//! examples' own pages gave to each centroid, so that it can be taken out again.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use polysense_sdk::{Describer, Descriptor, Reading, TokenStatistic, Wanted};
use rayon::prelude::*;

use super::pages::{Example, page_id};
use crate::build::draft::Draft;
use crate::build::sample::List;
use crate::describe::language_weight;
use crate::fold::fold;
use crate::progress::Unit;
use crate::resolve::profile::{SenseVectors, alias_facet};
use crate::stage::dbscan::Dbscan;
use crate::store::{self, MeanContext, SenseInSpace, SenseKey, SpaceKey, Spaces, Whitening};
use crate::work::{SampledMention, SampledSense};
use crate::{KnowledgeBase, Result, vector};

const SENSES_AT_ONCE: usize = 64;

/// The whitenings of a build.
pub(super) struct Whitenings {
    pub(super) spaces: Spaces,
    whitenings: BTreeMap<SpaceKey, Whitening>,
}

impl Whitenings {
    pub(super) fn read(kb: &KnowledgeBase) -> Result<Self> {
        let spaces = store::spaces(kb)?;
        let mut whitenings = BTreeMap::new();
        for (space, _) in spaces.iter() {
            whitenings.extend(store::whitening(kb, space)?.map(|whitening| (space, whitening)));
        }
        Ok(Self { spaces, whitenings })
    }

    pub(super) fn of(&self, lang: &str) -> Option<&Whitening> {
        self.whitenings.get(&self.spaces.key_of(lang))
    }
}

/// A sampled mention on an example's page.
struct Contribution {
    key: String,
    /// At unit length.
    context: Vec<f32>,
}

/// What is known of an example without reading it again, because it was sampled.
pub(super) struct Sampled {
    sense: SenseKey,
    pub(super) query: QueryVector,
    /// Empty unless the example is one of those for descriptors.
    pub(super) descriptor: Descriptor,
}

/// A context vector as it would be had the whitening never seen it.
///
/// Whitening shrinks the very directions in which its own mentions stray from their senses, so they look closer
/// to them than new mentions do, and by far in a small build. By the Sherman-Morrison formula, leaving one mention
/// out of the covariance stretches the whitened space along that mention's residual.
pub(super) struct QueryVector {
    /// At unit length.
    pub(super) context: Vec<f32>,
    /// A unit direction, and how much of a vector's part along it is to be added.
    stretch: Option<(Vec<f32>, f32)>,
}

impl QueryVector {
    pub(super) fn unseen(context: Vec<f32>) -> Self {
        Self { context, stretch: None }
    }

    fn seen(whitened: &[f32], sense: &MeanContext, freedom: u32) -> Self {
        let mut residual = whitened.to_vec();
        vector::add_scaled(&mut residual, -1.0, &sense.mean);
        let mentions = sense.mentions as f32;
        let leverage = vector::dot(&residual, &residual) * mentions / (mentions - 1.0).max(1.0) / freedom.max(1) as f32;
        let stretch = Some((vector::unit(residual), (1.0 - leverage.min(0.995)).sqrt().recip() - 1.0));
        let mut query = Self { context: Vec::new(), stretch };
        query.context = vector::unit(query.stretched(whitened.to_vec()));
        query
    }

    fn stretched(&self, mut context: Vec<f32>) -> Vec<f32> {
        if let Some((direction, more)) = &self.stretch {
            let along = vector::dot(&context, direction);
            vector::add_scaled(&mut context, more * along, direction);
        }
        context
    }
}

/// What the examples' pages gave to the centroids.
#[derive(Default)]
pub(super) struct Samples {
    pub(super) mentions: usize,
    contributions: HashMap<(u64, SenseKey), Vec<Contribution>>,
    /// The tokens of an example's sense, described without its page.
    pub(super) tokens_without: HashMap<(u64, SenseKey), Vec<TokenStatistic>>,
    /// By the example's position.
    pub(super) sampled: HashMap<usize, Sampled>,
}

/// Which pages and mentions to take note of.
pub(super) struct Watched<'a> {
    /// Each example's page with each of its candidates.
    pub(super) candidates: HashSet<(u64, SenseKey)>,
    /// The positions of examples by page, text and the start of their span.
    pub(super) examples: HashMap<(u64, &'a str, usize), usize>,
    /// The positions, in order, of the examples whose senses are to be described without their pages.
    pub(super) for_descriptors: &'a [usize],
}

impl Samples {
    pub(super) fn store_facets_and_note(draft: &Draft, geometry: &Whitenings, watched: &Watched) -> Result<Self> {
        let task = draft.progress.task("Describing aliases", 0, Unit::Items("senses"));
        let mut samples = Self::default();
        let mut waiting = Vec::new();
        let mut work_off = |senses: Vec<SampledSense>| -> Result<()> {
            let whitened: Vec<_> = senses.par_iter().map(|sense| whiten(sense, geometry)).collect();
            for (sense, whitened) in senses.iter().zip(whitened) {
                let units: Vec<Vec<f32>> = whitened.iter().cloned().map(vector::unit).collect();
                store_facets(&draft.kb, geometry, sense, &units)?;
                samples.note(sense, &whitened, units, geometry, watched);
                task.advance(1)?;
            }
            Ok(())
        };
        draft.work.for_each_sampled(Wanted::CONTEXT, |sense| {
            waiting.push(sense);
            if waiting.len() < SENSES_AT_ONCE { Ok(()) } else { work_off(std::mem::take(&mut waiting)) }
        })?;
        work_off(waiting)?;
        samples.note_descriptors(draft, geometry, watched)?;
        Ok(samples)
    }

    /// Reads only the senses of the examples that need descriptors, as a head takes time to give them.
    fn note_descriptors(&mut self, draft: &Draft, geometry: &Whitenings, watched: &Watched) -> Result<()> {
        let Some(mut cache) = draft.work.cache()? else { return Ok(()) };
        let mut sample = draft.work.list(List::Mentions)?;
        let senses: BTreeSet<SenseKey> =
            watched.for_descriptors.iter().filter_map(|at| Some(self.sampled.get(at)?.sense)).collect();
        for sense in senses {
            let mentions = cache.read(vec![(sense, sample.of_sense(sense)?)], Wanted::BOTH)?.remove(0).mentions;
            for (mention, reading) in &mentions {
                let page = page_of(mention);
                let example = watched.examples.get(&(page, &mention.text, mention.span.start));
                let example = example.filter(|at| watched.for_descriptors.binary_search(at).is_ok());
                let Some(sampled) = example.and_then(|at| self.sampled.get_mut(at)) else { continue };
                sampled.descriptor.clone_from(&reading.descriptor);
                let space = geometry.spaces.key_of(&mention.lang);
                let others = mentions
                    .iter()
                    .filter(|(other, _)| geometry.spaces.key_of(&other.lang) == space && page_of(other) != page);
                self.tokens_without.insert((page, sense), tokens_of(others.map(|(_, reading)| reading)));
            }
        }
        Ok(())
    }

    fn note(
        &mut self,
        SampledSense { sense, mentions }: &SampledSense,
        whitened: &[Vec<f32>],
        units: Vec<Vec<f32>>,
        geometry: &Whitenings,
        watched: &Watched,
    ) {
        self.mentions += mentions.len();
        let space_of = |mention: &SampledMention| geometry.spaces.key_of(&mention.lang);

        let mut means: BTreeMap<SpaceKey, MeanContext> = BTreeMap::new();
        for (at, ((mention, _), context)) in mentions.iter().zip(units).enumerate() {
            let page = page_of(mention);
            let space = space_of(mention);
            let example = watched.examples.get(&(page, &mention.text, mention.span.start));
            if example.is_none() && !watched.candidates.contains(&(page, *sense)) {
                continue;
            }
            let key = fold(&mention.text[mention.span.clone()]);
            self.contributions.entry((page, *sense)).or_default().push(Contribution { key, context });
            let (Some(&example), Some(whitening)) = (example, geometry.of(&mention.lang)) else { continue };
            let in_space = || mentions.iter().zip(whitened).filter(|((other, _), _)| space_of(other) == space);
            let mean = means.entry(space).or_insert_with(|| MeanContext {
                mean: vector::mean(in_space().map(|(_, whitened)| whitened.as_slice())),
                mentions: in_space().count() as u32,
            });
            let query = QueryVector::seen(&whitened[at], mean, whitening.freedom());
            self.sampled.insert(example, Sampled { sense: *sense, query, descriptor: Vec::new() });
        }
    }

    /// A candidate's profile without the example's page, in the space in which the query lies.
    pub(super) fn profile(
        &self,
        kb: &KnowledgeBase,
        example: &Example,
        query: &QueryVector,
        sense: SenseInSpace,
        alias: Option<&str>,
    ) -> Result<Option<SenseVectors>> {
        let Some(mut profile) = SenseVectors::read(kb, sense, &example.lang, alias)? else { return Ok(None) };
        if let Some(own) = self.contributions.get(&(example.page, sense.sense)) {
            profile.alias = without(profile.alias, own.iter().filter(|mention| Some(&*mention.key) == alias));
            profile.language = without(profile.language, own.iter());
            let languages = store::language_contexts(kb, sense)?;
            let others = languages.iter().filter(|(lang, _)| *lang != example.lang).map(|(_, context)| context);
            let weighted = others.chain(&profile.language).map(|it| (language_weight(it.mentions), it.mean.as_slice()));
            // The count stays, or being one short of the cap would give the right sense away.
            profile.overall.mean = vector::weighted_mean(weighted);
            if profile.overall.mean.is_empty() {
                return Ok(None);
            }
        }
        for context in [&mut profile.overall].into_iter().chain(&mut profile.language).chain(&mut profile.alias) {
            context.mean = query.stretched(std::mem::take(&mut context.mean));
        }
        Ok(Some(profile))
    }
}

fn page_of(mention: &SampledMention) -> u64 {
    page_id(&mention.lang, &mention.page, &mention.text)
}

/// Describes with the built-in stage, which is close enough to any other for fitting a scale.
fn tokens_of<'a>(readings: impl Iterator<Item = &'a Reading>) -> Vec<TokenStatistic> {
    const ENOUGH: usize = 32;
    let descriptors: Vec<Descriptor> = readings.take(ENOUGH).map(|reading| reading.descriptor.clone()).collect();
    Dbscan.describe(&[descriptors]).into_iter().flatten().flat_map(|description| description.tokens).collect()
}

fn without<'a>(context: Option<MeanContext>, own: impl Iterator<Item = &'a Contribution>) -> Option<MeanContext> {
    let mut context = context?;
    for Contribution { context: own, .. } in own {
        context.mentions = context.mentions.checked_sub(1).filter(|&left| left > 0)?;
        let left = context.mentions as f32;
        context.mean.iter_mut().zip(own).for_each(|(mean, own)| *mean += (*mean - own) / left);
    }
    Some(context)
}

fn whiten(sense: &SampledSense, geometry: &Whitenings) -> Vec<Vec<f32>> {
    let space_of = |(mention, _): &(SampledMention, Reading)| geometry.spaces.key_of(&mention.lang);
    let of_space = sense.mentions.chunk_by(|left, right| space_of(left) == space_of(right)).flat_map(|mentions| {
        let raw = mentions.iter().map(|(mention, reading)| (mention.lang.as_str(), reading.context.as_slice()));
        geometry.of(&mentions[0].0.lang).map_or_else(|| vec![Vec::new(); mentions.len()], |it| it.whiten(raw))
    });
    of_space.collect()
}

fn store_facets(kb: &KnowledgeBase, geometry: &Whitenings, sense: &SampledSense, units: &[Vec<f32>]) -> Result<()> {
    let mut by_alias: BTreeMap<(&str, String), Vec<&[f32]>> = BTreeMap::new();
    for ((mention, _), unit) in sense.mentions.iter().zip(units) {
        by_alias.entry((&mention.lang, fold(&mention.text[mention.span.clone()]))).or_default().push(unit);
    }
    for ((lang, key), units) in by_alias {
        let rival = "SELECT 1 FROM aliases WHERE lang = ? AND key = ? AND sense != ? LIMIT 1";
        if kb.select_one(rival, (lang, &key, sense.sense), |_| Ok(()))?.is_some() {
            let context = MeanContext { mentions: units.len() as u32, mean: vector::mean(units) };
            store::write_facet(
                kb,
                sense.sense.in_space(geometry.spaces.key_of(lang)),
                lang,
                &alias_facet(&key),
                context,
            )?;
        }
    }
    Ok(())
}
