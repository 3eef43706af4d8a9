//! The steps of a build, in order.
//!
//! Each step that runs alone first makes sure of all before it, which costs only their checksums when they
//! are done. So a build on one machine is just [`Pipeline::publish`], and shards are only a way to get the
//! same files made sooner: a shard that fails or leaves a damaged file cannot change the result.

use std::cmp::Reverse;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::centroids::{self, Describing};
use super::extract::Extract;
use super::infer::{self, Pending};
use super::link::{Linked, Means};
use super::plan::Plan;
use super::readings::{Readers, ReadingIndex};
use super::sample::{self, Sample, SampleSize};
use super::work::{WorkDir, fingerprint};
use super::work_data::{Inferred, WorkFiles};
use super::{Shard, Summary, WorkData, publish};
use crate::stage::{Kind, Stages};
use crate::store::Spaces;
use crate::{Error, Progress, Result, describe};

pub(super) struct Pipeline<'a> {
    pub(super) plan: &'a Plan,
    pub(super) stages: &'a Stages,
    pub(super) means: Means<'a>,
}

/// Where a build stands once it is linked and sampled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sampled {
    pub(super) files: WorkFiles,
    pub(super) summary: Summary,
    size: SampleSize,
    pending: Option<Pending>,
}

/// Where a build stands once every sampled mention is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fitted {
    pub(super) sampled: Sampled,
    pub(super) spaces: Spaces,
    /// The step that holds the geometry, if any sense is described.
    pub(super) geometry: Option<String>,
}

impl<'a> Pipeline<'a> {
    pub(super) fn new(plan: &'a Plan, stages: &'a Stages, work: &'a WorkDir, progress: &'a Progress) -> Self {
        /// What the default model holds once it is loaded.
        const MODEL_BYTES: u64 = 1_500_000_000;
        let beside_model = plan.memory.saturating_sub(MODEL_BYTES).max(plan.memory / 4);
        let memory = usize::try_from(if plan.settings.no_model { plan.memory } else { beside_model });
        Self { plan, stages, means: Means { work, memory: memory.unwrap_or(usize::MAX), progress } }
    }

