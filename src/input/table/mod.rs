//! Tables as spreadsheets and data frames save them: delimited text, or Parquet.
//!
//! The caller names the columns that it wants. Those names find the header, and with it the delimiter, so that
//! neither rests on a guess about the data.

mod cells;
mod delimited;
#[cfg(feature = "parquet")]
mod parquet;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::code_page::Guess;
use super::{compression, file_name, is_stream, name_of, open_bytes, peek, read_error, without_compression};
use crate::{Error, Result};

const PARQUET_MAGIC: &[u8] = b"PAR1";
const ENDINGS: [&str; 4] = [".csv", ".tsv", ".tab", ".parquet"];
const MAX_LISTED_COLUMNS: usize = 30;

/// The columns to read, by name. Letter case and surrounding spaces do not matter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Columns<'a> {
    pub(crate) required: &'a [&'a str],
    pub(crate) optional: &'a [&'a str],
}

/// One row below the header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// Counts the rows below the header from 1, empty ones included.
    pub(crate) number: u64,
    /// The line of the file on which the row starts. Parquet has none.
    pub(crate) line: Option<u64>,
    /// The required columns and then the optional ones, untrimmed. A null or an absent column gives an empty cell.
    pub(crate) cells: Vec<String>,
}

impl Row {
    /// Whether all the wanted cells are blank.
    pub(crate) fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.trim().is_empty())
    }

    /// Where the row is, for [`Error::at`].
    pub(crate) fn place(&self) -> String {
        self.line.map_or_else(|| format!("row {}", self.number), |line| format!("line {line}"))
    }
}

/// The rows of a table, in order. It ends after its first error.
pub(crate) struct Table {
    path: PathBuf,
    names: Vec<String>,
    rows: Rows,
    guess: Guess,
}

type Rows = Box<dyn Iterator<Item = Result<Row>> + Send>;

impl Table {
    /// Opens a file, or standard input for `-`. If a required column is missing, the error lists those that it has.
    pub(crate) fn open(path: &Path, columns: Columns) -> Result<Self> {
        Self::read(open_bytes(path)?, path, columns)
    }

    fn read(bytes: Box<dyn Read + Send>, path: &Path, columns: Columns) -> Result<Self> {
        let bytes = compression::decompress(bytes, path)?;
        let (start, bytes) = peek(bytes, |start| start.len() > 4).map_err(|error| read_error(path, error))?;
        if !is_parquet(&start) {
            return delimited::open(Box::new(bytes), path, columns);
        }
        #[cfg(feature = "parquet")]
        return parquet::open(bytes, path, columns);
        #[cfg(not(feature = "parquet"))]
        Err(Error::input(name_of(path), "this is Parquet", "save it as CSV, or build with the `parquet` feature"))
    }

    /// Whether a file is a table, by its ending or by Parquet's magic number.
    pub(crate) fn is_table(path: &Path) -> bool {
        let name = file_name(path);
        ENDINGS.iter().any(|ending| without_compression(&name).ends_with(ending)) || is_parquet_file(path)
    }

    /// The error for a table that was given without `--column`. It lists the columns.
    pub(crate) fn needs_column(path: &Path) -> Error {
        match Self::open(path, Columns::default()) {
            Ok(table) => {
                let remedy = format!("choose one with --column: {}", listed(&table.names));
                Error::input(name_of(path), "this is a table, and no column was named", remedy)
            }
            Err(error) => error,
        }
    }

    /// Says which legacy code page the rows so far were read in, if any. Show it after the last row.
    pub(crate) fn note(&self) -> Option<String> {
        self.guess.note(&self.path)
    }
}

impl Iterator for Table {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.rows.next()?.inspect_err(|_| self.rows = Box::new(std::iter::empty())))
    }
}

/// The magic number is followed by a page's header, which is binary, unlike the rest of a column name such as `PAR1_x`.
fn is_parquet(start: &[u8]) -> bool {
    start.strip_prefix(PARQUET_MAGIC).and_then(<[u8]>::first).is_some_and(|&next| next == 0x15)
}

fn is_parquet_file(path: &Path) -> bool {
    let mut start = [0; 5];
    !is_stream(path) && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && is_parquet(&start)
}

