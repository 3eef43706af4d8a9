//! The inference stage: mentions in, descriptors and context vectors out.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::StageResult;

/// Reads mentions with a language model.
///
/// A mention's reading must not depend on the rest of its batch, because readings are cached and shards
/// are cut anywhere.
pub trait Inferrer: Send + Sync {
    /// The space that this stage's vectors and token ids live in.
    fn space(&self) -> Space;

    /// Returns, for each passage, one reading for each of its mentions.
    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>>;

    /// Returns each token's text, without the tokenizer's word-start mark.
    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>>;
}

/// Readings can be compared only where their spaces are equal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Space {
    /// Names the model and the way that vectors are taken from it, but not the device or precision.
    pub id: String,
    /// The length of every context vector.
    pub dimension: usize,
}

impl Space {
    /// Makes a space.
    pub fn new(id: impl Into<String>, dimension: usize) -> Self {
        Self { id: id.into(), dimension }
    }
}

/// A text of any length with the mentions to read in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Passage {
    /// The Wikipedia edition, by its subdomain.
    pub lang: String,
    /// The text.
    pub text: String,
    /// The mentions.
    pub mentions: Vec<Mention>,
}

impl Passage {
    /// Makes a passage.
    pub fn new(lang: impl Into<String>, text: impl Into<String>, mentions: Vec<Mention>) -> Self {
        Self { lang: lang.into(), text: text.into(), mentions }
    }
}

/// A span to read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mention {
    /// Where the mention stands in the passage, in UTF-8 bytes.
    pub span: Range<usize>,
    /// What the prompt asks about in place of the surface text.
    pub prompt_with: Option<String>,
}

impl Mention {
    /// Makes a mention that is prompted with its own surface text.
    pub fn new(span: Range<usize>) -> Self {
        Self { span, prompt_with: None }
    }
}

/// The parts of a reading that the caller will use. A stage may leave the others empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wanted {
    /// Whether descriptors are needed.
    pub descriptor: bool,
    /// Whether context vectors are needed.
    pub context: bool,
}

impl Wanted {
    /// Descriptors and context vectors.
    pub const BOTH: Self = Self { descriptor: true, context: true };
    /// Descriptors alone.
    pub const DESCRIPTOR: Self = Self { descriptor: true, context: false };
    /// Context vectors alone.
    pub const CONTEXT: Self = Self { descriptor: false, context: true };
}

/// What the model makes of one mention.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The model's answer to "what kind of thing is this?".
    pub descriptor: Descriptor,
    /// The mention in its sentence, before any centring or whitening.
    pub context: Vec<f32>,
}

impl Reading {
    /// Makes a reading.
    pub fn new(descriptor: Descriptor, context: Vec<f32>) -> Self {
        Self { descriptor, context }
    }
}

/// A sparse distribution over a vocabulary, highest share first. Absent tokens count as zero.
pub type Descriptor = Vec<TokenShare>;

/// One token of a [`Descriptor`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TokenShare {
    /// The token's id in the model's vocabulary.
    pub id: u32,
    /// Its probability.
    pub p: f32,
}

impl TokenShare {
    /// Makes a share.
    pub fn new(id: u32, p: f32) -> Self {
        Self { id, p }
    }
}
