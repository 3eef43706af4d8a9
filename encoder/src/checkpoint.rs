//! A model's folder: configuration, weights and tokenizer.
//!
//! Weights are read by position instead of being mapped. LaBSE's embeddings take 1.5 GB, and scattered look-ups
//! in a mapping soon make all of them resident.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use half::{bf16, f16};
use safetensors::Dtype;
use safetensors::tensor::Metadata;
use xxhash_rust::xxh3::Xxh3;

use crate::{Config, Error, Result, Tokenizer};

/// The files that make a model, smallest first.
pub const FILES: [&str; 3] = ["config.json", "tokenizer.json", "model.safetensors"];

pub(crate) const LAYER_PREFIX: &str = "encoder.layer.";
pub(crate) const WORDS: &str = "embeddings.word_embeddings.weight";

const MAX_HEADER_BYTES: u64 = 16 << 20;
const SAMPLES_PER_TENSOR: usize = 8;
const SAMPLE_BYTES: usize = 2048;

/// An open model folder.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    folder: PathBuf,
    config: Config,
    /// The checkpoint's weights, or the file whose layers replace its own.
    path: PathBuf,
    tensors: BTreeMap<String, Tensor>,
}

/// Where a tensor lies in the file.
#[derive(Clone, Debug)]
pub(crate) struct Tensor {
    file: Arc<(File, PathBuf)>,
    dtype: Dtype,
    shape: Vec<usize>,
    start: u64,
    bytes: usize,
}

impl Checkpoint {
    /// Opens a masked language model. It reads only the configuration and the list of tensors.
    pub fn open(folder: &Path) -> Result<Self> {
        let checkpoint = Self::open_whole(folder)?;
        if !checkpoint.has("head.dense.weight") {
            return Err(checkpoint.lacks_head());
        }
        Ok(checkpoint)
    }

    /// Opens a model as an encoder: its first `layers`, or [`Config::default_depth`], without any head.
    pub fn open_encoder(folder: &Path, layers: Option<usize>) -> Result<Self> {
        let mut checkpoint = Self::open_whole(folder)?;
        let config = &mut checkpoint.config;
        let layers = layers.unwrap_or(config.default_depth());
        if !(1..=config.layers).contains(&layers) {
            return Err(Error::Model {
                path: folder.join(FILES[0]),
                problem: format!("this model has {} layers, so it cannot be cut to {layers}", config.layers),
                remedy: "name a depth from 1 to that number, or none",
            });
        }
        config.layers = layers;
        config.is_encoder = true;
        config.is_narrow = true;
        checkpoint.tensors.retain(|name, _| match name.strip_prefix(LAYER_PREFIX) {
            Some(rest) => rest.split('.').next().and_then(|at| at.parse::<usize>().ok()).is_some_and(|at| at < layers),
            None => name.starts_with("embeddings.") && !name.ends_with("_ids"),
        });
        Ok(checkpoint)
    }

    fn open_whole(folder: &Path) -> Result<Self> {
        let config = Config::read(&folder.join(FILES[0]))?;
        let path = folder.join(FILES[2]);
        Ok(Self { folder: folder.to_owned(), config, tensors: read_tensors(&path)?, path })
    }

    /// The same model with the transformer layers that another safetensors file holds.
    pub fn with_layers_from(&self, path: &Path) -> Result<Self> {
        let mut tensors = self.tensors.clone();
        tensors.extend(read_tensors(path)?.into_iter().filter(|(name, _)| name.starts_with(LAYER_PREFIX)));
        Ok(Self { folder: self.folder.clone(), config: self.config.clone(), path: path.to_owned(), tensors })
    }

    /// The model's shape.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Loads the model's tokenizer.
    pub fn tokenizer(&self) -> Result<Tokenizer> {
        Tokenizer::read(&self.folder.join(FILES[1]), self.config.vocabulary)
    }

