//! A knowledge base in other programs' formats.
//!
//! Every export is streamed, returns how many rows it wrote, and holds no path or time, so that equal builds give
//! equal bytes. A failed write is an [`Error::Output`].

pub(crate) mod inventory;
pub(crate) mod mentions;
pub(crate) mod ontology;
mod skos;
pub(crate) mod vectors;

use std::io::Write;

use serde::Serialize;

use crate::{Error, Result};

pub(crate) type Sink<'a> = &'a mut (dyn Write + Send);

pub(crate) fn json_line(out: Sink, value: &impl Serialize) -> Result<()> {
    serde_json::to_writer(&mut *out, value).map_err(|error| Error::Output(error.into()))?;
    out.write_all(b"\n").map_err(Error::Output)
}

/// Writes delimited rows, and quotes only the cells that need it.
struct Delimited<'a>(csv::Writer<Sink<'a>>);

impl<'a> Delimited<'a> {
    fn new(out: Sink<'a>, delimiter: u8) -> Self {
        Self(csv::WriterBuilder::new().delimiter(delimiter).from_writer(out))
    }

    fn row(&mut self, cells: &[&str]) -> Result<()> {
        self.0.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => Error::Output(error),
            _ => Error::Output(std::io::ErrorKind::InvalidData.into()),
        })
    }

    fn finish(mut self) -> Result<()> {
        self.0.flush().map_err(Error::Output)
    }
}
