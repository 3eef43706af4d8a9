//! The map from a model's raw context vectors to the ones that are compared.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::vector;
use crate::store::SpaceKey;

/// The whitening of each space of a build.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Geometry(pub(super) BTreeMap<SpaceKey, Whitening>);

/// Centres, scales and whitens one space's vectors, so that the ways in which a sense's mentions differ from
/// each other count for little.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Whitening {
    /// What is subtracted for each language, and under [`ANY_LANGUAGE`] for all others.
    pub(super) origins: BTreeMap<String, Vec<f32>>,
    pub(super) scale: Vec<f32>,
    /// The inverse of the covariance's Cholesky factor: square, lower triangular, row by row.
    pub(super) matrix: Vec<f32>,
    /// The covariance's degrees of freedom.
    pub(super) freedom: u32,
}

pub(super) const ANY_LANGUAGE: &str = "";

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
