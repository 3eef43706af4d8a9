//! The texts that a user wants read: files of lines or records, tables, and folders, each text with its place.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use polysense_sdk::Sentence;

use super::code_page::{Decoded, Guess};
use super::records::Lines;
use super::{Columns, MAX_RECORD_BYTES, Markup, Record, Records, Row, Table};
use super::{
    file_name, files_in, is_binary, is_standard_input, name_of, open_text, read_error, utf8, without_compression,
};
use crate::{Error, Progress, Result};

/// One text, and where it came from.
#[derive(Debug)]
pub(crate) struct Document {
    pub(crate) record: Record,
    /// There is none for standard input or an argument.
    pub(crate) file: Option<PathBuf>,
    /// From 1: its row if a column was named, and otherwise its line. A whole file has none.
    pub(crate) number: Option<u64>,
    /// Whether it was given as a JSON record.
    pub(crate) is_json: bool,
}

/// Texts in order. The first error should end the reading.
pub(crate) type Documents = Box<dyn Iterator<Item = Result<Document>> + Send>;

/// How to read files as documents.
#[derive(Clone, Debug)]
pub(crate) struct DocumentReader {
    /// The language of texts that name none.
    pub(crate) lang: Option<String>,
    /// The text's column in a table, or its field in JSON records.
    pub(crate) column: Option<String>,
    pub(crate) markup: Markup,
    /// The run's own output, which may lie in a folder that is read.
    pub(crate) output: Option<PathBuf>,
    /// Hears of files that are passed over, and of guessed encodings.
    pub(crate) progress: Progress,
}

enum Source {
    Table,
    LinesOrRecords,
    WholeFile,
}

impl DocumentReader {
    /// Lists the files at once, so that a wrong path fails before any work, and opens each in its turn.
    pub(crate) fn read(self, paths: &[PathBuf]) -> Result<Documents> {
        let mut files = Vec::new();
        for path in paths {
            if path.is_dir() {
                files.extend(self.list(path)?);
                continue;
            }
            if !is_standard_input(path) {
                fs::metadata(path).map_err(Error::io("read", path))?;
            }
            if self.is_output(path) {
                return Err(Error::input(path, "it is both an input and the output", "give another --out"));
            }
            let is_table = if self.column.is_some() { !is_named_json(path) } else { Table::is_table(path) };
            files.push((path.clone(), if is_table { Source::Table } else { Source::LinesOrRecords }));
        }
        Ok(Box::new(files.into_iter().flat_map(move |(path, source)| {
            let opened = match source {
                Source::Table => self.rows(&path),
                Source::LinesOrRecords => self.lines(&path),
                Source::WholeFile => self.whole_file(&path),
            };
            opened.unwrap_or_else(|error| Box::new([Err(error)].into_iter()))
        })))
    }

    /// With a column, a folder gives its tables. Without one, it gives its text files.
    fn list(&self, folder: &Path) -> Result<Vec<(PathBuf, Source)>> {
        let mut listed = Vec::new();
        let mut passed_over = Vec::new();
        for path in files_under(folder)?.into_iter().filter(|path| !self.is_output(path)) {
            match (Table::is_table(&path), self.column.is_some()) {
                (false, _) if is_named_json(&path) => listed.push((path, Source::LinesOrRecords)),
                (true, true) => listed.push((path, Source::Table)),
                (false, false) => listed.push((path, Source::WholeFile)),
                _ => passed_over.push(path),
            }
        }
        let (kind, remedy) = match (passed_over.first(), &self.column) {
            (Some(table), None) if listed.is_empty() => return Err(Table::needs_column(table)),
            (_, None) => ("text files", "a table needs --column"),
            (_, Some(_)) => ("tables", "--column reads only CSV, TSV, Parquet and JSON files"),
        };
        if listed.is_empty() {
            return Err(Error::input(folder, format!("the folder holds no {kind}"), "check that it is the right one"));
        }
        passed_over
            .iter()
            .for_each(|path| self.progress.note(format_args!("passed over {}: {remedy}", path.display())));
        Ok(listed)
    }

    fn is_output(&self, path: &Path) -> bool {
        let output = self.output.as_ref().and_then(|output| output.canonicalize().ok());
        output.is_some_and(|output| path.canonicalize().is_ok_and(|path| path == output))
    }

    fn rows(&self, path: &Path) -> Result<Documents> {
        let column = self.column.as_deref().ok_or_else(|| Table::needs_column(path))?;
        let mut table = Table::open(path, Columns { required: &[column], optional: &["lang"] })?;
        let reader = self.clone();
        let path = path.to_owned();
        Ok(Box::new(std::iter::from_fn(move || match table.next() {
            Some(row) => Some(row.and_then(|row| reader.row(&row, &path))),
            None => reader.end(table.note()),
        })))
    }

