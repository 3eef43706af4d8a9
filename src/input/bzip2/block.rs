//! Decodes one block, by making a stream of it alone.

use std::io::Read;

use super::segments::{Marker, Segment, bits_at};

/// The block's content, unless it is damaged or incomplete.
pub(super) fn decode(block: &Segment) -> Option<Vec<u8>> {
    let (shift, whole_bytes, spare_bits) = (block.bits.start, block.bits.len() / 8, block.bits.len() % 8);
    let mut stream = b"BZh9".to_vec();
    let following = block.bytes.iter().skip(1).chain(&[0]);
    let aligned = block.bytes.iter().zip(following).map(|(&high, &low)| u16::from_be_bytes([high, low]) << shift >> 8);
    stream.extend(aligned.take(whole_bytes).map(|byte| byte as u8));
    let spare = bits_at(&block.bytes, block.bits.end - spare_bits, spare_bits)?;
    let ending = (u128::from(spare) << 48 | Marker::StreamEnd as u128) << 32 | u128::from(block.checksum()?);
    stream.extend((ending << (48 - spare_bits)).to_be_bytes());
    let mut bytes = Vec::with_capacity(1 << 20);
    bzip2::bufread::BzDecoder::new(&stream[..]).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
