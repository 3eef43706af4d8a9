//! Fetching dumps from Wikimedia or a mirror into the cache, and single files from anywhere.
//!
//! Fetching only yields paths. From there on, fetched files are read as local ones are.

mod checksum;
mod http;
mod runs;
mod status;
mod transfer;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use indicatif::HumanBytes;

use crate::{Error, Progress, Result, files, input};
use http::Client;
use runs::{Pin, Run, Wiki};
use status::Role;
use transfer::Transfer;
pub(crate) use transfer::{Reply, fetch_file};

const WIKIMEDIA: &str = "https://dumps.wikimedia.org";
/// Wikimedia allows three, and has allowed two.
const CONNECTIONS: usize = 2;

/// Which dumps are wanted, as the user typed it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) langs: Vec<String>,
    pub(crate) mirror: Option<String>,
    pub(crate) date: Option<String>,
    /// The file that keeps a build to its runs until it is published, whatever the server finishes meanwhile.
    pub(crate) pins: PathBuf,
}

/// One run for each language, none of which has been fetched yet.
#[derive(Debug)]
pub(crate) struct Plan {
    runs: Vec<Run>,
    request: Request,
}

/// Files in the cache. Each wiki's site rules lie beside its dumps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fetched {
    pub(crate) dumps: Vec<PathBuf>,
    pub(crate) wikidata: Vec<PathBuf>,
}

/// Chooses the runs, and says which they are and how large.
pub(crate) fn plan(request: &Request, progress: &Progress) -> Result<Plan> {
    let mirror = mirror(request.mirror.as_deref().unwrap_or(WIKIMEDIA))?;
    let date = request.date.as_deref().map(runs::date).transpose()?.flatten();
    let langs = request.langs.iter().map(|lang| input::language(lang)).collect::<Result<Vec<_>>>()?;
    let client = Client::new(None, progress)?;
    let pins = std::fs::read(&request.pins).ok().and_then(|json| serde_json::from_slice(&json).ok());
    let mut pins: BTreeMap<String, Pin> = pins.unwrap_or_default();
    let mut runs: Vec<Run> = Vec::new();
    for lang in langs {
        if runs.iter().any(|run| run.lang == lang) {
            continue;
        }
        let wiki = Wiki::new(lang, &mirror)?;
        let is_meant = |pin: &Pin| pin.asked == request.date || date.as_ref() == Some(&pin.date);
        let pinned = pins.remove(&wiki.lang).filter(is_meant).and_then(|pin| wiki.pinned(pin));
        if pinned.is_some() {
            progress.note(format_args!(
                "{}: keeping to the files that the unfinished build chose; for newer ones, give --date latest or delete {}",
                wiki.lang,
                request.pins.display()
            ));
        }
        let run = pinned.map_or_else(|| wiki.choose(date.as_deref(), &client), Ok)?;
        let size = HumanBytes(total(run.files.iter().filter_map(|(_, file)| file.size)));
        progress.note(format_args!("{}: the run of {}, {size}", run.lang, run.date));
        for role in Role::EXTRAS.into_iter().filter(|&role| !run.has(role)) {
            progress.note(format_args!("{}: the run has {}", run.lang, role.absence()));
        }
        runs.push(run);
    }
    Ok(Plan { runs, request: request.clone() })
}

fn mirror(typed: &str) -> Result<String> {
    let typed = typed.trim();
    let address = reqwest::Url::parse(typed).ok().filter(|address| matches!(address.scheme(), "http" | "https"));
    address.map(|address| address.as_str().trim_end_matches('/').to_owned()).ok_or_else(|| {
        let remedy = "give --mirror an address that starts with https:// or http://, or read local files with --dump";
        Error::usage(format!("{typed:?} is not a mirror's address"), remedy)
    })
}

/// Sizes come from a server, and may be anything.
fn total(sizes: impl Iterator<Item = u64>) -> u64 {
    sizes.fold(0, u64::saturating_add)
}

impl Plan {
    fn files(&self) -> impl Iterator<Item = &(Role, Transfer)> + Send {
        self.runs.iter().flat_map(|run| &run.files)
    }

