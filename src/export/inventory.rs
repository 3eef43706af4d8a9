//! Every alias with its sense and count.

use std::borrow::Cow;

use super::sink::{Delimited, Sink, json_line};
use crate::{Error, KnowledgeBase, Result, lookup};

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
    match format {
        InventoryFormat::Jsonl => lookup::for_each_alias(kb, lang, |entry| json_line(out, &entry)),
        InventoryFormat::Tsv => write_delimited(kb, lang, Delimited::new(out, b'\t'), |text| text.into()),
        InventoryFormat::Csv => {
            // Without the mark, Excel reads the file in a legacy code page.
            out.write_all("\u{feff}".as_bytes()).map_err(Error::Output)?;
            write_delimited(kb, lang, Delimited::new(out, b','), inert)
        }
        #[cfg(feature = "parquet")]
        InventoryFormat::Parquet => super::parquet::write(kb, lang, out),
        #[cfg(not(feature = "parquet"))]
        InventoryFormat::Parquet => {
            Err(Error::usage("this build of Polysense has no Parquet", "enable its `parquet` feature"))
        }
    }
}

fn write_delimited(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    mut table: Delimited,
    cell: fn(&str) -> Cow<str>,
) -> Result<u64> {
    table.row(&["lang", "alias", "id", "title", "count"])?;
    let written = lookup::for_each_alias(kb, lang, |lookup::InventoryRow { lang, alias, id, title, count }| {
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
