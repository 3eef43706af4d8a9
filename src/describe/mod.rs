//! Centroids: what a sense's descriptors and context vectors have in common.
//!
//! A build first fits a [`Geometry`] on some of its senses, then [`summarise`]s each sense on its own, so that
//! the second step can run anywhere and in any order.

mod dbscan;
mod fit;
mod geometry;
mod measure;
#[cfg(test)]
mod references;
mod storage;
mod summary;
pub(crate) mod vector;

pub(crate) use dbscan::Dbscan;
pub(crate) use fit::Fitter;
pub(crate) use geometry::{Geometry, Whitening};
pub use measure::Measure;
pub(crate) use measure::Point;
pub(crate) use storage::{Centroid, MeanContext, store, store_facet, store_geometry};
pub(crate) use summary::{Summary, language_weight, summarise};

/// Part of the stage's fingerprint. Raise it when the same readings would give other centroids.
pub(crate) const VERSION: u32 = 1;

/// The `share` quantile of sorted values, interpolated as NumPy does by default.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let position = sorted.len().checked_sub(1)? as f64 * share;
    let below = sorted.get(position.floor() as usize)?;
    let above = sorted.get(position.ceil() as usize)?;
    Some(below + (above - below) * position.fract())
}
