//! The pipeline from dumps to a published knowledge base. [`pipeline`] has the steps in order.

mod centroids;
mod estimate;
mod extract;
mod infer;
mod link;
mod pages;
mod pipeline;
mod plan;
mod products;
mod publish;
mod readings;
mod sample;
mod settings;
mod shards;
mod slurm;
pub(crate) mod stored;
mod summary;
mod work;
mod work_data;

use std::path::PathBuf;

use crate::stage::Stages;
use crate::{Progress, Result};
use pipeline::Pipeline;
pub(crate) use plan::Plan;
pub(crate) use products::{LinkedMention, LinkedPage, LinkedSentence, SampledMention, SampledSense};
pub use settings::Build;
pub(crate) use settings::{Describe, PromptWith, Settings, default_work_dir};
use shards::Shard;
pub(crate) use shards::Step;
pub(crate) use slurm::SbatchOptions;
pub(crate) use stored::Stored;
pub use summary::Summary;
pub(crate) use work::{Key, Merge, Sorter};
use work::{Role, WorkDir};
pub(crate) use work_data::{Draft, WorkData};

impl Build {
    /// Builds the knowledge base and publishes it by a rename, so a failure leaves an older file whole.
    /// After any failure, the same build carries on from its work directory.
    pub fn run(&self, progress: &Progress) -> Result<Summary> {
        self.with_plan(Role::Build, progress, |plan, stages, work| {
            let pipeline = Pipeline::new(plan, stages, work, progress);
            if plan.shards > 1 {
                Shard::all(plan.shards).try_for_each(|shard| pipeline.extract(shard).map(drop))?;
                let sampled = pipeline.link()?;
                Shard::all(plan.shards).try_for_each(|shard| pipeline.infer(&sampled, shard))?;
                return Ok(Summary { inferred: sampled.summary.inferred, ..pipeline.publish()? });
            }
            pipeline.publish()
        })
    }

    pub(crate) fn run_on_slurm(&self, options: &SbatchOptions, progress: &Progress) -> Result<Summary> {
        self.with_plan(Role::Coordinator, progress, |plan, _, work| {
            slurm::Slurm::new(plan, work, progress).run(options)
        })
    }

    /// Fetches the inputs and leaves a plan for `polysense shard`. Returns it with the work directory.
    pub(crate) fn leave_plan(&self, progress: &Progress) -> Result<(Plan, PathBuf)> {
        self.with_plan(Role::Build, progress, |plan, _, work| {
            work::write_json(&work.root().join(work::PLAN), plan)?;
            Ok((plan.clone(), work.root().to_owned()))
        })
    }

    fn with_plan<T>(
        &self,
        role: Role,
        progress: &Progress,
        execute: impl FnOnce(&Plan, &Stages, &WorkDir) -> Result<T>,
    ) -> Result<T> {
        self.check()?;
        let stages = Stages::for_build(&self.stages, progress)?;
        let root = self.work_root();
        let is_new = !root.exists();
        let work = WorkDir::open(&root, role, progress)?;
        let result = self.plan(&work, progress).and_then(|plan| execute(&plan, &stages, &work));
        let result = result.map_err(|error| error.in_database(work.root()));
        if result.is_err() && is_new && role == Role::Build && !work.holds_work() {
            _ = work.clear();
        }
        result
    }
}
