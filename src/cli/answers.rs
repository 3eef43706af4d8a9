//! Where the answers of `resolve` and `annotate` go: the terminal, JSON lines, or a table of linked mentions.

use std::path::PathBuf;

use super::Console;
use crate::export::{Cell, Column, Sink, TableFormat, TableWriter, json_line};
use crate::resolve::Resolved;
use crate::{Error, Result};

/// What the ending of `--out` can choose.
#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub(super) enum AnswerFormat {
    #[default]
    #[value(alias = "json", alias = "ndjson")]
    Jsonl,
    Csv,
    Tsv,
    Parquet,
}

/// Where an answered text came from.
#[derive(Debug)]
pub(super) struct Place {
    pub(super) file: Option<PathBuf>,
    pub(super) number: Option<u64>,
}

/// Prints one text's answers for people.
pub(super) type Print = fn(&Resolved, &mut Console) -> Result<()>;

pub(super) struct AnswerWriter<'a> {
    target: Target<'a>,
    /// What a place's number is called: `row` or `line`.
    unit: &'static str,
}

enum Target<'a> {
    Console(&'a mut Console, Print),
    Json(Sink<'a>),
    Table(TableWriter<'a>),
}

impl<'a> AnswerWriter<'a> {
    pub(super) fn to_console(console: &'a mut Console, print: Print, unit: &'static str) -> Self {
        Self {
            target: if console.json { Target::Json(console.stream()) } else { Target::Console(console, print) },
            unit,
        }
    }

    pub(super) fn to_file(out: Sink<'a>, format: AnswerFormat, unit: &'static str) -> Result<Self> {
        let format = match format {
            AnswerFormat::Jsonl => return Ok(Self { target: Target::Json(out), unit }),
            AnswerFormat::Csv => TableFormat::Csv,
            AnswerFormat::Tsv => TableFormat::Tsv,
            AnswerFormat::Parquet => TableFormat::Parquet,
        };
        let columns = [
            Column::Text("file"),
            Column::OptionalInteger(unit),
            Column::Integer("start"),
            Column::Integer("end"),
            Column::Text("surface"),
            Column::Text("id"),
            Column::Text("title"),
            Column::Float("confidence"),
        ];
        Ok(Self { target: Target::Table(TableWriter::new(format, &columns, out)?), unit })
    }

    pub(super) fn write(&mut self, resolved: &Resolved, place: &Place) -> Result<()> {
        let file = place.file.as_ref().map(|file| file.to_string_lossy());
        match &mut self.target {
            Target::Console(..) if resolved.answers.is_empty() => Ok(()),
            Target::Console(console, print) => {
                let number = place.number.map(|number| format!("{} {number}", self.unit));
                let parts: Vec<&str> = file.as_deref().into_iter().chain(number.as_deref()).collect();
                if !parts.is_empty() {
                    console.line(format_args!("# {}", super::console::printable(&parts.join(", "))))?;
                }
                print(resolved, console)
            }
            Target::Json(out) => json_line(out, resolved),
            Target::Table(table) => write_rows(table, resolved, &file.unwrap_or_default(), place.number),
        }
    }

    /// Lets a program that waits for these answers have them.
    pub(super) fn flush(&mut self) -> Result<()> {
        match &mut self.target {
            Target::Console(console, _) => console.flush(),
            Target::Json(out) => out.flush().map_err(Error::Output),
            Target::Table(_) => Ok(()),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        if let Target::Table(table) = self.target { table.finish() } else { Ok(()) }
    }
}

fn write_rows(table: &mut TableWriter, resolved: &Resolved, file: &str, number: Option<u64>) -> Result<()> {
    let record = resolved.record.to_json();
    for (link, answer) in record["links"].as_array().into_iter().flatten().zip(&resolved.answers) {
        let Some(sense) = &answer.sense else { continue };
        let offset = |edge: &str| Cell::Integer(link[edge].as_i64().unwrap_or_default());
        table.row(&[
            Cell::Text(file),
            number.map_or(Cell::Null, |number| Cell::Integer(number as i64)),
            offset("start"),
            offset("end"),
            Cell::Text(link["surface"].as_str().unwrap_or_default()),
            Cell::Text(&sense.id),
            Cell::Text(&sense.title),
            Cell::Float(answer.confidence),
        ])?;
    }
    Ok(())
}
