//! Fills `similar` with each described sense's closest peers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ontology::overlap::{self, LEADING_TOKENS};
use crate::store::{self, Centroid, Overlap, SenseKey, rounded};
use crate::{KnowledgeBase, Result};

/// Measures neighbours, and remembers about `memory` bytes of their centroids.
pub(super) struct Peers<'a> {
    kb: &'a KnowledgeBase,
    remembered: FxHashMap<SenseKey, Option<Rc<Centroid>>>,
    held: usize,
    memory: usize,
}

impl<'a> Peers<'a> {
    pub(super) fn new(kb: &'a KnowledgeBase, memory: usize) -> Self {
        Self { kb, remembered: FxHashMap::default(), held: 0, memory }
    }

    /// Stores the pair, and returns its similarity. `pages` are the shares of each one's pages that hold the other.
    pub(super) fn store(&mut self, sense: SenseKey, other: SenseKey, pages: (f32, f32)) -> Result<f32> {
        let Some((own, theirs)) = self.centroid(sense)?.zip(self.centroid(other)?) else { return Ok(0.0) };
        let overlap = Overlap { pages: Some(pages), ..overlap::between(&own, &theirs) };
        store_peer(self.kb, sense, other, &overlap).map(|()| overlap::similarity(&overlap))
    }

    fn centroid(&mut self, sense: SenseKey) -> Result<Option<Rc<Centroid>>> {
        if let Some(known) = self.remembered.get(&sense) {
            return Ok(known.clone());
        }
        let mut centroid = store::centroid(self.kb, sense, None)?;
        if let Some(Centroid { context, tokens, .. }) = &mut centroid {
            *tokens = tokens.iter().take(LEADING_TOKENS).copied().collect();
            self.held += 2 * size_of::<Centroid>() + size_of_val(&context[..]) + size_of_val(&tokens[..]);
        }
        if self.held > self.memory {
            self.remembered.clear();
            self.held = 0;
        }
        Ok(self.remembered.entry(sense).or_insert(centroid.map(Rc::new)).clone())
    }
}

fn store_peer(kb: &KnowledgeBase, sense: SenseKey, other: SenseKey, overlap: &Overlap) -> Result<()> {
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
        for above in store::all_ancestors(kb, sense)? {
            delete.execute((sense, above))?;
            delete.execute((above, sense))?;
        }
    }
    Ok(())
}
