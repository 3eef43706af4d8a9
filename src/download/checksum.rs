//! Checks a file against the digest that its server publishes.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use sha1::Digest;

/// A digest in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Checksum {
    Sha1(String),
    Md5(String),
}

impl Checksum {
    pub(super) fn hex(&self) -> &str {
        let (Self::Sha1(hex) | Self::Md5(hex)) = self;
        hex.trim()
    }

    pub(super) fn matches(&self, path: &Path) -> io::Result<bool> {
        let found = match self {
            Self::Sha1(_) => digest::<sha1::Sha1>(path)?,
            Self::Md5(_) => digest::<md5::Md5>(path)?,
        };
        Ok(found.eq_ignore_ascii_case(self.hex()))
    }
}

fn digest<D: Digest>(path: &Path) -> io::Result<String> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut digest = D::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        digest.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
