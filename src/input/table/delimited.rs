//! CSV, TSV and their kin: finds the dialect and the header, then reads the rows below it.

use std::cmp::Reverse;
use std::io::{BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::cells::{Cells, Dialect, RawRow};
use super::{Columns, Row, Table};
use crate::input::code_page::{Decoded, Guess};
use crate::input::{BUFFER_BYTES, Text, encoding, is_binary, name_of, read_error};
use crate::{Error, Result};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// Stands for the delimiter of a table with one column. UTF-8 never has this byte.
const NO_DELIMITER: u8 = 0xFF;
const SAMPLE_BYTES: u64 = 256 << 10;
/// The header is looked for in this many rows.
const MAX_SAMPLED_ROWS: usize = 100;

pub(super) fn open(bytes: Box<dyn Read + Send>, path: &Path, columns: Columns) -> Result<Table> {
    let guess = Guess::default();
    let mut text = Decoded::Undecided(encoding::decode(bytes, path)?, guess.clone());
    let mut sample = Vec::new();
    (&mut text).take(SAMPLE_BYTES).read_to_end(&mut sample).map_err(|error| read_error(path, error))?;
    let header = find_header(&String::from_utf8_lossy(&sample), path, columns)?;
    let positions = columns.positions(&header.names, path)?;
    let text: Text = Box::new(BufReader::with_capacity(BUFFER_BYTES, Cursor::new(sample).chain(text)));
    let mut cells = Cells::new(text, path, header.dialect);
    for _ in 0..=header.index {
        cells.next_row()?;
    }
    let width = header.names.len();
    let rows = Body { cells, path: path.to_owned(), width, positions, number: 0, blank_lines: 0, waiting: None };
    Ok(Table { path: path.to_owned(), names: header.names, rows: Box::new(rows), guess })
}

struct Header {
    dialect: Dialect,
    /// How many rows stand above it.
    index: usize,
    names: Vec<String>,
    /// How many of the rows below it have as many cells.
    support: usize,
}

/// The header is the row with the most required names. Failing that, it is the first whose width most rows share.
fn find_header(sample: &str, path: &Path, columns: Columns) -> Result<Header> {
    if is_binary(sample.as_bytes()) {
        return Err(Error::input(name_of(path), "this is not a table", "give a CSV, TSV or Parquet file"));
    }
    let declared = declared_delimiter(sample);
    let delimiters = declared.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let mut candidates = Vec::new();
    for delimiter in delimiters {
        let dialect = Dialect { delimiter, quotes: uses_quotes(sample, delimiter), padded: false };
        let mut cells = Cells::new(sample.as_bytes(), path, dialect);
        let rows: Vec<_> = std::iter::from_fn(|| cells.next_row().ok()?).take(MAX_SAMPLED_ROWS).collect();
        for (index, row) in rows.iter().enumerate().skip(usize::from(declared.is_some())) {
            let support = rows[index..].iter().filter(|below| below.cells.len() == row.cells.len()).count();
            candidates.push(Header { dialect, index, names: row.cells.clone(), support });
        }
    }
    let rank = |header: &Header| {
        let found = columns.found_in(&header.names);
        let has_several = header.names.iter().filter(|name| !name.trim().is_empty()).count() > 1;
        let support = if found == 0 && has_several { header.support } else { 0 };
        Reverse((found, has_several, support, Reverse(header.index), header.names.len()))
    };
    candidates.retain(|header| header.names.iter().any(|name| !name.trim().is_empty()));
    let best = candidates.into_iter().min_by_key(rank);
    let mut header =
        best.ok_or_else(|| Error::input(name_of(path), "the table is empty", "give it a row of column names"))?;
    if header.names.len() == 1 {
        header.dialect.delimiter = NO_DELIMITER;
    } else if header.names[1..].iter().all(|name| name.starts_with(' ')) {
        header.dialect.padded = true;
        header.names.iter_mut().for_each(|name| *name = name.trim().trim_matches('"').to_owned());
    }
    Ok(header)
}

/// Excel's `sep=;` on the first line.
fn declared_delimiter(sample: &str) -> Option<u8> {
    let first = sample.split(['\r', '\n']).next()?.trim_matches('"').to_ascii_lowercase();
    match first.strip_prefix("sep=")?.as_bytes() {
        &[delimiter] => Some(delimiter),
        _ => None,
    }
}

/// Many programs write TSV without quoting. A cell such as `"Hi" he said` gives them away.
fn uses_quotes(sample: &str, delimiter: u8) -> bool {
    let goes_on_after_quote = |cell: &str| {
        let inner = cell.strip_prefix('"').unwrap_or_default().replace("\"\"", "");
        inner.split_once('"').is_some_and(|(_, after)| !after.is_empty())
    };
    delimiter != b'\t' || !sample.split(['\t', '\r', '\n']).any(goes_on_after_quote)
}

/// The rows below the header. A blank line is an empty row, unless only blank lines follow it.
struct Body {
    cells: Cells<Text>,
    path: PathBuf,
    width: usize,
    positions: Vec<Option<usize>>,
    number: u64,
    /// The blank lines just above `waiting` that are still to be given.
    blank_lines: u64,
    waiting: Option<RawRow>,
}

impl Body {
    fn next_raw(&mut self) -> Result<Option<RawRow>> {
        while self.waiting.is_none() {
            match self.cells.next_row()? {
                None => return Ok(None),
                Some(row) if row.cells.is_empty() => self.blank_lines += 1,
                row => self.waiting = row,
            }
        }
        let Some(row) = self.waiting.as_ref().filter(|_| self.blank_lines > 0) else { return Ok(self.waiting.take()) };
        let line = row.line - self.blank_lines;
        self.blank_lines -= 1;
        Ok(Some(RawRow { line, cells: Vec::new() }))
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        let Some(RawRow { line, cells }) = self.next_raw()? else { return Ok(None) };
        if cells.iter().skip(self.width).any(|cell| !cell.trim().is_empty()) {
            let problem = format!("the row has {} cells, but the header has {}", cells.len(), self.width);
            let remedy = "put quotation marks round any cell that holds the delimiter";
            return Err(Error::input(name_of(&self.path), problem, remedy).at(format!("line {line}")));
        }
        self.number += 1;
        let cell = |position: &Option<usize>| position.and_then(|at| cells.get(at)).cloned().unwrap_or_default();
        Ok(Some(Row { number: self.number, line: Some(line), cells: self.positions.iter().map(cell).collect() }))
    }
}

impl Iterator for Body {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_row().transpose()
    }
}
