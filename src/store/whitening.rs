//! The map from a model's raw context vectors to the ones that are compared.

use std::collections::BTreeMap;

use half::f16;
use half::slice::HalfFloatSliceExt;
use ndarray::{Array2, ArrayView2};
use rusqlite::{OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::SpaceKey;
use crate::{Error, KnowledgeBase, Result, vector};

/// The whitening of each space of a build.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Geometry(pub(crate) BTreeMap<SpaceKey, Whitening>);

/// Centres, scales and whitens one space's vectors, so that the ways in which a sense's mentions differ from
/// each other count for little.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Whitening {
    /// What is subtracted for each language, and under [`ANY_LANGUAGE`] for all others.
    pub(crate) origins: BTreeMap<String, Vec<f32>>,
    pub(crate) scale: Vec<f32>,
    /// The inverse of the covariance's Cholesky factor: square, lower triangular, row by row.
    pub(crate) matrix: Vec<f32>,
    /// The covariance's degrees of freedom.
    pub(crate) freedom: u32,
}

pub(crate) const ANY_LANGUAGE: &str = "";

impl Whitening {
    pub(crate) fn dimension(&self) -> usize {
        self.scale.len()
    }

    pub(crate) fn freedom(&self) -> u32 {
        self.freedom
    }

    /// Whether the language has an origin of its own.
    pub(crate) fn knows(&self, lang: &str) -> bool {
        self.origins.contains_key(lang)
    }

    /// Whitens raw vectors, each given with its language, and leaves their lengths as they come out.
    pub(crate) fn whiten<'a>(&self, raw: impl IntoIterator<Item = (&'a str, &'a [f32])>) -> Vec<Vec<f32>> {
        let raw: Vec<_> = raw.into_iter().collect();
        let dimension = self.dimension();
        let mut centred = Array2::zeros((raw.len(), dimension));
        for (mut row, (lang, vector)) in centred.rows_mut().into_iter().zip(raw) {
            let Some(origin) = self.origins.get(lang).or_else(|| self.origins.get(ANY_LANGUAGE)) else { continue };
            for (((out, value), origin), scale) in row.iter_mut().zip(vector).zip(origin).zip(&self.scale) {
                *out = (value - origin) * scale;
            }
        }
        let matrix = ArrayView2::from_shape((dimension, dimension), &self.matrix).expect("made square");
        centred.dot(&matrix.t()).rows().into_iter().map(|row| row.to_vec()).collect()
    }

    /// Whitens raw vectors and scales them to unit length.
    pub(crate) fn project<'a>(&self, raw: impl IntoIterator<Item = (&'a str, &'a [f32])>) -> Vec<Vec<f32>> {
        self.whiten(raw).into_iter().map(vector::unit).collect()
    }
}

pub(crate) fn write_geometry(kb: &KnowledgeBase, geometry: &Geometry) -> Result<()> {
    let bytes = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    for (space, whitening) in &geometry.0 {
        let rows = whitening.matrix.chunks(whitening.dimension().max(1)).enumerate();
        let triangle: Vec<u8> =
            rows.flat_map(|(at, row)| &row[..=at]).flat_map(|&value| f16::from_f32(value).to_le_bytes()).collect();
        let row = params![space, whitening.freedom, bytes(&whitening.scale), triangle];
        kb.sql().execute("INSERT INTO whitenings VALUES (?, ?, ?, 'f16', ?)", row)?;
        for (lang, origin) in &whitening.origins {
            kb.sql().execute("INSERT INTO origins VALUES (?, ?, ?)", params![space, lang, bytes(origin)])?;
        }
    }
    Ok(())
}

pub(crate) fn whitening(kb: &KnowledgeBase, space: SpaceKey) -> Result<Option<Whitening>> {
    let floats = |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect();
    let sql = "SELECT freedom, scale, matrix FROM whitenings WHERE space = ?";
    let row = kb.sql().query_row(sql, [space], |row| Ok((row.get(0)?, floats(row.get(1)?), row.get(2)?)));
    let Some::<(u32, Vec<f32>, Vec<u8>)>((freedom, scale, triangle)) = row.optional()? else { return Ok(None) };
    let dimension = scale.len();
    if triangle.len() != dimension * (dimension + 1) {
        return Err(Error::damaged(kb.path(), "its whitening matrix is damaged"));
    }
    let triangle: Vec<f16> = triangle.as_chunks().0.iter().map(|&value| f16::from_le_bytes(value)).collect();
    let mut matrix = vec![0.0; dimension * dimension];
    for row in 0..dimension {
        triangle[row * (row + 1) / 2..][..=row].convert_to_f32_slice(&mut matrix[row * dimension..][..=row]);
    }
    let origins: BTreeMap<String, Vec<f32>> = kb
        .sql()
        .prepare("SELECT lang, mean FROM origins WHERE space = ?")?
        .query_map([space], |row| Ok((row.get(0)?, floats(row.get(1)?))))?
        .collect::<Result<_, _>>()?;
    Ok(Some(Whitening { origins, scale, matrix, freedom }))
}
