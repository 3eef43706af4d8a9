//! Compound keys whose byte order is the order of their parts.

use crate::store::SenseKey;

/// A key under construction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Key(Vec<u8>);

impl Key {
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(64))
    }

    pub(crate) fn byte(mut self, byte: u8) -> Self {
        self.0.push(byte);
        self
    }

    pub(crate) fn u32(mut self, number: u32) -> Self {
        self.0.extend(number.to_be_bytes());
        self
    }

    pub(crate) fn sense(self, sense: SenseKey) -> Self {
        self.u32(sense.0)
    }

    pub(crate) fn u64(mut self, number: u64) -> Self {
        self.0.extend(number.to_be_bytes());
        self
    }

    /// UTF-8 never uses the byte 255, so adding one to each byte frees 0 to end the text.
    pub(crate) fn text(mut self, text: &str) -> Self {
        self.0.extend(text.bytes().map(|byte| byte + 1));
        self.0.push(0);
        self
    }
}

impl AsRef<[u8]> for Key {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Takes a key apart in the order in which it was made. Parts past its end read as zero or empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeyParts<'a>(pub(crate) &'a [u8]);

impl KeyParts<'_> {
    fn take<const N: usize>(&mut self) -> [u8; N] {
        let Some((part, rest)) = self.0.split_first_chunk() else { return [0; N] };
        self.0 = rest;
        *part
    }

    pub(crate) fn byte(&mut self) -> u8 {
        self.take::<1>()[0]
    }

    pub(crate) fn u32(&mut self) -> u32 {
        u32::from_be_bytes(self.take())
    }

    pub(crate) fn sense(&mut self) -> SenseKey {
        SenseKey(self.u32())
    }

    pub(crate) fn u64(&mut self) -> u64 {
        u64::from_be_bytes(self.take())
    }

    pub(crate) fn text(&mut self) -> String {
        let end = memchr::memchr(0, self.0).unwrap_or(self.0.len());
        let bytes = self.0[..end].iter().map(|byte| byte - 1).collect();
        self.0 = self.0.get(end + 1..).unwrap_or_default();
        String::from_utf8(bytes).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn keys_keep_their_parts_and_their_order(a in ("[\0a-cé𠮷]{0,3}", any::<u32>()), b in ("[\0a-cé𠮷]{0,3}", any::<u32>())) {
            let first = Key::new().text(&a.0).u32(a.1);
            let second = Key::new().text(&b.0).u32(b.1);
            prop_assert_eq!(first.as_ref().cmp(second.as_ref()), a.cmp(&b));
            let mut parts = KeyParts(first.as_ref());
            prop_assert_eq!((parts.text(), parts.u32()), a);
        }
    }
}
