//! Which senses are broader, narrower or similar.
//!
//! One centroid lying inside another says nothing of which sense is broader: it finds siblings. Overlap is therefore
//! only stored as similarity, and direction comes from evidence that is one-way by nature, such as what an article's
//! first sentence calls its subject.

mod clues;
mod derive;
mod edges;
mod evidence;
mod gather;
mod graph;
mod index;
mod judge;
mod names;
mod overlap;
mod pages;
mod pair;
mod profile;
mod relatives;
mod similar;
mod spool;

pub(crate) use derive::derive;
pub use relatives::{Query, Relative, Relatives};

/// Maps each kind of evidence to its strength, from 0 to 1.
pub type Evidence = std::collections::BTreeMap<String, f32>;

/// Scores and strengths are stored to three places, so that they read well in SQL and JSON.
fn rounded(value: f32) -> f64 {
    (f64::from(value.clamp(0.0, 1.0)) * 1000.0).round() / 1000.0
}
