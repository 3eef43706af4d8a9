//! Every alias with its sense and count.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use serde::Serialize;

use super::{Delimited, Sink, json_line};
use crate::{Error, KnowledgeBase, Result};

const ROWS_PER_GROUP: usize = 1 << 17;

const PARQUET_SCHEMA: &str = "message inventory {
    required binary lang (STRING);
    required binary alias (STRING);
    required binary id (STRING);
    required binary title (STRING);
    required int64 count;
}";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One JSON object per line
    #[default]
    #[value(alias = "json", alias = "ndjson")]
    Jsonl,
    /// Tab-separated, with every text as it is
    Tsv,
    /// For spreadsheets: no cell can be taken for a formula
    Csv,
    /// Apache Parquet
    Parquet,
}

#[derive(Serialize)]
struct Entry<'a> {
    lang: &'a str,
    alias: &'a str,
    id: &'a str,
    title: &'a str,
    count: i64,
}

/// Writes the aliases of one language, or of all.
pub(crate) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: Format, out: Sink) -> Result<u64> {
    match format {
        Format::Jsonl => for_each_entry(kb, lang, |entry| json_line(out, &entry)),
        Format::Tsv => write_delimited(kb, lang, Delimited::new(out, b'\t'), |text| text.into()),
        Format::Csv => {
            // Without the mark, Excel reads the file in a legacy code page.
            out.write_all("\u{feff}".as_bytes()).map_err(Error::Output)?;
            write_delimited(kb, lang, Delimited::new(out, b','), inert)
        }
        Format::Parquet => write_parquet(kb, lang, out),
    }
}

fn for_each_entry(kb: &KnowledgeBase, lang: Option<&str>, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<u64> {
    // The order starts with the primary key, so that SQLite sorts only the senses of one text at a time.
    let mut select = kb.sql().prepare(&format!(
        "SELECT a.lang, a.text, s.id, t.title, a.count, a.sense FROM aliases a CROSS JOIN senses s USING (sense)
         LEFT JOIN titles t ON t.sense = a.sense AND t.lang = a.lang
         {} ORDER BY a.lang, a.key, a.text, a.count DESC, s.id",
        if lang.is_some() { "WHERE a.lang = ?" } else { "" }
    ))?;
    let mut rows = select.query(rusqlite::params_from_iter(lang))?;
    let mut written = 0;
    while let Some(row) = rows.next()? {
        let text = |column| -> rusqlite::Result<&str> { Ok(row.get_ref(column)?.as_str()?) };
        let title = match row.get(3)? {
            Some(title) => title,
            None => kb.sense_ref(row.get(5)?, None)?.title,
        };
        visit(Entry { lang: text(0)?, alias: text(1)?, id: text(2)?, title: &title, count: row.get(4)? })?;
        written += 1;
    }
    Ok(written)
}

fn write_delimited(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    mut table: Delimited,
    cell: fn(&str) -> Cow<str>,
) -> Result<u64> {
    table.row(&["lang", "alias", "id", "title", "count"])?;
    let written = for_each_entry(kb, lang, |Entry { lang, alias, id, title, count }| {
        table.row(&[lang, &cell(alias), &cell(id), &cell(title), &count.to_string()])
    })?;
    table.finish().map(|()| written)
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

fn write_parquet(kb: &KnowledgeBase, lang: Option<&str>, out: Sink) -> Result<u64> {
    let schema = parquet::schema::parser::parse_message_type(PARQUET_SCHEMA).map_err(parquet_failure)?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties)).map_err(parquet_failure)?;
    let mut group = RowGroup::default();
    let written = for_each_entry(kb, lang, |Entry { lang, alias, id, title, count }| {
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
