//! Standard output: lines, tables and JSON.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use serde::Serialize;
use serde_json::{Map, Value};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::{Error, Progress, Result};

/// How many columns a quoted sentence may fill.
pub(super) const LINE_WIDTH: usize = 110;

/// A command's way to the user. Output is buffered: flush it before anything slow.
pub(super) struct Console {
    out: BufWriter<Output>,
    /// Whether `--json` was given.
    pub(super) json: bool,
    pub(super) progress: Progress,
    /// What each JSON line starts with, to tell which item of a list it answers.
    pub(super) leading_fields: Map<String, Value>,
    /// How many JSON lines were written.
    pub(super) json_lines: u64,
}

enum Output {
    Standard(Stdout),
    Memory(Vec<u8>),
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard(out) => out.write(bytes),
            Self::Memory(out) => out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Self::Standard(out) = self { out.flush() } else { Ok(()) }
    }
}

impl Console {
    pub(super) fn new(json: bool, progress: Progress) -> Self {
        let out = BufWriter::with_capacity(1 << 16, Output::Standard(io::stdout()));
        Self { out, json, progress, leading_fields: Map::new(), json_lines: 0 }
    }

    /// Keeps the JSON for [`into_text`](Self::into_text).
    pub(super) fn in_memory(progress: Progress) -> Self {
        Self { out: BufWriter::new(Output::Memory(Vec::new())), ..Self::new(true, progress) }
    }

    pub(super) fn into_text(mut self) -> Result<String> {
        self.flush()?;
        let Output::Memory(bytes) = self.out.get_ref() else { return Ok(String::new()) };
        Ok(String::from_utf8_lossy(bytes).into_owned())
    }

    pub(super) fn line(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.out, "{text}").map_err(Error::Output)
    }

    pub(super) fn json_line(&mut self, value: &impl Serialize) -> Result<()> {
        #[derive(Serialize)]
        struct Led<'a, T> {
            #[serde(flatten)]
            leading: &'a Map<String, Value>,
            #[serde(flatten)]
            value: &'a T,
        }

        let written = if self.leading_fields.is_empty() {
            serde_json::to_writer(&mut self.out, value)
        } else {
            serde_json::to_writer(&mut self.out, &Led { leading: &self.leading_fields, value })
        };
        written.map_err(|error| Error::Output(error.into()))?;
        self.json_lines += 1;
        self.line("")
    }

    /// Prints aligned columns. Columns of numbers align right. An empty `header` is left out.
    pub(super) fn table(&mut self, header: &[&str], rows: &[Vec<String>]) -> Result<()> {
        let mut lines: Vec<Vec<String>> =
            rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
        let columns = lines.iter().map(Vec::len).max().unwrap_or(0).max(header.len());
        let numeric: Vec<bool> =
            (0..columns).map(|at| lines.iter().filter_map(|row| row.get(at)).all(|cell| is_number(cell))).collect();
        if !header.is_empty() {
            lines.insert(0, header.iter().map(|&name| name.to_owned()).collect());
        }
        let width = |at: usize| lines.iter().filter_map(|row| row.get(at)).map(|cell| cell.width()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..columns).map(width).collect();
        for row in &lines {
            let mut line = String::new();
            for (at, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[at] - cell.width());
                line.extend(if numeric[at] { [&padding, cell, "  "] } else { [cell, &padding, "  "] });
            }
            self.line(line.trim_end())?;
        }
        Ok(())
    }

    /// The raw stream. Map its failures with [`Error::Output`].
    pub(super) fn stream(&mut self) -> &mut (impl Write + Send + use<>) {
        &mut self.out
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.out.flush().map_err(Error::Output)
    }
}

/// Keeps control characters in users' text from steering the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Cuts a text that is wider than `width` columns, and ends it with an ellipsis.
pub(super) fn clipped(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |letter: &char| {
        used += letter.width().unwrap_or(0);
        used < width
    };
    format!("{}…", text.chars().take_while(fits).collect::<String>().trim_end())
}

fn is_number(cell: &str) -> bool {
    cell.chars().all(|letter| letter.is_ascii_digit() || ".,%+-–".contains(letter))
}