    /// The size of all the files.
    pub(crate) fn bytes(&self) -> u64 {
        total(self.files().filter_map(|(_, file)| file.size))
    }

    /// What is not in the cache yet.
    pub(crate) fn missing_bytes(&self) -> u64 {
        total(self.files().map(|(_, file)| file.missing_bytes()))
    }

    pub(crate) fn check_space(&self) -> Result<()> {
        let folder = dumps_folder()?;
        let needed = self.missing_bytes();
        let Some(free) = files::free_space(&folder).filter(|&free| free < needed) else { return Ok(()) };
        let [needed, free] = [needed, free].map(HumanBytes);
        let problem =
            format!("the download needs {needed} of disk space, but {} has only {free} free", folder.display());
        Err(Error::usage(problem, "free some space, or set POLYSENSE_CACHE to a folder on a larger disk"))
    }

    /// Pins the runs, and fetches what is missing.
    pub(crate) fn fetch(&self, progress: &Progress) -> Result<Fetched> {
        let missing = self.missing_bytes();
        if missing > 0 {
            progress.note(format_args!("downloading {} to {}", HumanBytes(missing), dumps_folder()?.display()));
        }
        let pins: BTreeMap<_, _> =
            self.runs.iter().map(|run| (&run.lang, run.pin(self.request.date.clone()))).collect();
        files::write_whole(&self.request.pins, serde_json::json!(pins).to_string().as_bytes())?;
        self.fetch_all(&Client::new(None, progress)?)?;
        self.runs.iter().try_for_each(Run::remember)?;
        let mut fetched = Fetched::default();
        for (role, file) in self.files().filter(|(_, file)| file.is_cached()) {
            match role {
                Role::Articles => fetched.dumps.push(file.path.clone()),
                Role::PageProps | Role::Redirects => fetched.wikidata.push(file.path.clone()),
                Role::SiteRules => {}
            }
        }
        Ok(fetched)
    }

    fn fetch_all(&self, client: &Client) -> Result<()> {
        let queue = Mutex::new(self.files());
        let next = || queue.lock().ok()?.next();
        let fetch = |(role, file): &(Role, Transfer)| match (file.run(client)?, role) {
            (true, _) => Ok(()),
            (false, Role::Articles | Role::PageProps) => Err(not_found(&file.url)),
            (false, Role::Redirects | Role::SiteRules) => {
                client.progress.note(format_args!("{}: the mirror has {}", file.name(), role.absence()));
                Ok(())
            }
        };
        // After a failure the queue is emptied, so that the other connection starts nothing new.
        let work = || std::iter::from_fn(next).try_for_each(fetch).inspect_err(|_| while next().is_some() {});
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..CONNECTIONS).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// Writes the first `bytes` of each language's articles into `folder`. Returns
    /// each such dump, which is probably truncated, with the size of all that language's articles.
    pub(crate) fn fetch_samples(&self, bytes: u64, folder: &Path, progress: &Progress) -> Result<Vec<(PathBuf, u64)>> {
        let client = Client::new(None, progress)?;
        let mut samples = Vec::new();
        for run in &self.runs {
            let articles = || run.files.iter().filter(|(role, _)| *role == Role::Articles).map(|(_, file)| file);
            let Some(first) = articles().next() else { continue };
            let start = if first.is_cached() {
                start_of_file(&first.path, bytes)?
            } else {
                client.start_of(&first.url, Some(bytes))?.ok_or_else(|| not_found(&first.url))?
            };
            let path = folder.join(first.name());
            files::write_whole(&path, &start)?;
            samples.push((path, total(articles().filter_map(|file| file.size)).max(start.len() as u64)));
        }
        Ok(samples)
    }
}

fn not_found(url: &str) -> Error {
    http::failed(url, "the server answers 404 Not Found", "the run lists this file, so try another --date or --mirror")
}

fn start_of_file(path: &Path, bytes: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(bytes).read_to_end(&mut start));
    read.map(|_| start).map_err(Error::io("read", path))
}

fn dumps_folder() -> Result<PathBuf> {
    Ok(files::cache_dir()?.join("dumps"))
}
