//! Decodes bzip2 on all cores, block by block.
//!
//! Blocks are independent, and each starts with a 48-bit marker, so they can be found without decoding. That serves
//! single-stream files as well as multistream ones, and needs no index. The marker may also occur by chance inside a
//! block (about once in 20 TB); the block then fails to decode, and is tried again joined to what follows.
//!
//! Blocks are decoded here rather than by the `bzip2` crate, because decoding is the largest cost of reading a dump
//! and this takes half the crate's time (see [`unsort`]). Every block's checksum is verified, and the tests read back
//! what the crate writes.

mod bits;
mod block;
mod segments;
mod symbols;
mod unsort;

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use super::Ordered;
use segments::{Marker, Segment, Segments};

/// How many chance markers one block may hold.
const MAX_JOINS: usize = 2;

pub(super) struct Decoder<R> {
    segments: Segments<R>,
    /// The segments that `decoded` is working on, then any failure to read more.
    ahead: VecDeque<io::Result<Segment>>,
    decoded: Ordered<'static, Option<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    blocks_read: u64,
    stream_checksum: u32,
    in_stream: bool,
}

impl<R: Read> Decoder<R> {
    pub(super) fn new(file: R) -> Self {
        Self {
            segments: Segments::new(file),
            ahead: VecDeque::new(),
            decoded: Ordered::new(),
            current: Cursor::default(),
            blocks_read: 0,
            stream_checksum: 0,
            in_stream: true,
        }
    }

    fn next_segment(&mut self) -> io::Result<Option<(Segment, Option<Vec<u8>>)>> {
        // Whoever wants only a header should not pay for more than the first block.
        while self.decoded.is_empty() || (self.blocks_read > 0 && !self.decoded.is_full()) {
            let Some(found) = self.segments.next() else { break };
            if let Some(segment) = found.as_ref().ok().filter(|segment| segment.marker == Marker::Block).cloned() {
                rayon::spawn_fifo(self.decoded.push(move || block::decode(&segment)));
            }
            self.ahead.push_back(found);
            if self.ahead.len() > 8 * rayon::current_num_threads() {
                break;
            }
        }
        let Some(segment) = self.ahead.pop_front().transpose()? else { return Ok(None) };
        let bytes = if segment.marker == Marker::Block { self.decoded.pop().flatten() } else { None };
        Ok(Some((segment, bytes)))
    }

    fn next_block(&mut self) -> io::Result<Option<Vec<u8>>> {
        while let Some((segment, bytes)) = self.next_segment()? {
            if segment.marker == Marker::Block {
                self.blocks_read += 1;
                self.in_stream = true;
                self.stream_checksum = self.stream_checksum.rotate_left(1) ^ segment.checksum().unwrap_or_default();
                return bytes.map_or_else(|| self.decode_joined(segment), Ok).map(Some);
            }
            segment.check_stream_end(std::mem::take(&mut self.stream_checksum))?;
            self.in_stream = false;
        }
        if self.in_stream { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(None) }
    }

    fn decode_joined(&mut self, mut segment: Segment) -> io::Result<Vec<u8>> {
        let failure = if segment.is_last { io::ErrorKind::UnexpectedEof.into() } else { segment.damaged() };
        for _ in 0..MAX_JOINS {
            let Ok(Some((next, _))) = self.next_segment() else { break };
            segment = segment.joined(&next);
            if let Some(bytes) = block::decode(&segment) {
                return Ok(bytes);
            }
        }
        Err(failure)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Some(block) = self.next_block()? else { break };
            self.current = Cursor::new(block);
        }
        self.current.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compressed(bytes: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        ::bzip2::read::BzEncoder::new(bytes, ::bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
        packed
    }

    fn decoded(packed: &[u8]) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        Decoder::new(packed).read_to_end(&mut bytes).map(|_| bytes)
    }

    fn noise(length: usize) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        (0..length).map(|_| random.u8(b'a'..b'p')).collect()
    }

    #[test]
    fn many_blocks_and_streams_come_out_in_order() {
        let parts = [noise(450_000), Vec::new(), b"x".to_vec(), vec![7; 300_000], noise(10)];
        let packed: Vec<u8> = parts.iter().flat_map(|part| compressed(part)).collect();
        assert!(decoded(&packed).unwrap() == parts.concat());
        assert!(decoded(&[packed, vec![0; 512]].concat()).unwrap() == parts.concat());
    }

    #[test]
    fn any_mix_of_runs_repeats_and_alphabets_is_read_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for case in 0..300 {
            let (alphabet, longest_run) = (random.u8(..), [1, 5, 300][case % 3]);
            let mut unit = Vec::new();
            for _ in 0..random.usize(1..if longest_run == 1 { 5000 } else { 50 }) {
                // A high power skews the frequencies, which makes some codes long.
                let byte = (random.f32().powi(8) * f32::from(alphabet)) as u8;
                unit.extend(std::iter::repeat_n(byte, random.usize(1..=longest_run)));
            }
            let bytes = unit.repeat(random.usize(1..4));
            assert!(decoded(&compressed(&bytes)).unwrap() == bytes, "{case}");
        }
    }

    #[test]
    fn a_cut_anywhere_inside_a_stream_is_noticed() {
        let first = compressed(b"first");
        let packed = [first.clone(), compressed(b"second")].concat();
        for length in (4..packed.len()).filter(|&length| length != first.len()) {
            assert_eq!(decoded(&packed[..length]).unwrap_err().kind(), io::ErrorKind::UnexpectedEof, "{length}");
        }
    }

    #[test]
    fn damage_anywhere_never_changes_the_content_silently() {
        let packed = [compressed(b"first"), compressed(&noise(100)), compressed(b"third")].concat();
        let whole = decoded(&packed).unwrap();
        for bit in 32..packed.len() * 8 {
            let mut damaged = packed.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(decoded(&damaged).ok().is_none_or(|bytes| bytes == whole), "{bit}");
        }
    }

    #[test]
    fn a_marker_inside_a_block_is_survived() {
        // A block lists the bytes that it uses as bitmaps of 16, so these three rows spell the block marker.
        let rows = [0x3141_u16, 0x5926, 0x5359];
        let used = (0..48_u8).filter(|byte| rows[usize::from(byte / 16)] & (0x8000 >> (byte % 16)) != 0);
        let bytes = used.collect::<Vec<u8>>().repeat(20);
        let packed = compressed(&bytes);
        assert_eq!(Segments::new(&packed[..]).count(), 3);
        assert_eq!(decoded(&packed).unwrap(), bytes);
    }
}
