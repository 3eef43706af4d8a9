//! The context centroids, as unit vectors in the order of their senses' ids.

use std::io::{self, Write};

use serde::Serialize;

use super::sink::{Delimited, Sink, json_line};
use crate::store::{self, MAIN_SPACE};
use crate::{Error, KnowledgeBase, Result, lookup, vector};

/// How to write the vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorsFormat {
    /// One JSON object per line
    #[default]
    Jsonl,
    /// The text format of word2vec, with ids for words
    Word2vec,
    /// A NumPy matrix of 32-bit floats
    Npy,
    /// The id and title of each of that matrix's rows, tab-separated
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
pub(super) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: VectorsFormat, out: Sink) -> Result<u64> {
    let spaces = store::spaces(kb)?;
    let space = lang.map_or(MAIN_SPACE, |lang| spaces.key_of(lang));
    let dimension = store::whitening(kb, space)?.map_or(0, |whitening| whitening.outputs());
    let senses = store::senses_with_vectors(kb, space, lang)?;
    let mut rows = senses.iter().map(|&sense| -> Result<Row> {
        let named = lookup::sense_ref(kb, sense, lang)?;
        let context = match lang {
            Some(_) => store::mean_context(kb, sense.in_space(space), lang, "")?,
            None => store::overall_context(kb, sense.in_space(space))?,
        };
        let context = context.filter(|context| context.mean.len() == dimension);
        let context = context.ok_or_else(|| Error::damaged(kb.path(), "a centroid is damaged"))?;
        Ok(Row { id: named.id, title: named.title, mentions: context.mentions, vector: vector::unit(context.mean) })
    });
    match format {
        VectorsFormat::Jsonl => rows.try_for_each(|row| json_line(out, &row?))?,
        VectorsFormat::Word2vec => {
            writeln!(out, "{} {dimension}", senses.len()).map_err(Error::Output)?;
            rows.try_for_each(|row| word2vec_line(out, &row?).map_err(Error::Output))?;
        }
        VectorsFormat::Npy => {
            out.write_all(&npy_header(senses.len(), dimension)).map_err(Error::Output)?;
            for row in rows {
                let bytes: Vec<u8> = row?.vector.into_iter().flat_map(f32::to_le_bytes).collect();
                out.write_all(&bytes).map_err(Error::Output)?;
            }
        }
        VectorsFormat::Labels => {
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
