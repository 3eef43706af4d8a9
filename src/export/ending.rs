//! What a file's name asks for: a format, and a compression.

use std::io::{self, Write};
use std::path::Path;

use super::Sink;
use crate::input::{file_name, without_compression};
use crate::{Error, Result};

/// Files that other programs would fail to open, whatever format was put into them.
const CONTAINERS: [&str; 9] = ["xlsx", "xls", "ods", "zip", "7z", "rar", "tar", "tgz", "lz4"];

/// The ending before any compressor's, in lower case.
pub(crate) fn format_ending(path: &Path) -> Option<String> {
    let name = file_name(path);
    let (_, ending) = without_compression(&name).rsplit_once('.')?;
    Some(ending.to_owned())
}

pub(super) fn refuse_containers(path: &Path) -> Result<()> {
    match format_ending(path).filter(|ending| CONTAINERS.contains(&ending.as_str())) {
        None => Ok(()),
        Some(ending) => Err(Error::usage(
            format!("cannot write {}: Polysense writes no .{ending} files", path.display()),
            "spreadsheets open .csv, and .gz, .bz2, .xz or .zst compresses any format",
        )),
    }
}

/// Runs an export through the compressor that `path` names, if any.
pub(super) fn compressed(path: &Path, out: Sink, export: impl FnOnce(Sink) -> Result<u64>) -> Result<u64> {
    match file_name(path).rsplit_once('.').map(|(_, ending)| ending) {
        Some("gz") => through(flate2::write::GzEncoder::new(out, Default::default()), |gz| gz.finish(), export),
        Some("bz2") => through(bzip2::write::BzEncoder::new(out, Default::default()), |bz| bz.finish(), export),
        Some("xz") => through(liblzma::write::XzEncoder::new(out, 6), |xz| xz.finish(), export),
        Some("zst") => through(zstd::Encoder::new(out, 0).map_err(Error::Output)?, |zst| zst.finish(), export),
        _ => export(out),
    }
}

fn through<E: Write + Send, W>(
    encoder: E,
    finish: impl FnOnce(E) -> io::Result<W>,
    export: impl FnOnce(Sink) -> Result<u64>,
) -> Result<u64> {
    // Compressors are slow on the many small writes of JSON.
    let mut buffered = io::BufWriter::with_capacity(1 << 16, encoder);
    let written = export(&mut buffered)?;
    buffered.into_inner().map_err(io::IntoInnerError::into_error).and_then(finish).map_err(Error::Output)?;
    Ok(written)
}
