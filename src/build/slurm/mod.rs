//! Submits a plan's steps to Slurm as dependent job arrays, follows them, and submits again what is missing.
//!
//! Jobs are known by a name made from the work directory, so a coordinator that was stopped finds them again.

mod queue;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use super::Summary;
use super::plan::Plan;
use super::shards::{Receipts, Step, appears};
use crate::files::write_whole;
use crate::progress::Unit;
use crate::work::{self, WorkDir, fingerprint};
use crate::{Error, Progress, Result};
use queue::{Job, Queue, output_of};

/// Paths come as arguments, so no shell ever parses them.
const SCRIPT: &str = r#"#!/bin/sh
exec "$1" shard "$2" --work-dir "$3" --index "$SLURM_ARRAY_TASK_ID" >>"$3/shards/$2-$SLURM_ARRAY_TASK_ID.log" 2>&1
"#;

/// Rounds in a row that may finish nothing before the build gives up.
const FRUITLESS_ROUNDS: u32 = 3;

/// Failures in a row of `squeue`, which a busy controller causes now and then.
const QUEUE_FAILURES: u32 = 5;

/// Options for `sbatch`, each for one step or for all.
#[derive(Clone, Debug, Default)]
pub(crate) struct SbatchOptions(pub(crate) Vec<(Option<Step>, String)>);

impl SbatchOptions {
    /// An option for one step comes last, and so wins over one for all.
    fn of(&self, step: Step) -> impl Iterator<Item = &str> {
        let within = move |scope| self.0.iter().filter(move |(its, _)| *its == scope);
        [None, Some(step)].into_iter().flat_map(within).map(|(_, option)| option.as_str())
    }
}

pub(super) struct Slurm<'a> {
    options: &'a SbatchOptions,
    queue: Queue,
    /// The jobs of the current round.
    jobs: RefCell<BTreeSet<Job>>,
    plan: &'a Plan,
    work: &'a WorkDir,
    progress: &'a Progress,
    receipts: Receipts,
    /// Holds the script and the jobs' logs.
    folder: PathBuf,
}

impl<'a> Slurm<'a> {
    pub(super) fn new(plan: &'a Plan, work: &'a WorkDir, options: &'a SbatchOptions, progress: &'a Progress) -> Self {
        let receipts = Receipts::new(plan, work.root());
        let folder = work.root().join(work::SHARDS);
        Self {
            options,
            queue: Queue::new(work.root(), options),
            jobs: RefCell::default(),
            plan,
            work,
            progress,
            receipts,
            folder,
        }
    }

    pub(super) fn run(&self) -> Result<Summary> {
        let plan_path = self.work.root().join(work::PLAN);
        let is_same_plan =
            work::read_json::<Plan>(&plan_path).is_some_and(|old| fingerprint::of(&old) == fingerprint::of(self.plan));
        if self.queue.active()?.is_empty() {
            work::remove(&self.receipts.path(Step::Publish, 0))?;
        } else if is_same_plan {
            self.progress.note("Following the jobs that an earlier run submitted");
            self.follow()?;
        } else {
            self.progress.note("Cancelling the jobs of an earlier, different build");
            self.cancel()?;
        }
        work::write_json(&plan_path, self.plan)?;
        let mut fruitless = 0;
        while !self.receipts.path(Step::Publish, 0).exists() {
            let before = self.missing();
            if fruitless == FRUITLESS_ROUNDS {
                return Err(self.failure(&before));
            }
            self.submit(&before)?;
            self.follow()?;
            fruitless = if self.missing() == before { fruitless + 1 } else { 0 };
        }
        let summary = self.receipts.needed(Step::Publish)?;
        work::remove(&self.receipts.folder)?;
        Ok(summary)
    }

    /// The unfinished steps, each with its unfinished shards.
    fn missing(&self) -> Vec<(Step, Vec<u32>)> {
        let unfinished =
            |(step, count)| (step, (0..count).filter(|&index| !self.receipts.path(step, index).exists()).collect());
        self.plan.steps().into_iter().map(unfinished).filter(|(_, indexes): &(_, Vec<_>)| !indexes.is_empty()).collect()
    }

