//! The ontology's edges and similar pairs, by sense key.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::SenseKey;
use crate::{Error, KnowledgeBase, Result};

/// Bounds the walk upwards where Wikidata's classes make the graph deep and wide.
const MAX_ANCESTORS: usize = 1024;

/// The senses directly above one, with the edges' scores, best first.
pub(crate) fn parents(kb: &KnowledgeBase, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
    let query = "SELECT broad, score FROM edges WHERE narrow = ? ORDER BY score DESC, broad";
    kb.select_all(query, [sense], |row| row.try_into())
}

/// Every sense above one, nearest first, with the product of the scores along the way to it.
pub(crate) fn ancestors(kb: &KnowledgeBase, sense: SenseKey) -> Result<Vec<(SenseKey, f32)>> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::from_iter([sense]);
    let mut waiting = VecDeque::from([(sense, 1.0)]);
    while let Some((below, so_far)) = waiting.pop_front().filter(|_| found.len() < MAX_ANCESTORS) {
        for (parent, score) in parents(kb, below)? {
            if seen.insert(parent) {
                found.push((parent, so_far * score));
                waiting.push_back((parent, so_far * score));
            }
        }
    }
    Ok(found)
}

/// Maps each kind of evidence to its strength, from 0 to 1.
pub type Evidence = std::collections::BTreeMap<String, f32>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Direction {
    Broader,
    Narrower,
}

/// An edge, seen from one of its ends.
pub(crate) struct Edge {
    pub(crate) other: SenseKey,
    pub(crate) score: f32,
    pub(crate) evidence: Evidence,
}

pub(crate) fn count_edges(kb: &KnowledgeBase, sense: SenseKey, direction: Direction) -> Result<u32> {
    let query = match direction {
        Direction::Broader => "SELECT count(*) FROM edges WHERE narrow = ?",
        Direction::Narrower => "SELECT count(*) FROM edges WHERE broad = ?",
    };
    Ok(kb.select_one(query, [sense], |row| row.get(0))?.unwrap_or(0))
}

/// A sense's best edges in one direction.
pub(crate) fn edges(kb: &KnowledgeBase, sense: SenseKey, direction: Direction, limit: u32) -> Result<Vec<Edge>> {
    let query = match direction {
        Direction::Broader => {
            "SELECT broad, score, evidence FROM edges WHERE narrow = ? ORDER BY score DESC, broad LIMIT ?"
        }
        Direction::Narrower => {
            "SELECT narrow, score, evidence FROM edges WHERE broad = ? ORDER BY score DESC, narrow DESC LIMIT ?"
        }
    };
    let rows: Vec<(SenseKey, f32, String)> = kb.select_all(query, (sense, limit), |row| row.try_into())?;
    rows.into_iter().map(|(other, score, json)| Ok(Edge { other, score, evidence: evidence(kb, &json)? })).collect()
}

/// Visits every edge with its narrow end, in the order of the ids, and returns their number.
pub(crate) fn for_each_edge(kb: &KnowledgeBase, mut visit: impl FnMut(SenseKey, Edge) -> Result<()>) -> Result<u64> {
    let mut select = kb.sql().prepare(
        "SELECT narrow, broad, score, evidence FROM senses n CROSS JOIN edges ON narrow = n.sense
         CROSS JOIN senses b ON b.sense = broad ORDER BY n.id, score DESC, b.id",
    )?;
    let mut visited = 0;
    for row in select.query_map([], |row| row.try_into())? {
        let (narrow, other, score, json): (_, _, _, String) = row?;
        visit(narrow, Edge { other, score, evidence: evidence(kb, &json)? })?;
        visited += 1;
    }
    Ok(visited)
}

/// Visits the senses that have an edge, in the order of their ids.
pub(crate) fn for_each_node(kb: &KnowledgeBase, mut visit: impl FnMut(SenseKey) -> Result<()>) -> Result<()> {
    let mut select = kb.sql().prepare(
        "SELECT sense FROM senses s WHERE EXISTS (SELECT 1 FROM edges WHERE narrow = s.sense)
            OR EXISTS (SELECT 1 FROM edges WHERE broad = s.sense) ORDER BY id",
    )?;
    select.query_map([], |row| row.get(0))?.try_for_each(|sense| visit(sense?))
}

fn evidence(kb: &KnowledgeBase, json: &str) -> Result<Evidence> {
    serde_json::from_str(json).map_err(|_| Error::damaged(kb.path(), "an edge's evidence is damaged"))
}

/// The overlap of a sense with another, measured three ways. Each figure runs from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overlap {
    /// The cosine of their context centroids.
    pub(crate) context: f32,
    /// How much of the sense's descriptor lies within the other's.
    pub(crate) covered: f32,
    /// How much of the other's descriptor lies within the sense's.
    pub(crate) covering: f32,
    /// The share of the pages that link to the sense that also link to the other, and the reverse. Only a build
    /// can tell.
    pub(crate) pages: Option<(f32, f32)>,
}

pub(crate) fn stored_peers(kb: &KnowledgeBase, sense: SenseKey) -> Result<Vec<(SenseKey, Overlap)>> {
    let query = "SELECT other, context, covered, covering, pages, pages_of_other FROM similar WHERE sense = ?";
    kb.select_all(query, [sense], |row| {
        let (other, context, covered, covering, pages, pages_of_other) = row.try_into()?;
        Ok((other, Overlap { context, covered, covering, pages: Some((pages, pages_of_other)) }))
    })
}
