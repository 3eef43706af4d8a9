//! Which senses are broader, narrower or similar.
//!
//! One centroid lying inside another says nothing of which sense is broader: it finds siblings. Overlap is therefore
//! only stored as similarity, and direction comes from evidence that is one-way by nature, such as what an article's
//! first sentence calls its subject.

pub(crate) mod overlap;
mod relatives;
mod similar;

pub use crate::store::{Evidence, Relation};
pub(crate) use relatives::kind_named;
pub use relatives::{Query, Relative, Relatives};
