//! Cuts a multistream dump into pieces that can be read apart, on different machines.
//!
//! A stream starts on a byte with ten known bytes, so a boundary is found by reading a little from any offset. That
//! costs less than decoding the index, and works without it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::file::Dump;
use crate::{Error, Result};

/// What follows `BZh` and a digit in a stream that is not empty.
const FIRST_BLOCK: &[u8] = b"1AY&SY";
const SIGNATURE_BYTES: usize = 10;
const READ_BYTES: u64 = 128 << 10;
/// Streams hold 100 pages. A file that has no boundary for this long is read on as one piece.
const MAX_STREAM_BYTES: u64 = 128 << 20;
const MAX_HEADER_BYTES: u64 = 256 << 10;

/// A range of a dump file's bytes that holds whole pages.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Piece {
    start: u64,
    end: u64,
    pub(super) is_last: bool,
}

impl Piece {
    /// Its size in the file, or 0 for a stream.
    pub(crate) fn bytes(&self) -> u64 {
        self.end - self.start
    }

    pub(super) fn range(&self) -> Range<u64> {
        self.start..self.end
    }
}

impl Dump {
    /// The whole dump as one piece.
    pub(crate) fn whole(&self) -> Result<Piece> {
        let end = if self.is_stream() { 0 } else { self.path.metadata().map_err(Error::io("read", &self.path))?.len() };
        Ok(Piece { start: 0, end, is_last: true })
    }

    /// Pieces of at least `about_bytes` that cover the file. Any but a multistream file is one piece.
    pub(crate) fn pieces(&self, about_bytes: u64) -> Result<Vec<Piece>> {
        let mut rest = self.whole()?;
        let mut pieces = Vec::new();
        if rest.end > about_bytes {
            let failed = Error::io("read", &self.path);
            let mut file = File::open(&self.path).map_err(failed)?;
            if has_header_stream(&file) {
                while let Some(end) = next_stream(&mut file, rest.start + about_bytes.max(1)).map_err(failed)? {
                    pieces.push(Piece { start: rest.start, end, is_last: false });
                    rest.start = end;
                }
            }
        }
        pieces.push(rest);
        Ok(pieces)
    }
}

/// Parallel compressors also write many streams, but cut them anywhere. Only a multistream dump, whose streams hold
/// whole pages, has its header in a stream of its own.
fn has_header_stream(file: &File) -> bool {
    let mut first = Vec::new();
    let read = bzip2::read::BzDecoder::new(file).take(MAX_HEADER_BYTES).read_to_end(&mut first);
    read.is_ok() && first.trim_ascii_end().ends_with(b"</siteinfo>")
}

fn next_stream(file: &mut File, from: u64) -> io::Result<Option<u64>> {
    let mut window = Vec::new();
    for offset in (from..from + MAX_STREAM_BYTES).step_by(READ_BYTES as usize) {
        window.clear();
        file.seek(SeekFrom::Start(offset))?;
        if Read::by_ref(file).take(READ_BYTES + SIGNATURE_BYTES as u64).read_to_end(&mut window)? == 0 {
            break;
        }
        let mut starts = memmem::find_iter(&window, FIRST_BLOCK).filter_map(|block| block.checked_sub(4));
        if let Some(start) = starts.find(|&start| window[start..].starts_with(b"BZh")) {
            return Ok(Some(offset + start as u64));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Progress;
    use crate::progress::Unit;

    const HEADER: &str = "<mediawiki><siteinfo><dbname>lawiki</dbname></siteinfo>\n";

    fn page(id: u64) -> String {
        format!("<page><title>P{id}</title><id>{id}</id><revision><text>Text.</text></revision></page>\n")
    }

    fn packed<'a>(streams: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
        let mut packed = Vec::new();
        for stream in streams {
            bzip2::read::BzEncoder::new(stream, bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
        }
        packed
    }

    /// How many pieces a file has, and the ids in them.
    fn read_in_pieces(packed: &[u8], about_bytes: u64, allow_truncated: bool) -> Result<(usize, Vec<u64>)> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, packed).unwrap();
        let dump = crate::dump::discover(&[file.path().to_owned()], None, &Progress::silent()).unwrap().remove(0);
        let pieces = dump.pieces(about_bytes).unwrap();
        let task = Progress::silent().task("", 0, Unit::Bytes);
        assert_eq!(pieces.iter().map(Piece::bytes).sum::<u64>(), dump.whole().unwrap().bytes());
        let mut ids = Vec::new();
        for piece in &pieces {
            let keep = |pages: Vec<crate::dump::DumpPage>| {
                ids.extend(pages.iter().map(|page| page.id));
                Ok(())
            };
            dump.read(piece, allow_truncated, &task, Ok, keep)?;
        }
        Ok((pieces.len(), ids))
    }

    #[test]
    fn pieces_of_any_size_hold_every_page_once() {
        let pages: Vec<String> = (0..9).map(page).collect();
        let streams = || [HEADER].into_iter().chain(pages.iter().map(String::as_str)).chain(["</mediawiki>"]);
        for (about_bytes, counts) in [(1, 11..=11), (300, 3..=5), (1 << 20, 1..=1)] {
            let (count, ids) = read_in_pieces(&packed(streams().map(str::as_bytes)), about_bytes, false).unwrap();
            assert!(counts.contains(&count), "{count}");
            assert_eq!(ids, (0..9).collect::<Vec<_>>());
        }
    }

    #[test]
    fn streams_that_are_cut_inside_pages_stay_together() {
        let xml = format!("{HEADER}{}{}</mediawiki>", page(1), page(2));
        assert_eq!(read_in_pieces(&packed(xml.as_bytes().chunks(70)), 1, false).unwrap(), (1, vec![1, 2]));
    }

    #[test]
    fn a_file_may_be_cut_anywhere_in_its_last_piece() {
        let first = page(1);
        let second = page(2);
        let whole = [HEADER, &first, &second].map(str::as_bytes);
        let kept = packed(whole[..2].iter().copied()).len();
        let file = packed(whole.into_iter());
        // The last bytes of a stream follow its data.
        for length in kept..file.len() - 12 {
            assert_eq!(read_in_pieces(&file[..length], 1, true).unwrap().1, [1], "{length}");
            let refusal = read_in_pieces(&file[..length], 1, false).unwrap_err().to_string();
            assert!(refusal.contains("--allow-truncated"), "{length}: {refusal}");
        }
    }
}
