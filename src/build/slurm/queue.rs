//! Asking Slurm about one work directory's jobs, wherever `sbatch` put them.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use super::SbatchOptions;
use crate::build::shards::Step;
use crate::work::fingerprint;
use crate::{Error, Result};

const FAILED_STATES: &str = "--states=BF,CA,DL,F,NF,OOM,PR,TO";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Job {
    pub(super) step: Step,
    pub(super) id: String,
    /// Nothing for the local one.
    pub(super) cluster: Option<String>,
}

pub(super) struct Queue {
    /// Ends the name of each job.
    tag: String,
    /// Where jobs may be, each as `--clusters` takes it.
    clusters: BTreeSet<Option<String>>,
}

impl Queue {
    pub(super) fn new(work_root: &Path, options: &SbatchOptions) -> Self {
        let by_default = std::env::var("SBATCH_CLUSTERS").ok().filter(|names| !names.is_empty());
        let of_step = |step| options.of(step).filter_map(clusters_in).last().map(str::to_owned).or(by_default.clone());
        let tag = fingerprint::of(&work_root.to_string_lossy())[..8].to_owned();
        Self { tag, clusters: Step::ALL.into_iter().map(of_step).collect() }
    }

    pub(super) fn job_name(&self, step: Step) -> String {
        format!("polysense-{step}-{}", self.tag)
    }

    /// The jobs that are waiting or running.
    pub(super) fn active(&self) -> Result<Vec<Job>> {
        self.list(&[])
    }

    /// The jobs of which a task has failed in the last minutes.
    pub(super) fn failed(&self) -> Result<Vec<Job>> {
        self.list(&[FAILED_STATES])
    }

    fn list(&self, more: &[&str]) -> Result<Vec<Job>> {
        let names = Step::ALL.map(|step| self.job_name(step));
        let mut jobs = Vec::new();
        for clusters in &self.clusters {
            // Without `--all`, jobs in hidden partitions are left out.
            let mut squeue = unfiltered("squeue", clusters.as_deref());
            squeue.args(["--noheader", "--all", "--format=%j %F", "--name", &names.join(",")]).args(more);
            let mut cluster = clusters.clone();
            for (name, id) in output_of(&mut squeue)?.lines().filter_map(|line| line.trim().split_once(' ')) {
                if name == "CLUSTER:" {
                    cluster = Some(id.to_owned());
                } else if let Some(at) = names.iter().position(|known| known == name) {
                    jobs.push(Job { step: Step::ALL[at], id: id.to_owned(), cluster: cluster.clone() });
                }
            }
        }
        Ok(jobs)
    }

    pub(super) fn cancel(&self, jobs: &[Job]) -> Result<()> {
        for together in jobs.chunk_by(|left, right| left.cluster == right.cluster) {
            let mut scancel = unfiltered("scancel", together[0].cluster.as_deref());
            output_of(scancel.arg("--quiet").args(together.iter().map(|job| &job.id)))?;
        }
        Ok(())
    }
}

/// The value of `--clusters`, of an abbreviation of it, or of `-M`.
fn clusters_in(option: &str) -> Option<&str> {
    let long = option.split_once('=').filter(|(name, _)| ["--clusters", "--cluster"].contains(name));
    long.map(|(_, names)| names).or_else(|| option.strip_prefix("-M")).map(str::trim)
}

/// A command without the user's standing filters, such as `SQUEUE_PARTITION`.
fn unfiltered(program: &str, clusters: Option<&str>) -> Command {
    let mut command = Command::new(program);
    let prefix = format!("{}_", program.to_uppercase());
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
        command.env_remove(name);
    }
    command.args(clusters.map(|names| format!("--clusters={names}")));
    command
}

pub(super) fn output_of(command: &mut Command) -> Result<String> {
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
