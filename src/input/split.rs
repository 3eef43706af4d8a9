//! Cuts text into lines or JSON objects, counting lines and never holding more than a stated limit.

use std::io::BufRead;
use std::path::PathBuf;

use super::encoding::UTF8_MARK;
use super::{MAX_RECORD_BYTES, Text, name_of, read_error, utf8};
use crate::{Error, Result};

/// What starts a comment or a code fence among JSON records.
pub(super) const COMMENT_STARTS: &[u8] = b"#/`~";

pub(super) struct Splitter {
    text: Text,
    path: PathBuf,
    piece: Vec<u8>,
    /// The line on which the latest piece starts.
    first_line: u64,
    lines: LineCounter,
    in_list: bool,
}

/// Counts `\n`, `\r\n` and `\r` alike.
#[derive(Default)]
pub(super) struct LineCounter {
    pub(super) ended: u64,
    after_return: bool,
}

impl LineCounter {
    pub(super) fn pass(&mut self, byte: u8) {
        self.ended += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
        self.after_return = byte == b'\r';
    }
}

impl Splitter {
    pub(super) fn new(text: Text, path: PathBuf) -> Self {
        Self { text, path, piece: Vec::new(), first_line: 0, lines: LineCounter::default(), in_list: false }
    }

    pub(super) fn line(&self) -> u64 {
        self.first_line
    }

    pub(super) fn error(&self, line: u64, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(name_of(&self.path), problem, remedy).at(format!("line {line}"))
    }

    /// The next line, which may be blank.
    pub(super) fn next_line(&mut self) -> Result<Option<String>> {
        // The `\n` of a `\r\n` is passed over only now, since waiting for it could hold up the line before.
        let mut ending_goes_on = self.lines.after_return;
        if self.skip(|byte| std::mem::take(&mut ending_goes_on) && byte == b'\n')?.is_none() {
            return Ok(None);
        }
        self.collect(|byte| matches!(byte, b'\n' | b'\r'))?;
        let line = self.text_collected()?.trim_start_matches('\u{FEFF}').trim_end_matches(['\n', '\r']);
        if line.contains('\0') {
            return Err(self.error(self.first_line, "this is not text", "check that this is the right file"));
        }
        Ok(Some(line.to_owned()))
    }

    /// The text of the next JSON object, whether objects stand one to a line, span lines or fill a list.
    /// Comments and code fences between them are passed over. Anything else is returned up to the end of its line,
    /// for the JSON parser to explain.
    pub(super) fn next_object(&mut self) -> Result<Option<&str>> {
        const END_OF_FILE_MARK: u8 = 0x1A;
        let mut in_list = self.in_list;
        let mut in_comment = false;
        let first = self.skip(|byte| match byte {
            _ if in_comment || COMMENT_STARTS.contains(&byte) => {
                in_comment = !matches!(byte, b'\n' | b'\r');
                true
            }
            b'[' | b']' => std::mem::replace(&mut in_list, byte == b'[') != in_list,
            // Joining files leaves byte-order marks between records.
            _ => byte.is_ascii_whitespace() || matches!(byte, b',' | END_OF_FILE_MARK) || UTF8_MARK.contains(&byte),
        })?;
        self.in_list = in_list;
        if first.is_none() {
            let cut_short =
                || self.error(self.first_line, "the list has no closing `]`", "check that the file is whole");
            return if in_list { Err(cut_short()) } else { Ok(None) };
        }
        let mut depth = 0_usize;
        let mut in_string = false;
        let mut escaped = false;
        self.collect(|byte| {
            match byte {
                b'\n' | b'\r' => return in_string || depth == 0,
                _ if escaped => escaped = false,
                b'\\' => escaped = in_string,
                b'"' => in_string = !in_string,
                b'{' if !in_string => depth += 1,
                b'}' if !in_string => {
                    depth = depth.saturating_sub(1);
                    return depth == 0;
                }
                _ => {}
            }
            false
        })?;
        self.text_collected().map(Some)
    }

    fn text_collected(&self) -> Result<&str> {
        utf8(&self.piece, &self.path, self.first_line)
    }

    /// Passes over bytes while `unwanted` holds, and returns the next one without taking it.
    fn skip(&mut self, mut unwanted: impl FnMut(u8) -> bool) -> Result<Option<u8>> {
        loop {
            let buffer = self.text.fill_buf().map_err(|error| read_error(&self.path, error))?;
            let count = buffer.iter().take_while(|&&byte| unwanted(byte)).count();
            buffer[..count].iter().for_each(|&byte| self.lines.pass(byte));
            let next = buffer.get(count).copied();
            let ended = buffer.is_empty();
            self.text.consume(count);
            if next.is_some() || ended {
                self.first_line = self.lines.ended + 1;
                return Ok(next);
            }
        }
    }

    /// Takes bytes up to and including the one that `is_last` accepts.
    fn collect(&mut self, mut is_last: impl FnMut(u8) -> bool) -> Result<()> {
        self.piece.clear();
        loop {
            let buffer = self.text.fill_buf().map_err(|error| read_error(&self.path, error))?;
            let last = buffer.iter().position(|&byte| {
                self.lines.pass(byte);
                is_last(byte)
            });
            let count = last.map_or(buffer.len(), |last| last + 1);
            self.piece.extend_from_slice(&buffer[..count]);
            self.text.consume(count);
            if self.piece.len() > MAX_RECORD_BYTES {
                let problem =
                    format!("the record is never closed, or exceeds the limit of {} MiB", MAX_RECORD_BYTES >> 20);
                return Err(self.error(self.first_line, problem, "close it, or split it into shorter records"));
            }
            if last.is_some() || count == 0 {
                return Ok(());
            }
        }
    }
}
