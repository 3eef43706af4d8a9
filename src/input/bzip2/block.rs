//! Decodes one block.

use std::cell::RefCell;
use std::io::Read;

use super::bits::Bits;
use super::segments::{MARKER_BITS, Marker, Segment};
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
    if bits.flag() {
        return decode_randomised(block, checksum);
    }
    let origin = bits.take(24);
    SPACE.with_borrow_mut(|(column, unsorter)| {
        let column = last_column(&mut bits, column).filter(|_| bits.position <= block.bits.end)?;
        Some(expand_runs(unsorter.unsort(column, origin)?)).filter(|bytes| crc(bytes) == checksum)
    })
}

/// Old versions of bzip2, and Hadoop's and Ant's, scramble a repetitive block. That is rare, so the block is made a
/// stream of its own and left to the `bzip2` crate.
fn decode_randomised(block: &Segment, checksum: u32) -> Option<Vec<u8>> {
    let mut bits = Bits::new(&block.bytes, block.bits.start);
    let trailer = (Marker::StreamEnd as u128) << 32 | u128::from(checksum);
    let trailer = (0..MARKER_BITS + 32).rev().map(|bit| trailer >> bit & 1 == 1);
    let mut stream = b"BZh9".to_vec();
    for (at, bit) in block.bits.clone().map(|_| bits.flag()).chain(trailer).enumerate() {
        stream.extend((at % 8 == 0).then_some(0));
        *stream.last_mut()? |= u8::from(bit) << (7 - at % 8);
    }
    let mut bytes = Vec::new();
    ::bzip2::read::BzDecoder::new(&stream[..]).read_to_end(&mut bytes).ok().map(|_| bytes)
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

#[cfg(test)]
mod tests {
    use super::super::Decoder;
    use super::super::segments::Segments;
    use super::*;

    #[test]
    fn a_randomised_block_is_unscrambled() {
        let plain: Vec<u8> = (0..1000).map(|at| b"abcdefg"[at % 7]).collect();
        // Scrambling flips the lowest bit of certain bytes, and only one of them is among the first thousand.
        let mut scrambled = plain.clone();
        scrambled[617] ^= 1;
        let mut packed = Vec::new();
        ::bzip2::read::BzEncoder::new(&scrambled[..], ::bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
        packed[14] |= 0x80;
        for segment in Segments::new(&packed.clone()[..]).map(Result::unwrap) {
            let start = packed.windows(segment.bytes.len()).position(|bytes| *bytes == *segment.bytes).unwrap();
            for bit in (0..32).filter(|bit| (crc(&plain) ^ crc(&scrambled)) << bit >> 31 == 1) {
                let at = 8 * start + segment.bits.start + MARKER_BITS + bit;
                packed[at / 8] ^= 0x80 >> (at % 8);
            }
        }
        let mut bytes = Vec::new();
        Decoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
        assert!(bytes == plain);
    }
}
