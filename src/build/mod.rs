//! The pipeline from dumps to a published knowledge base. [`pipeline`] has the steps in order.

mod add;
mod base;
mod bodies;
mod calibrate;
mod checkpoint;
mod context;
mod describe;
mod draft;
mod entities;
mod estimate;
mod extract;
mod fit;
mod index;
mod infer;
mod link;
mod ontology;
mod pages;
mod pipeline;
mod plan;
mod preflight;
mod previous;
mod publish;
mod rates;
mod readings;
mod sample;
mod settings;
mod shards;
mod slurm;
mod state;
pub(crate) mod stored;
mod summary;
mod teach;

mod work_data;

use std::path::PathBuf;

use crate::stage::{Place, Stages};
use crate::work::{self, Role, WorkDir};
use crate::{Progress, Result, model};
use pipeline::Pipeline;
pub(crate) use plan::Plan;
use preflight::Preflight;
pub(crate) use settings::Settings;
use settings::SourceKind;
pub use settings::{Build, Describe, PromptWith};
pub(crate) use shards::Step;
pub(crate) use slurm::SbatchOptions;
pub(crate) use stored::Stored;
pub use summary::Summary;
pub(crate) use work_data::WorkData;

impl Build {
    /// Builds the knowledge base and publishes it by a rename, so a failure leaves an older file whole.
    /// After any failure, the same build carries on from its work directory.
    pub fn run(&self, progress: &Progress) -> Result<Summary> {
        self.with_plan(Role::Build, Place::Here, progress, |plan, stages, work| {
            Pipeline::new(plan, stages, work, progress).run()
        })
    }

    pub(crate) fn run_on_slurm(&self, options: &SbatchOptions, progress: &Progress) -> Result<Summary> {
        self.with_plan(Role::Coordinator, Place::Elsewhere, progress, |plan, _, work| {
            slurm::Slurm::new(plan, work, options, progress).run()
        })
    }

    /// Fetches the inputs and leaves a plan for `polysense shard`. Returns it with the work directory.
    pub(crate) fn leave_plan(&self, progress: &Progress) -> Result<(Plan, PathBuf)> {
        self.with_plan(Role::Build, Place::Elsewhere, progress, |plan, _, work| {
            work::write_json(&work.root().join(work::PLAN), plan)?;
            Ok((plan.clone(), work.root().to_owned()))
        })
    }

    /// Whether there is more to build from than entities.
    fn reads_text(&self) -> bool {
        let has_recorded = self.recorded.iter().any(|source| source.kind != SourceKind::Entities);
        has_recorded || self.entities.is_empty() || !self.dumps.is_empty() || !self.sentences.is_empty()
    }

    /// Settles the default once, so that all shards follow it.
    fn with_default_encoder(&self, progress: &Progress) -> Result<Self> {
        let mut build = self.clone();
        let encoder = build.stages.default_encoder.take().unwrap_or_else(|| model::DEFAULT_ENCODER.to_owned());
        if self.settings.no_model || !self.reads_text() {
            return Ok(build);
        }
        build.stages.default_encoder = Some(encoder.clone());
        let is_used = self.stages.encoder.is_none()
            && Stages::for_build(&build.stages, &Progress::silent())?.encoder_name().as_ref() == Some(&encoder);
        if is_used && model::must_do_without(&encoder, model::DEFAULT_MODEL, progress)? {
            progress.note(format_args!(
"The encoder {encoder} cannot be fetched, so {} gives the context vectors too, which is many times slower",
model::DEFAULT_MODEL
));
            build.stages.default_encoder = None;
        }
        Ok(build)
    }

    fn with_plan<T>(
        &self,
        role: Role,
        place: Place,
        progress: &Progress,
        execute: impl FnOnce(&Plan, &Stages, &WorkDir) -> Result<T>,
    ) -> Result<T> {
        self.check()?;
        preflight::check_folder(&self.out)?;
        let build = self.with_recorded()?.with_default_encoder(progress)?;
        let stages = Stages::for_build(&build.stages, progress)?.with_parts(&build.settings.parts);
        let root = build.work_root();
        let is_new = !root.exists();
        let work = WorkDir::open(&root, role, progress)?;
        let preflight = Preflight { build: &build, stages: &stages, place, work: &work, progress };
        let result = preflight.plan().and_then(|plan| execute(&plan, &stages, &work));
        let result = result.map_err(|error| error.in_database(work.root()));
        if result.is_err() && is_new && role == Role::Build && !work.holds_work() {
            _ = work.clear();
        }
        result
    }
}
