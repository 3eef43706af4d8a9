//! Append-only files of checksummed frames, which keep all that was whole when a build stopped.
//!
//! A frame is its length (4 bytes), its checksum (8 bytes) and its payload. An empty frame closes the file.
//! The checksum is seeded with the frame's offset, so neither zeros nor moved blocks pass as a frame.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::damaged;
use crate::files::{folder_of, lock};
use crate::{Error, Result};

const HEADER_BYTES: u64 = 12;

/// Reads a journal's frames, up to its end or its first damaged frame.
pub(crate) struct JournalReader {
    file: BufReader<File>,
    path: PathBuf,
    length: u64,
    offset: u64,
    closed: bool,
}

impl JournalReader {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::of(File::open(path).map_err(Error::io("read", path))?, path)
    }

    fn of(file: File, path: &Path) -> Result<Self> {
        let length = file.metadata().map_err(Error::io("read", path))?.len();
        Ok(Self { file: BufReader::new(file), path: path.to_owned(), length, offset: 0, closed: false })
    }

    /// Where the next frame starts.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// The next frame, or `None` where nothing whole follows.
    pub(crate) fn next_whole(&mut self) -> Result<Option<Vec<u8>>> {
        let failed = Error::io("read", &self.path);
        if self.closed || self.offset + HEADER_BYTES > self.length {
            return Ok(None);
        }
        let mut size = [0; 4];
        let mut checksum = [0; 8];
        self.file.read_exact(&mut size).and_then(|()| self.file.read_exact(&mut checksum)).map_err(failed)?;
        let end = self.offset + HEADER_BYTES + u64::from(u32::from_le_bytes(size));
        if end > self.length {
            return Ok(None);
        }
        let mut payload = vec![0; u32::from_le_bytes(size) as usize];
        self.file.read_exact(&mut payload).map_err(failed)?;
        if xxh3_64_with_seed(&payload, self.offset) != u64::from_le_bytes(checksum) {
            return Ok(None);
        }
        self.offset = end;
        self.closed = payload.is_empty();
        Ok((!self.closed).then_some(payload))
    }

    /// The next frame of a journal that must be complete.
    pub(crate) fn next_frame(&mut self) -> Result<Option<Vec<u8>>> {
        match self.next_whole()? {
            None if !self.closed => Err(damaged(&self.path)),
            frame => Ok(frame),
        }
    }

    pub(crate) fn next_value<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        self.next_frame()?.map(|frame| decode(&frame, &self.path)).transpose()
    }

    pub(crate) fn seek(&mut self, offset: u64) -> Result<()> {
        self.file.seek(SeekFrom::Start(offset)).map_err(Error::io("read", &self.path))?;
        self.offset = offset;
        self.closed = false;
        Ok(())
    }

    pub(crate) fn frame_at(&mut self, offset: u64) -> Result<Vec<u8>> {
        self.seek(offset)?;
        self.next_whole()?.ok_or_else(|| damaged(&self.path))
    }
}

/// Appends frames. It holds a lock, so two shards never write one journal.
pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    offset: u64,
    frames: u64,
}

impl Journal {
    /// Opens a journal after its last whole frame, showing each to `seen`. Returns `None` if it is complete.
    pub(crate) fn resume(path: &Path, mut seen: impl FnMut(&[u8]) -> Result<()>) -> Result<Option<Self>> {
        let failed = Error::io("write", path);
        fs::create_dir_all(folder_of(path)).map_err(failed)?;
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        lock::wait_for(&file).map_err(failed)?;
        let mut reader = JournalReader::of(file, path)?;
        let mut frames = 0;
        while let Some(frame) = reader.next_whole()? {
            seen(&frame)?;
            frames += 1;
        }
        if reader.closed {
            return Ok(None);
        }
        let offset = reader.offset;
        let mut file = reader.file.into_inner();
        file.set_len(offset).and_then(|()| file.seek(SeekFrom::End(0))).map_err(failed)?;
        Ok(Some(Self { file, path: path.to_owned(), offset, frames }))
    }

    /// Starts a journal under a name that is not taken.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let failed = Error::io("write", path);
        let file = fs::create_dir_all(folder_of(path)).and_then(|()| File::create_new(path)).map_err(failed)?;
        Ok(Self { file, path: path.to_owned(), offset: 0, frames: 0 })
    }

    /// How many frames it holds.
    pub(crate) fn frames(&self) -> u64 {
        self.frames
    }

    pub(crate) fn append(&mut self, payload: &[u8]) -> Result<()> {
        let failed = Error::io("write", &self.path);
        let size = u32::try_from(payload.len()).map_err(|error| failed(io::Error::other(error)))?;
        let checksum = xxh3_64_with_seed(payload, self.offset);
        self.file.write_all(&[&size.to_le_bytes()[..], &checksum.to_le_bytes(), payload].concat()).map_err(failed)?;
        self.offset += HEADER_BYTES + u64::from(size);
        self.frames += 1;
        Ok(())
    }

    pub(crate) fn append_value(&mut self, value: &impl Serialize) -> Result<()> {
        self.append(&encode(value, &self.path)?)
    }

    pub(crate) fn close(mut self) -> Result<()> {
        self.append(&[])
    }
}

/// `path` is the file that the bytes are for, to be named in an error.
pub(crate) fn encode(value: &impl Serialize, path: &Path) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(|error| Error::io("write", path)(io::Error::other(error)))
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| damaged(path))
}

pub(crate) fn compress(value: &impl Serialize, path: &Path) -> Result<Vec<u8>> {
    zstd::bulk::compress(&encode(value, path)?, 1).map_err(Error::io("write", path))
}

pub(crate) fn decompress<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<T> {
    decode(&decompress_bytes(bytes, path)?, path)
}

pub(crate) fn decompress_bytes(bytes: &[u8], path: &Path) -> Result<Vec<u8>> {
    let size = zstd::zstd_safe::get_frame_content_size(bytes).ok().flatten().ok_or_else(|| damaged(path))?;
    zstd::bulk::decompress(bytes, size as usize).map_err(|_| damaged(path))
}

/// Writes a journal that holds one value.
pub(crate) fn write_value(path: &Path, value: &impl Serialize) -> Result<()> {
    let mut journal = Journal::create(path)?;
    journal.append_value(value)?;
    journal.close()
}

pub(crate) fn read_value<T: DeserializeOwned>(path: &Path) -> Result<T> {
    JournalReader::open(path)?.next_value()?.ok_or_else(|| damaged(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn complete(path: &Path) -> Vec<Vec<u8>> {
        let mut kept = Vec::new();
        let resumed = Journal::resume(path, |frame| {
            kept.push(frame.to_vec());
            Ok(())
        });
        if let Some(mut journal) = resumed.unwrap() {
            (journal.frames()..3).for_each(|number| journal.append(&[number as u8; 5]).unwrap());
            journal.close().unwrap();
        }
        kept
    }

    #[test]
    fn any_cut_or_changed_byte_is_noticed_and_mended() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        complete(&path);
        let whole = fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 0x10;
            for harmed in [&whole[..at], &changed] {
                fs::write(&path, harmed).unwrap();
                assert_eq!(complete(&path).len(), at / 17, "the frames before byte {at} are kept");
                assert_eq!(fs::read(&path).unwrap(), whole);
            }
        }
    }
}
