//! Cuts delimited text into rows of cells.
//!
//! The `csv` crate's reader skips blank lines, which would shift every later row's number, and reads on silently after
//! a quotation mark that is never closed. So this drives its core, a row at a time.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use csv_core::{ReadFieldResult, ReaderBuilder};

use crate::input::split::LineCounter;
use crate::input::{BUFFER_BYTES, MAX_RECORD_BYTES, name_of, read_error, utf8};
use crate::{Error, Result};

/// How a file writes its cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    pub(super) quotes: bool,
    /// Whether a space follows each delimiter.
    pub(super) padded: bool,
}

/// A row as it stands in the file. A blank line has no cells.
pub(super) struct RawRow {
    pub(super) line: u64,
    pub(super) cells: Vec<String>,
}

pub(super) struct Cells<R> {
    text: R,
    path: PathBuf,
    dialect: Dialect,
    parser: csv_core::Reader,
    output: Vec<u8>,
    lines: LineCounter,
}

impl<R: BufRead> Cells<R> {
    pub(super) fn new(text: R, path: &Path, dialect: Dialect) -> Self {
        let parser = ReaderBuilder::new().delimiter(dialect.delimiter).quoting(dialect.quotes).build();
        let output = vec![0; BUFFER_BYTES];
        Self { text, path: path.to_owned(), dialect, parser, output, lines: LineCounter::default() }
    }

    pub(super) fn next_row(&mut self) -> Result<Option<RawRow>> {
        const END_OF_FILE_MARK: u8 = 0x1A;
        let line = self.lines.ended + 1;
        let (cells, last_byte) = match self.peek()? {
            None | Some(END_OF_FILE_MARK) => return Ok(None),
            Some(ending @ (b'\r' | b'\n')) => {
                self.skip(ending)?;
                (Vec::new(), ending)
            }
            Some(_) => self.read_cells(line)?,
        };
        if last_byte == b'\r' {
            self.skip_rest_of_ending()?;
        }
        Ok(Some(RawRow { line, cells }))
    }

    /// Returns the cells, and the byte that ended the row.
    fn read_cells(&mut self, line: u64) -> Result<(Vec<String>, u8)> {
        let mut cells = Vec::new();
        let mut cell = Vec::new();
        let mut row_bytes = 0;
        let mut quotes = 0;
        loop {
            let waiting = self.text.fill_buf().map_err(|error| read_error(&self.path, error))?;
            let at_end = waiting.is_empty();
            let input = if at_end { b"\n" } else { waiting };
            let (result, read, written) = self.parser.read_field(input, &mut self.output);
            input[..read].iter().for_each(|&byte| self.lines.pass(byte));
            quotes += memchr::memchr_iter(b'"', &input[..read]).count();
            let last_byte = input[..read].last().copied().unwrap_or_default();
            self.text.consume(if at_end { 0 } else { read });
            cell.extend_from_slice(&self.output[..written]);
            row_bytes += read;
            let ReadFieldResult::Field { record_end } = result else {
                if at_end || row_bytes > MAX_RECORD_BYTES {
                    return Err(self.unclosed(line));
                }
                continue;
            };
            if quotes % 2 == 1 && cell.iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
                return Err(self.unclosed(line));
            }
            cells.push(utf8(&cell, &self.path, line)?.to_owned());
            if record_end {
                return Ok((cells, last_byte));
            }
            cell.clear();
            quotes = 0;
            if self.dialect.padded {
                self.skip(b' ')?;
            }
        }
    }

    fn unclosed(&self, line: u64) -> Error {
        let problem = format!("a quotation mark is never closed, or the row exceeds {} MiB", MAX_RECORD_BYTES >> 20);
        let remedy = "put the cell in quotation marks, and double those inside it";
        Error::input(name_of(&self.path), problem, remedy).at(format!("line {line}"))
    }

    /// Python's `csv` module ends rows in `\r\r\n` on Windows, unless it is told not to.
    fn skip_rest_of_ending(&mut self) -> Result<()> {
        if self.text.fill_buf().is_ok_and(|waiting| waiting.starts_with(b"\r\n")) {
            self.text.consume(1);
        }
        self.skip(b'\n')
    }

    fn skip(&mut self, byte: u8) -> Result<()> {
        if self.peek()? == Some(byte) {
            self.lines.pass(byte);
            self.text.consume(1);
        }
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.text.fill_buf().map_err(|error| read_error(&self.path, error))?.first().copied())
    }
}
