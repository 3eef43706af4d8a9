//! The work directory: its lock, and the checked files that let a build carry on where it stopped.
//!
//! Everything under `steps/` is named after a fingerprint of its inputs and settings, so nothing there ever
//! goes stale: it is either used or left alone. Files are checked against their checksums rather than synced,
//! which covers a power cut and later damage alike.

pub(crate) mod fingerprint;
pub(crate) mod journal;
mod key;
mod packing;
mod records;
mod sorter;
mod spill;
mod spool;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use crate::files::{self, write_whole};
use crate::{Error, ErrorKind, Progress, Result};
pub(crate) use key::{Key, KeyParts};
pub(crate) use packing::Packed;
pub(crate) use records::{LinkedMention, LinkedPage, LinkedSentence, SampledMention, SampledSense};
pub(crate) use sorter::{Merge, Min, OrderedLookup, Sorter, Table};
pub(crate) use spool::Spool;

pub(crate) const LOCK: &str = "polysense.lock";
const SHARD_LOCK: &str = "shards.lock";
pub(crate) const STEPS: &str = "steps";
pub(crate) const READINGS: &str = "readings";
pub(crate) const PLAN: &str = "plan.json";
pub(crate) const SHARDS: &str = "shards";
pub(crate) const LAST_BUILD: &str = "last-build.json";
pub(crate) const DOWNLOADS: &str = "downloads.json";
const OWNERS: &str = "owners.json";
const SCRATCH: &str = "scratch";
const MANIFEST: &str = "manifest.json";

/// Everything that Polysense makes in a work directory. Whatever else lies there is never touched.
pub(crate) const ENTRIES: [&str; 10] =
    [STEPS, READINGS, PLAN, SHARDS, LAST_BUILD, DOWNLOADS, OWNERS, SCRATCH, SHARD_LOCK, LOCK];

/// Who opens a work directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A build that does the work itself, and so excludes everyone else.
    Build,
    /// A build that hands the work to shards, and so excludes only other builds.
    Coordinator,
    /// One of any number of shards.
    Shard,
}

/// A locked work directory. The system drops the locks when the process ends, however it ends.
#[derive(Debug)]
pub(crate) struct WorkDir {
    root: PathBuf,
    scratch: TempDir,
    progress: Progress,
    /// The steps that this process has asked for.
    used: Mutex<BTreeSet<String>>,
    _locks: Vec<File>,
}

