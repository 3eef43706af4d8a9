//! A sense's peers: the senses that overlap it and are neither above nor below it.

use super::overlap::Overlap;
use super::rounded;
use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

impl KnowledgeBase {
    /// Up to `count` peers, most similar first. Those that were not stored are found through the index.
    pub(super) fn peers(&self, sense: SenseKey, count: usize) -> Result<Vec<(SenseKey, Overlap)>> {
        let mut select = self.sql().prepare_cached(
            "SELECT other, context, covered, covering, pages, pages_of_other FROM similar WHERE sense = ?",
        )?;
        let stored = select.query_map([sense], |row| {
            let context = row.get(1)?;
            let covered = row.get(2)?;
            let covering = row.get(3)?;
            Ok((row.get(0)?, Overlap { context, covered, covering, pages: Some((row.get(4)?, row.get(5)?)) }))
        })?;
        let mut peers: Vec<(SenseKey, Overlap)> = stored.collect::<Result<_, _>>()?;
        if peers.len() < count
            && let Some(own) = self.centroid(sense, None)?
        {
            for (other, _) in self.nearest(&own.context, count.saturating_mul(2))? {
                if peers.iter().all(|&(known, _)| known != other) && !self.on_one_chain(sense, other)? {
                    let overlap = self.centroid(other, None)?.map(|theirs| Overlap::of(&own, &theirs));
                    peers.extend(overlap.map(|overlap| (other, overlap)));
                }
            }
        }
        peers.sort_by(|left, right| right.1.similarity().total_cmp(&left.1.similarity()).then(left.0.cmp(&right.0)));
        peers.truncate(count);
        Ok(peers)
    }

    fn on_one_chain(&self, one: SenseKey, other: SenseKey) -> Result<bool> {
        let is_above = |high, low| self.ancestors(low).map(|chain| chain.iter().any(|&(above, _)| above == high));
        Ok(one == other || is_above(one, other)? || is_above(other, one)?)
    }

    /// Neighbours are stored before the edges are final, and some turn out to be above others.
    pub(super) fn drop_peers_on_one_chain(&self) -> Result<()> {
        let mut delete = self.sql().prepare("DELETE FROM similar WHERE sense = ? AND other = ?")?;
        for sense in self.sql().prepare("SELECT sense FROM senses WHERE described")?.query_map([], |row| row.get(0))? {
            let sense: SenseKey = sense?;
            for (above, _) in self.ancestors(sense)? {
                delete.execute((sense, above))?;
                delete.execute((above, sense))?;
            }
        }
        Ok(())
    }

    pub(super) fn store_peer(&self, sense: SenseKey, other: SenseKey, overlap: &Overlap) -> Result<()> {
        let Overlap { context, covered, covering, pages } = *overlap;
        let (pages, pages_of_other) = pages.unwrap_or_default();
        let figures = [overlap.similarity(), context, covered, covering, pages, pages_of_other].map(rounded);
        let row = [f64::from(sense), f64::from(other)].into_iter().chain(figures);
        let mut insert = self.sql().prepare_cached("INSERT INTO similar VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?;
        insert.execute(rusqlite::params_from_iter(row))?;
        Ok(())
    }
}
