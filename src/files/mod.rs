//! Where cached files live, and how files are locked and replaced on every system.

mod interrupt;
pub(crate) mod lock;
mod pending;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::{Error, Result};
pub(crate) use interrupt::{RemovedOnInterrupt, clean_up_on_interrupt};
pub(crate) use pending::{PendingFile, UNFINISHED_PREFIX, copy_whole, write_whole};

/// The folder for downloaded dumps and prepared models: `POLYSENSE_CACHE`, or the user's cache folder.
pub(crate) fn cache_dir() -> Result<PathBuf> {
    std::env::var_os("POLYSENSE_CACHE")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from)
        .or_else(|| dirs::cache_dir().map(|cache| cache.join("polysense")))
        .ok_or_else(|| Error::usage("there is no home folder to keep a cache in", "set POLYSENSE_CACHE to a folder"))
}

/// How the `polysense` command is started again. Under Python, the process's own executable is the interpreter.
#[derive(Clone, Debug)]
pub struct Program {
    /// As the user would type it.
    pub name: String,
    /// As a job on another machine finds it.
    pub path: PathBuf,
}

static PROGRAM: OnceLock<Program> = OnceLock::new();

impl Program {
    pub(crate) fn install(self) {
        PROGRAM.get_or_init(|| self);
    }

    pub(crate) fn current() -> Result<Self> {
        if let Some(program) = PROGRAM.get() {
            return Ok(program.clone());
        }
        // The name that this process was started by also works where it is not installed, as under `cargo run`.
        let name = std::env::args_os().next().and_then(|name| name.into_string().ok()).unwrap_or("polysense".into());
        Ok(Self { name, path: std::env::current_exe().map_err(Error::io("find", Path::new("the polysense program")))? })
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `kb.sqlite` and `.work` give `kb.sqlite.work`.
pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The file that a link names, or else the path itself.
pub(crate) fn followed(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// The free bytes of the disk on which `path` lies or would lie.
pub(crate) fn free_space(path: &Path) -> Option<u64> {
    std::path::absolute(path).ok()?.ancestors().find_map(|folder| fs4::available_space(folder).ok())
}
