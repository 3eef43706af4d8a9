//! From text to token sequences.

mod pieces;
mod prompt;
mod tokenizer;
mod unigram;
mod window;
mod wordpiece;

pub use prompt::{DEFAULT_PROMPT, Prompt};
pub use tokenizer::{Tokenizer, Tokens};
pub(crate) use window::{short_window, window};
