//! Rows as CSV, TSV or Parquet.

use std::borrow::Cow;

use super::sink::{Delimited, Sink};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Tsv,
    Csv,
    Parquet,
}

/// A column's name and type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Column {
    Text(&'static str),
    Integer(&'static str),
    OptionalInteger(&'static str),
    Float(&'static str),
}

impl Column {
    pub(super) fn name(self) -> &'static str {
        let (Self::Text(name) | Self::Integer(name) | Self::OptionalInteger(name) | Self::Float(name)) = self;
        name
    }
}

/// A value of its column's type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    Text(&'a str),
    Integer(i64),
    Float(f32),
    Null,
}

/// Writes a header and then rows. The table is whole only after [`finish`](Self::finish).
pub(crate) struct TableWriter<'a>(Writer<'a>);

enum Writer<'a> {
    /// With what becomes of each text.
    Delimited(Box<Delimited<'a>>, fn(&str) -> Cow<str>),
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::Writer<'a>>),
}

impl<'a> TableWriter<'a> {
    pub(crate) fn new(format: TableFormat, columns: &[Column], out: Sink<'a>) -> Result<Self> {
        let writer = match format {
            TableFormat::Tsv => Writer::Delimited(Box::new(Delimited::new(out, b'\t')), |text| text.into()),
            TableFormat::Csv => {
                // Without the mark, Excel reads the file in a legacy code page.
                out.write_all("\u{feff}".as_bytes()).map_err(Error::Output)?;
                Writer::Delimited(Box::new(Delimited::new(out, b',')), inert)
            }
            #[cfg(feature = "parquet")]
            TableFormat::Parquet => {
                return Ok(Self(Writer::Parquet(super::parquet::Writer::new(columns, out)?.into())));
            }
            #[cfg(not(feature = "parquet"))]
            TableFormat::Parquet => {
                return Err(Error::usage("this build of Polysense has no Parquet", "enable its `parquet` feature"));
            }
        };
        let mut table = Self(writer);
        table.row(&columns.iter().map(|column| Cell::Text(column.name())).collect::<Vec<_>>())?;
        Ok(table)
    }

    pub(crate) fn row(&mut self, cells: &[Cell]) -> Result<()> {
        match &mut self.0 {
            Writer::Delimited(table, escape) => {
                let written = cells.iter().map(|cell| match *cell {
                    Cell::Text(text) => escape(text),
                    Cell::Integer(number) => number.to_string().into(),
                    Cell::Float(number) => number.to_string().into(),
                    Cell::Null => "".into(),
                });
                let written: Vec<_> = written.collect();
                table.row(&written.iter().map(Cow::as_ref).collect::<Vec<_>>())
            }
            #[cfg(feature = "parquet")]
            Writer::Parquet(table) => table.row(cells),
        }
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.0 {
            Writer::Delimited(table, _) => table.finish(),
            #[cfg(feature = "parquet")]
            Writer::Parquet(table) => table.finish(),
        }
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula. Where lists are separated by
/// semicolons, a spreadsheet starts a new cell after each, so those count as starts too.
fn inert(text: &str) -> Cow<'_, str> {
    const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let is_live = |cell: &str| cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(FORMULA_STARTS);
    if !text.split(';').any(is_live) {
        return text.into();
    }
    text.split_inclusive(';').flat_map(|cell| [if is_live(cell) { "'" } else { "" }, cell]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_text_that_could_run_is_marked() {
        for (text, marked) in [("=1+1", "'=1+1"), (" @SUM(A1)", "' @SUM(A1)"), ("a;-b;c", "a;'-b;c"), ("C++", "C++")] {
            assert_eq!(inert(text), marked);
        }
    }
}
