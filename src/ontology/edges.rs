//! Reading the stored graph by sense key.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// Bounds the walk upwards where Wikidata's classes make the graph deep and wide.
const MOST_ANCESTORS: usize = 1024;

impl KnowledgeBase {
    /// The senses directly above one, with the edges' scores, best first.
    pub(crate) fn parents(&self, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        self.scored("SELECT broad, score FROM edges WHERE narrow = ? ORDER BY score DESC, broad", sense)
    }

    /// The senses directly below one, with the edges' scores, best first.
    pub(crate) fn children(&self, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        self.scored("SELECT narrow, score FROM edges WHERE broad = ? ORDER BY score DESC, narrow", sense)
    }

    /// Every sense above one, nearest first, with the product of the scores along the way to it.
    pub(crate) fn ancestors(&self, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::from_iter([sense]);
        let mut waiting = VecDeque::from([(sense, 1.0)]);
        while let Some((below, so_far)) = waiting.pop_front().filter(|_| found.len() < MOST_ANCESTORS) {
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

    fn scored(&self, query: &str, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
        let mut select = self.sql().prepare_cached(query)?;
        let rows = select.query_map([sense], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }
}
