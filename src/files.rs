//! Where cached files live, and how a file is replaced without ever being half-written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// Starts the name of every file that is still being written.
pub(crate) const UNFINISHED_PREFIX: &str = ".unfinished-";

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

/// A file that takes its name on [`commit`](Self::commit), and vanishes if it is dropped before.
#[derive(Debug)]
pub(crate) struct PendingFile {
    writer: BufWriter<NamedTempFile>,
    path: PathBuf,
}

impl PendingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let failed = Error::io("write", path);
        let folder = folder_of(path);
        fs::create_dir_all(folder).map_err(failed)?;
        // `File::create_new` honours the umask, whereas a plain temporary file is private to its owner.
        let file = tempfile::Builder::new()
            .prefix(UNFINISHED_PREFIX)
            .make_in(folder, |path| File::create_new(path))
            .map_err(failed)?;
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), path: path.to_owned() })
    }

    pub(crate) fn commit(self) -> Result<()> {
        let failed = Error::io("write", &self.path);
        let file = self.writer.into_inner().map_err(|error| failed(error.into_error()))?;
        file.as_file().sync_data().map_err(failed)?;
        file.persist(&self.path).map_err(|error| failed(error.error))?;
        Ok(())
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Replaces `path` with `bytes`, whole or not at all.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = PendingFile::create(path)?;
    file.write_all(bytes).map_err(Error::io("write", path))?;
    file.commit()
}