impl WorkDir {
    pub(crate) fn open(root: &Path, role: Role, progress: &Progress) -> Result<Self> {
        let root = std::path::absolute(root).map_err(Error::io("open", root))?;
        let failed = Error::io("write in", &root);
        if !root.join(LOCK).exists()
            && let Some(taken) = ENTRIES.iter().find(|&&name| name != READINGS && root.join(name).exists())
        {
            let problem = format!("it is not a work directory, and a build would overwrite its `{taken}`");
            return Err(Error::input(&root, problem, "give --work-dir a new folder"));
        }
        fs::create_dir_all(&root).map_err(failed)?;
        let mut locks = Vec::new();
        if role != Role::Shard {
            locks.push(lock(&root, LOCK, File::try_lock)?);
        }
        match role {
            Role::Build => {
                locks.push(lock(&root, SHARD_LOCK, File::try_lock)?);
                remove(&root.join(SCRATCH))?;
            }
            Role::Shard => locks.push(lock(&root, SHARD_LOCK, File::try_lock_shared)?),
            Role::Coordinator => {}
        }
        fs::create_dir_all(root.join(STEPS)).and_then(|()| fs::create_dir_all(root.join(SCRATCH))).map_err(failed)?;
        let scratch = TempDir::new_in(root.join(SCRATCH)).map_err(failed)?;
        Ok(Self { root, scratch, progress: progress.clone(), used: Mutex::default(), _locks: locks })
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    /// A folder for this process's spills.
    pub(crate) fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    pub(crate) fn step_path(&self, name: &str) -> PathBuf {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        self.root.join(STEPS).join(name)
    }

    /// Notes which steps the build used, so that `polysense cache` can tell the others apart.
    pub(crate) fn record_used_steps(&self) -> Result<()> {
        write_json(&self.root.join(LAST_BUILD), &*self.used.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn record_owner(&self, kb: &Path) -> Result<()> {
        let all = owners(&self.root).into_iter().chain([kb.to_owned()]);
        let all: BTreeSet<String> = all.map(|path| path.to_string_lossy().into_owned()).collect();
        write_json(&self.root.join(OWNERS), &all)
    }

    /// What a finished and undamaged step returned.
    pub(crate) fn finished<T: Serialize + DeserializeOwned>(&self, name: &str) -> Option<T> {
        checked_result(&self.step_path(name))
    }

    /// Returns what `make` returned when it filled the step's folder, calling it only if that folder is
    /// missing, unfinished or damaged.
    pub(crate) fn step<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        make: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        let folder = self.step_path(name);
        if let Some(result) = self.finished(name) {
            return Ok(result);
        }
        if folder.join(MANIFEST).exists() {
            self.progress.note(format_args!("{} is damaged, and is made again", folder.display()));
        }
        remove(&folder)?;
        let failed = Error::io("write in", &folder);
        fs::create_dir_all(&folder).map_err(failed)?;
        let result = make(&folder)?;
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(&folder).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            files.insert(entry.file_name().to_string_lossy().into_owned(), fingerprint::of_file(&entry.path())?);
        }
        let checksum = fingerprint::of(&(&files, &result));
        write_json(&folder.join(MANIFEST), &Manifest { files, result: &result, checksum })?;
        Ok(result)
    }

    /// Keeps two shard commands from making the same step at once.
    pub(crate) fn lock_single_step(&self) -> Result<File> {
        let folder = self.root.join(SHARDS);
        fs::create_dir_all(&folder).map_err(Error::io("write in", &folder))?;
        lock(&folder, "step.lock", File::try_lock)
    }

    /// Whether anything here is worth resuming from. A build that fails before that leaves no folder behind.
    pub(crate) fn holds_work(&self) -> bool {
        const NEGLIGIBLE_BYTES: u64 = 8 << 10;
        [READINGS, DOWNLOADS].iter().any(|name| self.root.join(name).exists())
            || size_of(&self.root.join(STEPS)) > NEGLIGIBLE_BYTES
    }

    /// Removes all that Polysense made here, and the folder too if that leaves it empty.
    pub(crate) fn clear(self) -> Result<()> {
        let root = self.root.clone();
        ENTRIES.iter().try_for_each(|name| remove(&root.join(name)))?;
        // Windows and NFS keep a removed file in its folder until it is closed.
        drop(self);
        _ = fs::remove_dir(root);
        Ok(())
    }
}

#[derive(Serialize, serde::Deserialize)]
struct Manifest<T> {
    files: BTreeMap<String, String>,
    result: T,
    checksum: String,
}

fn checked_result<T: Serialize + DeserializeOwned>(folder: &Path) -> Option<T> {
    let Manifest { files, result, checksum } = read_json(&folder.join(MANIFEST))?;
    let is_whole = |(name, expected): (&String, &String)| {
        fingerprint::of_file(&folder.join(name)).is_ok_and(|found| found == *expected)
    };
    (checksum == fingerprint::of(&(&files, &result)) && files.iter().all(is_whole)).then_some(result)
}

fn lock(root: &Path, name: &str, take: impl Fn(&File) -> Result<(), TryLockError>) -> Result<File> {
    let path = root.join(name);
    let failed = Error::io("lock", &path);
    let file = File::options().read(true).write(true).create(true).truncate(false).open(&path).map_err(failed)?;
    if files::lock::is_granted(take(&file)).map_err(failed)? {
        return Ok(file);
    }
    let remedy = "wait for it to end, or give this one its own --work-dir";
    Err(Error::input(root, "another build is using this work directory", remedy))
}

/// The knowledge bases that were built in a work directory, whether or not they still exist.
pub(crate) fn owners(root: &Path) -> BTreeSet<PathBuf> {
    // The first release kept no list, but the usual name tells.
    let by_name = root.extension().is_some_and(|ending| ending == "work").then(|| root.with_extension(""));
    read_json(&root.join(OWNERS)).unwrap_or_else(|| by_name.into_iter().collect())
}

/// The bytes of a file, or of all files under a folder. What cannot be read counts as nothing.
pub(crate) fn size_of(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(folder) if folder.is_dir() => {
            fs::read_dir(path).into_iter().flatten().flatten().map(|entry| size_of(&entry.path())).sum()
        }
        file => file.map_or(0, |file| file.len()),
    }
}

/// Removes a file or folder that need not exist.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) } {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::io("remove", path)(error)),
        _ => Ok(()),
    }
}

/// `None` where the file is missing or damaged.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

pub(crate) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_whole(path, &serde_json::to_vec_pretty(value).map_err(|error| Error::io("write", path)(error.into()))?)
}

pub(crate) fn damaged(path: &Path) -> Error {
    Error::input(path, "this work file is damaged or unfinished", "run the same build again, which redoes it")
        .of_kind(ErrorKind::Damaged)
}

/// `kb.sqlite` gives `kb.sqlite.work`.
pub(crate) fn default_work_dir(kb: &Path) -> PathBuf {
    files::with_suffix(kb, ".work")
}
