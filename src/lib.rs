//! Builds a multilingual knowledge base of word senses from Wikipedia, and answers questions from it.

#[doc(hidden)]
pub mod cli;
pub mod lookup;
pub mod ontology;
pub mod resolve;

mod build;
mod config;
mod corpus;
mod demo;
mod describe;
mod download;
mod dump;
mod error;
mod eval;
mod export;
mod files;
mod fold;
mod input;
mod model;
mod plugin;
mod progress;
mod serve;
mod stage;
mod store;
mod student;
mod wikidata;

pub use build::{Build, Summary};
pub use describe::Measure;
pub use error::{Error, Result};
pub use input::Record;
pub use model::Precision;
pub use progress::Progress;
pub use store::{FORMAT_VERSION, KnowledgeBase};
