//! The flags that give text to read: an argument, or files and folders.

use std::path::{Path, PathBuf};

use crate::input::{self, Document, DocumentReader, Documents, Markup, Record};
use crate::{Progress, Result};

#[derive(Debug, clap::Args)]
pub(super) struct TextArgs {
    /// The text to read
    #[arg(value_name = "TEXT", required_unless_present = "input", conflicts_with = "input")]
    text: Option<String>,

    /// Read lines of text, sentence records, tables, or a folder's text files; - is standard input
    #[arg(long, num_args = 1.., value_name = "FILE|DIR")]
    pub(super) input: Vec<PathBuf>,

    /// The column that holds the text, in a CSV, TSV or Parquet file
    #[arg(long, value_name = "NAME")]
    pub(super) column: Option<String>,

    /// The text's language, and the default for records and rows that name none
    #[arg(long, value_name = "L", value_parser = input::language)]
    lang: Option<String>,
}

impl TextArgs {
    /// The records that are not blank, where text marks its mentions with double brackets.
    pub(super) fn records(&self, progress: &Progress) -> Result<impl Iterator<Item = Result<Record>> + use<>> {
        let records = self.documents(Markup::Brackets, None, progress)?.map(|document| Ok(document?.record));
        Ok(records
            .filter(|record: &Result<Record>| !record.as_ref().is_ok_and(|it| it.sentence.text.trim().is_empty())))
    }

    /// `output` is the file that the answers will go to.
    pub(super) fn documents(&self, markup: Markup, output: Option<&Path>, progress: &Progress) -> Result<Documents> {
        let reader = DocumentReader {
            lang: self.lang.clone(),
            column: self.column.clone(),
            markup,
            output: output.map(Path::to_owned),
            progress: progress.clone(),
        };
        let text = match self.text.as_deref() {
            None => return reader.read(&self.input),
            Some("-") => return reader.read(&["-".into()]),
            Some(text) => text,
        };
        if self.column.is_some() || Path::new(text).exists() {
            progress
                .note(format_args!("{text:?} is read as the text itself; to read a file, put --input before its name"));
        }
        let record = markup.record(self.lang.as_deref(), text)?;
        Ok(Box::new([Ok(Document { record, file: None, number: None, is_json: false })].into_iter()))
    }
}
