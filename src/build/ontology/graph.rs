//! Turns the proposed edges into a graph with no cycle and no edge that others imply.
//!
//! Most senses have nothing below them, so they can lie neither on a cycle nor on another's path. Only the rest, the
//! core, is held in memory.

use petgraph::Direction::Outgoing;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// Two senses that are each proposed above the other, with scores this close, are peers.
const MUTUAL: f32 = 0.1;

/// An edge gives way to a path through another parent, unless that parent's edge is weaker by this much.
const MUCH_WEAKER: f32 = 0.25;

const BYTES_PER_CORE_EDGE: usize = 160;
const SENSES_AT_ONCE: u32 = 10_000;

const IN_CORE: &str = "EXISTS (SELECT 1 FROM edges below WHERE below.broad = edges.narrow)";

type Edge = (SenseKey, SenseKey, f32);

/// Deletes from `edges` what does not belong in the ontology. A core that outgrows `memory` loses its weakest edges.
pub(super) fn settle(kb: &KnowledgeBase, memory: usize) -> Result<()> {
    let sql = kb.sql();
    let mut delete = sql.prepare("DELETE FROM edges WHERE narrow = ? AND broad = ?")?;
    let best_first =
        format!("SELECT narrow, broad, score FROM edges WHERE {IN_CORE} ORDER BY score DESC, narrow, broad");
    let room = (memory / BYTES_PER_CORE_EDGE).clamp(1 << 20, u32::MAX as usize) as u32;
    let beyond_room = format!("SELECT narrow, broad FROM ({best_first} LIMIT -1 OFFSET {room})");
    sql.execute(&format!("DELETE FROM edges WHERE (narrow, broad) IN ({beyond_room})"), [])?;

    let proposed: Vec<Edge> =
        sql.prepare(&best_first)?.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let core = Core::new(&proposed);
    for &(narrow, broad, _) in proposed.iter().filter(|(narrow, broad, _)| !core.holds(*narrow, *broad)) {
        delete.execute((narrow, broad))?;
    }

    let mut select =
        sql.prepare("SELECT narrow, broad, score FROM edges WHERE narrow BETWEEN ? AND ? ORDER BY narrow")?;
    let last: Option<u32> = sql.query_row("SELECT max(narrow) FROM edges", [], |row| row.get(0))?;
    for first in (0..=last.unwrap_or(0)).step_by(SENSES_AT_ONCE as usize) {
        let range = (first, first.saturating_add(SENSES_AT_ONCE - 1));
        let edges: Vec<Edge> = select.query_map(range, |row| row.try_into())?.collect::<Result<_, _>>()?;
        for own in edges.chunk_by(|left, right| left.0 == right.0).filter(|own| own.len() > 1) {
            let parents = own.iter().filter_map(|(_, broad, score)| Some((*core.nodes.get(broad)?, *score)));
            for parent in core.redundant(parents.collect()) {
                delete.execute((own[0].0, core.graph[parent].sense))?;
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
    graph: StableDiGraph<Node, f32>,
    nodes: FxHashMap<SenseKey, NodeIndex>,
}

impl Core {
    /// `proposed` is ordered best first, so that a cycle loses its weakest edge.
    fn new(proposed: &[Edge]) -> Self {
        let mut core = Self::default();
        let ends: Vec<_> =
            proposed.iter().map(|&(narrow, broad, score)| (core.node(narrow), core.node(broad), score)).collect();
        core.graph.extend_with_edges(&ends);

        let mut component = vec![0; core.nodes.len()];
        for (number, members) in kosaraju_scc(&core.graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member.index()] = number);
        }
        let is_peer = |&(narrow, broad, score): &(NodeIndex, NodeIndex, f32)| {
            core.graph.find_edge(broad, narrow).is_some_and(|back| (core.graph[back] - score).abs() < MUTUAL)
        };
        let one_way: Vec<_> = ends.into_iter().filter(|edge| !is_peer(edge)).collect();
        core.graph.clear_edges();
        for (narrow, broad, score) in one_way {
            let together = |node: NodeIndex| component[node.index()] == component[narrow.index()];
            if !core.reaches(broad, narrow, together) {
                core.graph.add_edge(narrow, broad, score);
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

    /// Those of one sense's parents to drop, so that none of the rest is above another.
    fn redundant(&self, mut parents: Vec<(NodeIndex, f32)>) -> Vec<NodeIndex> {
        let is_above =
            |high: NodeIndex, low| self.reaches(low, high, |node| self.graph[node].depth > self.graph[high].depth);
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
    fn reaches(&self, from: NodeIndex, to: NodeIndex, passable: impl Fn(NodeIndex) -> bool) -> bool {
        let mut waiting = vec![from];
        let mut seen = FxHashSet::default();
        while let Some(node) = waiting.pop() {
            if node == to {
                return true;
            }
            if passable(node) && seen.insert(node) {
                waiting.extend(self.graph.neighbors_directed(node, Outgoing));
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
            kb.sql().execute("INSERT OR IGNORE INTO edges VALUES (?, ?, ?, '{}')", *edge).unwrap();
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