    pub(super) fn extract(&self, shard: Shard) -> Result<Extract<'a>> {
        let extract = Extract::new(self.plan, self.stages)?;
        extract.run(|job| shard.takes(job), self.means.work, self.stages, self.means.progress)?;
        Ok(extract)
    }

    pub(super) fn inventory(&self) -> Result<(Linked, Summary)> {
        let extract = self.extract(Shard::ONLY)?;
        let facts = extract.fact_journals();
        let linked = Linked::new(extract.page_journals(), &facts, self.plan.settings.holdout);
        let summary = linked.run(&facts, extract.sites(), self.means)?;
        self.check_found(&summary)?;
        Ok((linked, summary))
    }

    /// Returns the step that holds the sample.
    pub(super) fn sample(&self, linked: &Linked) -> Result<(String, SampleSize)> {
        let settings = &self.plan.settings;
        let work = self.means.work;
        let sample = format!("sample-{}", fingerprint::of(&(&linked.inventory, settings)));
        let size = work.step(&sample, |folder| {
            let pages = linked.open_pages(|name| work.step_path(name))?;
            sample::draw(&pages, &work.step_path(&linked.inventory), settings, folder, self.means)
        })?;
        Ok((sample, size))
    }

    pub(super) fn link(&self) -> Result<Sampled> {
        let Self { plan, means: means @ Means { work, progress, .. }, .. } = *self;
        let (linked, mut summary) = self.inventory()?;
        let mut files = WorkFiles { linked, inferred: None };
        if plan.settings.no_model {
            return Ok(Sampled { files, summary, size: SampleSize::default(), pending: None });
        }
        let (sample, size) = self.sample(&files.linked)?;
        if size.senses == 0 {
            progress
                .note("No sense qualifies for a centroid, so this is an inventory alone; try a lower --min-mentions");
            return Ok(Sampled { files, summary, size, pending: None });
        }
        let reader = |lang: &String| Ok((lang.clone(), self.stages.fingerprint(Kind::Infer, lang)?));
        let readers = Readers(summary.languages.keys().map(reader).collect::<Result<_>>()?);
        let index = ReadingIndex::make(means)?;
        let step = format!("pending-{}", fingerprint::of(&(&sample, &readers, &index.step, plan.shards)));
        let mentions = work.step(&step, |folder| {
            let sample = Sample::open(&work.step_path(&sample))?;
            let readings = index.open(work.root())?;
            infer::list_missing(sample, &readers, readings, plan.shards, folder, means)
        })?;
        summary.described = size.senses;
        summary.sampled = size.mentions.values().sum();
        summary.inferred = mentions;
        files.inferred = Some(Inferred { sample, readers, index });
        Ok(Sampled { files, summary, size, pending: (mentions > 0).then_some(Pending { step, mentions }) })
    }

    fn check_found(&self, summary: &Summary) -> Result<()> {
        let text = self.plan.inputs.iter().filter(|input| input.kind.name() != "wikidata");
        let names = text.map(|input| input.path.display().to_string()).collect::<Vec<_>>().join(", ");
        if summary.text.articles == 0 && self.plan.settings.holdout > 0.0 {
            let problem = format!("no articles of {names} are left to build from");
            Err(Error::usage(problem, "give a smaller --holdout, or more pages"))
        } else if summary.text.articles == 0 {
            self.means.progress.note(format_args!("Read {}", summary.text));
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

    pub(super) fn infer(&self, sampled: &Sampled, shard: Shard) -> Result<()> {
        let (Some(pending), Some(inferred)) = (&sampled.pending, &sampled.files.inferred) else { return Ok(()) };
        infer::read_missing(pending, shard, &inferred.readers, self.stages, self.means)
    }

    pub(super) fn fit(&self) -> Result<Fitted> {
        let mut sampled = self.link()?;
        let work = self.means.work;
        self.infer(&sampled, Shard::ONLY)?;
        let Some(inferred) = &mut sampled.files.inferred else {
            return Ok(Fitted { sampled, spaces: Spaces::default(), geometry: None });
        };
        if sampled.pending.take().is_some() {
            inferred.index = ReadingIndex::make(self.means)?;
        }
        let geometry =
            format!("geometry-{}", fingerprint::of(&(&inferred.sample, &inferred.readers, describe::VERSION)));
        let spaces = work.step(&geometry, |folder| {
            let spaces = self.spaces(&sampled)?;
            centroids::fit(&WorkData::new(work.root(), sampled.files.clone()), &sampled.size, &spaces, folder)?;
            Ok(spaces)
        })?;
        if spaces.iter().count() > 1 {
            let group = |(key, space): (_, &polysense_sdk::Space)| {
                format!("{} in {}", spaces.languages_in(key).collect::<Vec<_>>().join(", "), space.id)
            };
            let groups = spaces.iter().map(group).collect::<Vec<_>>().join("; ");
            self.means.progress.note(format_args!(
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
        let (Some(geometry), work) = (&fitted.geometry, self.means.work) else { return Ok(Vec::new()) };
        let describers =
            fitted.sampled.summary.languages.keys().map(|lang| self.stages.fingerprint(Kind::Describe, lang));
        let name = fingerprint::of(&(geometry, describers.collect::<Result<Vec<_>>>()?));
        let describing = Describing {
            data: &WorkData::new(work.root(), fitted.sampled.files.clone()),
            senses: fitted.sampled.size.senses,
            stages: self.stages,
            spaces: &fitted.spaces,
            geometry: &centroids::read_geometry(&work.step_path(geometry))?,
        };
        let run = |shard: Shard| {
            let path = work.step_path(&format!("summaries-{name}-{}-of-{}", shard.index, shard.count));
            describing.run(shard, &path, self.means).map(|()| path)
        };
        shards.map(run).collect()
    }

    pub(super) fn publish(&self) -> Result<Summary> {
        let fitted = self.fit()?;
        let summaries = self.describe(&fitted, Shard::all(self.plan.shards))?;
        publish::publish(self, &fitted, &summaries)?;
        Ok(fitted.sampled.summary)
    }
}
