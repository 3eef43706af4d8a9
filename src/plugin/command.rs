//! Stages that run as commands, one request and one answer at a time for each process.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use polysense_sdk::{
    Describer, Description, Descriptor, Extraction, Extractor, Inferrer, Page, Passage, Reading, Setup, Space,
    StageResult, Wanted,
};
use serde::de::DeserializeOwned;

use super::process::Process;
use super::wire::{self, Greeting, Ready, Request, Results};
use crate::Progress;
use crate::config::{Kind, Section};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);

/// How to start one more process.
struct Launcher {
    words: Vec<String>,
    folder: PathBuf,
    timeout: Duration,
    progress: Progress,
}

impl Launcher {
    fn launch(&self) -> StageResult<(Process, Greeting)> {
        let (program, arguments) = self.words.split_first().ok_or("the command is empty")?;
        // As in a shell, a bare name is looked up in PATH and any other is a path.
        let is_path = Path::new(program).components().count() > 1;
        let mut command = Command::new(if is_path { self.folder.join(program) } else { program.into() });
        command.args(arguments).current_dir(&self.folder);
        command.env("PYTHONUNBUFFERED", "1").env("PYTHONIOENCODING", "utf-8");
        let mut process = Process::spawn(command, &self.progress)
            .map_err(|error| format!("`{program}` cannot be started: {error}; check the command"))?;
        let greeting: Greeting = wire::parse(&process.receive(self.timeout)?)?;
        if greeting.protocol != wire::PROTOCOL {
            return Err(format!("it speaks protocol {}, and this release {}", greeting.protocol, wire::PROTOCOL).into());
        }
        Ok((process, greeting))
    }

    fn ask<T: DeserializeOwned>(&self, process: &mut Process, request: &Request) -> StageResult<T> {
        process.send(serde_json::to_vec(request)?);
        wire::parse(&process.receive(self.timeout)?)
    }
}

/// A command whose first process has named its stages.
pub(crate) struct Greeted {
    launcher: Launcher,
    process: Process,
    stages: Vec<String>,
    workers: usize,
}

impl Greeted {
    pub(super) fn new(words: &[String], section: &Section, folder: &Path, progress: &Progress) -> StageResult<Self> {
        let timeout = section.timeout.unwrap_or(DEFAULT_TIMEOUT);
        let launcher =
            Launcher { words: words.to_vec(), folder: folder.to_owned(), timeout, progress: progress.clone() };
        let (process, Greeting { stages, .. }) = launcher.launch()?;
        Ok(Self { launcher, process, stages, workers: section.workers.unwrap_or(1) })
    }

    pub(super) fn offers(&self, kind: Kind) -> bool {
        self.stages.iter().any(|stage| stage == kind.name())
    }

    pub(super) fn start(self, kind: Kind, setup: Setup) -> StageResult<Pool> {
        let Self { launcher, mut process, workers, .. } = self;
        let space = match launcher.ask(&mut process, &Request::Setup(&setup))? {
            Ready { space: None } if kind == Kind::Infer => return Err("its answer to `setup` has no `space`".into()),
            Ready { space } => space.unwrap_or_else(|| Space::new("", 0)),
        };
        let (release, idle) = bounded(workers);
        for worker in [Some(process)].into_iter().chain((1..workers).map(|_| None)) {
            _ = release.send(worker);
        }
        Ok(Pool { launcher, setup, space, release, idle })
    }
}

/// A command's processes. `None` stands for one that is started when its turn comes.
pub(super) struct Pool {
    launcher: Launcher,
    setup: Setup,
    space: Space,
    release: Sender<Option<Process>>,
    idle: Receiver<Option<Process>>,
}

impl Pool {
    fn call<T: DeserializeOwned>(&self, request: &Request) -> StageResult<Vec<T>> {
        let answered = self.idle.recv()?.map_or_else(|| self.another(), Ok).and_then(|mut process| {
            let Results { results } = self.launcher.ask(&mut process, request)?;
            Ok((process, results))
        });
        // A process that failed may be out of step, so a fresh one takes the next call.
        let (process, results) = match answered {
            Ok((process, results)) => (Some(process), Ok(results)),
            Err(error) => (None, Err(error)),
        };
        _ = self.release.send(process);
        results
    }

    fn another(&self) -> StageResult<Process> {
        let (mut process, _) = self.launcher.launch()?;
        let Ready { space } = self.launcher.ask(&mut process, &Request::Setup(&self.setup))?;
        if space.is_some_and(|space| space != self.space) {
            return Err("two of its processes gave different spaces".into());
        }
        Ok(process)
    }
}

impl Extractor for Pool {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        let results: Vec<wire::Extraction> = self.call(&Request::Extract { items: pages })?;
        wire::check_count("results", results.len(), "pages", pages.len())?;
        let in_bytes = |(result, page): (wire::Extraction, &Page)| {
            result.in_bytes().map_err(|fault| format!("in page \"{}\", {fault}", page.title).into())
        };
        results.into_iter().zip(pages).map(in_bytes).collect()
    }
}

impl Inferrer for Pool {
    fn space(&self) -> Space {
        self.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let items = passages.iter().map(wire::Passage::from).collect();
        let results: Vec<Vec<wire::Reading>> = self.call(&Request::Infer { items, wanted })?;
        Ok(results.into_iter().map(|readings| readings.into_iter().map(Reading::from).collect()).collect())
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        self.call(&Request::Tokens { items: ids })
    }
}

impl Describer for Pool {
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
        self.call(&Request::Describe { items: senses })
    }
}
