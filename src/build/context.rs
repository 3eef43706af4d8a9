//! What every step of a build is given.

use crate::Progress;
use crate::work::{Merge, Sorter, WorkDir};

/// What a step may use besides its inputs.
#[derive(Clone, Copy)]
pub(super) struct BuildContext<'a> {
    pub(super) work: &'a WorkDir,
    /// The bytes that the whole process may hold.
    pub(super) memory: usize,
    pub(super) progress: &'a Progress,
}

impl BuildContext<'_> {
    /// At most three sorters are alive at once, beside SQLite's cache and the pages in flight.
    pub(super) fn sorter<V: Merge>(&self) -> Sorter<V> {
        Sorter::new(self.work.scratch(), self.memory / 10)
    }
}
