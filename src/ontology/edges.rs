//! Reading the stored graph by sense key.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// Bounds the walk upwards where Wikidata's classes make the graph deep and wide.
const MAX_ANCESTORS: usize = 1024;

impl KnowledgeBase {
    /// The senses directly above one, with the edges' scores, best first.
    pub(crate) fn parents(&self, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        let query = "SELECT broad, score FROM edges WHERE narrow = ? ORDER BY score DESC, broad";
        self.select_all(query, [sense], |row| row.try_into())
    }

    /// Every sense above one, nearest first, with the product of the scores along the way to it.
    pub(crate) fn ancestors(&self, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::from_iter([sense]);
        let mut waiting = VecDeque::from([(sense, 1.0)]);
        while let Some((below, so_far)) = waiting.pop_front().filter(|_| found.len() < MAX_ANCESTORS) {
            for (parent, score) in self.parents(below)? {
                if seen.insert(parent) {
                    found.push((parent, so_far * score));
                    waiting.push_back((parent, so_far * score));
                }
            }
        }
        Ok(found)
    }

    /// The highest key of a sense, which is about their number.
    pub(super) fn last_sense(&self) -> Result<SenseKey> {
        Ok(self.sql().query_row("SELECT coalesce(max(sense), 0) FROM senses", [], |row| row.get(0))?)
    }
}
