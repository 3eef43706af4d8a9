//! Turns the proposed edges into a graph with no cycle and no edge that a chain of its own relation implies.
//!
//! Most senses have nothing below them, so they can lie neither on a cycle nor on another's path. Only the rest, the
//! core, is held in memory.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::store::{Relation, SenseKey, StoredRelation};
use crate::{KnowledgeBase, Result};

/// Two senses that are each proposed above the other, with scores this close, are peers.
const MUTUAL: f32 = 0.1;

/// An edge gives way to a path through another parent, unless that parent's edge is weaker by this much.
const MUCH_WEAKER: f32 = 0.25;

const BYTES_PER_CORE_EDGE: usize = 160;
const SENSES_AT_ONCE: u32 = 10_000;

const IN_CORE: &str = "EXISTS (SELECT 1 FROM edges below WHERE below.broad = edges.narrow)";

#[derive(Clone, Copy)]
struct Edge {
    narrow: SenseKey,
    broad: SenseKey,
    label: Label,
}

#[derive(Clone, Copy)]
struct Label {
    score: f32,
    relation: Relation,
}

fn read_edge(row: &rusqlite::Row) -> rusqlite::Result<Edge> {
    let (narrow, broad, score, StoredRelation(relation)) = row.try_into()?;
    Ok(Edge { narrow, broad, label: Label { score, relation } })
}

/// Deletes from `edges` what does not belong in the ontology. A core that outgrows `memory` loses its weakest edges.
pub(super) fn settle(kb: &KnowledgeBase, memory: usize) -> Result<()> {
    let sql = kb.sql();
    let mut delete = sql.prepare("DELETE FROM edges WHERE narrow = ? AND broad = ?")?;
    let best_first =
        format!("SELECT narrow, broad, score, relation FROM edges WHERE {IN_CORE} ORDER BY score DESC, narrow, broad");
    let room = (memory / BYTES_PER_CORE_EDGE).clamp(1 << 20, u32::MAX as usize) as u32;
    let beyond_room = format!("SELECT narrow, broad FROM ({best_first} LIMIT -1 OFFSET {room})");
    sql.execute(&format!("DELETE FROM edges WHERE (narrow, broad) IN ({beyond_room})"), [])?;

    let proposed: Vec<Edge> = sql.prepare(&best_first)?.query_map([], read_edge)?.collect::<Result<_, _>>()?;
    let core = Core::new(&proposed);
    for edge in proposed.iter().filter(|edge| !core.holds(edge.narrow, edge.broad)) {
        delete.execute((edge.narrow, edge.broad))?;
    }

    let mut select =
        sql.prepare("SELECT narrow, broad, score, relation FROM edges WHERE narrow BETWEEN ? AND ? ORDER BY narrow")?;
    let last: Option<u32> = sql.query_row("SELECT max(narrow) FROM edges", [], |row| row.get(0))?;
    for first in (0..=last.unwrap_or(0)).step_by(SENSES_AT_ONCE as usize) {
        let range = (first, first.saturating_add(SENSES_AT_ONCE - 1));
        let edges: Vec<Edge> = select.query_map(range, read_edge)?.collect::<Result<_, _>>()?;
        for own in edges.chunk_by(|left, right| left.narrow == right.narrow).filter(|own| own.len() > 1) {
            let parents = own.iter().filter_map(|edge| Some((*core.nodes.get(&edge.broad)?, edge.label)));
            for parent in core.redundant(parents.collect()) {
                delete.execute((own[0].narrow, core.graph[parent].sense))?;
            }
        }
    }
    Ok(())
}

#[derive(Default)]
struct Node {
    sense: SenseKey,
    /// The length of the longest path up from it.
    depth: u32,
}

/// Edges point from narrow to broad.
#[derive(Default)]
struct Core {
    graph: StableDiGraph<Node, Label>,
    nodes: FxHashMap<SenseKey, NodeIndex>,
}

