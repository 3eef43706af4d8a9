//! Brings one file to disk. It grows under a hidden name, so that any later attempt or run goes on from there, and
//! takes its own name only when it is whole and verified.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use reqwest::StatusCode;
use reqwest::blocking::Response;
use reqwest::header::{CONTENT_RANGE, ETAG, LAST_MODIFIED};

use super::checksum::Checksum;
use super::http::{Client, Failure, failed, root_cause};
use crate::files::{UNFINISHED_PREFIX, folder_of, lock};
use crate::progress::{Task, Unit};
use crate::{Error, Progress, Result};

/// A file that fails its checksum is fetched afresh once, since the fault may lie in what was kept from before.
const WHOLE_FETCHES: u32 = 2;

/// A file on a server, and its place on disk.
#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub(super) url: String,
    pub(super) path: PathBuf,
    pub(super) size: Option<u64>,
    pub(super) checksum: Option<Checksum>,
}

/// What lasts from one attempt to the next.
struct Partial {
    file: File,
    /// The furthest that any attempt has got.
    furthest: u64,
    met_wrong_size: bool,
    task: Option<Task>,
}

impl Partial {
    fn empty(&mut self) -> io::Result<()> {
        self.file.set_len(0).and_then(|()| self.file.rewind())
    }
}

impl Transfer {
    pub(super) fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn beside(&self, prefix: &str) -> PathBuf {
        self.path.with_file_name(format!("{prefix}{}", self.name()))
    }

    fn partial_path(&self) -> PathBuf {
        self.beside(UNFINISHED_PREFIX)
    }

    /// Holds what the server said about the file when the partial one was begun.
    fn version_path(&self) -> PathBuf {
        self.beside(&format!("{UNFINISHED_PREFIX}version-"))
    }

    /// The bytes still to fetch, as far as the size is known.
    pub(super) fn missing_bytes(&self) -> u64 {
        let kept = self.partial_path().metadata().map_or(0, |partial| partial.len());
        if self.is_cached() { 0 } else { self.size.unwrap_or(0).saturating_sub(kept) }
    }

    /// Whether any of the file is on disk.
    pub(super) fn is_begun(&self) -> bool {
        self.path.exists() || self.partial_path().exists()
    }

    /// Whether the file is there and right. It is read again only if it has changed since it was last verified.
    pub(super) fn is_cached(&self) -> bool {
        if !self.path.metadata().is_ok_and(|found| found.is_file() && self.size.is_none_or(|size| size == found.len()))
        {
            return false;
        }
        let Some(checksum) = &self.checksum else { return true };
        if fs::read_to_string(self.beside(".verified-")).is_ok_and(|stamp| Some(stamp) == self.stamp()) {
            return true;
        }
        let matches = File::open(&self.path).and_then(|file| checksum.matches(&file)).unwrap_or(false);
        if matches {
            self.mark_verified();
        }
        matches
    }

    fn stamp(&self) -> Option<String> {
        let modified = self.path.metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(format!("{} {}\n", self.checksum.as_ref()?.hex(), modified.as_nanos()))
    }

    /// A stamp only saves time, so a failure to write one is no error.
    fn mark_verified(&self) {
        _ = self.stamp().map(|stamp| fs::write(self.beside(".verified-"), stamp));
    }

    /// Fetches the file unless it is cached. Returns whether the server has it.
    pub(super) fn run(&self, client: &Client) -> Result<bool> {
        if self.is_cached() {
            return Ok(true);
        }
        let partial_path = self.partial_path();
        let unwritable = Error::io("write", &partial_path);
        let mut partial = Partial { file: self.lock_partial(client)?, furthest: 0, met_wrong_size: false, task: None };
        let outcome = if self.is_cached() { Ok(true) } else { self.fetch_and_publish(client, &mut partial) };
        if partial.file.metadata().map_err(unwritable)?.len() == 0 || outcome.as_ref().is_ok_and(|&is_there| is_there) {
            _ = fs::remove_file(&partial_path);
            _ = fs::remove_file(self.version_path());
        }
        outcome
    }

    /// Waits for any other process that is fetching the same file.
    fn lock_partial(&self, client: &Client) -> Result<File> {
        let path = self.partial_path();
        let unwritable = Error::io("write", &path);
        fs::create_dir_all(folder_of(&path)).map_err(unwritable)?;
        loop {
            // Windows cannot shorten a file that is open for appending.
            let file = File::options().create(true).read(true).write(true).truncate(false).open(&path);
            let file = file.map_err(unwritable)?;
            if lock::is_granted(file.try_lock()).map_err(unwritable)? {
                return Ok(file);
            }
            client.progress.note(format_args!("{}: waiting for another process that is fetching it", self.name()));
            // By then the other process has renamed or removed this file, so it is opened again.
            lock::wait_for(&file).map_err(unwritable)?;
        }
    }

