//! Replacing a file without its ever being half-written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64;

use super::{RemovedOnInterrupt, folder_of};
use crate::{Error, Result};

/// Starts the name of every file that is still being written.
pub(crate) const UNFINISHED_PREFIX: &str = ".unfinished-";

/// A file that takes its name on [`commit`](Self::commit), and vanishes if it is dropped or interrupted before.
#[derive(Debug)]
pub(crate) struct PendingFile {
    writer: BufWriter<NamedTempFile>,
    path: PathBuf,
    _interrupt: RemovedOnInterrupt,
}

impl PendingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let failed = Error::io("write", path);
        let folder = folder_of(path);
        fs::create_dir_all(folder).map_err(failed)?;
        let name = xxh3_64(path.file_name().unwrap_or_default().as_encoded_bytes()) as u32;
        let prefix = format!("{UNFINISHED_PREFIX}{name:08x}-");
        remove_abandoned(folder, &prefix);
        // `File::create_new` honours the umask, whereas a plain temporary file is private to its owner.
        let make = || tempfile::Builder::new().prefix(&prefix).make_in(folder, |path| File::create_new(path));
        let (file, _interrupt) = RemovedOnInterrupt::make(make, NamedTempFile::path).map_err(failed)?;
        _ = file.as_file().try_lock();
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), path: path.to_owned(), _interrupt })
    }

    pub(crate) fn commit(self) -> Result<()> {
        let failed = Error::io("write", &self.path);
        let file = self.writer.into_inner().map_err(|error| failed(error.into_error()))?;
        file.as_file().sync_data().map_err(failed)?;
        // On Windows the lock would keep readers out.
        _ = cfg!(windows).then(|| file.as_file().unlock());
        file.persist(&self.path).map_err(|error| failed(error.error))?;
        Ok(())
    }
}

/// Removes what a killed process left of the same file. A living writer locks its own before the first byte.
fn remove_abandoned(folder: &Path, prefix: &str) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.metadata().is_ok_and(|found| found.len() > 0)
            && file.try_lock().is_ok()
        {
            _ = fs::remove_file(entry.path());
        }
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

/// Replaces `to` with a copy of `from`, whole or not at all.
pub(crate) fn copy_whole(from: &Path, to: &Path) -> Result<()> {
    let mut copy = PendingFile::create(to)?;
    File::open(from).and_then(|mut file| io::copy(&mut file, &mut copy)).map_err(Error::io("write", to))?;
    copy.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_file_is_removed_and_a_living_one_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let mut living = PendingFile::create(&path).unwrap();
        living.write_all(b"first").and_then(|()| living.flush()).unwrap();
        let abandoned = crate::files::with_suffix(living.writer.get_ref().path(), "x");
        fs::write(&abandoned, "half").unwrap();
        write_whole(&path, b"second").unwrap();
        assert!(!abandoned.exists());
        living.commit().unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"first");
    }
}
