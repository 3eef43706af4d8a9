//! Fills `similar` with each described sense's closest peers.

use crate::ontology::{overlap, rounded};
use crate::store::{self, Overlap, SenseKey};
use crate::{KnowledgeBase, Result};

pub(super) fn store_peer(kb: &KnowledgeBase, sense: SenseKey, other: SenseKey, overlap: &Overlap) -> Result<()> {
    let Overlap { context, covered, covering, pages } = *overlap;
    let (pages, pages_of_other) = pages.unwrap_or_default();
    let figures = [overlap::similarity(overlap), context, covered, covering, pages, pages_of_other]
        .map(|figure| (rounded(figure) * 1000.0).round() as u32);
    let row = [sense.0, other.0].into_iter().chain(figures);
    let mut insert = kb.sql().prepare_cached("INSERT INTO packed_similar VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?;
    insert.execute(rusqlite::params_from_iter(row))?;
    Ok(())
}

/// Neighbours are stored before the edges are final, and some turn out to be above others.
pub(super) fn drop_peers_on_one_chain(kb: &KnowledgeBase) -> Result<()> {
    let mut delete = kb.sql().prepare("DELETE FROM packed_similar WHERE sense = ? AND other = ?")?;
    for sense in kb.sql().prepare("SELECT sense FROM senses WHERE described")?.query_map([], |row| row.get(0))? {
        let sense: SenseKey = sense?;
        for (above, _) in store::ancestors(kb, sense)? {
            delete.execute((sense, above))?;
            delete.execute((above, sense))?;
        }
    }
    Ok(())
}
