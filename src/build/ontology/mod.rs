//! The ontology step: gathers evidence for pairs of senses, scores them, and makes a graph of the best.

mod clues;
mod evidence;
mod gather;
mod graph;
mod names;
mod pages;
mod pair;
mod peers;
mod profile;
mod score;

use super::draft::Draft;
use crate::progress::Unit;
use crate::{Result, store};
use score::EdgeScorer;

/// Fills `cells`, `edges` and `similar`. Without a model, it works from the text alone.
pub(super) fn derive(draft: &Draft) -> Result<()> {
    let kb = &draft.kb;
    let (candidates, pages) = gather::candidates(draft)?;
    let task = draft.progress.task("Deriving the ontology", store::last_sense(kb)?.0.into(), Unit::Items("senses"));
    EdgeScorer::new(draft, pages).propose(candidates, &task)?;
    graph::settle(kb, draft.memory / 2)?;
    peers::drop_peers_on_one_chain(kb)?;
    task.finish();
    Ok(())
}
