//! The ontology step: gathers clues, learns from them how far each can be trusted, and makes a graph of the best.

mod clues;
mod company;
mod evidence;
mod gather;
mod graph;
mod names;
mod pages;
mod pair;
mod peers;
mod profile;
mod proposals;
mod regression;
mod score;
mod seeds;
mod weights;

use super::draft::Draft;
use crate::Result;
use crate::progress::Unit;
use company::Company;
use proposals::Proposals;
use weights::Weights;

/// Fills `edges` and `similar`. Without a model, it works from the text alone.
pub(super) fn derive(draft: &mut Draft) -> Result<()> {
    let (pairs, mut links) = gather::clues(draft)?;
    let draft = &*draft;
    let kb = &draft.kb;
    let task = draft.progress.task("Deriving the ontology", 6, Unit::Items("passes"));
    let (proposals, seeds) = Proposals::write(draft, pairs, &mut links)?;
    task.advance(1)?;
    let weights = Weights::fit(&proposals, &seeds)?;
    task.advance(1)?;
    let company = Company::fit(&proposals, &seeds, &weights)?;
    task.advance(1)?;
    let models = score::Models { seeds: &seeds, weights: &weights, company: &company };
    proposals.for_each(&seeds, |subject| score::store_best(kb, subject, models))?;
    task.advance(1)?;
    graph::settle(kb, draft.memory / 2)?;
    task.advance(1)?;
    peers::drop_peers_on_one_chain(kb)?;
    task.advance(1)?;
    task.finish();
    Ok(())
}
