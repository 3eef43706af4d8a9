//! Measures and clears what builds leave on disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::work::{self, Role, WorkDir};
use crate::{Error, KnowledgeBase, Progress, Result, files};

/// A kind of file that can be made again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stored {
    /// Downloaded dumps
    Dumps,
    /// Models prepared for int8. The Hugging Face cache, which other programs share, is left alone
    Models,
    /// The whole work directory, with its cached inference
    Work,
    /// The work files that the last build did not use
    Stale,
}

pub(crate) struct Usage {
    pub(crate) folder: PathBuf,
    pub(crate) bytes: u64,
    paths: Vec<PathBuf>,
}

impl Stored {
    pub(crate) const ALL: [Self; 4] = [Self::Dumps, Self::Models, Self::Work, Self::Stale];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Dumps => "dumps",
            Self::Models => "models",
            Self::Work => "work",
            Self::Stale => "stale",
        }
    }

    pub(crate) fn usage(self, work_root: &Path) -> Result<Usage> {
        let (folder, paths) = match self {
            Self::Dumps | Self::Models => {
                let folder = files::cache_dir()?.join(self.name());
                (folder.clone(), vec![folder])
            }
            _ if !is_work_dir(work_root) => (work_root.to_owned(), Vec::new()),
            Self::Work => (work_root.to_owned(), work::ENTRIES.map(|name| work_root.join(name)).into()),
            Self::Stale => (work_root.join(work::STEPS), stale_steps(work_root)),
        };
        Ok(Usage { folder, bytes: paths.iter().map(|path| work::size_of(path)).sum(), paths })
    }

    /// Returns what was removed. A work directory that is in use is refused.
    pub(crate) fn clear(self, work_root: &Path, progress: &Progress) -> Result<Usage> {
        let needs_lock = matches!(self, Self::Work | Self::Stale) && is_work_dir(work_root);
        let locked = needs_lock.then(|| WorkDir::open(work_root, Role::Build, progress)).transpose()?;
        let usage = self.usage(work_root)?;
        match locked {
            Some(work) if self == Self::Work => work.clear()?,
            _ => usage.paths.iter().try_for_each(|path| work::remove(path))?,
        }
        Ok(usage)
    }
}

fn is_work_dir(folder: &Path) -> bool {
    folder.join(work::LOCK).exists()
}

/// The work directory that belongs to a knowledge base. A copy records the original's, which is not its own.
pub(crate) fn work_dir_of(kb: &Path, progress: &Progress) -> Result<PathBuf> {
    let beside = work::default_work_dir(kb);
    if beside.exists() || !kb.exists() {
        return Ok(beside);
    }
    let Some(recorded) = KnowledgeBase::open(kb)?.meta::<PathBuf>("work_dir")? else { return Ok(beside) };
    let is_another = |owner: &PathBuf| owner.is_file() && files::followed(owner) != files::followed(kb);
    let Some(owner) = work::owners(&recorded).into_iter().find(is_another) else { return Ok(recorded) };
    let [recorded, owner] = [&recorded, &owner].map(|path| path.display());
    progress
        .note(format_args!("Leaving out {recorded}, which belongs to {owner}; name it with --work-dir to include it"));
    Ok(beside)
}

pub(crate) fn check_work_dir(folder: PathBuf) -> Result<PathBuf> {
    if is_work_dir(&folder) {
        return Ok(folder);
    }
    Err(Error::input(folder, "it is not a work directory", "name one that `polysense build` made"))
}

/// Steps made since the last finished build belong to one that may be resumed, and are kept.
fn stale_steps(work_root: &Path) -> Vec<PathBuf> {
    let record = work_root.join(work::LAST_BUILD);
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let Some(used) = work::read_json::<BTreeSet<PathBuf>>(&record) else { return Vec::new() };
    let steps = work_root.join(work::STEPS).read_dir().into_iter().flatten().flatten();
    let unused = steps.filter(|step| !used.contains(Path::new(&step.file_name()))).map(|step| step.path());
    unused.filter(|step| modified(step) <= modified(&record)).collect()
}
