//! Opening what users give: any compression, any encoding, and sentence records.
//!
//! Everything is recognised by content, never by a file's name. Only for tables and documents, which spreadsheets and
//! editors save in legacy code pages, is the encoding guessed, and the guess is reported.

mod bzip2;
mod code_page;
mod compression;
mod documents;
mod encoding;
mod entities;
mod language;
mod lines;
mod ordered;
mod record;
mod records;
mod split;
mod table;
mod written;

use std::fs::{self, File};
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Error, Result};
pub(crate) use documents::{Document, DocumentReader, Documents};
pub(crate) use entities::{Entity, EntityRow, read_entities};
pub use language::language;
pub(crate) use language::language_in_name;
pub(crate) use lines::{Items, lines};
pub(crate) use ordered::Ordered;
pub use record::Record;
pub(crate) use records::{Markup, Records};
pub(crate) use table::{Columns, Row, Table};
pub(crate) use written::Written;

/// The most that [`read_text`] holds in memory.
const MAX_TEXT_BYTES: u64 = 64 << 20;
/// The longest line, record or row.
const MAX_RECORD_BYTES: usize = 16 << 20;
const BUFFER_BYTES: usize = 1 << 16;

pub(crate) const SAVE_AS_UTF8: &str = "save the file as UTF-8, or convert it with `iconv -f ITS-ENCODING -t UTF-8`";

/// A file's content as UTF-8, without a byte-order mark.
pub(crate) type Text = Box<dyn BufRead + Send>;

/// An opened file.
pub(crate) struct Opened {
    /// Bytes that claim no other encoding are passed on unchecked, since SQL dumps hold binary values.
    pub(crate) text: Text,
    pub(crate) consumed: Consumed,
}

/// Counts the bytes taken from a file, before decompression.
#[derive(Clone, Debug, Default)]
pub(crate) struct Consumed(Arc<AtomicU64>);

impl Consumed {
    /// The bytes taken since the last call.
    pub(crate) fn take(&self) -> u64 {
        self.0.swap(0, Ordering::Relaxed)
    }
}

struct Counted<R>(R, Consumed);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.0.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether `path` can be read only once: standard input or a pipe.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_standard_input(path) || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// What messages call `path`.
pub(crate) fn name_of(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("standard input") } else { path }
}

/// Opens a file, or standard input for `-`, in any compression and encoding.
pub(crate) fn open(path: &Path) -> Result<Opened> {
    recognise(open_bytes(path)?, path)
}

fn open_bytes(path: &Path) -> Result<Box<dyn Read + Send>> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(Error::io("read", path))?))
}

/// Opens a range of a file's bytes as if it were a whole file.
pub(crate) fn open_range(path: &Path, range: Range<u64>) -> Result<Opened> {
    let mut file = File::open(path).map_err(Error::io("read", path))?;
    file.seek(SeekFrom::Start(range.start)).map_err(Error::io("read", path))?;
    recognise(Box::new(file.take(range.end.saturating_sub(range.start))), path)
}

fn recognise(file: Box<dyn Read + Send>, path: &Path) -> Result<Opened> {
    let consumed = Consumed::default();
    let bytes = compression::decompress(Box::new(Counted(file, consumed.clone())), path)?;
    Ok(Opened { text: encoding::decode(bytes, path)?, consumed })
}

/// Opens a file as [`open`] does. Map its read failures with [`read_error`].
pub(crate) fn open_text(path: &Path) -> Result<Text> {
    Ok(open(path)?.text)
}

/// Reads a small file whole, with every kind of line ending turned into `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    open_text(path)?.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(|error| read_error(path, error))?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        let problem = format!("it is larger than the limit of {} MiB", MAX_TEXT_BYTES >> 20);
        return Err(Error::input(name_of(path), problem, "check that this is the right file"));
    }
    Ok(utf8(&bytes, path, 1)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Checks text that starts on line `first_line` of a file.
pub(crate) fn utf8<'a>(bytes: &'a [u8], path: &Path, first_line: u64) -> Result<&'a str> {
    std::str::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = bytes.split_at(error.valid_up_to());
        let line = first_line + memchr::memchr_iter(b'\n', valid).count() as u64;
        let problem = format!("the text is not UTF-8 (byte 0x{:02X})", rest.first().copied().unwrap_or_default());
        Error::input(name_of(path), problem, SAVE_AS_UTF8).at(format!("line {line}"))
    })
}

/// Text may hold a stray control character, or the escapes of colours. In other data they are frequent.
fn is_binary(bytes: &[u8]) -> bool {
    let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace() && **byte != 0x1B;
    bytes.iter().filter(is_control).count() > 1 + bytes.len() / 50
}

/// `text` in NFC, the form of all of MediaWiki's titles.
pub(crate) fn composed(text: String) -> String {
    if is_nfc(&text) { text } else { text.nfc().collect() }
}

/// Explains a failed read from an opened file: the system's fault, or damaged content.
pub(crate) fn read_error(path: &Path, error: io::Error) -> Error {
    let path = name_of(path);
    if error.raw_os_error().is_some() {
        Error::io("read", path)(error)
    } else if error.kind() == io::ErrorKind::UnexpectedEof {
        Error::input(path, "the compressed data is cut short", "download or copy the file again")
    } else {
        Error::input(path, format!("the data is damaged ({error})"), "download or copy the file again")
    }
}

/// The files directly in `folder`, in order of name, without hidden ones.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = Error::io("read", folder);
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();
        if path.is_file() && !file_name(&path).starts_with('.') {
            files.push(path);
        }
    }
    files.sort_by_cached_key(|path| (with_padded_numbers(&file_name(path)), path.clone()));
    Ok(files)
}

/// Makes part 2 of a dump sort before part 10.
fn with_padded_numbers(name: &str) -> Vec<u8> {
    let runs = name.as_bytes().chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
    let padding = |run: &[u8]| if run.iter().all(u8::is_ascii_digit) { 20_usize.saturating_sub(run.len()) } else { 0 };
    runs.flat_map(|run| std::iter::repeat_n(b'0', padding(run)).chain(run.iter().copied())).collect()
}

/// The last part of `path`, in lower case.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file's name without a compressor's ending.
pub(crate) fn without_compression(name: &str) -> &str {
    [".gz", ".bz2", ".xz", ".zst"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name)
}

/// Reads until `enough` accepts the start of the content or the content ends, and returns that start with a reader
/// that still gives all of it. It asks for no more than it needs, because the other end of a pipe may be waiting.
pub(crate) fn peek<R: Read>(mut reader: R, enough: impl Fn(&[u8]) -> bool) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    let mut buffer = [0; 512];
    while !enough(&start) {
        match reader.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => start.extend_from_slice(&buffer[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok((start.clone(), Cursor::new(start).chain(reader)))
}
