//! A build as separate commands, for a scheduler to run on machines that share the work directory.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Summary;
use super::pipeline::Pipeline;
use super::plan::Plan;
use crate::stage::Stages;
use crate::work::{self, Role, WorkDir, fingerprint};
use crate::{Error, Progress, Result};

/// One of the equal parts of a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    pub(super) const ONLY: Self = Self { index: 0, count: 1 };

    pub(super) fn all(count: u32) -> impl Iterator<Item = Self> {
        (0..count).map(move |index| Self { index, count })
    }

    /// Shards take the pieces of work in turn.
    pub(super) fn takes(self, position: u64) -> bool {
        position % u64::from(self.count) == u64::from(self.index)
    }
}

/// A step that a scheduler runs. Each waits for all of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    /// Read a share of the inputs (one command for each shard)
    Extract,
    /// Link, count and sample (one command)
    Link,
    /// Read a share of the sample with the model (one command for each shard)
    Infer,
    /// Fit the whitening and train the head (one command)
    Fit,
    /// Make a share of the centroids (one command for each shard)
    Describe,
    /// Derive the ontology, calibrate, and write the knowledge base (one command)
    Publish,
}

impl Step {
    pub(super) const ALL: [Self; 6] =
        [Self::Extract, Self::Link, Self::Infer, Self::Fit, Self::Describe, Self::Publish];
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Plan {
    /// Each step with its number of commands.
    pub(crate) fn steps(&self) -> Vec<(Step, u32)> {
        if self.is_entities_alone() {
            return vec![(Step::Publish, 1)];
        }
        let model = [(Step::Infer, self.shards), (Step::Fit, 1), (Step::Describe, self.shards)];
        let model = model.into_iter().filter(|_| !self.settings.no_model);
        [(Step::Extract, self.shards), (Step::Link, 1)].into_iter().chain(model).chain([(Step::Publish, 1)]).collect()
    }

    /// Runs one command of the plan.
    pub(crate) fn run_step(
        &self,
        step: Step,
        index: u32,
        work_root: &Path,
        progress: &Progress,
    ) -> Result<Option<Summary>> {
        let sharded = matches!(step, Step::Extract | Step::Infer | Step::Describe);
        let count = if sharded { self.shards } else { 1 };
        if index >= count {
            return Err(Error::usage(
                format!("the {step} step has no shard {index}"),
                format!("give an --index below {count}"),
            ));
        }
        let work = WorkDir::open(work_root, Role::Shard, progress)?;
        let _alone = (!sharded).then(|| work.lock_single_step()).transpose()?;
        let stages = Stages::for_build(&self.stages, progress)?.with_parts(&self.settings.parts);
        let pipeline = Pipeline::new(self, &stages, &work, progress);
        let receipts = Receipts::new(self, work.root());
        let shard = Shard { index, count };
        let sample = || pipeline.sample(pipeline.link(&pipeline.extract(Shard::ONLY)?)?);
        match step {
            Step::Extract => receipts.write(step, index, &pipeline.extract(shard).map(drop)?),
            Step::Link => receipts.write(step, index, &sample()?),
            Step::Infer => receipts.write(step, index, &pipeline.infer(&receipts.needed(Step::Link)?, shard)?),
            Step::Fit => {
                let sampled = sample()?;
                pipeline.infer(&sampled, Shard::ONLY)?;
                receipts.write(step, index, &pipeline.fit(sampled)?)
            }
            Step::Describe => {
                let described = pipeline.describe(&receipts.needed(Step::Fit)?, [shard].into_iter());
                receipts.write(step, index, &described.map(drop)?)
            }
            Step::Publish => {
                let summary = pipeline.run()?;
                return receipts.write(step, index, &summary).map(|()| Some(summary));
            }
        }
        .map(|()| None)
    }
}

/// What each finished command of a plan leaves for the next ones and for the coordinator.
pub(super) struct Receipts {
    pub(super) folder: PathBuf,
}

impl Receipts {
    pub(super) fn new(plan: &Plan, work_root: &Path) -> Self {
        Self { folder: work_root.join(work::SHARDS).join(format!("done-{}", fingerprint::of(plan))) }
    }

    pub(super) fn path(&self, step: Step, index: u32) -> PathBuf {
        self.folder.join(format!("{step}-{index}.json"))
    }

    fn write(&self, step: Step, index: u32, result: &impl Serialize) -> Result<()> {
        work::write_json(&self.path(step, index), result)
    }

    pub(super) fn needed<T: DeserializeOwned>(&self, step: Step) -> Result<T> {
        let path = self.path(step, 0);
        // A job starts as soon as the one before has ended on another machine.
        if std::env::var_os("SLURM_JOB_ID").is_some() {
            appears(&path);
        }
        let remedy = format!("run `polysense shard {step}` first");
        work::read_json(&path).ok_or_else(|| Error::input(path, format!("the {step} step has not finished"), remedy))
    }
}

/// Waits for a file that another machine has written. NFS remembers for up to a minute that a name was missing.
pub(super) fn appears(path: &Path) -> bool {
    let deadline = Instant::now() + Duration::from_secs(75);
    while !path.exists() && Instant::now() < deadline {
        // Opening the folder makes NFS ask its server again.
        _ = std::fs::read_dir(crate::files::folder_of(path));
        std::thread::sleep(Duration::from_millis(250));
    }
    path.exists()
}
