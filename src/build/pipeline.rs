//! The steps of a build, in order.
//!
//! [`Pipeline::run`] does them all. A step that is already done costs only its checksums, so a shard's command runs
//! the steps before its own too. Shards are thus only a way to get the same files made sooner: one that fails or
//! leaves a damaged file cannot change the result.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::base::{self, Base};
use super::checkpoint::{self, Checkpoints, Reached};
use super::context::BuildContext;
use super::describe::Describing;
use super::draft::Draft;
use super::extract::Extract;
use super::infer::{self, Pending};
use super::link::{INVENTORY, Linked};
use super::plan::Plan;
use super::readings::{InferFingerprints, ReadingIndex};
use super::sample::{self, List, Roles, Sample, SampleSize};
use super::shards::Shard;
use super::state::{Fitted, Inventory, Sampled};
use super::work_data::{HeadStep, Inferred, WorkFiles};
use super::{Summary, WorkData, calibrate, entities, fit, index, ontology, publish, teach};
use crate::stage::{Kind, Stages};
use crate::store::{self, Spaces};
use crate::work::{self, WorkDir, fingerprint};
use crate::{Error, KnowledgeBase, Progress, Result};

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
        let progress = self.context.progress;
        let Base { kb, mut summary } =
            Base::without_reading(self.plan, self.stages, self.context)?.map_or_else(|| self.read_sources(), Ok)?;
        for file in &self.plan.entities[base::entity_files(&kb)?..] {
            entities::add(&kb, file, &self.plan.stages, &mut summary, progress)
                .map_err(|error| error.in_database(kb.path()))?;
        }
        let work = self.context.work;
        work.record_owner(&self.plan.out)?;
        publish::publish(kb, &mut summary, &self.plan.out)?;
        work::remove(&work.root().join(work::DOWNLOADS))?;
        checkpoint::remove_all(work.root())?;
        Ok(summary)
    }

    fn read_sources(&self) -> Result<Base> {
        let extracted = self.extract(Shard::ONLY)?;
        let linked = self.link(&extracted)?;
        self.warn_of_unjoined(&linked)?;
        let sampled = self.sample(linked)?;
        Shard::all(self.plan.shards).try_for_each(|shard| self.infer(&sampled, shard))?;
        let fitted = self.fit(sampled)?;
        let summaries = self.describe(&fitted, Shard::all(self.plan.shards))?;
        let draft = self.complete(&fitted, &summaries)?;
        self.context.work.record_used_steps()?;
        Ok(Base { kb: draft.kb, summary: fitted.sampled.summary })
    }

    /// Makes the draft, from the last checkpoint if there is one.
    fn complete(&self, fitted: &Fitted, summaries: &[PathBuf]) -> Result<Draft<'a>> {
        let BuildContext { work, progress, .. } = self.context;
        let Sampled { files, sample, size, .. } = &fitted.sampled;
        let summary_steps: Vec<_> = summaries.iter().map(|path| crate::input::file_name(path)).collect();
        let origin = fingerprint::of(&(&self.plan.version, &files.linked, sample, summary_steps));
        let checkpoints = Checkpoints { work, origin };
        let (reached, file, mut contests) = match checkpoints.latest() {
            Some(saved) => {
                progress.note(format_args!("Publishing carries on after the {}", saved.reached));
                (Some(saved.reached), saved.file, saved.contests)
            }
            None => (None, work.step_path(&files.linked.inventory).join(INVENTORY), Vec::new()),
        };
        let mut draft = Draft::copy_of(&file, self.stages, fitted, self.context)?;
        if reached < Some(Reached::Index) {
            draft.assemble(fitted, summaries, work)?;
            index::index(&draft, size.named)?;
            checkpoints.save(Reached::Index, &draft.kb, &contests)?;
        }
        if reached < Some(Reached::Calibration) {
            contests = calibrate::calibrate(&mut draft)?;
            checkpoints.save(Reached::Calibration, &draft.kb, &contests)?;
        }
        if reached < Some(Reached::Ontology) {
            ontology::derive(&mut draft)?;
            checkpoints.save(Reached::Ontology, &draft.kb, &contests)?;
        }
        calibrate::fit_pooling(&draft.kb, &contests)?;
        draft.record_origin(self.plan, self.stages, fitted, work)?;
        Ok(draft)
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

    /// Names the dumps' languages that share no sense with another. With dumps alone, the preflight has said so.
    fn warn_of_unjoined(&self, Inventory { linked, .. }: &Inventory) -> Result<()> {
        let langs: BTreeSet<&str> = self.plan.inputs.iter().filter_map(|input| input.kind.lang()).collect();
        if langs.len() < 2 || self.plan.inputs.iter().all(|input| input.kind.lang().is_some()) {
            return Ok(());
        }
        let inventory = KnowledgeBase::open(self.context.work.step_path(&linked.inventory).join(INVENTORY))?;
        for lang in langs {
            if !store::is_joined(&inventory, lang)? {
                let problem = format!("nothing joins {lang} to the other languages, so it keeps senses of its own");
                self.context.progress.note(format_args!("Warning: {problem}; {}", super::preflight::JOIN_REMEDY));
            }
        }
        Ok(())
    }

    /// Returns the step that holds the sample.
    pub(super) fn draw_sample(&self, Inventory { linked, summary }: &Inventory) -> Result<(String, SampleSize)> {
        let settings = &self.plan.settings;
        let work = self.context.work;
        let roles = self.roles(summary);
        let sample = format!("sample-{}", fingerprint::of(&(&linked.inventory, settings, &roles)));
        let size = work.step(&sample, |folder| {
            let pages = linked.open_pages(|name| work.step_path(name))?;
            sample::draw(&pages, &work.step_path(&linked.inventory), settings, &roles, folder, self.context)
        })?;
        Ok((sample, size))
    }

    /// One head serves one encoder: that of the largest language that can teach it.
    fn roles(&self, summary: &Summary) -> Roles {
        let mut langs: Vec<&String> = summary
            .languages
            .keys()
            .filter(|lang| !self.plan.settings.no_model && self.stages.has_encoder(lang))
            .collect();
        langs.sort_by_key(|&lang| Reverse(summary.languages[lang].mentions));
        let teacher = langs.iter().find(|lang| self.stages.can_teach(lang));
        let is_teachable = |lang: &&&String| {
            self.stages.can_teach(lang) && teacher.is_some_and(|teacher| self.stages.share_encoder(lang, teacher))
        };
        Roles {
            encoded: langs.iter().copied().cloned().collect(),
            teachable: langs.iter().filter(is_teachable).copied().cloned().collect(),
        }
    }

    /// Draws the sample, and lists what no earlier build has read of it.
    pub(super) fn sample(&self, inventory: Inventory) -> Result<Sampled> {
        let BuildContext { work, progress, .. } = self.context;
        let (sample, size) = self.draw_sample(&inventory)?;
        let Inventory { linked, summary } = inventory;
        let mut sampled =
            Sampled { files: WorkFiles { linked, inferred: None }, summary, sample, size, pending: Vec::new() };
        let Sampled { files, summary, sample, size, pending } = &mut sampled;
        if self.plan.settings.no_model {
            return Ok(sampled);
        }
        if size.senses == 0 {
            progress
                .note("No sense qualifies for a centroid, so this is an inventory alone; try a lower --min-mentions");
            return Ok(sampled);
        }
        let mut fingerprints = InferFingerprints::default();
        for lang in summary.languages.keys() {
            fingerprints.encoders.extend(self.stages.encoder_fingerprint(lang)?.map(|encoder| (lang.clone(), encoder)));
            fingerprints.stages.insert(lang.clone(), self.stages.fingerprint(Kind::Infer, lang)?);
        }
        let index = ReadingIndex::make(self.context)?;
        for list in List::ALL {
            let step =
                format!("pending-{}", fingerprint::of(&(&sample, list, &fingerprints, &index.step, self.plan.shards)));
            let mentions = work.step(&step, |folder| {
                let sample = Sample::open(&work.step_path(sample), list)?;
                infer::list_missing(
                    sample,
                    &fingerprints,
                    index.open(work.root())?,
                    self.plan.shards,
                    folder,
                    self.context,
                )
            })?;
            summary.inferred += if list == List::Mentions { mentions } else { 0 };
            pending.extend((mentions > 0).then_some(Pending { list, step, mentions }));
        }
        if !pending.is_empty() {
            // A mismatch should show now, and not after hours of inference.
            self.descriptor_spaces(&fingerprints)?;
        }
        summary.described = size.senses;
        summary.sampled = size.mentions.values().sum();
        summary.named = size.named;
        files.inferred = Some(Inferred { sample: sample.clone(), fingerprints, index, head: None });
        Ok(sampled)
    }

    pub(super) fn infer(&self, sampled: &Sampled, shard: Shard) -> Result<()> {
        let Some(Inferred { fingerprints, .. }) = &sampled.files.inferred else { return Ok(()) };
        sampled
            .pending
            .iter()
            .try_for_each(|pending| infer::read_missing(pending, shard, fingerprints, self.stages, self.context))
    }

    /// Fits the whitenings, and trains the head if there is to be one.
    pub(super) fn fit(&self, mut sampled: Sampled) -> Result<Fitted> {
        let BuildContext { work, progress, .. } = self.context;
        let Some(mut inferred) = sampled.files.inferred.take() else {
            return Ok(Fitted {
                sampled,
                spaces: Spaces::default(),
                descriptor_spaces: BTreeMap::new(),
                geometry: None,
            });
        };
        if !std::mem::take(&mut sampled.pending).is_empty() {
            inferred.index = ReadingIndex::make(self.context)?;
        }
        let data = WorkData::new(
            work.root(),
            WorkFiles { linked: sampled.files.linked.clone(), inferred: Some(inferred.clone()) },
        );
        let name = fingerprint::of(&(&inferred.sample, &inferred.fingerprints, crate::describe::VERSION));
        let geometry = format!("geometry-{name}");
        let (spaces, descriptor_spaces) = work.step(&geometry, |folder| {
            let spaces = self.spaces(&sampled)?;
            let descriptor_spaces = self.descriptor_spaces(&inferred.fingerprints)?;
            fit::fit(&data, &sampled.size, &spaces, folder, progress)?;
            Ok((spaces, descriptor_spaces))
        })?;
        self.warn_of_several(&spaces);
        let langs = &sampled.size.taught;
        if let Some(space) = langs.first().and_then(|lang| spaces.get(spaces.key_of(lang))) {
            let step = format!("head-{name}");
            sampled.summary.head_agreement =
                work.step(&step, |folder| teach::teach(&data, langs, self.stages, folder, progress))?;
            inferred.head = Some(HeadStep { step, langs: langs.clone(), dimension: space.dimension });
        }
        sampled.files.inferred = Some(inferred);
        Ok(Fitted { sampled, spaces, descriptor_spaces, geometry: Some(geometry) })
    }

    fn warn_of_several(&self, spaces: &Spaces) {
        let group = |(key, space): (_, &polysense_sdk::Space)| {
            format!("{} in {}", spaces.languages_in(key).collect::<Vec<_>>().join(", "), space.id)
        };
        let groups: Vec<String> = spaces.iter().map(group).collect();
        if groups.len() > 1 {
            let problem = "these languages have incomparable vectors, so their centroids are not merged";
            self.context.progress.note(format_args!("Warning: {problem}: {}", groups.join("; ")));
        }
    }

    /// Names the model behind each encoded language's descriptors. Those of one encoder are merged, so they must agree.
    fn descriptor_spaces(&self, fingerprints: &InferFingerprints) -> Result<BTreeMap<String, String>> {
        let mut spaces: BTreeMap<String, String> = BTreeMap::new();
        for lang in fingerprints.encoders.keys() {
            let space = self.stages.descriptor_space(lang)?;
            if let Some((other, _)) =
                spaces.iter().find(|(other, its)| **its != space && self.stages.share_encoder(lang, other))
            {
                let problem =
                    format!("{other} and {lang} share an encoder, but different models give their descriptors");
                return Err(Error::usage(problem, "give them one model, or an encoder each"));
            }
            spaces.insert(lang.clone(), space);
        }
        Ok(spaces)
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
        let name = fingerprint::of(&(geometry, crate::FORMAT_VERSION, describers.collect::<Result<Vec<_>>>()?));
        let data = WorkData::new(work.root(), fitted.sampled.files.clone());
        let describing = Describing {
            stages: self.stages,
            spaces: &fitted.spaces,
            geometry: &fit::read_geometry(&work.step_path(geometry))?,
        };
        let run = |shard: Shard| {
            let path = work.step_path(&format!("summaries-{name}-{}-of-{}", shard.index, shard.count));
            describing.run(&data, fitted.sampled.size.senses, shard, &path, self.context).map(|()| path)
        };
        shards.map(run).collect()
    }
}
