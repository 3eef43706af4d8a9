//! The map from a model's raw context vectors to the ones that are compared.

use std::collections::BTreeMap;

use half::f16;
use half::slice::HalfFloatSliceExt;
use ndarray::{Array2, ArrayView2};
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::{MAIN_SPACE, SpaceKey};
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
    /// Row by row. It is the inverse of the covariance's Cholesky factor, which is square and lower triangular. For an
    /// encoder's vectors, that is multiplied by a projection on their principal components.
    pub(crate) matrix: Vec<f32>,
    /// Whether the matrix holds a projection.
    pub(crate) projects: bool,
    /// The covariance's degrees of freedom.
    pub(crate) freedom: u32,
}

pub(crate) const ANY_LANGUAGE: &str = "";

/// How many principal components a projection keeps of each half of a vector: the mention's and the sentence's.
pub(crate) const MENTION_COMPONENTS: usize = 128;
pub(crate) const SENTENCE_COMPONENTS: usize = 64;

/// What a language's titles are called among the origins. A title read alone differs from a mention in a sentence much
/// as one language differs from another.
pub(crate) fn name_origin(lang: &str) -> String {
    format!("{lang}{NAME_SUFFIX}")
}

pub(crate) const NAME_SUFFIX: &str = " name";

impl Whitening {
    /// The length of the vectors that it gives.
    pub(crate) fn outputs(&self) -> usize {
        self.matrix.len() / self.dimension().max(1)
    }

    /// How many of their first values come from the mention's own tokens alone.
    pub(crate) fn mention_outputs(&self) -> usize {
        let half = self.dimension() / 2;
        if self.projects { half.min(MENTION_COMPONENTS) } else { half }
    }

    /// The length of the vectors that it takes.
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
        let matrix = ArrayView2::from_shape((self.outputs(), dimension), &self.matrix).expect("it has whole rows");
        centred.dot(&matrix.t()).rows().into_iter().map(|row| row.to_vec()).collect()
    }

    /// Whitens raw vectors and scales them to unit length.
    pub(crate) fn project<'a>(&self, raw: impl IntoIterator<Item = (&'a str, &'a [f32])>) -> Vec<Vec<f32>> {
        self.whiten(raw).into_iter().map(vector::unit).collect()
    }
}

const TRIANGLE: &str = "f16";
const PROJECTION: &str = "f16-rows";

pub(crate) fn write_geometry(kb: &KnowledgeBase, geometry: &Geometry) -> Result<()> {
    let bytes = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    for (space, whitening) in &geometry.0 {
        let rows = whitening.matrix.chunks(whitening.dimension().max(1)).enumerate();
        let kept = rows.flat_map(|(at, row)| if whitening.projects { row } else { &row[..=at] });
        let matrix: Vec<u8> = kept.flat_map(|&value| f16::from_f32(value).to_le_bytes()).collect();
        let encoding = if whitening.projects { PROJECTION } else { TRIANGLE };
        let row = params![space, whitening.freedom, bytes(&whitening.scale), encoding, matrix];
        kb.sql().execute("INSERT INTO whitenings VALUES (?, ?, ?, ?, ?)", row)?;
        for (lang, origin) in &whitening.origins {
            kb.sql().execute("INSERT INTO origins VALUES (?, ?, ?)", params![space, lang, bytes(origin)])?;
        }
    }
    Ok(())
}

pub(crate) fn whitening(kb: &KnowledgeBase, space: SpaceKey) -> Result<Option<Whitening>> {
    let floats = |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect();
    let sql = "SELECT freedom, scale, encoding, matrix FROM whitenings WHERE space = ?";
    let row = kb.select_one(sql, [space], |row| row.try_into())?;
    let Some::<(u32, Vec<u8>, String, Vec<u8>)>((freedom, scale, encoding, stored)) = row else { return Ok(None) };
    let scale: Vec<f32> = floats(scale);
    let dimension = scale.len();
    let projects = encoding == PROJECTION;
    let stored: Vec<f16> = stored.as_chunks().0.iter().map(|&value| f16::from_le_bytes(value)).collect();
    let is_whole =
        if projects { stored.len().is_multiple_of(dimension) } else { 2 * stored.len() == dimension * (dimension + 1) };
    if !is_whole || stored.is_empty() {
        return Err(Error::damaged(kb.path(), "its whitening matrix is damaged"));
    }
    let matrix = if projects { stored.to_f32_vec() } else { square(&stored, dimension) };
    let origins: BTreeMap<String, Vec<f32>> = kb
        .sql()
        .prepare("SELECT lang, mean FROM origins WHERE space = ?")?
        .query_map([space], |row| Ok((row.get(0)?, floats(row.get(1)?))))?
        .collect::<Result<_, _>>()?;
    if origins.is_empty() || origins.values().any(|origin| origin.len() != dimension) {
        return Err(Error::damaged(kb.path(), "a language's mean vector is missing or has the wrong length"));
    }
    Ok(Some(Whitening { origins, scale, matrix, projects, freedom }))
}

fn square(triangle: &[f16], side: usize) -> Vec<f32> {
    let mut matrix = vec![0.0; side * side];
    for row in 0..side {
        triangle[row * (row + 1) / 2..][..=row].convert_to_f32_slice(&mut matrix[row * side..][..=row]);
    }
    matrix
}

/// Whether an encoder read the main space, whose vectors then serve across languages.
pub(crate) fn has_projection(kb: &KnowledgeBase) -> Result<bool> {
    let query = "SELECT 1 FROM whitenings WHERE space = ? AND encoding = ?";
    Ok(kb.select_one(query, (MAIN_SPACE, PROJECTION), |_| Ok(()))?.is_some())
}
