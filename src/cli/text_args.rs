//! The flags that give text to read: an argument or a file.

use std::path::PathBuf;

use crate::input::{self, PlainLines, Record, Records};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub(super) struct TextArgs {
    /// The text to read
    #[arg(value_name = "TEXT", required_unless_present = "input", conflicts_with = "input")]
    text: Option<String>,

    /// Read sentence records or lines of text from this file; - is standard input
    #[arg(long, value_name = "FILE")]
    pub(super) input: Option<PathBuf>,

    /// The text's language, and the default for records that name none
    #[arg(long, value_name = "L", value_parser = input::language)]
    pub(super) lang: Option<String>,
}

impl TextArgs {
    /// The records, where text marks its mentions with double brackets.
    pub(super) fn records(&self) -> Result<Records> {
        self.read(PlainLines::Marked, Record::from_marked)
    }

    /// The records, where text is taken as it stands.
    pub(super) fn plain_records(&self) -> Result<Records> {
        self.read(PlainLines::Unmarked, Record::from_plain)
    }

    fn read(&self, lines: PlainLines, from_text: fn(&str, &str) -> Result<Record>) -> Result<Records> {
        let lang = self.lang.as_deref();
        match (&self.input, self.text.as_deref().unwrap_or_default(), lang) {
            (Some(path), ..) => Records::open_with(path, lang, lines),
            (None, "-", _) => Records::open_with("-".as_ref(), lang, lines),
            (None, text, Some(lang)) => Ok(Records::one(from_text(lang, text)?)),
            (None, _, None) => Err(Error::usage("the text's language is not known", "give --lang, such as --lang en")),
        }
    }
}
