//! Finds a tokenizer, or learns one.

use std::path::Path;

use tokenizers::models::TrainerWrapper;
use tokenizers::models::bpe::{BPE, BpeTrainer};
use tokenizers::pre_tokenizers::byte_level::ByteLevel;
use tokenizers::{AddedToken, Tokenizer};

use crate::{Error, Progress, Result, input, model};

pub(super) const FILE: &str = "tokenizer.json";
/// The usual names of the token that ends a text. A learnt vocabulary has the first.
pub(super) const END_TOKENS: [&str; 5] = ["<|endoftext|>", "<|end_of_text|>", "</s>", "<eos>", "[SEP]"];

/// Where token ids come from.
#[derive(Debug)]
pub(crate) enum Vocabulary {
    /// Byte-level BPE, from about this many bytes of the training split.
    Learn { size: usize, sample_bytes: u64 },
    /// A `tokenizer.json`, a folder that holds one, or a name on the Hugging Face hub.
    Existing(String),
}

pub(super) enum Prepared {
    Learn { size: usize, sample_bytes: u64 },
    Loaded { name: String, tokenizer: Box<Tokenizer> },
}

impl Vocabulary {
    /// Loads an existing tokenizer now, so that a wrong name fails before the dump is read.
    pub(super) fn prepare(&self, progress: &Progress) -> Result<Prepared> {
        let name = match self {
            &Self::Learn { size, sample_bytes } => return Ok(Prepared::Learn { size, sample_bytes }),
            Self::Existing(name) => name,
        };
        let path = match Path::new(name) {
            folder if folder.is_dir() => folder.join(FILE),
            file if file.exists() || name.ends_with(".json") => file.to_owned(),
            _ => model::hub_file(name, FILE, progress)?,
        };
        let unreadable =
            |error| Error::input(&path, format!("this is not a tokenizer: {error}"), "name a tokenizer.json");
        let mut tokenizer: Tokenizer = input::read_text(&path)?.parse().map_err(unreadable)?;
        tokenizer.with_padding(None).with_truncation(None).map_err(unreadable)?;
        Ok(Prepared::Loaded { name: name.clone(), tokenizer: Box::new(tokenizer) })
    }
}

/// Byte-level, as GPT-2's is, so that any text in any script is encoded without loss.
pub(super) fn learn(size: usize, sample: &[String]) -> Result<Tokenizer> {
    let trainer = BpeTrainer::builder()
        .vocab_size(size)
        .min_frequency(2)
        .show_progress(false)
        .initial_alphabet(ByteLevel::alphabet().into_iter().collect())
        .special_tokens(vec![AddedToken::from(END_TOKENS[0], true)]);
    let bytes = ByteLevel::default().add_prefix_space(false);
    let mut tokenizer = Tokenizer::new(BPE::default());
    tokenizer.with_pre_tokenizer(Some(bytes)).with_decoder(Some(bytes));
    tokenizer.train(&mut TrainerWrapper::from(trainer.build()), sample.iter()).map_err(failure)?;
    Ok(tokenizer)
}

pub(super) fn failure(error: tokenizers::Error) -> Error {
    Error::usage(format!("the tokenizer failed: {error}"), "try another --tokenizer")
}