    fn fetch_and_publish(&self, client: &Client, partial: &mut Partial) -> Result<bool> {
        let partial_path = self.partial_path();
        let unwritable = Error::io("write", &partial_path);
        for _ in 0..WHOLE_FETCHES {
            if client.persist(&self.url, || self.attempt(client, partial))?.is_none() {
                return Ok(false);
            }
            if self
                .checksum
                .as_ref()
                .map_or(Ok(true), |checksum| checksum.matches(&partial.file))
                .map_err(unwritable)?
            {
                partial.file.sync_data().map_err(unwritable)?;
                fs::rename(&partial_path, &self.path).map_err(Error::io("write", &self.path))?;
                self.mark_verified();
                if let Some(task) = partial.task.take() {
                    task.finish();
                }
                return Ok(true);
            }
            client.progress.note(format_args!("{}: its checksum is wrong, so it is discarded", self.name()));
            partial.empty().map_err(unwritable)?;
            partial.furthest = 0;
            partial.task = None;
        }
        Err(failed(&self.url, "its checksum is not the published one", "try again later, or try another --mirror"))
    }

    fn attempt(&self, client: &Client, partial: &mut Partial) -> Result<(), Failure> {
        let partial_path = self.partial_path();
        let unwritable = Error::io("write", &partial_path);
        let mut length = partial.file.seek(SeekFrom::End(0)).map_err(unwritable)?;
        if self.size == Some(length) && self.checksum.is_some() {
            return Ok(());
        }
        let mut response = client.get(&self.url, (length > 0).then(|| format!("bytes={length}-")))?;
        if response.status() != StatusCode::OK && !self.continues(&response, length) {
            drop(response);
            response = client.get(&self.url, None)?;
        }
        let total = total_size(&response);
        if let Some((found, listed)) = total.zip(self.size).filter(|(found, listed)| found != listed) {
            let problem = format!("it has {found} bytes, but {listed} are listed beside its checksum");
            // It may be a proxy's passing error page.
            if !std::mem::replace(&mut partial.met_wrong_size, true) {
                return Err(Failure::Passing(problem, None));
            }
            return Err(failed(&self.url, problem, "try again later, or try another --mirror").into());
        }
        if range_start(&response).is_none_or(|start| start == 0) {
            length = 0;
            partial.empty().map_err(unwritable)?;
            fs::write(self.version_path(), version(&response)).map_err(unwritable)?;
        }
        let total = self.size.or(total);
        partial.furthest = partial.furthest.max(length);
        let task = partial.task.get_or_insert_with(|| {
            client.progress.task(self.name(), total.map_or(0, |total| total.saturating_sub(length)), Unit::Bytes)
        });
        let furthest_before = partial.furthest;
        let mut buffer = vec![0; 1 << 16];
        let problem = loop {
            match response.read(&mut buffer) {
                Ok(0) if total.is_none_or(|total| length == total) => return Ok(()),
                Ok(0) => break "the connection closed early".to_owned(),
                Ok(count) if total.is_some_and(|total| length + count as u64 > total) => {
                    partial.empty().map_err(unwritable)?;
                    return Err(failed(&self.url, "it is longer than stated", "try another --mirror").into());
                }
                Ok(count) => {
                    partial.file.write_all(&buffer[..count]).map_err(unwritable)?;
                    length += count as u64;
                    task.advance(length.saturating_sub(partial.furthest))?;
                    partial.furthest = partial.furthest.max(length);
                }
                Err(error) => break root_cause(&error),
            }
        };
        Err(if length > furthest_before { Failure::Interrupted(problem) } else { Failure::Passing(problem, None) })
    }

    /// Whether a partial reply follows on from the `length` bytes that are kept. Where no checksum would show a mix of
    /// two versions, the server must describe the file as it did before.
    fn continues(&self, response: &Response, length: u64) -> bool {
        let is_unchanged = || fs::read_to_string(self.version_path()).is_ok_and(|before| before == version(response));
        range_start(response) == Some(length) && (self.checksum.is_some() || is_unchanged())
    }
}

fn content_range(response: &Response) -> Option<&str> {
    let header = response.headers().get(CONTENT_RANGE).filter(|_| response.status() == StatusCode::PARTIAL_CONTENT)?;
    header.to_str().ok()?.strip_prefix("bytes ")
}

fn range_start(response: &Response) -> Option<u64> {
    content_range(response)?.split_once('-')?.0.parse().ok()
}

fn total_size(response: &Response) -> Option<u64> {
    match content_range(response) {
        Some(range) => range.split_once('/')?.1.parse().ok(),
        None => response.content_length(),
    }
}

fn version(response: &Response) -> String {
    let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    format!("{} {} {}\n", total_size(response).unwrap_or(0), header(ETAG), header(LAST_MODIFIED))
}

/// How a server answered for one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Delivered,
    Missing,
    Unauthorised,
}

/// Fetches `url` to `path`, unless a file is there already. It resumes, retries, and never leaves half a file.
pub(crate) fn fetch_file(url: &str, path: &Path, bearer_token: Option<&str>, progress: &Progress) -> Result<Reply> {
    let transfer = Transfer { url: url.to_owned(), path: path.to_owned(), size: None, checksum: None };
    let client = Client::new(bearer_token, progress)?;
    match transfer.run(&client) {
        Err(_) if client.was_refused.into_inner() => Ok(Reply::Unauthorised),
        ran => Ok(if ran? { Reply::Delivered } else { Reply::Missing }),
    }
}
