//! Stage traits and the C ABI for Polysense plugins.
//!
//! A build has three replaceable stages: [`Extractor`], [`Inferrer`] and [`Describer`]. Built-in stages
//! and plugins implement the same traits. Every call takes a batch and returns one result for each
//! item, in order.

mod describe;
mod extract;
mod infer;

pub use describe::{Describer, Description, TokenStatistic};
pub use extract::{Extraction, Extractor, Link, Page, Sentence};
pub use infer::{Descriptor, Inferrer, Mention, Passage, Reading, Space, TokenShare, Wanted};

/// Why a stage failed. Its text is shown to the user.
pub type StageError = Box<dyn std::error::Error + Send + Sync>;

/// What a stage's call returns.
pub type StageResult<T> = Result<T, StageError>;
