//! Telling which sense a mention has.
//!
//! Each mention gets a set of candidate senses, each with some features. A log-linear scorer turns these into
//! probabilities, one of which is for NIL: that the right sense is not among them. The build fits the scorers on its
//! own links, with the same code that makes a query's features, so the two cannot drift apart.

pub(crate) mod affixes;
mod answer;
pub(crate) mod broader;
pub(crate) mod candidate_set;
pub(crate) mod candidates;
pub(crate) mod cues;
pub(crate) mod decision;
pub(crate) mod detect;
mod document;
mod explain;
pub(crate) mod feature;
mod forms;
pub(crate) mod index;
pub(crate) mod lexicon;
mod matcher;
pub(crate) mod memo;
pub(crate) mod nearest;
mod options;
pub(crate) mod profile;
mod reader;
mod resolver;
pub(crate) mod scorer;
mod short_forms;
pub(crate) mod spelling;
pub(crate) mod tokens;
pub(crate) mod topic;

pub use crate::describe::Measure;
pub use answer::{Answer, Candidate, Explanation, Resolved};
pub(crate) use decision::Decision;
pub use options::{Candidates, Method, Options, Prefer};
pub use resolver::{Resolver, Stream};
