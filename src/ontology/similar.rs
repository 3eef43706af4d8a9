//! A sense's peers: the senses that overlap it and are neither above nor below it.

use super::overlap::Overlap;
use super::rounded;
use crate::describe::Centroid;
use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// How many peers a build stores for each sense.
pub(super) const STORED: usize = 10;

impl KnowledgeBase {
    /// Up to `count` peers, most similar first. Those that were not stored are found through the index.
    pub(super) fn peers(&self, sense: SenseKey, count: usize) -> Result<Vec<(SenseKey, Overlap)>> {
        let mut select = self.sql().prepare_cached(
            "SELECT other, context, covered, covering, pages, pages_of_other FROM similar WHERE sense = ?",
        )?;
        let stored = select.query_map([sense], |row| {
            let (context, covered, covering) = (row.get(1)?, row.get(2)?, row.get(3)?);
            Ok((row.get(0)?, Overlap { context, covered, covering, pages: Some((row.get(4)?, row.get(5)?)) }))
        })?;
        let mut peers: Vec<(SenseKey, Overlap)> = stored.collect::<Result<_, _>>()?;
        if count > STORED
            && let Some(own) = self.centroid(sense, None)?
        {
            let nearest = self.nearest(&own.context, count.saturating_mul(2))?.into_iter().map(|(other, _)| other);
            let others = nearest.filter(|other| peers.iter().all(|(stored, _)| stored != other));
            peers.extend(self.peers_among(sense, &own, others)?);
        }
        keep_most_similar(&mut peers, count);
        Ok(peers)
    }

    /// Measures the `others` that are on no chain with the sense.
    pub(super) fn peers_among(
        &self,
        sense: SenseKey,
        own: &Centroid,
        others: impl IntoIterator<Item = SenseKey>,
    ) -> Result<Vec<(SenseKey, Overlap)>> {
        let holds = |chain: &[(SenseKey, f32)], wanted| chain.iter().any(|&(above, _)| above == wanted);
        let ancestors = self.ancestors(sense)?;
        let mut peers = Vec::new();
        for other in others {
            if other != sense && !holds(&ancestors, other) && !holds(&self.ancestors(other)?, sense) {
                let overlap = self.centroid(other, None)?.map(|theirs| Overlap::of(own, &theirs));
                peers.extend(overlap.filter(|overlap| overlap.context > 0.0).map(|overlap| (other, overlap)));
            }
        }
        Ok(peers)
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

pub(super) fn keep_most_similar(peers: &mut Vec<(SenseKey, Overlap)>, count: usize) {
    peers.sort_by(|left, right| right.1.similarity().total_cmp(&left.1.similarity()).then(left.0.cmp(&right.0)));
    peers.truncate(count);
}
