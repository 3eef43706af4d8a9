//! The sentence encoder, which gives context vectors.

use std::path::Path;
use std::sync::Arc;

use polysense_encoder::{Checkpoint, ContextReader, Encoder};
use polysense_sdk::Inferrer;

use super::hub::is_offline;
use super::{Precision, folder, is_at_hand, prepared};
use crate::{Error, ErrorKind, Progress, Result};

/// Of the encoders that were measured, it alone serves small languages as well as large ones.
pub(crate) const DEFAULT_ENCODER: &str = "sentence-transformers/LaBSE";
/// A quarter of the download. The demo has so little text that it can afford every layer.
pub(crate) const DEMO_ENCODER: &str = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2@12";

/// Which encoder to run, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct EncoderChoice {
    /// A name on the hub, or a folder.
    pub(crate) name: String,
    /// How many of its first layers to run, unless its shape decides.
    pub(crate) layers: Option<usize>,
    pub(crate) precision: Precision,
}

/// Splits `NAME@N` into the name and the number of layers. A folder may have such a name itself.
pub(crate) fn split_depth(typed: &str) -> (&str, Option<usize>) {
    let split = typed.rsplit_once('@').filter(|_| !Path::new(typed).is_dir());
    split.and_then(|(name, layers)| Some((name, Some(layers.parse().ok()?)))).unwrap_or((typed, None))
}

impl EncoderChoice {
    pub(crate) fn new(typed: &str, precision: Option<Precision>) -> Self {
        let (name, layers) = split_depth(typed);
        Self { name: name.to_owned(), layers, precision: precision.unwrap_or_default() }
    }

    fn open(&self, progress: &Progress) -> Result<Checkpoint> {
        Ok(Checkpoint::open_encoder(&folder(&self.name, progress)?, self.layers)?)
    }

    /// Changes whenever it would give other vectors. It loads no weights, and is the same on every machine.
    pub(crate) fn fingerprint(&self, progress: &Progress) -> Result<String> {
        let checkpoint = self.open(progress)?;
        let space = polysense_encoder::context_space(&checkpoint.fingerprint()?, checkpoint.config());
        Ok(format!("{} {} v{}", space.id, self.precision, polysense_encoder::VERSION))
    }

    /// Loads it, fetching and preparing it first if need be.
    pub(crate) fn load(&self, progress: &Progress) -> Result<Arc<dyn Inferrer>> {
        let checkpoint = Arc::new(self.open(progress)?);
        let fingerprint = checkpoint.fingerprint()?;
        let tokenizer = Arc::new(checkpoint.tokenizer()?);
        let encoder = match self.precision {
            Precision::F32 => Encoder::f32(&checkpoint)?,
            Precision::Int8 => prepared::load(&self.name, &fingerprint, &checkpoint, &tokenizer, progress)?,
        };
        Ok(Arc::new(ContextReader::new(Arc::new(encoder), tokenizer, &fingerprint)))
    }
}

/// Whether a build must do without its default encoder, because that cannot be fetched and the prompted model is here.
pub(crate) fn must_do_without(encoder: &str, model: &str, progress: &Progress) -> Result<bool> {
    let (encoder, _) = split_depth(encoder);
    if is_at_hand(encoder) || !is_at_hand(model) {
        return Ok(false);
    }
    match folder(encoder, progress) {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        fetched => Ok(fetched.is_err_and(|error| is_offline() || error.kind() == ErrorKind::Network)),
    }
}
