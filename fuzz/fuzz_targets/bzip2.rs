//! The bzip2 decoder reads back whatever the `bzip2` crate writes, and damage never gives other bytes or a panic.
#![no_main]

// The decoder is private to the main crate, which is too large to build for every run.
#[path = "../../src/input/bzip2/mod.rs"]
mod decoder;
#[allow(dead_code)]
#[path = "../../src/input/ordered.rs"]
mod ordered;

use std::io::{self, Read};

use ordered::Ordered;

/// A stream's header and the marker of its first block.
const BLOCK_START: &[u8] = b"BZh91AY&SY";

fn decoded(packed: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder::Decoder::new(packed).read_to_end(&mut bytes).map(|_| bytes)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = decoded(bytes);
    let _ = decoded(&[BLOCK_START, bytes].concat());

    let [low, high, flipped, content @ ..] = bytes else { return };
    let mut packed = Vec::new();
    bzip2::read::BzEncoder::new(content, bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
    assert_eq!(decoded(&packed).unwrap(), content);

    // Random bytes seldom get past a block's tables, but a real block with one wrong byte does.
    let at = usize::from(u16::from_le_bytes([*low, *high])) % packed.len();
    packed[at] ^= flipped;
    if let Ok(read) = decoded(&packed) {
        assert_eq!(read, content);
    }
});
