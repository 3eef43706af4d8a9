//! The context centroids, as unit vectors in the order of their senses' ids.

use std::io::{self, Write};

use serde::Serialize;

use super::{Delimited, Sink, json_line};
use crate::describe::vector;
use crate::store::{MAIN_SPACE, SenseKey};
use crate::{Error, KnowledgeBase, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One JSON object per line
    #[default]
    #[value(alias = "json", alias = "ndjson")]
    Jsonl,
    /// The text format of word2vec, with ids for words
    #[value(alias = "w2v", alias = "vec", alias = "txt", alias = "text")]
    Word2vec,
    /// A NumPy matrix of 32-bit floats
    Npy,
    /// The id and title of each of that matrix's rows, tab-separated
    #[value(alias = "tsv")]
    Labels,
}

#[derive(Serialize)]
struct Row {
    id: String,
    title: String,
    mentions: u32,
    vector: Vec<f32>,
}

/// Writes the centroids of one language, or those across languages.
pub(crate) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: Format, out: Sink) -> Result<u64> {
    let spaces = kb.spaces()?;
    let space = lang.map_or(MAIN_SPACE, |lang| spaces.key_of(lang));
    let dimension = spaces.get(space).map_or(0, |space| space.dimension);
    let mut select = kb.sql().prepare(
        "SELECT sense FROM centroids JOIN senses USING (sense)
         WHERE facet = '' AND space = ?2 AND (lang = ?1 OR (?1 IS NULL AND overall)) ORDER BY id",
    )?;
    let senses: Vec<SenseKey> = select.query_map((lang, space), |row| row.get(0))?.collect::<Result<_, _>>()?;
    let mut rows = senses.iter().map(|&sense| -> Result<Row> {
        let named = kb.sense_ref(sense, lang)?;
        let context = kb.mean_context((sense, space), lang, "")?.filter(|context| context.mean.len() == dimension);
        let context = context.ok_or_else(|| Error::input(kb.path(), "a centroid is damaged", "build it again"))?;
        Ok(Row { id: named.id, title: named.title, mentions: context.mentions, vector: vector::unit(context.mean) })
    });
    match format {
        Format::Jsonl => rows.try_for_each(|row| json_line(out, &row?))?,
        Format::Word2vec => {
            writeln!(out, "{} {dimension}", senses.len()).map_err(Error::Output)?;
            rows.try_for_each(|row| word2vec_line(out, &row?).map_err(Error::Output))?;
        }
        Format::Npy => {
            out.write_all(&npy_header(senses.len(), dimension)).map_err(Error::Output)?;
            for row in rows {
                let bytes: Vec<u8> = row?.vector.into_iter().flat_map(f32::to_le_bytes).collect();
                out.write_all(&bytes).map_err(Error::Output)?;
            }
        }
        Format::Labels => {
            let mut table = Delimited::new(out, b'\t');
            table.row(&["id", "title"])?;
            rows.try_for_each(|row| row.and_then(|row| table.row(&[&row.id, &row.title])))?;
            table.finish()?;
        }
    }
    Ok(senses.len() as u64)
}

fn word2vec_line(out: &mut dyn Write, row: &Row) -> io::Result<()> {
    out.write_all(row.id.replace(|letter: char| letter.is_whitespace() || letter.is_control(), "_").as_bytes())?;
    row.vector.iter().try_for_each(|value| write!(out, " {value:.6}"))?;
    writeln!(out)
}

/// Version 1.0 of the format: a Python dictionary, padded so that the data start at a multiple of 64 bytes.
fn npy_header(rows: usize, columns: usize) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const LENGTH: u16 = 128 - MAGIC.len() as u16 - 2;
    let fields = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [MAGIC, &LENGTH.to_le_bytes(), format!("{fields:0$}\n", usize::from(LENGTH) - 1).as_bytes()].concat()
}
