//! A sense's peers: the senses that overlap it and are neither above nor below it.

use super::overlap;
use crate::describe::index;
use crate::store::{self, Overlap, SenseKey};
use crate::{KnowledgeBase, Result};

/// Every sense has a nearest one, however unlike. Below this score the two have nothing in common.
const MIN_SIMILARITY: f32 = 0.2;

/// The score below which a peer is left out by default. It is known only for an encoder's vectors.
pub(super) fn least_score(kb: &KnowledgeBase) -> Result<f32> {
    Ok(if store::has_projection(kb)? { MIN_SIMILARITY } else { 0.0 })
}

/// Up to `count` peers, most similar first. Those that were not stored are found through the index.
pub(super) fn peers(kb: &KnowledgeBase, sense: SenseKey, count: usize) -> Result<Vec<(SenseKey, Overlap)>> {
    let mut peers = store::stored_peers(kb, sense)?;
    if peers.len() < count
        && let Some(own) = store::centroid(kb, sense, None)?
    {
        for (other, _) in index::nearest_each(kb, index::Tree::Centroids, &[&own.context], count.saturating_mul(2))?
            .into_iter()
            .flatten()
        {
            if peers.iter().all(|&(known, _)| known != other) && !on_one_chain(kb, sense, other)? {
                let overlap = store::centroid(kb, other, None)?.map(|theirs| overlap::between(&own, &theirs));
                peers.extend(overlap.map(|overlap| (other, overlap)));
            }
        }
    }
    peers.sort_by(|left, right| {
        overlap::similarity(&right.1).total_cmp(&overlap::similarity(&left.1)).then(left.0.cmp(&right.0))
    });
    peers.truncate(count);
    Ok(peers)
}

fn on_one_chain(kb: &KnowledgeBase, one: SenseKey, other: SenseKey) -> Result<bool> {
    let is_above = |high, low| store::all_ancestors(kb, low).map(|chain| chain.contains(&high));
    Ok(one == other || is_above(one, other)? || is_above(other, one)?)
}