impl Columns<'_> {
    /// How many of the required columns are among `names`.
    fn found_in(&self, names: &[String]) -> usize {
        self.required.iter().filter(|wanted| names.iter().any(|name| key(name) == key(wanted))).count()
    }

    /// The position of each wanted column among `names`.
    fn positions(&self, names: &[String], path: &Path) -> Result<Vec<Option<usize>>> {
        let failed = |problem, remedy: String| Error::input(name_of(path), problem, remedy);
        let position = |wanted: &&str| {
            let mut matching: Vec<_> = (0..names.len()).filter(|&at| key(&names[at]) == key(wanted)).collect();
            if matching.len() > 1 && names.iter().any(|name| name == wanted) {
                matching.retain(|&at| names[at] == *wanted);
            }
            match matching[..] {
                [] if self.required.contains(wanted) => {
                    Err(failed(format!("there is no column {wanted:?}"), format!("its columns are {}", listed(names))))
                }
                [] | [_] => Ok(matching.pop()),
                _ => Err(failed(format!("several columns are called {wanted:?}"), "rename all but one".into())),
            }
        };
        self.required.iter().chain(self.optional).map(position).collect()
    }
}

fn key(name: &str) -> String {
    name.nfkc().collect::<String>().replace(['\u{FEFF}', '\u{200B}'], "").trim().to_lowercase()
}

fn listed(names: &[String]) -> String {
    let named = names.iter().map(|name| name.trim()).filter(|name| !name.is_empty());
    let mut shown: Vec<_> = named.map(|name| format!("{:?}", name.chars().take(40).collect::<String>())).collect();
    if shown.len() > MAX_LISTED_COLUMNS {
        let others = shown.drain(MAX_LISTED_COLUMNS..).count();
        shown.push(format!("and {others} more"));
    }
    shown.join(", ")
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn rows(file: impl Into<Vec<u8>>, required: &[&str]) -> Result<Vec<String>, String> {
        let table =
            Table::read(Box::new(Cursor::new(file.into())), Path::new("t"), Columns { required, optional: &[] });
        let joined = table.and_then(|table| table.map(|row| Ok(row?.cells.join("/"))).collect());
        joined.map_err(|error| error.to_string())
    }

    #[test]
    fn every_layout_gives_the_same_rows() {
        for file in [
            "id,name\n1,\"a, b\"\n,\n2,c\n",
            "\u{FEFF}Name ;ID\r\na, b;1\r\n\r\nc;2\r\n\r\n\r\n",
            "My things\t\r\rid\tname\r1\ta, b\r\t\r2\tc",
            "sep=|\nid|name\n1|a, b\n|\n2|c\n\u{1A}",
            "id,name\r\r\n1,\"a, b\"\r\r\n,\r\r\n2,c,,\r\r\n",
            "id, name\n1, \"a, b\"\n, \n2, c\n",
        ] {
            assert_eq!(rows(file, &["id", "name"]).unwrap(), ["1/a, b", "/", "2/c"], "{file:?}");
        }
    }

    #[test]
    fn one_column_keeps_its_commas_and_blank_lines() {
        assert_eq!(rows("text\na, b\n\n\"c\nd\"\n", &["text"]).unwrap(), ["a, b", "", "c\nd"]);
    }

    #[test]
    fn quotes_are_text_where_the_file_does_not_quote() {
        assert_eq!(rows("n\ttext\n1\t\"Hi\" he said\n2\t\"b\n", &["text"]).unwrap(), ["\"Hi\" he said", "\"b"]);
    }

    #[test]
    fn a_code_page_is_found_however_late_it_shows() {
        let text = "Ртуть и свинец это тяжёлые металлы";
        let file = format!("text\n{}{text}\n", "plain\n".repeat(100_000));
        assert_eq!(rows(encoding_rs::WINDOWS_1251.encode(&file).0, &["text"]).unwrap().pop().unwrap(), text);
    }

    #[test]
    fn faults_are_named() {
        let fault = |file: &[u8]| rows(file, &["text"]).unwrap_err();
        assert!(fault(b"Title\nid;body\n1;a, b, c\n2;d\n").ends_with("its columns are \"id\", \"body\""));
        assert!(fault(b"id,text\n1,a\n2,b, c\n").starts_with("t, line 3: the row has 3 cells"));
        assert!(fault(b"id,text\n1,\"a\n2,b\n").starts_with("t, line 2: a quotation mark"));
        assert!(fault(b"id,text\n1,\"a\n2,\"b\"\n").starts_with("t, line 2: a quotation mark"));
        assert!(fault(b"text\n\xC3\xA9\xC3\xA9\n\xE9\n").starts_with("t, line 3: the text is not UTF-8"));
        assert!(fault(b"text,text\n").contains("several columns"));
        assert!(fault(b"\n").contains("empty"));
    }
}
