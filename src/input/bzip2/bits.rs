//! Reads a block's bits, most significant first.

/// Past the end it gives zeros, so that the decoder need not check at every symbol. It checks `position` at its end.
pub(super) struct Bits<'a> {
    bytes: &'a [u8],
    pub(super) position: usize,
}

impl<'a> Bits<'a> {
    pub(super) fn new(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position }
    }

    /// The coming bits from the top down. At least 57 of them are valid.
    #[inline]
    pub(super) fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        u64::from_be_bytes(word) << (self.position % 8)
    }

    /// Takes from 1 to 32 bits.
    pub(super) fn take(&mut self, count: usize) -> usize {
        let value = self.peek() >> (64 - count);
        self.position += count;
        value as usize
    }

    pub(super) fn flag(&mut self) -> bool {
        self.take(1) == 1
    }
}
