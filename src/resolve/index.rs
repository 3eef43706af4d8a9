//! What lets a search of a text skip the knowledge base for nearly every span: a Bloom filter of the aliases' loose
//! keys and of their beginnings.
//!
//! A trie in memory would be exact, but a whole Wikipedia's takes gigabytes and seconds to load.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::spelling::Speller;
use super::tokens::Tokens;
use crate::fold::is_unspaced;
use crate::{KnowledgeBase, Result, store};

const BYTES_PER_KEY: usize = 5;
const MIN_BYTES: usize = 256;
const MAX_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
enum Role {
    Whole,
    Beginning,
}

/// All the bits of one entry lie in one word, so a test costs one access to memory.
#[derive(Debug, Default)]
pub(crate) struct AliasFilter(Vec<u8>);

impl AliasFilter {
    /// A file of format 1 has no filters, and gets them for the length of the connection.
    pub(super) fn read(kb: &KnowledgeBase, lang: &str) -> Result<Self> {
        match store::alias_filter(kb, lang)? {
            Some(bits) => Ok(Self(bits)),
            None if store::has_aliases_in(kb, lang)? => write(kb, lang),
            None => Ok(Self::default()),
        }
    }

    pub(crate) fn may_be_alias(&self, loose: &str) -> bool {
        self.may_hold(loose, Role::Whole)
    }

    pub(super) fn may_begin_alias(&self, loose: &str) -> bool {
        self.may_hold(loose, Role::Beginning)
    }

    fn may_hold(&self, loose: &str, role: Role) -> bool {
        let (at, bits) = self.place(loose, role);
        self.0.as_chunks().0.get(at).is_some_and(|&word| u64::from_le_bytes(word) & bits == bits)
    }

    fn insert(&mut self, loose: &str, role: Role) {
        let (at, bits) = self.place(loose, role);
        let word = &mut self.0.as_chunks_mut().0[at];
        *word = (u64::from_le_bytes(*word) | bits).to_le_bytes();
    }

    fn place(&self, loose: &str, role: Role) -> (usize, u64) {
        let hash = xxh3_64_with_seed(loose.as_bytes(), role as u64);
        let at = ((hash >> 32) * (self.0.len() as u64 / 8)) >> 32;
        (at as usize, (0..5).fold(0, |bits, part| bits | 1 << (hash >> (6 * part) & 63)))
    }
}

/// Stores a language's filter and spellings. It must be called again after aliases are added.
pub(crate) fn write(kb: &KnowledgeBase, lang: &str) -> Result<AliasFilter> {
    let speller = Speller::new(lang);
    let bytes = (store::count_keys(kb, lang)? as usize).saturating_mul(BYTES_PER_KEY).clamp(MIN_BYTES, MAX_BYTES);
    let mut filter = AliasFilter(vec![0; bytes.next_multiple_of(8)]);
    store::for_each_key(kb, lang, |key| {
        let loose = Tokens::new(key, &speller).into_loose();
        let joins = |letter: char| letter.is_alphanumeric() && !is_unspaced(letter);
        for (before, (at, letter)) in loose.chars().zip(loose.char_indices().skip(1)) {
            if before != ' ' && !(joins(before) && joins(letter)) {
                filter.insert(&loose[..at], Role::Beginning);
            }
        }
        filter.insert(&loose, Role::Whole);
        if loose == key { Ok(()) } else { store::write_spelling(kb, lang, &loose, key) }
    })?;
    store::write_alias_filter(kb, lang, &filter.0)?;
    Ok(filter)
}
