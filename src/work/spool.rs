//! A nameless scratch file that is written in order and read anywhere.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// It is read by system calls: a memory map would count against the build's memory.
pub(crate) struct Spool {
    file: BufWriter<File>,
    length: u64,
    folder: PathBuf,
}

impl Spool {
    pub(crate) fn create(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(Error::io("write in", folder))?;
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), length: 0, folder: folder.to_owned() })
    }

    /// Returns where the bytes start. Nothing may be appended after the first read.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        self.file.write_all(bytes).map_err(Error::io("write in", &self.folder))?;
        self.length += bytes.len() as u64;
        Ok(self.length - bytes.len() as u64)
    }

    pub(crate) fn read(&mut self, start: u64, bytes: &mut [u8]) -> Result<()> {
        self.file.flush().map_err(Error::io("write in", &self.folder))?;
        read_at(self.file.get_ref(), start, bytes).map_err(Error::io("read in", &self.folder))
    }
}

#[cfg(unix)]
fn read_at(file: &File, start: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, start)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, start: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    use std::io::{Read, Seek, SeekFrom};
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(bytes)
}