impl Core {
    /// `proposed` is ordered best first, so that a cycle loses its weakest edge.
    fn new(proposed: &[Edge]) -> Self {
        let mut core = Self::default();
        let ends: Vec<_> =
            proposed.iter().map(|edge| (core.node(edge.narrow), core.node(edge.broad), edge.label)).collect();
        core.graph.extend_with_edges(&ends);

        let mut component = vec![0; core.nodes.len()];
        for (number, members) in kosaraju_scc(&core.graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member.index()] = number);
        }
        let is_peer = |&(narrow, broad, label): &(NodeIndex, NodeIndex, Label)| {
            core.graph.find_edge(broad, narrow).is_some_and(|back| {
                core.graph[back].relation == label.relation && (core.graph[back].score - label.score).abs() < MUTUAL
            })
        };
        let one_way: Vec<_> = ends.into_iter().filter(|edge| !is_peer(edge)).collect();
        core.graph.clear_edges();
        for (narrow, broad, label) in one_way {
            let together = |node: NodeIndex| component[node.index()] == component[narrow.index()];
            if !core.reaches(broad, narrow, None, together) {
                core.graph.add_edge(narrow, broad, label);
            }
        }

        // Components come broadest first, so each sense is reduced against a graph that is final above it.
        for node in kosaraju_scc(&core.graph).into_iter().flatten() {
            let parents = core.graph.edges(node).map(|edge| (edge.target(), *edge.weight())).collect();
            for parent in core.redundant(parents) {
                core.graph.find_edge(node, parent).map(|edge| core.graph.remove_edge(edge));
            }
            let depths = core.graph.neighbors(node).map(|parent| core.graph[parent].depth + 1);
            core.graph[node].depth = depths.max().unwrap_or(0);
        }
        core
    }

    fn node(&mut self, sense: SenseKey) -> NodeIndex {
        *self.nodes.entry(sense).or_insert_with(|| self.graph.add_node(Node { sense, depth: 0 }))
    }

    fn holds(&self, narrow: SenseKey, broad: SenseKey) -> bool {
        self.graph.contains_edge(self.nodes[&narrow], self.nodes[&broad])
    }

    /// Those of one sense's parents to drop, so that none of the rest is above another of its relation.
    fn redundant(&self, parents: Vec<(NodeIndex, Label)>) -> Vec<NodeIndex> {
        let along = |relation| {
            let own = parents.iter().filter(|(_, label)| label.relation == relation);
            self.redundant_along(relation, own.map(|&(parent, label)| (parent, label.score)).collect())
        };
        Relation::ALL.into_iter().filter(|relation| relation.is_transitive()).flat_map(along).collect()
    }

    fn redundant_along(&self, relation: Relation, mut parents: Vec<(NodeIndex, f32)>) -> Vec<NodeIndex> {
        let is_above = |high: NodeIndex, low| {
            self.reaches(low, high, Some(relation), |node| self.graph[node].depth > self.graph[high].depth)
        };
        parents.sort_by(|left, right| {
            right.1.total_cmp(&left.1).then(self.graph[left.0].sense.cmp(&self.graph[right.0].sense))
        });
        let mut kept: Vec<(NodeIndex, f32)> = Vec::new();
        for &(parent, score) in &parents {
            let yields = |&(better, its_score): &(NodeIndex, f32)| {
                is_above(parent, better) || (its_score - score > MUCH_WEAKER && is_above(better, parent))
            };
            if !kept.iter().any(yields) {
                kept.retain(|&(better, _)| !is_above(better, parent));
                kept.push((parent, score));
            }
        }
        parents
            .into_iter()
            .map(|(parent, _)| parent)
            .filter(|parent| kept.iter().all(|(own, _)| own != parent))
            .collect()
    }

    /// Whether a path leads up from `from` to `to` through nodes that are `passable`. The searches of `petgraph`
    /// clear a map of the whole graph each time, which would make this quadratic.
    fn reaches(
        &self,
        from: NodeIndex,
        to: NodeIndex,
        along: Option<Relation>,
        passable: impl Fn(NodeIndex) -> bool,
    ) -> bool {
        let mut waiting = vec![from];
        let mut seen = FxHashSet::default();
        while let Some(node) = waiting.pop() {
            if node == to {
                return true;
            }
            if passable(node) && seen.insert(node) {
                let edges =
                    self.graph.edges(node).filter(|edge| along.is_none_or(|along| edge.weight().relation == along));
                waiting.extend(edges.map(|edge| edge.target()));
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::{has_path_connecting, is_cyclic_directed};
    use petgraph::graph::DiGraph;

    use super::*;

    fn settled(proposed: &[(u32, u32, f32)]) -> Vec<(u32, u32)> {
        let folder = tempfile::tempdir().unwrap();
        let kb = KnowledgeBase::create(&folder.path().join("kb")).unwrap();
        for edge in proposed {
            // Senses from 100 on are places, which others lie in.
            kb.sql()
                .execute("INSERT OR IGNORE INTO edges VALUES (?1, ?2, ?3, '{}', iif(?2 < 100, 'kind', 'part'))", *edge)
                .unwrap();
        }
        settle(&kb, 0).unwrap();
        let mut select = kb.sql().prepare("SELECT narrow, broad FROM edges ORDER BY narrow, broad").unwrap();
        select.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect()
    }

    #[test]
    fn a_cycle_loses_its_weakest_edge_and_peers_lose_both() {
        assert_eq!(settled(&[(1, 2, 0.9), (2, 3, 0.5), (3, 1, 0.8)]), [(1, 2), (3, 1)]);
        assert_eq!(settled(&[(1, 2, 0.9), (2, 1, 0.5)]), [(1, 2)]);
        assert_eq!(settled(&[(1, 2, 0.7), (2, 1, 0.65)]), []);
    }

    #[test]
    fn an_implied_edge_goes_unless_the_path_is_much_weaker() {
        assert_eq!(settled(&[(1, 2, 0.7), (2, 3, 0.7), (1, 3, 0.8), (1, 4, 0.6)]), [(1, 2), (1, 4), (2, 3)]);
        assert_eq!(settled(&[(1, 2, 0.5), (2, 3, 0.7), (1, 3, 0.9)]), [(1, 3), (2, 3)]);
    }

    #[test]
    fn a_chain_of_two_relations_implies_nothing() {
        assert_eq!(settled(&[(1, 100, 0.7), (100, 3, 0.7), (1, 3, 0.7)]), [(1, 3), (1, 100), (100, 3)]);
        assert_eq!(settled(&[(1, 100, 0.7), (100, 101, 0.7), (1, 101, 0.7)]), [(1, 100), (100, 101)]);
    }

    #[test]
    fn any_proposals_settle_into_a_reduced_graph_without_cycles() {
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let proposals = (0..60).map(|_| (random.u32(..30), random.u32(..30), random.f32()));
            let edges = settled(&proposals.filter(|(narrow, broad, _)| narrow != broad).collect::<Vec<_>>());
            assert!(edges.len() > 10 && !is_cyclic_directed(&DiGraph::<(), ()>::from_edges(&edges)));
            for &(narrow, broad) in &edges {
                let mut rest = DiGraph::<(), ()>::from_edges(&edges);
                rest.remove_edge(rest.find_edge(narrow.into(), broad.into()).unwrap());
                assert!(!has_path_connecting(&rest, narrow.into(), broad.into(), None), "seed {seed}");
            }
        }
    }
}
