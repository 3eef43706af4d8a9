//! Every alias with its sense and count.

use super::sink::{Sink, json_line};
use super::{Cell, Column, TableFormat, TableWriter};
use crate::{KnowledgeBase, Result, lookup};

const COLUMNS: [Column; 5] =
    [Column::Text("lang"), Column::Text("alias"), Column::Text("id"), Column::Text("title"), Column::Integer("count")];

/// How to write the inventory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InventoryFormat {
    /// One JSON object per line
    #[default]
    Jsonl,
    /// Tab-separated, with every text as it is
    Tsv,
    /// For spreadsheets: no cell can be taken for a formula
    Csv,
    /// Apache Parquet
    Parquet,
}

/// Writes the aliases of one language, or of all.
pub(super) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: InventoryFormat, out: Sink) -> Result<u64> {
    let format = match format {
        InventoryFormat::Jsonl => return lookup::for_each_alias(kb, lang, |entry| json_line(out, &entry)),
        InventoryFormat::Tsv => TableFormat::Tsv,
        InventoryFormat::Csv => TableFormat::Csv,
        InventoryFormat::Parquet => TableFormat::Parquet,
    };
    let mut table = TableWriter::new(format, &COLUMNS, out)?;
    let written = lookup::for_each_alias(kb, lang, |lookup::InventoryRow { lang, alias, id, title, count }| {
        table.row(&[Cell::Text(lang), Cell::Text(alias), Cell::Text(id), Cell::Text(title), Cell::Integer(count)])
    })?;
    table.finish().map(|()| written)
}
