//! Lets each page through once, for commands that print as they read.
//!
//! What is printed cannot be taken back, so the latest results are held for a while. A newer copy of a page replaces
//! one that is still held, and otherwise the first copy wins.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::file::DumpPage;

const HELD_BYTES: usize = 4 << 20;
/// Keeps a run of empty results from being held without end.
const BYTES_PER_PAGE: usize = 256;

/// Which page a result comes from, and how new it is.
pub(crate) struct Version {
    page: [u8; 16],
    timestamp: String,
}

impl Version {
    pub(crate) fn of(lang: &str, page: &DumpPage) -> Self {
        let hash = xxh3_128_with_seed(page.title.as_bytes(), xxh3_64(lang.as_bytes()));
        Self { page: hash.to_le_bytes(), timestamp: page.timestamp.clone() }
    }
}

/// A queue of results, one for each page.
pub(crate) struct Repeats<T> {
    /// Each page's place in the queue, counting those that have left it.
    places: FxHashMap<[u8; 16], usize>,
    held: VecDeque<(String, usize, T)>,
    held_bytes: usize,
}

impl<T> Repeats<T> {
    pub(crate) fn new() -> Self {
        Self { places: FxHashMap::default(), held: VecDeque::new(), held_bytes: 0 }
    }

    /// Adds a result that takes about `bytes` of memory. Returns whether its page was met before.
    pub(crate) fn add(&mut self, version: Version, bytes: usize, result: T) -> bool {
        let next = self.places.len();
        let bytes = bytes + BYTES_PER_PAGE;
        let released = next - self.held.len();
        match self.places.entry(version.page) {
            Entry::Vacant(place) => {
                place.insert(next);
                self.held.push_back((version.timestamp, bytes, result));
                self.held_bytes += bytes;
                false
            }
            Entry::Occupied(place) => {
                let held = place.get().checked_sub(released).and_then(|at| self.held.get_mut(at));
                if let Some(older) = held.filter(|(timestamp, ..)| *timestamp < version.timestamp) {
                    self.held_bytes = self.held_bytes - older.1 + bytes;
                    *older = (version.timestamp, bytes, result);
                }
                true
            }
        }
    }

    /// The oldest result, if too much is held.
    pub(crate) fn release(&mut self) -> Option<T> {
        if self.held_bytes > HELD_BYTES { self.pop() } else { None }
    }

    /// The oldest result.
    pub(crate) fn pop(&mut self) -> Option<T> {
        let (_, bytes, result) = self.held.pop_front()?;
        self.held_bytes -= bytes;
        Some(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_copy_wins_only_while_the_older_is_held() {
        let version = |page: u8, timestamp: &str| Version { page: [page; 16], timestamp: timestamp.into() };
        let mut repeats = Repeats::new();
        assert!(!repeats.add(version(1, "2020"), HELD_BYTES, "first"));
        assert_eq!(repeats.release(), Some("first"));
        assert!(!repeats.add(version(2, "2020"), 1, "old"));
        assert!(repeats.add(version(1, "2026"), 1, "too late"));
        assert!(repeats.add(version(2, "2026"), 1, "new"));
        assert!(repeats.add(version(2, "2023"), 1, "in between"));
        assert_eq!((repeats.release(), repeats.pop(), repeats.pop()), (None, Some("new"), None));
    }
}
