//! Decodes one block.

use std::cell::RefCell;

use super::bits::Bits;
use super::segments::{MARKER_BITS, Segment};
use super::symbols::last_column;
use super::unsort::Unsorter;

/// After this many equal bytes comes a count of further ones.
const RUN_BYTES: usize = 4;
const CRC_POLYNOMIAL: u32 = 0x04C1_1DB7;
/// Table `n` gives the remainder of a byte that is followed by `n` zero bytes.
static CRC_TABLES: [[u32; 256]; 16] = crc_tables();

thread_local! {
    /// Fresh memory for each block would cost more in page faults than some steps of decoding do.
    static SPACE: RefCell<(Vec<u8>, Unsorter)> = RefCell::default();
}

/// The block's content, unless it is damaged or incomplete.
pub(super) fn decode(block: &Segment) -> Option<Vec<u8>> {
    let mut bits = Bits::new(&block.bytes, block.bits.start + MARKER_BITS);
    let checksum = bits.take(32) as u32;
    // No compressor has written randomised blocks since 1999. Their checksum would fail.
    let _randomised = bits.flag();
    let origin = bits.take(24);
    SPACE.with_borrow_mut(|(column, unsorter)| {
        let column = last_column(&mut bits, column).filter(|_| bits.position <= block.bits.end)?;
        Some(expand_runs(unsorter.unsort(column, origin)?)).filter(|bytes| crc(bytes) == checksum)
    })
}

fn expand_runs(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len() + text.len() / 8);
    while let Some(start) = first_run(text) {
        let (plain, rest) = text.split_at(start + RUN_BYTES);
        bytes.extend_from_slice(plain);
        let (&more, rest) = rest.split_first().unwrap_or((&0, rest));
        bytes.resize(bytes.len() + usize::from(more), text[start]);
        text = rest;
    }
    bytes.extend_from_slice(text);
    bytes
}

fn first_run(text: &[u8]) -> Option<usize> {
    const WIDTH: usize = 32;
    let is_run = |four: &[u8]| (four[0] == four[1]) & (four[1] == four[2]) & (four[2] == four[3]);
    // Testing a whole span without branches lets the compiler use vector instructions.
    let has_run = |span: &[u8; WIDTH + RUN_BYTES - 1]| (0..WIDTH).fold(false, |found, at| found | is_run(&span[at..]));
    let mut passed = 0;
    while text[passed..].first_chunk().is_some_and(|span| !has_run(span)) {
        passed += WIDTH;
    }
    Some(passed + text[passed..].windows(RUN_BYTES).position(is_run)?)
}

fn crc(bytes: &[u8]) -> u32 {
    let (spans, rest) = bytes.as_chunks::<16>();
    let mut crc = u32::MAX;
    for span in spans {
        let span = (u128::from_be_bytes(*span) ^ u128::from(crc) << 96).to_le_bytes();
        crc = (0..16).fold(0, |crc, at| crc ^ CRC_TABLES[at][usize::from(span[at])]);
    }
    !rest.iter().fold(crc, |crc, &byte| crc << 8 ^ CRC_TABLES[0][usize::from((crc >> 24) as u8 ^ byte)])
}

const fn crc_tables() -> [[u32; 256]; 16] {
    let mut tables = [[0; 256]; 16];
    let mut byte = 0;
    while byte < 256 {
        let (mut remainder, mut bits) = ((byte as u32) << 24, 0);
        while bits < 16 * 8 {
            remainder = (remainder << 1) ^ ((remainder >> 31) * CRC_POLYNOMIAL);
            tables[bits / 8][byte] = remainder;
            bits += 1;
        }
        byte += 1;
    }
    tables
}
