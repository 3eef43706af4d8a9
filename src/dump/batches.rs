//! Cuts a dump's text into batches of whole pages, without parsing it.
//!
//! Text in a dump has every `<` escaped, so a closing tag can be searched for as plain bytes.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use memchr::memmem;

use super::file::{Dump, MAX_REVISION_BYTES};
use super::pieces::Piece;
use super::summary::{self, Tally};
use crate::input::{self, Text};
use crate::{Error, Result};

/// A batch ends with the first page that ends after this many bytes.
const BATCH_BYTES: usize = 256 << 10;
const READ_BYTES: usize = 32 << 10;
/// A page this long is a history, or over the limit.
const LONG_PAGE_BYTES: usize = 3 * MAX_REVISION_BYTES;

/// Stands in for the revisions of a page that was too long to hold.
pub(super) const OVERSIZED_MARK: &[u8; 12] = b"<oversized/>";

/// XML that holds whole pages.
pub(super) struct Batch {
    pub(super) xml: Vec<u8>,
    pub(super) place: Place,
}

/// Where in a dump some text starts.
#[derive(Clone, Copy)]
pub(super) struct Place {
    piece_start: u64,
    line: u64,
}

impl Place {
    /// Names the place that is reached after `text`.
    pub(super) fn after(self, text: &[u8]) -> String {
        let line = self.line + lines_in(text);
        match self.piece_start {
            0 => format!("line {line}"),
            start => format!("line {line} of the streams from byte {start}"),
        }
    }
}

pub(super) struct Batches<'a> {
    text: Text,
    dump: &'a Dump,
    piece: &'a Piece,
    allow_truncated: bool,
    buffer: Vec<u8>,
    place: Place,
    /// Lines of the buffer's pages that were thrown away.
    dropped_lines: u64,
    last_title: Option<String>,
    state: State,
    tally: Tally,
}

#[derive(PartialEq)]
enum State {
    Reading,
    Ended,
    CompressionCutShort,
    Finished,
}

impl<'a> Batches<'a> {
    pub(super) fn new(text: Text, dump: &'a Dump, piece: &'a Piece, allow_truncated: bool) -> Self {
        Self {
            text,
            dump,
            piece,
            allow_truncated,
            buffer: Vec::new(),
            place: Place { piece_start: piece.range().start, line: 1 },
            dropped_lines: 0,
            last_title: None,
            state: State::Reading,
            tally: Tally::default(),
        }
    }

    /// What was skipped before it reached a batch.
    pub(super) fn into_tally(self) -> Tally {
        self.tally
    }

    pub(super) fn next_batch(&mut self) -> Result<Option<Batch>> {
        let page_end = self.end_tag("page");
        let mut searched = BATCH_BYTES;
        loop {
            if let Some(at) = self.buffer.get(searched..).and_then(|new| memmem::find(new, &page_end)) {
                return Ok(Some(self.cut(searched + at + page_end.len())));
            }
            if self.state != State::Reading {
                return match memmem::rfind(&self.buffer, &page_end) {
                    Some(at) => Ok(Some(self.cut(at + page_end.len()))),
                    None => self.finish().map(|()| None),
                };
            }
            if self.buffer.len() > LONG_PAGE_BYTES {
                self.shorten_last_page()?;
                searched = BATCH_BYTES;
            } else {
                searched = self.buffer.len().saturating_sub(page_end.len()).max(BATCH_BYTES);
                self.read_more()?;
            }
        }
    }

    /// Always reads the same amount, so that batches do not depend on how a pipe delivers.
    fn read_more(&mut self) -> Result<()> {
        match self.text.by_ref().take(READ_BYTES as u64).read_to_end(&mut self.buffer) {
            Ok(READ_BYTES) => {}
            Ok(_) => self.state = State::Ended,
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => self.state = State::CompressionCutShort,
            Err(error) => return Err(input::read_error(&self.dump.path, error).at(self.place.after(&self.buffer))),
        }
        Ok(())
    }

    fn cut(&mut self, end: usize) -> Batch {
        let mut rest = Vec::with_capacity(2 * BATCH_BYTES);
        rest.extend(self.buffer.drain(end..));
        let batch = Batch { xml: std::mem::replace(&mut self.buffer, rest), place: self.place };
        self.place.line += lines_in(&batch.xml) + std::mem::take(&mut self.dropped_lines);
        let title = memmem::rfind(&batch.xml, &self.start_tag("title")).and_then(|at| first_text(&batch.xml[at..]));
        self.last_title = title.map(|title| String::from_utf8_lossy(title).chars().take(255).collect());
        batch
    }

