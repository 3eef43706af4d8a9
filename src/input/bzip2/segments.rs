//! Cuts a bzip2 file at its markers, which may start at any bit.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

pub(super) const MARKER_BITS: usize = 48;
const CHECKSUM_BITS: usize = 32;
const STREAM_HEADER: &[u8] = b"BZh";
const STREAM_HEADER_BYTES: usize = 4;
/// No block can be longer: 900,000 symbols of at most 20 bits.
const MAX_SEGMENT_BYTES: usize = 3 << 20;
const READ_BYTES: u64 = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub(super) enum Marker {
    Block = 0x3141_5926_5359,
    StreamEnd = 0x1772_4538_5090,
}

/// The bits from one marker up to the next, or to the end of the file.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub(super) marker: Marker,
    pub(super) bytes: Arc<[u8]>,
    /// The segment's place in `bytes`.
    pub(super) bits: Range<usize>,
    pub(super) is_last: bool,
    file_offset: u64,
}

impl Segment {
    /// The checksum that follows either kind of marker.
    pub(super) fn checksum(&self) -> Option<u32> {
        bits_at(&self.bytes, self.bits.start + MARKER_BITS, CHECKSUM_BITS).map(|checksum| checksum as u32)
    }

    pub(super) fn joined(&self, next: &Self) -> Self {
        let whole_bytes = self.bits.end / 8;
        let bytes = [&self.bytes[..whole_bytes], &next.bytes].concat().into();
        Self { bytes, bits: self.bits.start..whole_bytes * 8 + next.bits.end, is_last: next.is_last, ..*self }
    }

    /// Checks that no block went missing in the stream, and that nothing but a header lies before the next one.
    pub(super) fn check_stream_end(&self, checksum: u32) -> io::Result<()> {
        let stated = self.checksum().ok_or(io::ErrorKind::UnexpectedEof)?;
        let rest = self.bytes.get((self.bits.start + MARKER_BITS + CHECKSUM_BITS).div_ceil(8)..).unwrap_or_default();
        let is_header = rest.iter().zip(STREAM_HEADER).all(|(found, expected)| found == expected);
        let is_padding = rest.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace());
        match self.is_last {
            _ if stated != checksum => Err(self.damaged()),
            true if is_padding => Ok(()),
            true if is_header => Err(io::ErrorKind::UnexpectedEof.into()),
            false if is_header && rest.len() == STREAM_HEADER_BYTES => Ok(()),
            _ => Err(self.damaged()),
        }
    }

    pub(super) fn damaged(&self) -> io::Error {
        damaged_at(self.file_offset)
    }
}

fn damaged_at(offset: u64) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("bzip2 fails {offset} bytes in"))
}

pub(super) struct Segments<R> {
    file: R,
    buffer: Vec<u8>,
    file_offset: u64,
    /// The markers found in `buffer`, each with its first bit.
    markers: VecDeque<(usize, Marker)>,
    ended: bool,
}

impl<R: Read> Segments<R> {
    pub(super) fn new(file: R) -> Self {
        Self { file, buffer: Vec::new(), file_offset: 0, markers: VecDeque::new(), ended: false }
    }

    fn find_two_markers(&mut self) -> io::Result<()> {
        while self.markers.len() < 2 && !self.ended {
            if self.buffer.len() > MAX_SEGMENT_BYTES {
                return Err(damaged_at(self.file_offset));
            }
            let searched_bits = self.buffer.len() * 8;
            let from = self.buffer.len().saturating_sub(MARKER_BITS / 8);
            self.ended = self.file.by_ref().take(READ_BYTES).read_to_end(&mut self.buffer)? == 0;
            let found = markers_in(&self.buffer[from..]).into_iter().map(|(bit, marker)| (from * 8 + bit, marker));
            self.markers.extend(found.filter(|(bit, _)| bit + MARKER_BITS > searched_bits));
        }
        Ok(())
    }
}

impl<R: Read> Iterator for Segments<R> {
    type Item = io::Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.find_two_markers() {
            self.ended = true;
            self.markers.clear();
            return Some(Err(error));
        }
        let (start, marker) = self.markers.pop_front()?;
        let end = self.markers.front().map_or(self.buffer.len() * 8, |&(bit, _)| bit);
        let first_byte = start / 8;
        let segment = Segment {
            marker,
            bytes: self.buffer[first_byte..end.div_ceil(8)].into(),
            bits: start % 8..end - first_byte * 8,
            is_last: self.markers.is_empty(),
            file_offset: self.file_offset + first_byte as u64,
        };
        let passed = end / 8;
        self.buffer.drain(..passed);
        self.file_offset += passed as u64;
        self.markers.iter_mut().for_each(|(bit, _)| *bit -= passed * 8);
        Some(Ok(segment))
    }
}

fn markers_in(bytes: &[u8]) -> Vec<(usize, Marker)> {
    let mut found = Vec::new();
    for marker in [Marker::Block, Marker::StreamEnd] {
        for shift in 0..8 {
            // Wherever a marker starts in a byte, it fills the next five.
            let shifted = ((marker as u64) << (16 - shift)).to_be_bytes();
            let starts = memmem::find_iter(bytes, &shifted[1..6]).filter_map(|at| Some(at.checked_sub(1)? * 8 + shift));
            let whole = starts.filter(|&bit| bits_at(bytes, bit, MARKER_BITS) == Some(marker as u64));
            found.extend(whole.map(|bit| (bit, marker)));
        }
    }
    found.sort_unstable();
    found
}

/// Up to 56 bits, most significant first.
fn bits_at(bytes: &[u8], first: usize, count: usize) -> Option<u64> {
    let end = first + count;
    let value = bytes.get(first / 8..end.div_ceil(8))?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
    Some(value >> (end.next_multiple_of(8) - end) & ((1 << count) - 1))
}
