//! Standard output: lines, tables and JSON.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::{Error, Progress, Result};

/// A command's way to the user. Output is buffered: flush it before anything slow.
pub(super) struct Console {
    out: BufWriter<Stdout>,
    /// Whether `--json` was given.
    pub(super) json: bool,
    pub(super) progress: Progress,
}

impl Console {
    pub(super) fn new(json: bool, progress: Progress) -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, io::stdout()), json, progress }
    }

    pub(super) fn line(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.out, "{text}").map_err(Error::Output)
    }

    pub(super) fn json_line(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer(&mut self.out, value).map_err(|error| Error::Output(error.into()))?;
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

fn is_number(cell: &str) -> bool {
    cell.chars().all(|letter| letter.is_ascii_digit() || ".,%+-–".contains(letter))
}