    fn row(&self, row: &Row, path: &Path) -> Result<Document> {
        let own_lang = row.cells.get(1).map(|lang| lang.trim()).filter(|lang| !lang.is_empty());
        let record = self.markup.record(own_lang.or(self.lang.as_deref()), &row.cells[0]);
        let record = record.map_err(|error| in_file(error, path).at(row.place()))?;
        Ok(Document { record, file: named(path), number: Some(row.number), is_json: false })
    }

    fn lines(&self, path: &Path) -> Result<Documents> {
        let lines = Lines { markup: self.markup, text_field: self.column.clone() };
        let mut records = Records::open_with(path, self.lang.as_deref(), Some(lines))?;
        let reader = self.clone();
        let path = path.to_owned();
        let mut count = 0;
        Ok(Box::new(std::iter::from_fn(move || {
            let Some(record) = records.next() else { return reader.end(records.guess().note(&path)) };
            count += 1;
            let number = Some(if reader.column.is_some() { count } else { records.line() });
            Some(record.map(|record| Document { record, file: named(&path), number, is_json: records.is_json() }))
        })))
    }

    fn whole_file(&self, path: &Path) -> Result<Documents> {
        let guess = Guess::default();
        let text = match read_document(path, &guess) {
            Err(Error::Input { problem, .. }) => {
                self.progress.note(format_args!("passed over {}: {problem}", path.display()));
                return Ok(Box::new(std::iter::empty()));
            }
            read => read?,
        };
        let record = self.markup.record(self.lang.as_deref(), &text).map_err(|error| in_file(error, path))?;
        let document = Document { record, file: named(path), number: None, is_json: false };
        Ok(Box::new([Ok(document)].into_iter().chain(self.end(guess.note(path)))))
    }

    /// Ends a file, with a note if there is one.
    fn end(&self, note: Option<String>) -> Option<Result<Document>> {
        note.into_iter().for_each(|note| self.progress.note(note));
        None
    }
}

impl Markup {
    /// A blank text needs neither a language nor marks.
    pub(crate) fn record(self, lang: Option<&str>, text: &str) -> Result<Record> {
        match (lang, self) {
            _ if text.trim().is_empty() => {
                let lang = lang.and_then(|lang| super::language(lang).ok()).unwrap_or_default();
                Ok(Record::new(lang, "", Sentence::new(text, Vec::new())))
            }
            (None, _) => Err(Error::usage("the text's language is not known", "give --lang, such as --lang en")),
            (Some(lang), Self::Brackets) => Record::from_marked(lang, text),
            (Some(lang), Self::None) => Record::from_plain(lang, text),
        }
    }
}

/// A file's whole text, with its line endings as they are.
fn read_document(path: &Path, guess: &Guess) -> Result<String> {
    let mut bytes = Vec::new();
    let mut text = Decoded::Undecided(open_text(path)?, guess.clone()).take(MAX_RECORD_BYTES as u64 + 1);
    text.read_to_end(&mut bytes).map_err(|error| read_error(path, error))?;
    if is_binary(&bytes) {
        return Err(Error::input(path, "this is not text", "save it as text"));
    }
    if bytes.len() > MAX_RECORD_BYTES {
        let problem =
            format!("it is over {} MiB, and can be read by lines if --input names it", MAX_RECORD_BYTES >> 20);
        return Err(Error::input(path, problem, "split it"));
    }
    Ok(utf8(&bytes, path, 1)?.to_owned())
}

/// A folder's files and then its subfolders', without hidden ones. Links to folders are not followed.
fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = Error::io("read", folder);
    let mut subfolders = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        if entry.file_type().map_err(failed)?.is_dir() && !file_name(&entry.path()).starts_with('.') {
            subfolders.push(entry.path());
        }
    }
    subfolders.sort();
    let mut files = files_in(folder)?;
    for subfolder in subfolders {
        files.extend(files_under(&subfolder)?);
    }
    Ok(files)
}

fn is_named_json(path: &Path) -> bool {
    [".json", ".jsonl", ".ndjson"].iter().any(|ending| without_compression(&file_name(path)).ends_with(ending))
}

fn named(path: &Path) -> Option<PathBuf> {
    (!is_standard_input(path)).then(|| path.to_owned())
}

fn in_file(error: Error, path: &Path) -> Error {
    match error {
        Error::Usage { problem, remedy, .. } => Error::input(name_of(path), problem, remedy),
        other => other,
    }
}