    /// Names the model by its content: settings, tokenizer, and samples from every tensor.
    pub fn fingerprint(&self) -> Result<String> {
        let mut hash = Xxh3::new();
        let Config { heads, layers, epsilon, activation, .. } = self.config;
        for setting in [heads, layers, epsilon.to_bits() as usize, activation as usize, self.config.first_position()] {
            hash.update(&(setting as u64).to_le_bytes());
        }
        let tokenizer = self.folder.join(FILES[1]);
        hash.update(&std::fs::read(&tokenizer).map_err(Error::io("read", &tokenizer))?);
        let mut sample = [0; SAMPLE_BYTES];
        for (name, tensor) in &self.tensors {
            hash.update(name.as_bytes());
            for offset in (0..tensor.bytes).step_by(tensor.bytes.div_ceil(SAMPLES_PER_TENSOR).max(SAMPLE_BYTES)) {
                let sample = &mut sample[..SAMPLE_BYTES.min(tensor.bytes - offset)];
                tensor.read(offset, sample)?;
                hash.update(sample);
            }
        }
        Ok(format!("{}-{:016x}", self.config.model_type, hash.digest()))
    }

    /// Whether there is such a tensor. Names lack the `bert.` or `roberta.` prefix, and the head's start with `head.`.
    pub fn has(&self, name: &str) -> bool {
        self.tensors.contains_key(name)
    }

    /// Finds a tensor with at least `rows` rows of exactly `columns` values. A vector is one column.
    pub(crate) fn tensor(&self, name: &str, rows: usize, columns: usize) -> Result<Tensor> {
        let tensor =
            self.tensors.get(name).ok_or_else(|| Error::unsupported(&self.path, format!("it lacks {name}")))?;
        let fits = match tensor.shape[..] {
            [length] => length == rows && columns == 1,
            [height, width] => height >= rows && width == columns,
            _ => false,
        };
        if !fits {
            return Err(Error::damaged(&self.path, format!("the shape of {name} does not match config.json")));
        }
        if !matches!(tensor.dtype, Dtype::F32 | Dtype::F16 | Dtype::BF16) {
            return Err(Error::unsupported(&self.path, format!("{name} holds {} values", tensor.dtype)));
        }
        Ok(tensor.clone())
    }

    /// Reads the first `rows` rows of a tensor.
    pub fn values(&self, name: &str, rows: usize, columns: usize) -> Result<Vec<f32>> {
        self.rows(&self.tensor(name, rows, columns)?, 0..rows)
    }

    /// Reads only these tokens' rows of the embedding table, joined.
    pub fn embeddings(&self, ids: &[u32]) -> Result<Vec<f32>> {
        self.token_rows(&self.tensor(WORDS, self.config.vocabulary, self.config.width)?, ids)
    }

    /// Reads some rows of a tensor that has one for each token.
    pub(crate) fn token_rows(&self, tensor: &Tensor, ids: &[u32]) -> Result<Vec<f32>> {
        let mut values = vec![0.0; ids.len() * tensor.columns()];
        for (&id, row) in ids.iter().zip(values.chunks_mut(tensor.columns())) {
            if id as usize >= self.config.vocabulary {
                let problem = format!("the model in {} has no token {id}", self.folder.display());
                return Err(Error::Text { problem, remedy: "use the model that gave it" });
            }
            self.read_rows(tensor, id as usize, row)?;
        }
        Ok(values)
    }

    pub(crate) fn rows(&self, tensor: &Tensor, rows: Range<usize>) -> Result<Vec<f32>> {
        let mut values = vec![0.0; rows.len() * tensor.columns()];
        self.read_rows(tensor, rows.start, &mut values)?;
        Ok(values)
    }

