//! Submits a plan's steps to Slurm as dependent job arrays, follows them, and submits again what is missing.
//!
//! Jobs are known by a name made from the work directory, so a coordinator that was stopped finds them again.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use super::Summary;
use super::plan::Plan;
use super::shards::{Receipts, Step};
use crate::files::write_whole;
use crate::progress::Unit;
use crate::work::{self, WorkDir, fingerprint};
use crate::{Error, Progress, Result};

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

pub(super) struct Slurm<'a> {
    plan: &'a Plan,
    work: &'a WorkDir,
    progress: &'a Progress,
    receipts: Receipts,
    /// Holds the script and the jobs' logs.
    folder: PathBuf,
}

impl<'a> Slurm<'a> {
    pub(super) fn new(plan: &'a Plan, work: &'a WorkDir, progress: &'a Progress) -> Self {
        let receipts = Receipts::new(plan, work.root());
        let folder = work.root().join(work::SHARDS);
        Self { plan, work, progress, receipts, folder }
    }

    pub(super) fn run(&self, options: &SbatchOptions) -> Result<Summary> {
        let plan_path = self.work.root().join(work::PLAN);
        let is_same_plan =
            work::read_json::<Plan>(&plan_path).is_some_and(|old| fingerprint::of(&old) == fingerprint::of(self.plan));
        if self.queued()?.is_empty() {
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
            self.submit(&before, options)?;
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

    fn job_name(&self, step: Step) -> String {
        format!("polysense-{step}-{}", &fingerprint::of(&self.work.root().to_string_lossy())[..8])
    }

    fn submit(&self, missing: &[(Step, Vec<u32>)], options: &SbatchOptions) -> Result<()> {
        let script = self.folder.join("shard.sh");
        write_whole(&script, SCRIPT.as_bytes())?;
        let program = crate::files::Program::current()?.path;
        let mut previous: Option<String> = None;
        for (step, indexes) in missing {
            let mut sbatch = Command::new("sbatch");
            sbatch.args(["--parsable", "--kill-on-invalid-dep=yes", "--open-mode=append"]);
            sbatch.args([format!("--job-name={}", self.job_name(*step)), format!("--array={}", ranges(indexes))]);
            sbatch.arg(self.output_option(*step)).args(previous.map(|job| format!("--dependency=afterok:{job}")));
            // An option for one step comes last, and so wins over one for all.
            for scope in [None, Some(*step)] {
                sbatch.args(options.0.iter().filter(|(its, _)| *its == scope).map(|(_, option)| option));
            }
            sbatch.arg(&script).arg(&program).arg(step.to_string()).arg(self.work.root());
            let reply = output_of(&mut sbatch).inspect_err(|_| _ = self.cancel())?;
            let job = reply.trim().split(';').next().unwrap_or_default().to_owned();
            self.progress.note(format_args!("Submitted {step} as job {job}, shards {}", ranges(indexes)));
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

    /// The step and id of each of this work directory's jobs that is waiting or running.
    fn queued(&self) -> Result<Vec<(Step, String)>> {
        let steps = Step::ALL;
        let names: Vec<_> = steps.iter().map(|&step| self.job_name(step)).collect();
        let listing =
            output_of(Command::new("squeue").args(["--noheader", "--format=%j %F", "--name", &names.join(",")]))?;
        let job = |line: &str| {
            let (name, id) = line.trim().split_once(' ')?;
            Some((steps[names.iter().position(|known| known == name)?], id.to_owned()))
        };
        Ok(listing.lines().filter_map(job).collect())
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
            let queued = match self.queued() {
                Err(_) if failures < QUEUE_FAILURES => {
                    failures += 1;
                    continue;
                }
                queued => queued?,
            };
            failures = 0;
            let missing = self.missing();
            task.advance(left.saturating_sub(count(&missing)))?;
            left = count(&missing);
            match missing.first() {
                None => return Ok(()),
                Some((step, _)) if queued.iter().any(|(its, _)| its == step) => {}
                Some((step, indexes)) => {
                    self.progress.note(format_args!("The {step} step did not finish shards {}", ranges(indexes)));
                    return self.cancel();
                }
            }
        }
    }

    /// Waits until the jobs have left the queue, so that none is taken for one of the next round.
    fn cancel(&self) -> Result<()> {
        loop {
            let queued = self.queued()?;
            if queued.is_empty() {
                return Ok(());
            }
            output_of(Command::new("scancel").arg("--quiet").args(queued.iter().map(|(_, job)| job)))?;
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

fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::usage(
            format!("cannot run {name}: {error}"),
            "use --executor slurm where Slurm's commands are on the PATH",
        )
    })?;
    if !output.status.success() {
        let problem = format!("{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
        return Err(Error::usage(problem, "check the cluster and the Slurm options, and run the same command again"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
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
