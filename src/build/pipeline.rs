//! The steps of a build, in order.
//!
//! [`Pipeline::run`] does them all. A step that is already done costs only its checksums, so a shard's command runs
//! the steps before its own too. Shards are thus only a way to get the same files made sooner: one that fails or
//! leaves a damaged file cannot change the result.

use std::cmp::Reverse;
use std::path::PathBuf;

use super::context::BuildContext;
use super::describe::{self, Describing};
use super::draft::Draft;
use super::extract::Extract;
use super::infer::{self, Pending};
use super::link::Linked;
use super::plan::Plan;
use super::readings::{InferFingerprints, ReadingIndex};
use super::sample::{self, Sample, SampleSize};
use super::shards::Shard;
use super::state::{Fitted, Inventory, Sampled};
use super::work_data::{Inferred, WorkFiles};
use super::{Summary, WorkData, calibrate, ontology, publish};
use crate::stage::{Kind, Stages};
use crate::store::Spaces;
use crate::work::{WorkDir, fingerprint};
use crate::{Error, Progress, Result};

pub(super) struct Pipeline<'a> {
    pub(super) plan: &'a Plan,
    pub(super) stages: &'a Stages,
    pub(super) context: BuildContext<'a>,
}

impl<'a> Pipeline<'a> {
    pub(super) fn new(plan: &'a Plan, stages: &'a Stages, work: &'a WorkDir, progress: &'a Progress) -> Self {
        /// What the default model holds once it is loaded.
        const MODEL_BYTES: u64 = 1_500_000_000;
        let beside_model = plan.memory.saturating_sub(MODEL_BYTES).max(plan.memory / 4);
        let memory = usize::try_from(if plan.settings.no_model { plan.memory } else { beside_model });
        Self { plan, stages, context: BuildContext { work, memory: memory.unwrap_or(usize::MAX), progress } }
    }

    pub(super) fn run(&self) -> Result<Summary> {
        let extracted = self.extract(Shard::ONLY)?;
        let linked = self.link(&extracted)?;
        let sampled = self.sample(linked)?;
        Shard::all(self.plan.shards).try_for_each(|shard| self.infer(&sampled, shard))?;
        let fitted = self.fit(sampled)?;
        let summaries = self.describe(&fitted, Shard::all(self.plan.shards))?;
        let draft = Draft::assemble(self.plan, self.stages, &fitted, &summaries, self.context)?;
        ontology::derive(&draft).map_err(|error| error.in_database(draft.kb.path()))?;
        calibrate::calibrate(&draft).map_err(|error| error.in_database(draft.kb.path()))?;
        publish::publish(draft, &self.plan.out, self.context.work)?;
        Ok(fitted.sampled.summary)
    }