    /// Fills `values` with the rows from `first` on.
    pub(crate) fn read_rows(&self, tensor: &Tensor, first: usize, values: &mut [f32]) -> Result<()> {
        let read = |bytes: &mut [u8]| tensor.read(first * tensor.columns() * tensor.dtype.bitsize() / 8, bytes);
        if tensor.dtype == Dtype::F32 {
            return read(bytemuck::cast_slice_mut(values));
        }
        let mut halves = vec![0_u16; values.len()];
        read(bytemuck::cast_slice_mut(&mut halves))?;
        for (value, bits) in values.iter_mut().zip(halves) {
            *value =
                if tensor.dtype == Dtype::F16 { f16::from_bits(bits).into() } else { bf16::from_bits(bits).into() };
        }
        Ok(())
    }

    /// The vocabulary head's weights, which most models share with their embeddings.
    pub(crate) fn vocabulary_weights(&self) -> Result<Tensor> {
        const OWN: &str = "head.decoder.weight";
        let name = if self.has(OWN) { OWN } else { WORDS };
        self.tensor(name, self.config.vocabulary, self.config.width)
    }

    pub(crate) fn lacks_head(&self) -> Error {
        Error::Model {
            path: self.path.clone(),
            problem: "this checkpoint has no masked language model head".to_owned(),
            remedy: "use it as an encoder, or name a masked language model",
        }
    }

    pub(crate) fn not_finite(&self) -> Error {
        Error::damaged(&self.path, "the model gives values that are not numbers")
    }
}

impl Tensor {
    fn read(&self, offset: usize, bytes: &mut [u8]) -> Result<()> {
        read_at(&self.file.0, bytes, self.start + offset as u64).map_err(Error::io("read", &self.file.1))
    }

    fn columns(&self) -> usize {
        self.shape.get(1).copied().unwrap_or(1)
    }
}

fn read_tensors(path: &Path) -> Result<BTreeMap<String, Tensor>> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    list_tensors(&Arc::new((file, path.to_owned()))).map_err(|problem| Error::damaged(path, problem))
}

fn list_tensors(source: &Arc<(File, PathBuf)>) -> Result<BTreeMap<String, Tensor>, String> {
    const FOREIGN: &str = "this is not a whole safetensors file";
    let file = &source.0;
    let mut length = [0; 8];
    read_at(file, &mut length, 0).map_err(|_| FOREIGN)?;
    let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= MAX_HEADER_BYTES).ok_or(FOREIGN)?;
    let mut header = vec![0; length as usize];
    read_at(file, &mut header, 8).map_err(|_| FOREIGN)?;
    let header: Metadata = serde_json::from_slice(&header).map_err(|error| format!("{FOREIGN} ({error})"))?;
    let size = file.metadata().map_err(|error| error.to_string())?.len();
    if size.saturating_sub(8 + length) < header.data_len() as u64 {
        return Err("the file is cut short".to_owned());
    }
    let tensors = header.tensors().into_iter().map(|(name, info)| {
        let (start, end) = info.data_offsets;
        let dtype = info.dtype;
        let shape = info.shape.clone();
        (
            common_name(&name),
            Tensor { file: source.clone(), dtype, shape, start: 8 + length + start as u64, bytes: end - start },
        )
    });
    Ok(tensors.collect())
}

/// Gives a tensor the same name in BERT and RoBERTa checkpoints, old and new.
fn common_name(name: &str) -> String {
    const PREFIXES: [(&str, &str); 5] = [
        ("bert.", ""),
        ("roberta.", ""),
        ("cls.predictions.transform.", "head."),
        ("cls.predictions.", "head."),
        ("lm_head.", "head."),
    ];
    let renamed = PREFIXES.iter().find_map(|(old, new)| Some(format!("{new}{}", name.strip_prefix(old)?)));
    let name = renamed.as_deref().unwrap_or(name);
    name.replace("layer_norm", "LayerNorm").replace(".gamma", ".weight").replace(".beta", ".bias")
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        bytes = &mut bytes[count..];
        offset += count as u64;
    }
    Ok(())
}
