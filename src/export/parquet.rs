//! The inventory as Apache Parquet.

use std::io;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};

use super::sink::Sink;
use crate::{Error, KnowledgeBase, Result, lookup};

const ROWS_PER_GROUP: usize = 1 << 17;
const PARQUET_SCHEMA: &str = "message inventory {
    required binary lang (STRING);
    required binary alias (STRING);
    required binary id (STRING);
    required binary title (STRING);
    required int64 count;
}";

pub(super) fn write(kb: &KnowledgeBase, lang: Option<&str>, out: Sink) -> Result<u64> {
    let schema = parquet::schema::parser::parse_message_type(PARQUET_SCHEMA).map_err(parquet_failure)?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties)).map_err(parquet_failure)?;
    let mut group = RowGroup::default();
    let written = lookup::for_each_alias(kb, lang, |lookup::InventoryRow { lang, alias, id, title, count }| {
        group.texts.iter_mut().zip([lang, alias, id, title]).for_each(|(column, text)| column.push(text.into()));
        group.counts.push(count);
        if group.counts.len() == ROWS_PER_GROUP {
            std::mem::take(&mut group).write(&mut file).map_err(parquet_failure)?;
        }
        Ok(())
    })?;
    group.write(&mut file).and_then(|()| file.close()).map_err(parquet_failure)?;
    Ok(written)
}

#[derive(Default)]
struct RowGroup {
    texts: [Vec<ByteArray>; 4],
    counts: Vec<i64>,
}

impl RowGroup {
    fn write(self, file: &mut SerializedFileWriter<Sink>) -> Result<(), ParquetError> {
        if self.counts.is_empty() {
            return Ok(());
        }
        let mut group = file.next_row_group()?;
        self.texts.iter().try_for_each(|texts| write_column::<ByteArrayType>(&mut group, texts))?;
        write_column::<Int64Type>(&mut group, &self.counts)?;
        group.close().map(drop)
    }
}

fn write_column<T: DataType>(group: &mut SerializedRowGroupWriter<Sink>, values: &[T::T]) -> Result<(), ParquetError> {
    let mut column = group.next_column()?.ok_or_else(|| ParquetError::General("too many columns".into()))?;
    column.typed::<T>().write_batch(values, None, None)?;
    column.close()
}

/// Unwraps a failed write, so that a closed pipe or a full disk is known for what it is.
fn parquet_failure(error: ParquetError) -> Error {
    Error::Output(match error {
        ParquetError::External(source) => source.downcast().map_or_else(io::Error::other, |error| *error),
        other => io::Error::other(other),
    })
}
