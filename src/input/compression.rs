//! Recognises compression by its magic number. Every decoder reads all the members of a file, not only the first.

use std::io::{BufReader, Read};
use std::path::Path;

use super::{BUFFER_BYTES, name_of, peek, read_error};
use crate::{Error, Result};

/// How a file is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Compression {
    None,
    Bzip2,
    Gzip,
    Xz,
    Zstd,
}

const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"\xD0\xCF\x11\xE0", "an Excel or Word file"),
    (b"%PDF-", "a PDF file"),
    (b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive"),
    (b"Rar!\x1A\x07", "a RAR archive"),
    (b"\x04\x22\x4D\x18", "compressed with LZ4"),
    (b"SQLite format 3\0", "an SQLite database"),
];

/// Allows the window of `zstd --long=31`, which people use for dumps.
const ZSTD_WINDOW_LOG: u32 = 31;

impl Compression {
    fn of(start: &[u8]) -> Self {
        match start {
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0x1F, 0x8B, ..] => Self::Gzip,
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            _ => Self::None,
        }
    }
}

pub(super) fn decompress(file: Box<dyn Read + Send>, path: &Path) -> Result<Box<dyn Read + Send>> {
    let failed = |error| read_error(path, error);
    let (start, file) = peek(file, |start| start.len() >= 6 || start.ends_with(b"\n")).map_err(failed)?;
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        let remedy = "give a text file (save a spreadsheet as CSV), plain or compressed with bzip2, gzip, xz or zstd";
        return Err(Error::input(name_of(path), format!("this is {format}"), remedy));
    }
    let buffered = |file| BufReader::with_capacity(BUFFER_BYTES, file);
    Ok(match Compression::of(&start) {
        Compression::None => Box::new(file),
        Compression::Bzip2 => Box::new(super::bzip2::Decoder::new(file)),
        Compression::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(file))),
        Compression::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(buffered(file))),
        Compression::Zstd => {
            let mut decoder = zstd::Decoder::with_buffer(buffered(file)).map_err(failed)?;
            decoder.window_log_max(ZSTD_WINDOW_LOG).map_err(failed)?;
            Box::new(decoder)
        }
    })
}
