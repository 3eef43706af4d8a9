//! A sorter's runs, all in one nameless file. A file for each would pass the 256 that macOS lets a process open.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The file lies beside the build, as the system's temporary folder is often small or held in memory.
pub(super) struct Spill {
    folder: PathBuf,
    file: OnceCell<Arc<Mutex<File>>>,
}

impl Spill {
    pub(super) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), file: OnceCell::new() }
    }
}

impl grenad::ChunkCreator for Spill {
    type Chunk = Run;
    type Error = io::Error;

    fn create(&self) -> io::Result<Run> {
        let file = match self.file.get() {
            Some(file) => file,
            None => {
                let file = tempfile::tempfile_in(&self.folder)?;
                self.file.get_or_init(|| Arc::new(Mutex::new(file)))
            }
        };
        let start = locked(file).seek(SeekFrom::End(0))?;
        Ok(Run { file: Arc::clone(file), start, length: 0, position: 0 })
    }
}

/// A stretch of the file. A sorter finishes each run before it begins the next, so only the last one grows.
pub(super) struct Run {
    file: Arc<Mutex<File>>,
    start: u64,
    length: u64,
    position: u64,
}

fn locked(file: &Mutex<File>) -> MutexGuard<'_, File> {
    file.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    fn at_position(&mut self, transfer: impl FnOnce(&mut File) -> io::Result<usize>) -> io::Result<usize> {
        let mut file = locked(&self.file);
        file.seek(SeekFrom::Start(self.start + self.position))?;
        let count = transfer(&mut file)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Write for Run {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.at_position(|file| file.write(bytes))?;
        self.length = self.length.max(self.position);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Run {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.length.saturating_sub(self.position);
        self.at_position(|file| file.take(left).read(buffer))
    }
}

impl Seek for Run {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use grenad::ChunkCreator;

    use super::*;

    #[test]
    fn hundreds_of_runs_share_one_open_file_and_keep_apart() {
        let folder = tempfile::tempdir().unwrap();
        let spill = Spill::new(folder.path());
        let written = |number: usize| {
            let mut run = spill.create().unwrap();
            write!(run, "run {number}").unwrap();
            run
        };
        let mut runs: Vec<Run> = (0..300).map(written).collect();
        assert_eq!(Arc::strong_count(&runs[0].file), 301);
        for (number, run) in runs.iter_mut().enumerate() {
            run.seek(SeekFrom::End(-(number.to_string().len() as i64))).unwrap();
            assert_eq!(io::read_to_string(run).unwrap(), number.to_string());
        }
    }
}