    pub(super) fn extract(&self, shard: Shard) -> Result<Extract<'a>> {
        let extract = Extract::new(self.plan, self.stages)?;
        extract.run(|job| shard.takes(job), self.context.work, self.stages, self.context.progress)?;
        Ok(extract)
    }

    pub(super) fn link(&self, extract: &Extract) -> Result<Inventory> {
        let facts = extract.fact_journals();
        let linked = Linked::new(extract.page_journals(), &facts, self.plan.settings.holdout);
        let summary = linked.run(&facts, extract.sites(), self.context)?;
        self.check_found(&summary)?;
        Ok(Inventory { linked, summary })
    }

    fn check_found(&self, summary: &Summary) -> Result<()> {
        let text = self.plan.inputs.iter().filter(|input| input.kind.name() != "wikidata");
        let names = text.map(|input| input.path.display().to_string()).collect::<Vec<_>>().join(", ");
        if summary.text.articles == 0 && self.plan.settings.holdout > 0.0 {
            let problem = format!("no articles of {names} are left to build from");
            Err(Error::usage(problem, "give a smaller --holdout, or more pages"))
        } else if summary.text.articles == 0 {
            self.context.progress.note(format_args!("Read {}", summary.text));
            Err(Error::usage(
                format!("found no articles in {names}"),
                "give a pages-articles dump of a wiki that has some",
            ))
        } else if summary.senses == 0 {
            Err(Error::usage(format!("found no senses in {names}"), "give text that has links"))
        } else {
            Ok(())
        }
    }

    /// Returns the step that holds the sample.
    pub(super) fn draw_sample(&self, linked: &Linked) -> Result<(String, SampleSize)> {
        let settings = &self.plan.settings;
        let work = self.context.work;
        let sample = format!("sample-{}", fingerprint::of(&(&linked.inventory, settings)));
        let size = work.step(&sample, |folder| {
            let pages = linked.open_pages(|name| work.step_path(name))?;
            sample::draw(&pages, &work.step_path(&linked.inventory), settings, folder, self.context)
        })?;
        Ok((sample, size))
    }

    /// Draws the sample, and lists the mentions that no earlier build has read.
    pub(super) fn sample(&self, Inventory { linked, mut summary }: Inventory) -> Result<Sampled> {
        let Self { plan, context: context @ BuildContext { work, progress, .. }, .. } = *self;

        let mut files = WorkFiles { linked, inferred: None };
        if plan.settings.no_model {
            return Ok(Sampled { files, summary, size: SampleSize::default(), pending: None });
        }
        let (sample, size) = self.draw_sample(&files.linked)?;
        if size.senses == 0 {
            progress
                .note("No sense qualifies for a centroid, so this is an inventory alone; try a lower --min-mentions");
            return Ok(Sampled { files, summary, size, pending: None });
        }
        let reader = |lang: &String| Ok((lang.clone(), self.stages.fingerprint(Kind::Infer, lang)?));
        let fingerprints = InferFingerprints(summary.languages.keys().map(reader).collect::<Result<_>>()?);
        let index = ReadingIndex::make(context)?;
        let step = format!("pending-{}", fingerprint::of(&(&sample, &fingerprints, &index.step, plan.shards)));
        let mentions = work.step(&step, |folder| {
            let sample = Sample::open(&work.step_path(&sample))?;
            let readings = index.open(work.root())?;
            infer::list_missing(sample, &fingerprints, readings, plan.shards, folder, context)
        })?;
        summary.described = size.senses;
        summary.sampled = size.mentions.values().sum();
        summary.inferred = mentions;
        files.inferred = Some(Inferred { sample, fingerprints, index });
        Ok(Sampled { files, summary, size, pending: (mentions > 0).then_some(Pending { step, mentions }) })
    }

    pub(super) fn infer(&self, sampled: &Sampled, shard: Shard) -> Result<()> {
        let (Some(pending), Some(inferred)) = (&sampled.pending, &sampled.files.inferred) else { return Ok(()) };
        infer::read_missing(pending, shard, &inferred.fingerprints, self.stages, self.context)
    }

    pub(super) fn fit(&self, mut sampled: Sampled) -> Result<Fitted> {
        let work = self.context.work;
        let Some(inferred) = &mut sampled.files.inferred else {
            return Ok(Fitted { sampled, spaces: Spaces::default(), geometry: None });
        };
        if sampled.pending.take().is_some() {
            inferred.index = ReadingIndex::make(self.context)?;
        }
        let geometry = format!(
            "geometry-{}",
            fingerprint::of(&(&inferred.sample, &inferred.fingerprints, crate::describe::VERSION))
        );
        let spaces = work.step(&geometry, |folder| {
            let spaces = self.spaces(&sampled)?;
            describe::fit(&WorkData::new(work.root(), sampled.files.clone()), &sampled.size, &spaces, folder)?;
            Ok(spaces)
        })?;
        if spaces.iter().count() > 1 {
            let group = |(key, space): (_, &polysense_sdk::Space)| {
                format!("{} in {}", spaces.languages_in(key).collect::<Vec<_>>().join(", "), space.id)
            };
            let groups = spaces.iter().map(group).collect::<Vec<_>>().join("; ");
            self.context.progress.note(format_args!(
                "Warning: these languages have incomparable vectors, so their centroids are not merged: {groups}"
            ));
        }
        Ok(Fitted { sampled, spaces, geometry: Some(geometry) })
    }

    /// The space with the most mentions comes first.
    fn spaces(&self, sampled: &Sampled) -> Result<Spaces> {
        let of_language = |lang: &String| Ok((lang.clone(), self.stages.space(lang)?));
        let languages: Vec<_> = sampled.summary.languages.keys().map(of_language).collect::<Result<_>>()?;
        let mut ranked = languages.clone();
        ranked.sort_by_cached_key(|(_, space)| {
            let sharing = languages.iter().filter(|(_, other)| other == space);
            Reverse(sharing.filter_map(|(lang, _)| sampled.size.mentions.get(lang)).sum::<u64>())
        });
        Ok(Spaces::new(ranked))
    }

    /// Returns the journals that hold these shards' summaries.
    pub(super) fn describe(&self, fitted: &Fitted, shards: impl Iterator<Item = Shard>) -> Result<Vec<PathBuf>> {
        let (Some(geometry), work) = (&fitted.geometry, self.context.work) else { return Ok(Vec::new()) };
        let describers =
            fitted.sampled.summary.languages.keys().map(|lang| self.stages.fingerprint(Kind::Describe, lang));
        let name = fingerprint::of(&(geometry, describers.collect::<Result<Vec<_>>>()?));
        let describing = Describing {
            data: &WorkData::new(work.root(), fitted.sampled.files.clone()),
            senses: fitted.sampled.size.senses,
            stages: self.stages,
            spaces: &fitted.spaces,
            geometry: &describe::read_geometry(&work.step_path(geometry))?,
        };
        let run = |shard: Shard| {
            let path = work.step_path(&format!("summaries-{name}-{}-of-{}", shard.index, shard.count));
            describing.run(shard, &path, self.context).map(|()| path)
        };
        shards.map(run).collect()
    }
}
