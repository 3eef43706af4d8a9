//! A tokenizer's vocabulary.
//!
//! The `tokenizers` crate allocates each piece on its own, and builds a trie for a unigram model: about a second and
//! 300 MB for XLM-R's 250,000 pieces. A hash table over one string takes a twentieth of that.

use std::collections::HashMap;

use rustc_hash::FxBuildHasher;
use xxhash_rust::xxh3::xxh3_64;

pub(super) struct Pieces {
    /// All pieces, end to end.
    text: String,
    starts: Vec<u32>,
    by_hash: HashMap<u64, u32, FxBuildHasher>,
    /// The length of the longest piece, in bytes.
    pub(super) max_length: usize,
}

impl Pieces {
    /// Takes the pieces in the order of their ids. Text never turns into one of the `special` ids.
    pub(super) fn new<'a>(pieces: impl ExactSizeIterator<Item = &'a str>, special: &[u32]) -> Self {
        let by_hash = HashMap::with_capacity_and_hasher(pieces.len(), FxBuildHasher);
        let mut all = Self { text: String::new(), starts: vec![0], by_hash, max_length: 0 };
        for (id, piece) in (0..).zip(pieces) {
            all.text.push_str(piece);
            all.starts.push(all.text.len() as u32);
            all.max_length = all.max_length.max(piece.len());
            if !special.contains(&id) {
                all.by_hash.insert(xxh3_64(piece.as_bytes()), id);
            }
        }
        all
    }

    pub(super) fn piece(&self, id: u32) -> Option<&str> {
        let bounds = self.starts.get(id as usize..id as usize + 2)?;
        self.text.get(bounds[0] as usize..bounds[1] as usize)
    }

    pub(super) fn id(&self, piece: &str) -> Option<u32> {
        self.by_hash.get(&xxh3_64(piece.as_bytes())).copied().filter(|&id| self.piece(id) == Some(piece))
    }
}
