//! Hashes that name a work file after everything that went into it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::{Error, Result};

/// Raised whenever a work file's layout or meaning changes, so that older ones are left unused.
const WORK_FORMAT: u32 = 1;

/// Fingerprints settings, and the fingerprints of earlier steps.
pub(crate) fn of(value: &impl Serialize) -> String {
    let json = serde_json::to_vec(&(WORK_FORMAT, value)).expect("settings have only text keys");
    short(xxh3_128(&json))
}

/// Fingerprints a file's bytes.
pub(crate) fn of_file(path: &Path) -> Result<String> {
    let failed = Error::io("read", path);
    let mut file = File::open(path).map_err(failed)?;
    let mut hasher = Xxh3::new();
    let mut buffer = vec![0; 1 << 18];
    loop {
        match file.read(&mut buffer).map_err(failed)? {
            0 => return Ok(short(hasher.digest128())),
            read => hasher.update(&buffer[..read]),
        }
    }
}

fn short(hash: u128) -> String {
    format!("{:024x}", hash >> 32)
}
