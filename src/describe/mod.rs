//! Centroids: what a sense's descriptors and context vectors have in common.
//!
//! A build first fits a [`Geometry`](crate::store::Geometry) on some of its senses, then [`summarise`]s each sense on its own, so that
//! the second step can run anywhere and in any order.

mod fit;
pub(crate) mod index;
mod measure;
#[cfg(test)]
mod references;
mod summary;

pub(crate) use fit::Fitter;
pub use measure::Measure;
pub(crate) use summary::{Summary, language_weight, summarise};

/// Part of the fit step's fingerprint. Raise it when the same readings would give other centroids.
pub(crate) const VERSION: u32 = 1;
