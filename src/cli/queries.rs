//! Asking a look-up about one argument, or about each item of a list.

use std::path::{Path, PathBuf};

use serde_json::{Map, json};

use super::console::printable;
use super::{Console, Outcome};
use crate::Result;
use crate::input::{self, Columns, Items, Table};

#[derive(Debug, clap::Args)]
pub(super) struct ListArgs {
    /// Look up each line of this file; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    input: Option<PathBuf>,

    /// Look up this column of a CSV, TSV or Parquet file
    #[arg(long, value_name = "NAME", requires = "input")]
    column: Option<String>,
}

impl ListArgs {
    /// In JSON, each answer to a list starts with its `query` and its `line` or `row`. A miss has a null `id`.
    pub(super) fn answer_each(
        &self,
        argument: Option<&str>,
        console: &mut Console,
        mut answer: impl FnMut(&str, &mut Console) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let Some(path) = &self.input else { return answer(argument.unwrap_or_default(), console) };
        let place = if self.column.is_some() { "row" } else { "line" };
        let mut outcome = Outcome::NothingFound;
        for item in self.items(path, console)? {
            let (number, query) = item?;
            let query = query.trim();
            console.leading_fields = Map::from_iter([("query".into(), query.into()), (place.into(), number.into())]);
            if !console.json && !query.is_empty() {
                console.line(format_args!("# {place} {number}: {}", printable(query)))?;
                console.flush()?;
            }
            let lines_before = console.json_lines;
            if !query.is_empty() && answer(query, console)? == Outcome::Done {
                outcome = Outcome::Done;
            }
            if console.json && console.json_lines == lines_before {
                console.json_line(&json!({"id": null}))?;
            }
            console.flush()?;
        }
        Ok(outcome)
    }

    fn items(&self, path: &Path, console: &Console) -> Result<Items> {
        let progress = console.progress.clone();
        let Some(column) = &self.column else {
            return if Table::is_table(path) { Err(Table::needs_column(path)) } else { input::lines(path, progress) };
        };
        let mut table = Table::open(path, Columns { required: &[column], optional: &[] })?;
        Ok(Box::new(std::iter::from_fn(move || {
            let Some(row) = table.next() else {
                table.note().into_iter().for_each(|note| progress.note(note));
                return None;
            };
            Some(row.map(|row| (row.number, row.cells.concat())))
        })))
    }
}
