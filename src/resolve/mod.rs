//! Telling which sense a mention has.
//!
//! A mention becomes a case: its candidates, each with some features. A log-linear scorer turns these into
//! probabilities, among which "none of these" has its own. The build fits the scorers on its own mentions, with
//! the same code that makes the cases of a query, so the two cannot drift apart.

mod answer;
mod broader;
mod calibrate;
mod candidates;
mod case;
mod cues;
mod feature;
mod forms;
mod nearest;
mod options;
mod profile;
mod reader;
mod resolver;
mod scorer;
mod spot;
mod verdict;

pub use crate::describe::Measure;
pub use answer::{Answer, Candidate, Explanation, Resolved};
pub(crate) use calibrate::calibrate;
pub(crate) use case::Case;
pub use options::{Candidates, Method, Options, Prefer};
pub use resolver::{Resolver, Stream};
pub(crate) use verdict::Verdict;
