//! Builds a multilingual knowledge base of word senses from Wikipedia, and answers questions from it.
//!
//! A *sense* is what an article is about, in every language at once. The knowledge base is one SQLite file that holds
//! each language's sense inventory, a vector for each sense, and an ontology. With it you can look words up across
//! languages, and link the mentions in new text to their senses (entity linking).
//!
//! # From a dump to an answer
//!
//! A [`Build`] reads dumps and writes the file. Wikidata's sitelinks join the languages. This one reads the sample
//! wiki in the repository, and uses no model, so it ends within a second:
//!
//! ```
//! use polysense::resolve::{Options, Resolver};
//! use polysense::{Build, KnowledgeBase, Progress, Record};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("kb.sqlite");
//! Build::new(&path)
//!     .dump("examples/demo/enwiki-sample.xml")
//!     .dump("examples/demo/dewiki-sample.xml")
//!     .wikidata("examples/demo/wb_items_per_site.sql")
//!     .no_model()
//!     .run(&Progress::silent())?;
//!
//! // What can a word mean?
//! let kb = KnowledgeBase::open(&path)?;
//! let senses = kb.senses("mercury", "en")?;
//! assert_eq!(senses.len(), 3);
//!
//! // What is a thing called elsewhere?
//! let element = kb.article("Mercury (element)", Some("en"), Some("de"))?.unwrap();
//! assert_eq!(element.title.as_deref(), Some("Quecksilber"));
//!
//! // Which sense has a mention in a new sentence?
//! let sentence = Record::from_marked("de", "Das Thermometer enthält [[Quecksilber]].")?;
//! let resolved = Resolver::new(kb)?.resolve(&[sentence], &Options::default())?;
//! assert_eq!(resolved[0].answers[0].sense.as_ref().unwrap().id, element.id);
//! # Ok::<(), polysense::Error>(())
//! ```
//!
//! For a real Wikipedia, give [`Build::language`] in place of the files, and it is downloaded. Leave out
//! [`Build::no_model`] to get vectors, which tell senses apart by their context. A build that fails or is cancelled
//! carries on when it is run again.
//!
//! # Where to look
//!
//! | To | Use |
//! |---|---|
//! | Build, with progress and cancelling | [`Build`], [`Progress`] |
//! | Look up words, titles and ids | [`KnowledgeBase`], whose answers are in [`lookup`] |
//! | Find broader, narrower and similar senses | [`KnowledgeBase::broader`], [`ontology`] |
//! | Link mentions, or find and link them | [`resolve::Resolver`], [`Record`] |
//! | Choose a model, a device or a settings file | [`StageOptions`] |
//! | Write other formats | [`export::Export`] |
//! | Tell causes of failure apart | [`Error::kind`] |
//! | Write a stage of your own | The `polysense-sdk` crate |
//!
//! Parallel work runs in the current `rayon` pool, so `ThreadPool::install` bounds its threads.
//!
//! # Cargo features
//!
//! All are on by default. With `default-features = false` the library builds without clap, axum and parquet.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` | The `polysense` program |
//! | `serve` | Its `serve` command |
//! | `parquet` | Tables in Apache Parquet, read and written |

// The program alone uses some of the crate's functions. The default build still reports what nothing uses.
#![cfg_attr(not(feature = "serve"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod export;
pub mod lookup;
pub mod ontology;
pub mod resolve;

mod build;
mod config;
#[cfg(feature = "cli")]
mod corpus;
#[cfg(feature = "cli")]
mod demo;
mod describe;
mod download;
mod dump;
mod error;
#[cfg(feature = "cli")]
mod eval;
mod files;
mod fold;
mod input;
mod model;
mod plugin;
mod point;
mod progress;
#[cfg(feature = "serve")]
mod serve;
mod stage;
mod store;
#[cfg(feature = "cli")]
mod student;
#[cfg(feature = "cli")]
mod svg;
mod vector;
mod wikidata;
mod work;

pub use build::{Build, Describe, PromptWith, Summary};
pub use describe::Measure;
pub use error::{Error, ErrorKind, Result};
pub use input::{Record, language};
pub use model::Precision;
pub use polysense_sdk::{Link, Part, Sentence, StageError};
pub use progress::{Event, Progress};
/// The type of the open-ended fields of [`lookup::Info`].
pub use serde_json::Value as JsonValue;
pub use stage::StageOptions;
pub use store::{FORMAT_VERSION, KnowledgeBase};
