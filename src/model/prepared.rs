//! The cache of models prepared for int8.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::Arc;

use polysense_encoder::{Checkpoint, Encoder, Prepared, Tokenizer};

use crate::{Error, Progress, Result, files};

/// A model whose int8 descriptors agree with f32 less than this runs in f32.
const MIN_AGREEMENT: f32 = 0.95;

pub(super) fn load(
    name: &str,
    fingerprint: &str,
    checkpoint: &Arc<Checkpoint>,
    tokenizer: &Arc<Tokenizer>,
    progress: &Progress,
) -> Result<Encoder> {
    let file_name = format!("{fingerprint}-v{}.int8", polysense_encoder::VERSION);
    let path = files::cache_dir()?.join("models").join(&file_name);
    let open = || Prepared::open(&path, checkpoint.config());
    let prepare = |path: &Path| {
        progress.note(format_args!("Preparing {name} for int8, which is done once"));
        polysense_encoder::prepare(checkpoint, tokenizer, path)
    };
    let prepared = match open() {
        Some(prepared) => prepared,
        None => match wait_for_turn(&path) {
            Ok(_turn) => open().map_or_else(|| prepare(&path), Ok)?,
            Err(error) => {
                let cache = files::folder_of(&path).display();
                progress.note(format_args!("Cannot write to {cache} ({error}); set POLYSENSE_CACHE to start faster"));
                let scratch = tempfile::tempdir().map_err(Error::io("write", &std::env::temp_dir()))?;
                prepare(&scratch.path().join(file_name))?
            }
        },
    };
    if prepared.agreement() >= MIN_AGREEMENT {
        return Ok(Encoder::int8(checkpoint, prepared)?);
    }
    let agreement = prepared.agreement();
    drop(prepared);
    progress.note(format_args!("{name} quantises badly (int8 agrees with f32 at {agreement:.2}), so it runs in f32"));
    Ok(Encoder::f32(checkpoint)?)
}

/// Lets one of several processes prepare a model while the others wait. The turn ends when the file is dropped.
fn wait_for_turn(path: &Path) -> io::Result<File> {
    fs::create_dir_all(files::folder_of(path))?;
    let turn = File::create(path.with_extension("lock"))?;
    // Where the file system has no locks, each process prepares the same bytes and renames them into place.
    _ = turn.lock();
    Ok(turn)
}
