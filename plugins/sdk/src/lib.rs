#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod abi;
mod describe;
mod extract;
mod infer;
mod plugin;
mod sources;

pub use describe::{Describer, Description, TokenStatistic};
pub use extract::{Extraction, Extractor, Link, Page, ParsePartError, Part, Sentence};
pub use infer::{Descriptor, Inferrer, Mention, Passage, Reading, Space, TokenShare, Wanted};
pub use plugin::{Plugin, Setup, catch_panic};
#[doc(hidden)]
pub use sources::SOURCES;

/// Why a stage failed. Its text is shown to the user.
pub type StageError = Box<dyn std::error::Error + Send + Sync>;

/// What a stage's call returns.
pub type StageResult<T> = Result<T, StageError>;