    /// Keeps only the newest whole revision of the unfinished page, or skips that page if it is over the limit.
    fn shorten_last_page(&mut self) -> Result<()> {
        let page_end = self.end_tag("page");
        let revision_end = self.end_tag("revision");
        let page = memmem::rfind(&self.buffer, &page_end).map_or(0, |at| at + page_end.len());
        let Some(first) = memmem::find(&self.buffer[page..], &self.start_tag("revision")).map(|at| page + at) else {
            let problem = format!("{} MiB pass without a page", LONG_PAGE_BYTES >> 20);
            let place = self.place.after(&self.buffer[..page]);
            return Err(self.dump.error(problem, "check that the file is a whole XML dump").at(place));
        };
        let ends = memmem::find_iter(&self.buffer[first..], &revision_end).map(|at| first + at + revision_end.len());
        let revisions: Vec<Range<usize>> =
            ends.scan(first, |start, end| Some(std::mem::replace(start, end)..end)).collect();
        let unfinished = revisions.last().map_or(first, |last| last.end);
        let timestamp = self.start_tag("timestamp");
        let newest = revisions.into_iter().max_by_key(|revision| {
            let xml = &self.buffer[revision.clone()];
            memmem::find(xml, &timestamp).and_then(|at| first_text(&xml[at..]))
        });
        match newest {
            Some(newest) if first - page + newest.len() + self.buffer.len() - unfinished <= 2 * MAX_REVISION_BYTES => {
                self.discard(newest.end..unfinished);
                self.discard(first..newest.start);
                Ok(())
            }
            _ => self.skip_page_from(first),
        }
    }

    /// Empties the unfinished page from its first revision on. It is left in its batch, marked as over the limit.
    fn skip_page_from(&mut self, first_revision: usize) -> Result<()> {
        let page_end = self.end_tag("page");
        loop {
            if let Some(at) = memmem::find(&self.buffer[first_revision..], &page_end) {
                self.discard(first_revision..first_revision + at);
                self.buffer.splice(first_revision..first_revision, *OVERSIZED_MARK);
                return Ok(());
            }
            self.discard(first_revision..self.buffer.len().saturating_sub(page_end.len()).max(first_revision));
            if self.state != State::Reading {
                return Ok(());
            }
            self.read_more()?;
        }
    }

    fn discard(&mut self, range: Range<usize>) {
        self.dropped_lines += lines_in(&self.buffer[range.clone()]);
        self.buffer.drain(range);
    }

    /// Checks what follows the last whole page.
    fn finish(&mut self) -> Result<()> {
        let state = std::mem::replace(&mut self.state, State::Finished);
        let holds = |tag: Vec<u8>| memmem::find(&self.buffer, &tag).is_some();
        let inside_page = holds(self.start_tag("page"));
        let closed = holds(self.end_tag("mediawiki"));
        if state == State::Finished || (state == State::Ended && !inside_page && (closed || !self.piece.is_last)) {
            return Ok(());
        }
        if self.allow_truncated && self.piece.is_last {
            self.tally.cut_short += 1;
            if inside_page {
                self.tally.skip(summary::CUT_OFF);
            }
            return Ok(());
        }
        Err(self.cut_short())
    }

    fn cut_short(&self) -> Error {
        let size = if self.dump.is_stream() { String::new() } else { format!(" at byte {}", self.piece.range().end) };
        let after = match &self.last_title {
            Some(title) => format!("after the page {:?}", quick_xml::escape::unescape(title).unwrap_or(title.into())),
            None => "before any whole page".to_owned(),
        };
        let problem = format!("the dump is truncated: it ends{size}, {after}");
        let place = Place { line: self.place.line + self.dropped_lines, ..self.place };
        let remedy = "download it again, or give --allow-truncated to read every whole page";
        self.dump.error(problem, remedy).at(place.after(self.buffer.trim_ascii_end()))
    }

    fn start_tag(&self, name: &str) -> Vec<u8> {
        format!("<{}{name}>", self.dump.header.prefix).into_bytes()
    }

    fn end_tag(&self, name: &str) -> Vec<u8> {
        format!("</{}{name}>", self.dump.header.prefix).into_bytes()
    }
}

/// The text of the element that `xml` starts with.
fn first_text(xml: &[u8]) -> Option<&[u8]> {
    xml.split(|&byte| byte == b'<' || byte == b'>').nth(2)
}

fn lines_in(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}
