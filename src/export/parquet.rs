//! Rows as Apache Parquet.

use std::io;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::sink::Sink;
use super::{Cell, Column};
use crate::{Error, Result};

const ROWS_PER_GROUP: usize = 1 << 17;

pub(super) struct Writer<'a> {
    file: SerializedFileWriter<Sink<'a>>,
    columns: Vec<(Column, Values)>,
    rows: usize,
}

/// One column of the current row group. Only the list of its type fills.
#[derive(Default)]
struct Values {
    texts: Vec<ByteArray>,
    integers: Vec<i64>,
    floats: Vec<f64>,
    /// For each row, 0 if it is null and otherwise 1.
    levels: Vec<i16>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(columns: &[Column], out: Sink<'a>) -> Result<Self> {
        let field = |column: &Column| match column {
            Column::Text(name) => format!("required binary {name} (STRING);"),
            Column::Integer(name) => format!("required int64 {name};"),
            Column::OptionalInteger(name) => format!("optional int64 {name};"),
            Column::Float(name) => format!("required double {name};"),
        };
        let schema = format!("message schema {{ {} }}", columns.iter().map(field).collect::<String>());
        let schema = parquet::schema::parser::parse_message_type(&schema).map_err(parquet_failure)?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties)).map_err(parquet_failure)?;
        Ok(Self { file, columns: columns.iter().map(|&column| (column, Values::default())).collect(), rows: 0 })
    }

    pub(super) fn row(&mut self, cells: &[Cell]) -> Result<()> {
        for ((_, values), &cell) in self.columns.iter_mut().zip(cells) {
            values.levels.push((!matches!(cell, Cell::Null)).into());
            match cell {
                Cell::Text(text) => values.texts.push(text.into()),
                Cell::Integer(number) => values.integers.push(number),
                // By way of text, so that 0.1 is the 0.1 of the other formats and not 0.10000000149.
                Cell::Float(number) => values.floats.push(number.to_string().parse().unwrap_or(number.into())),
                Cell::Null => {}
            }
        }
        self.rows += 1;
        if self.rows == ROWS_PER_GROUP { self.write_group().map_err(parquet_failure) } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.write_group().and_then(|()| self.file.close()).map(drop).map_err(parquet_failure)
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        if std::mem::take(&mut self.rows) == 0 {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for (column, values) in &mut self.columns {
            let Values { texts, integers, floats, levels } = std::mem::take(values);
            let mut out = group.next_column()?.ok_or_else(|| ParquetError::General("too many columns".into()))?;
            match column {
                Column::Text(_) => out.typed::<ByteArrayType>().write_batch(&texts, None, None),
                Column::Integer(_) => out.typed::<Int64Type>().write_batch(&integers, None, None),
                Column::OptionalInteger(_) => out.typed::<Int64Type>().write_batch(&integers, Some(&levels), None),
                Column::Float(_) => out.typed::<DoubleType>().write_batch(&floats, None, None),
            }?;
            out.close()?;
        }
        group.close().map(drop)
    }
}

/// Unwraps a failed write, so that a closed pipe or a full disk is known for what it is.
fn parquet_failure(error: ParquetError) -> Error {
    Error::Output(match error {
        ParquetError::External(source) => source.downcast().map_or_else(io::Error::other, |error| *error),
        other => io::Error::other(other),
    })
}
