//! The CPU inference engine of Polysense: BERT, RoBERTa and XLM-R models in f32 and int8.
//!
//! This crate is internal to Polysense and carries no stability promise.
//!
//! A [`Checkpoint`] is a model's folder. An [`Encoder`] runs it on token [`Sequence`]s, and a [`Reader`] turns
//! passages into such sequences and the results into descriptors and context vectors. A [`ContextReader`]
//! needs no masked language model head: it runs a model's first layers, and gives context vectors alone.
//!
//! Every value is computed from its own sequence alone, in a fixed order. Results are therefore equal bit for
//! bit whatever the batch or the number of threads.

mod checkpoint;
mod config;
mod context;
mod encoder;
mod error;
mod head;
mod int8;
mod kernels;
mod linear;
mod network;
mod plan;
mod reader;
pub mod student;
mod text;
pub mod tiny;

pub use checkpoint::{Checkpoint, FILES};
pub use config::Config;
pub use context::{ContextPlanner, ContextReader, context_space};
pub use encoder::Encoder;
pub use error::{Error, Result};
pub use head::{DESCRIPTOR_TOKENS, agreement};
pub use int8::{Prepared, prepare};
pub use kernels::Activation;
pub use network::{Sequence, Tap};
pub use plan::Plan;
pub use reader::{Planner, Reader, space};
pub use text::{DEFAULT_PROMPT, Prompt, Tokenizer, Tokens};

/// Changes whenever the same model and text would give other numbers, so that cached readings are dropped.
pub const VERSION: u32 = 1;
