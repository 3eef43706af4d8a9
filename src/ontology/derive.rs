//! The build's step that fills the ontology's tables.

use super::judge::Judge;
use super::{gather, graph};
use crate::Result;
use crate::build::Draft;
use crate::progress::Unit;

/// Fills `cells`, `edges` and `similar`. Without a model, it works from the text alone.
pub(crate) fn derive(draft: &Draft) -> Result<()> {
    let kb = draft.kb;
    let (candidates, pages) = gather::candidates(draft)?;
    let task = draft.progress.task("Deriving the ontology", kb.last_sense()?.into(), Unit::Items("senses"));
    Judge::new(draft, pages).propose(candidates, &task)?;
    graph::settle(kb, draft.memory / 2)?;
    kb.drop_peers_on_one_chain()?;
    task.finish();
    Ok(())
}
