//! The ontology's edges and similar pairs, by sense key.

use std::collections::VecDeque;

use rusqlite::types::FromSqlError;
use rustc_hash::FxHashSet;

use super::{Relation, SenseKey, StoredRelation};
use crate::{Error, KnowledgeBase, Result};

/// Bounds the walk upwards where Wikidata's classes make the graph deep and wide.
const MAX_ANCESTORS: usize = 1024;

/// The senses above one along one relation, nearest first.
pub(crate) fn ancestors(kb: &KnowledgeBase, sense: SenseKey, relation: Relation) -> Result<Vec<SenseKey>> {
    let query = "SELECT broad FROM edges WHERE narrow = ? AND relation = ? ORDER BY score DESC, broad";
    let parents = |below| kb.select_all(query, (below, StoredRelation(relation)), |row| row.get(0));
    if relation.is_transitive() { climb(sense, parents) } else { parents(sense) }
}

/// The senses above one along any chain that holds.
pub(crate) fn all_ancestors(kb: &KnowledgeBase, sense: SenseKey) -> Result<Vec<SenseKey>> {
    Ok(Relation::ALL.into_iter().map(|relation| ancestors(kb, sense, relation)).collect::<Result<Vec<_>>>()?.concat())
}

/// Whether an edge would close a cycle, of whatever relations.
pub(crate) fn would_close_cycle(kb: &KnowledgeBase, narrow: SenseKey, broad: SenseKey) -> Result<bool> {
    let parents = |below| kb.select_all("SELECT broad FROM edges WHERE narrow = ?", [below], |row| row.get(0));
    Ok(narrow == broad || climb(broad, parents)?.contains(&narrow))
}

fn climb(sense: SenseKey, parents: impl Fn(SenseKey) -> Result<Vec<SenseKey>>) -> Result<Vec<SenseKey>> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::from_iter([sense]);
    let mut waiting = VecDeque::from([sense]);
    while let Some(below) = waiting.pop_front().filter(|_| found.len() < MAX_ANCESTORS) {
        for parent in parents(below)?.into_iter().filter(|&parent| seen.insert(parent)) {
            found.push(parent);
            waiting.push_back(parent);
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
    pub(crate) relation: Relation,
    pub(crate) score: f32,
    pub(crate) evidence: Evidence,
}

/// Which of a sense's edges are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection<'a> {
    pub(crate) direction: Direction,
    pub(crate) relations: &'a [Relation],
    pub(crate) min_score: f32,
}

impl Selection<'_> {
    pub(crate) fn all(direction: Direction) -> Self {
        Self { direction, relations: &Relation::ALL, min_score: 0.0 }
    }

    /// The part of a query from `FROM`, whose parameters are the sense and the least score.
    fn source(self) -> String {
        let own = match self.direction {
            Direction::Broader => "narrow",
            Direction::Narrower => "broad",
        };
        let names: Vec<&str> = self.relations.iter().map(|relation| relation.name()).collect();
        format!("FROM edges WHERE {own} = ? AND score >= ? AND relation IN ('{}')", names.join("', '"))
    }

    /// Scores are stored as three decimals, which the nearest `f32` may just exceed.
    fn least(self) -> f64 {
        f64::from(self.min_score) - 1e-6
    }
}

pub(crate) fn count_edges(kb: &KnowledgeBase, sense: SenseKey, wanted: Selection) -> Result<u32> {
    let query = format!("SELECT count(*) {}", wanted.source());
    Ok(kb.select_one(&query, (sense, wanted.least()), |row| row.get(0))?.unwrap_or(0))
}

/// A sense's best edges.
pub(crate) fn edges(kb: &KnowledgeBase, sense: SenseKey, wanted: Selection, limit: u32) -> Result<Vec<Edge>> {
    let (other, ties) = match wanted.direction {
        Direction::Broader => ("broad", "broad"),
        Direction::Narrower => ("narrow", "narrow DESC"),
    };
    let query =
        format!("SELECT {other}, relation, score, evidence {} ORDER BY score DESC, {ties} LIMIT ?", wanted.source());
    kb.select_all(&query, (sense, wanted.least(), limit), read_edge)
}

fn read_edge(row: &rusqlite::Row) -> rusqlite::Result<Edge> {
    let evidence =
        serde_json::from_str(row.get_ref(3)?.as_str()?).map_err(|error| FromSqlError::Other(error.into()))?;
    Ok(Edge { other: row.get(0)?, relation: row.get::<_, StoredRelation>(1)?.0, score: row.get(2)?, evidence })
}

/// Stores an edge to a broader sense, in place of any between the two.
pub(crate) fn write_edge(kb: &KnowledgeBase, narrow: SenseKey, edge: &Edge) -> Result<()> {
    let evidence =
        serde_json::to_string(&edge.evidence).map_err(|error| Error::io("write", kb.path())(error.into()))?;
    let row = (narrow, edge.other, rounded(edge.score), evidence, StoredRelation(edge.relation));
    kb.sql().prepare_cached("INSERT OR REPLACE INTO edges VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

/// Scores and strengths are stored to three places, so that they read well in SQL and JSON.
pub(crate) fn rounded(value: f32) -> f64 {
    (f64::from(value.clamp(0.0, 1.0)) * 1000.0).round() / 1000.0
}

/// Visits every edge with its narrow end, in the order of the ids, and returns their number.
pub(crate) fn for_each_edge(kb: &KnowledgeBase, mut visit: impl FnMut(SenseKey, Edge) -> Result<()>) -> Result<u64> {
    let mut select = kb.sql().prepare(
        "SELECT broad, relation, score, evidence, narrow FROM senses n CROSS JOIN edges ON narrow = n.sense
         CROSS JOIN senses b ON b.sense = broad ORDER BY n.id, score DESC, b.id",
    )?;
    let mut visited = 0;
    for row in select.query_map([], |row| Ok((row.get(4)?, read_edge(row)?)))? {
        let (narrow, edge) = row?;
        visit(narrow, edge)?;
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