    fn submit(&self, missing: &[(Step, Vec<u32>)]) -> Result<()> {
        let script = self.folder.join("shard.sh");
        write_whole(&script, SCRIPT.as_bytes())?;
        let program = crate::files::Program::current()?.path;
        let mut previous: Option<Job> = None;
        self.jobs.borrow_mut().clear();
        for (step, indexes) in missing {
            let mut sbatch = Command::new("sbatch");
            sbatch.args(["--parsable", "--kill-on-invalid-dep=yes", "--open-mode=append"]);
            sbatch.args([format!("--job-name={}", self.queue.job_name(*step)), format!("--array={}", ranges(indexes))]);
            sbatch.arg(self.output_option(*step));
            sbatch.args(previous.as_ref().map(|job| format!("--dependency=afterok:{}", job.id)));
            sbatch.args(self.options.of(*step));
            // Given several clusters, Slurm picks one, and only there does the earlier job's id mean anything.
            sbatch.args(previous.and_then(|job| job.cluster).map(|cluster| format!("--clusters={cluster}")));
            sbatch.arg(&script).arg(&program).arg(step.to_string()).arg(self.work.root());
            let reply = output_of(&mut sbatch).inspect_err(|_| _ = self.cancel())?;
            let (id, cluster) = reply.trim().split_once(';').map_or((reply.trim(), None), |(id, at)| (id, Some(at)));
            self.progress.note(format_args!("Submitted {step} as job {id}, shards {}", ranges(indexes)));
            let job = Job { step: *step, id: id.to_owned(), cluster: cluster.map(str::to_owned) };
            self.jobs.borrow_mut().insert(job.clone());
            previous = Some(job);
        }
        Ok(())
    }

    /// Sends Slurm's own messages, such as a time limit's, to the task's log. Slurm expands `%` in the whole path,
    /// and has no way to write a backslash.
    fn output_option(&self, step: Step) -> String {
        match self.folder.to_str().filter(|folder| !folder.contains('\\')) {
            Some(folder) => format!("--output={}/{step}-%a.log", folder.replace('%', "%%")),
            None => "--output=/dev/null".into(),
        }
    }

    /// Returns once the build is published, or its first unfinished step has no job left.
    fn follow(&self) -> Result<()> {
        let count = |missing: &[(Step, Vec<u32>)]| missing.iter().map(|(_, indexes)| indexes.len() as u64).sum::<u64>();
        let mut left = count(&self.missing());
        let task = self.progress.task("Slurm", left, Unit::Items("tasks"));
        let mut pause = Duration::from_millis(500);
        let mut failures = 0;
        loop {
            std::thread::sleep(pause);
            pause = pause.mul_f32(1.05).min(Duration::from_secs(30));
            let queued = match self.queue.active() {
                Err(_) if failures < QUEUE_FAILURES => {
                    failures += 1;
                    continue;
                }
                queued => queued?,
            };
            failures = 0;
            self.jobs.borrow_mut().extend(queued.iter().cloned());
            let missing = self.missing();
            task.advance(left.saturating_sub(count(&missing)))?;
            left = count(&missing);
            match missing.first() {
                None => return Ok(()),
                Some((step, _)) if queued.iter().any(|job| job.step == *step) => {}
                Some((step, indexes)) if self.receipts_arrive(*step, indexes) => {}
                Some((step, indexes)) => {
                    self.progress.note(format_args!("The {step} step did not finish shards {}", ranges(indexes)));
                    return self.cancel();
                }
            }
        }
    }

    /// Waits for the receipts of a step whose jobs have ended, unless Slurm says that one failed.
    fn receipts_arrive(&self, step: Step, indexes: &[u32]) -> bool {
        let is_ours = |job: &Job| job.step == step && self.jobs.borrow().iter().any(|own| own.id == job.id);
        !self.queue.failed().is_ok_and(|failed| failed.iter().any(is_ours))
            && indexes.iter().all(|&index| appears(&self.receipts.path(step, index)))
    }

    /// Waits until the jobs have left the queue, so that none is taken for one of the next round.
    fn cancel(&self) -> Result<()> {
        loop {
            let queued = self.queue.active()?;
            if queued.is_empty() {
                return Ok(());
            }
            self.queue.cancel(&queued)?;
            std::thread::sleep(Duration::from_secs(1));
        }
    }

    fn failure(&self, missing: &[(Step, Vec<u32>)]) -> Error {
        let (step, index) = missing.first().map_or((Step::Publish, 0), |(step, indexes)| (*step, indexes[0]));
        let log = self.folder.join(format!("{step}-{index}.log"));
        let text = std::fs::read_to_string(&log).unwrap_or_default();
        let last_line = text.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("nothing was logged");
        let problem = format!("shard {index} of the {step} step failed {FRUITLESS_ROUNDS} times ({last_line})");
        Error::input(log, problem, "mend the cause and run the same command again; finished work is kept")
    }
}

/// Writes sorted indexes as `--array` takes them.
fn ranges(indexes: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    indexes.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    #[test]
    fn neighbouring_shards_make_one_range() {
        assert_eq!(super::ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
    }
}
