//! Writing rows to the caller's stream.

use std::io::Write;

use serde::Serialize;

use crate::{Error, Result};

pub(crate) type Sink<'a> = &'a mut (dyn Write + Send);

pub(crate) fn json_line(out: Sink, value: &impl Serialize) -> Result<()> {
    serde_json::to_writer(&mut *out, value).map_err(|error| Error::Output(error.into()))?;
    out.write_all(b"\n").map_err(Error::Output)
}

/// Writes delimited rows, and quotes only the cells that need it.
pub(super) struct Delimited<'a>(csv::Writer<Sink<'a>>);

impl<'a> Delimited<'a> {
    pub(super) fn new(out: Sink<'a>, delimiter: u8) -> Self {
        Self(csv::WriterBuilder::new().delimiter(delimiter).from_writer(out))
    }

    pub(super) fn row(&mut self, cells: &[&str]) -> Result<()> {
        self.0.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => Error::Output(error),
            _ => Error::Output(std::io::ErrorKind::InvalidData.into()),
        })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.0.flush().map_err(Error::Output)
    }
}
