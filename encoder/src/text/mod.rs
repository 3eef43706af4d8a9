//! From text to token sequences.

mod prompt;
mod tokenizer;
mod unigram;
mod window;

pub use prompt::{DEFAULT_PROMPT, Prompt};
pub use tokenizer::{Tokenizer, Tokens};
pub(crate) use window::window;
