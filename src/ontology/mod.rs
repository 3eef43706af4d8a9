//! Which senses are broader, narrower or similar.
//!
//! One centroid lying inside another says nothing of which sense is broader: it finds siblings. Overlap is therefore
//! only stored as similarity, and direction comes from evidence that is one-way by nature, such as what an article's
//! first sentence calls its subject.

pub(crate) mod overlap;
mod relatives;
mod similar;

pub use crate::store::Evidence;
pub use relatives::{Query, Relative, Relatives};

/// Scores and strengths are stored to three places, so that they read well in SQL and JSON.
pub(crate) fn rounded(value: f32) -> f64 {
    (f64::from(value.clamp(0.0, 1.0)) * 1000.0).round() / 1000.0
}
