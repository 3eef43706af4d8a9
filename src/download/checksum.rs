//! Checks a file against the digest that its server publishes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};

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

    pub(super) fn matches(&self, mut file: &File) -> io::Result<bool> {
        file.rewind()?;
        let found = match self {
            Self::Sha1(_) => digest::<sha1::Sha1>(file)?,
            Self::Md5(_) => digest::<md5::Md5>(file)?,
        };
        Ok(found.eq_ignore_ascii_case(self.hex()))
    }
}

fn digest<D: Digest>(file: &File) -> io::Result<String> {
    let mut file = BufReader::with_capacity(1 << 20, file);
    let mut digest = D::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        digest.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
