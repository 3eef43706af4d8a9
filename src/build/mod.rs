//! The pipeline from dumps to a published knowledge base. [`pipeline`] has the steps in order.

mod calibrate;
mod context;
mod describe;
mod draft;
mod estimate;
mod extract;
mod infer;
mod link;
mod ontology;
mod pages;
mod pipeline;
mod plan;
mod publish;
mod readings;
mod sample;
mod settings;
mod shards;
mod slurm;
mod state;
pub(crate) mod stored;
mod summary;

mod work_data;

use std::path::PathBuf;

use crate::stage::Stages;
use crate::work::{self, Role, WorkDir};
use crate::{Progress, Result};
use pipeline::Pipeline;
pub(crate) use plan::Plan;
pub(crate) use settings::Settings;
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
        self.with_plan(Role::Build, progress, |plan, stages, work| Pipeline::new(plan, stages, work, progress).run())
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
