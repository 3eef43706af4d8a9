//! The prepared model: every matrix quantised and packed in one file that is mapped, not loaded.
//!
//! After the matrices come the agreement with f32 and a checksum of all that precedes it. The layout follows from
//! the model's configuration, and is the same for every instruction set.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use memmap2::Mmap;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::calibration::{Calibration, Moments};
use super::matrix::{Matrix, Shape, pack};
use crate::head::VocabularyHead;
use crate::kernels::{Isa, Operands, PANEL, Smoothing};
use crate::linear::Source;
use crate::{Checkpoint, Config, Encoder, Error, Result, Tokenizer};

/// The vocabulary is quantised in runs of this many rows, and the first run stands for all in smoothing.
const VOCABULARY_ROWS: usize = 128 * PANEL;
const CHECKSUM_BLOCK: usize = 4 << 20;
const TRAILER_BYTES: usize = size_of::<f32>() + size_of::<u64>();

/// A model's int8 weights.
pub struct Prepared {
    pub(crate) layers: Vec<Matrix>,
    /// An encoder has none.
    pub(crate) vocabulary: Option<Matrix>,
    agreement: f32,
}

impl Prepared {
    /// Maps what [`prepare`] wrote. Gives `None` if the file is missing, damaged or of another shape.
    pub fn open(path: &Path, config: &Config) -> Option<Self> {
        let file = Arc::new(map(&File::open(path).ok()?).ok()?);
        let (content, stored) = file.split_last_chunk()?;
        let agreement = f32::from_le_bytes(*content.last_chunk()?);
        let (prepared, bytes) = Self::lay_out(&file, config, agreement);
        (file.len() == bytes + TRAILER_BYTES && checksum(content) == u64::from_le_bytes(*stored)).then_some(prepared)
    }

    /// How well int8 agrees with f32 on sentences kept out of calibration: the mean Bhattacharyya coefficient of
    /// descriptors or, for an encoder, the mean cosine of mean-centred context vectors.
    pub fn agreement(&self) -> f32 {
        self.agreement
    }

    /// Also returns the number of bytes that the matrices take.
    fn lay_out(file: &Arc<Mmap>, config: &Config, agreement: f32) -> (Self, usize) {
        let mut end = 0;
        let mut next = |shape: Shape| {
            end += shape.bytes();
            Matrix { file: file.clone(), start: end - shape.bytes(), shape }
        };
        let layers = Source::of_layers(config).map(|source| next(shape_of(&source, config))).collect();
        let vocabulary = (!config.is_encoder).then(|| next(vocabulary_shape(config)));
        (Self { layers, vocabulary, agreement }, end)
    }
}

/// Calibrates and quantises a model into `path`, which appears whole or not at all.
pub fn prepare(checkpoint: &Arc<Checkpoint>, tokenizer: &Arc<Tokenizer>, path: &Path) -> Result<Prepared> {
    let config = checkpoint.config();
    let failed = Error::io("write", path);
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map_err(failed)?;
    // Unlike a plain temporary file, this one honours the umask, so that a cache can be shared.
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let pending = tempfile::Builder::new().prefix(".unfinished-").make_in(folder, create).map_err(failed)?;
    let mut file = pending.as_file();

    let calibration = Calibration::run(checkpoint, tokenizer)?;
    write_matrices(checkpoint, &calibration, |bytes| file.write_all(bytes).map_err(failed))?;
    let (unjudged, _) = Prepared::lay_out(&Arc::new(map(file).map_err(failed)?), config, 0.0);
    // Weights that overflow in int8 are one more way to quantise badly.
    let agreement = calibration.agreement(&Encoder::int8(checkpoint, unjudged)?).unwrap_or(0.0);

    file.write_all(&agreement.to_le_bytes()).map_err(failed)?;
    let sum = checksum(&map(file).map_err(failed)?);
    file.write_all(&sum.to_le_bytes()).and_then(|()| file.sync_data()).map_err(failed)?;
    // Windows neither renames a mapped file, nor replaces one that a faster process has written and mapped.
    match pending.persist(path) {
        Ok(file) => Ok(Prepared::lay_out(&Arc::new(map(&file).map_err(failed)?), config, agreement).0),
        Err(error) => Prepared::open(path, config).ok_or_else(|| failed(error.error)),
    }
}

fn write_matrices(
    checkpoint: &Arc<Checkpoint>,
    calibration: &Calibration,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let config = checkpoint.config();
    let isa = Isa::chosen();
    for (source, inputs) in Source::of_layers(config).zip(&calibration.layers) {
        let shape = shape_of(&source, config);
        let (weights, biases) = source.read(checkpoint)?;
        let [shift, gain] = inputs.smoothing(&Moments::of(&weights, shape.inputs), shape.depth());
        write(bytemuck::cast_slice(&[&shift[..], &gain].concat()))?;
        write(&pack(isa, shape, Smoothing { shift: &shift, gain: &gain }, &weights, &biases))?;
    }
    let Some(answers) = &calibration.answers else { return Ok(()) };
    let shape = vocabulary_shape(config);
    let head = VocabularyHead::new(checkpoint, None)?;
    let rows_from = |start: usize| head.rows(start..shape.outputs.min(start + VOCABULARY_ROWS));
    let [shift, gain] = answers.smoothing(&Moments::of(&rows_from(0)?.0, shape.inputs), shape.depth());
    write(bytemuck::cast_slice(&[&shift[..], &gain].concat()))?;
    for start in (0..shape.outputs).step_by(VOCABULARY_ROWS) {
        let (weights, biases) = rows_from(start)?;
        write(&pack(isa, shape, Smoothing { shift: &shift, gain: &gain }, &weights, biases))?;
    }
    Ok(())
}

fn shape_of(source: &Source, config: &Config) -> Shape {
    let operands = if config.is_narrow { Operands::Narrow } else { Operands::Wide };
    Shape { inputs: source.inputs, outputs: source.outputs, operands }
}

fn vocabulary_shape(config: &Config) -> Shape {
    Shape { inputs: config.width, outputs: config.vocabulary, operands: Operands::Wide }
}

fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: prepared files are only ever appended to before they get their name, and replaced by renaming after.
    unsafe { Mmap::map(file) }
}

fn checksum(bytes: &[u8]) -> u64 {
    let blocks: Vec<u64> = bytes.par_chunks(CHECKSUM_BLOCK).map(xxh3_64).collect();
    xxh3_64(bytemuck::cast_slice(&blocks))
}
