//! The nearest-neighbour index over context centroids: an inverted file whose cells form a tree.
//!
//! A search follows the most promising cells down from the root, so it reads a few megabytes whatever the size of
//! the file. A graph index finds more true neighbours, but has to be held in memory while it is built, and depends on
//! the order in which threads insert.

mod block;
mod grow;

use std::collections::BTreeMap;

use rayon::prelude::*;
use rusqlite::OptionalExtension;

use crate::store::SenseKey;
use crate::{Error, KnowledgeBase, Result};
use block::Block;
pub(super) use grow::grow;

const ROOT: u32 = 1;

/// How many cells a search opens on each level.
const BEAM: usize = 32;

/// How many queries are compared with a cell in one product.
const QUERIES_AT_ONCE: usize = 256;

/// Senses or cells with their cosines, closest first.
pub(super) type Ranking = Vec<(u32, f32)>;

/// A cell as it is stored.
struct Cell {
    leaf: bool,
    members: Vec<u32>,
    vectors: Vec<u8>,
}

impl KnowledgeBase {
    /// The described senses whose cross-lingual centroids are closest to `context`, with their cosines. The answer
    /// is exact for a few thousand senses, and approximate beyond.
    pub(crate) fn nearest(&self, context: &[f32], count: usize) -> Result<Vec<(SenseKey, f32)>> {
        Ok(self.nearest_each(&[context], count)?.pop().unwrap_or_default())
    }

    /// Like [`Self::nearest`] for each vector, but reads each cell once.
    pub(crate) fn nearest_each(&self, contexts: &[&[f32]], count: usize) -> Result<Vec<Vec<(SenseKey, f32)>>> {
        match Block::of(contexts.iter().copied()) {
            Some(queries) => self.search_cells(&queries, count, BEAM),
            None => Ok(vec![Vec::new(); contexts.len()]),
        }
    }

    /// Visits every indexed sense with its nearest others. About `memory` bytes of vectors are held at a time.
    pub(super) fn for_each_neighbourhood(
        &self,
        count: usize,
        memory: usize,
        mut visit: impl FnMut(SenseKey, Ranking) -> Result<()>,
    ) -> Result<()> {
        // Leaves are numbered in the order of the tree, so the queries of a batch open mostly the same cells.
        let mut select = self.sql().prepare("SELECT cell FROM cells WHERE leaf ORDER BY cell")?;
        let mut leaves = select.query_map([], |row| row.get(0))?.peekable();
        while leaves.peek().is_some() {
            let mut members = Vec::new();
            let mut vectors = Vec::new();
            while let Some(leaf) = leaves.next_if(|_| vectors.len() * 8 <= memory.min(1 << 27)) {
                let cell = self.cell(leaf?)?.ok_or_else(|| self.damaged_index())?;
                members.extend(cell.members);
                vectors.extend(cell.vectors);
            }
            let queries = Block::decode(members, &vectors).ok_or_else(|| self.damaged_index())?;
            for (&sense, mut nearest) in queries.members.iter().zip(self.search_cells(&queries, count + 1, BEAM)?) {
                nearest.retain(|&(other, _)| other != sense);
                nearest.truncate(count);
                visit(sense, nearest)?;
            }
        }
        Ok(())
    }

    fn search_cells(&self, queries: &Block, count: usize, beam: usize) -> Result<Vec<Ranking>> {
        let mut found = vec![Ranking::new(); queries.len()];
        let mut wanted = BTreeMap::from([(ROOT, (0..queries.len()).collect::<Vec<_>>())]);
        while !wanted.is_empty() {
            let mut below = vec![Ranking::new(); queries.len()];
            let level: Vec<_> = std::mem::take(&mut wanted).into_iter().collect();
            for group in level.chunks(BEAM) {
                let mut cells = Vec::new();
                for (number, askers) in group {
                    let Some(cell) = self.cell(*number)? else { continue };
                    // Cells only point forwards, which is what ends the search.
                    if !cell.leaf && cell.members.iter().any(|member| member <= number) {
                        return Err(self.damaged_index());
                    }
                    cells.push((if cell.leaf { count } else { beam }, cell, askers));
                }
                let ranked = cells.par_iter().map(|(kept, cell, askers)| rank(queries, askers, cell, *kept));
                for ((kept, cell, askers), rankings) in cells.iter().zip(ranked.collect::<Vec<_>>()) {
                    for (&asker, ranking) in askers.iter().zip(rankings.ok_or_else(|| self.damaged_index())?) {
                        let best = if cell.leaf { &mut found[asker] } else { &mut below[asker] };
                        best.extend(ranking);
                        keep_best(best, *kept);
                    }
                }
            }
            for (asker, cells) in below.into_iter().enumerate() {
                cells.into_iter().for_each(|(cell, _)| wanted.entry(cell).or_default().push(asker));
            }
        }
        Ok(found)
    }

    fn cell(&self, number: u32) -> Result<Option<Cell>> {
        let mut select = self.sql().prepare_cached("SELECT leaf, members, vectors FROM cells WHERE cell = ?")?;
        let cell = select.query_row([number], |row| {
            let members = row.get_ref(1)?.as_blob()?.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
            Ok(Cell { leaf: row.get(0)?, members: members.collect(), vectors: row.get(2)? })
        });
        Ok(cell.optional()?)
    }

    fn damaged_index(&self) -> Error {
        Error::input(self.path(), "its nearest-neighbour index is damaged", "build it again")
    }
}

/// The `kept` members of a cell that are closest to each asking query.
fn rank(queries: &Block, askers: &[usize], cell: &Cell, kept: usize) -> Option<Vec<Ranking>> {
    let members = Block::decode(cell.members.clone(), &cell.vectors)?;
    let best = |cosines: ndarray::ArrayView1<f32>| {
        let mut ranking = members.members.iter().copied().zip(cosines.iter().copied()).collect();
        keep_best(&mut ranking, kept);
        ranking.shrink_to_fit();
        ranking
    };
    let rankings = askers.par_chunks(QUERIES_AT_ONCE).flat_map_iter(|askers| {
        queries.select(askers).cosines(&members).rows().into_iter().map(best).collect::<Vec<_>>()
    });
    (members.dimension() == queries.dimension()).then(|| rankings.collect())
}

fn keep_best(ranking: &mut Ranking, count: usize) {
    let closer = |left: &(u32, f32), right: &(u32, f32)| right.1.total_cmp(&left.1).then(left.0.cmp(&right.0));
    if ranking.len() > count {
        ranking.select_nth_unstable_by(count, closer);
        ranking.truncate(count);
    }
    ranking.sort_unstable_by(closer);
}

#[cfg(test)]
mod tests {
    use super::grow::{Shape, Vectors};
    use super::*;
    use crate::describe::vector;

    const SMALL_CELLS: Shape = Shape { exact_up_to: 0, leaf: 12, branches: 8 };

    fn indexed(vectors: &[Vec<f32>], shape: Shape) -> (tempfile::TempDir, KnowledgeBase) {
        let folder = tempfile::tempdir().unwrap();
        let kb = KnowledgeBase::create(&folder.path().join("kb")).unwrap();
        let mut spilled = Vectors::create(folder.path()).unwrap();
        (0..).zip(vectors).for_each(|(sense, vector)| spilled.push(sense, vector).unwrap());
        spilled.store(&kb, shape).unwrap();
        (folder, kb)
    }

    fn clustered(count: usize) -> Vec<Vec<f32>> {
        let mut random = fastrand::Rng::with_seed(7);
        let mut point = |spread: f32| (0..16).map(|_| (random.f32() - 0.5) * spread).collect::<Vec<_>>();
        let centres: Vec<_> = (0..20).map(|_| point(1.0)).collect();
        let near = |centre: &Vec<f32>| vector::unit(centre.iter().zip(point(0.7)).map(|(a, b)| a + b).collect());
        centres.iter().cycle().take(count).map(near).collect()
    }

    /// The share of the ten true nearest that a search finds.
    fn recall(vectors: &[Vec<f32>], kb: &KnowledgeBase, beam: usize) -> f32 {
        let (_folder, whole) = indexed(vectors, Shape { exact_up_to: usize::MAX, ..SMALL_CELLS });
        let queries = Block::of(vectors.iter().step_by(5).map(Vec::as_slice)).unwrap();
        let [found, exact] = [kb, &whole].map(|kb| kb.search_cells(&queries, 11, beam).unwrap());
        let hits = found.iter().zip(&exact).map(|(found, exact)| exact[1..].iter().filter(|hit| found.contains(hit)));
        hits.flatten().count() as f32 / (10 * queries.len()) as f32
    }

    #[test]
    fn a_small_index_is_exact() {
        let vectors = clustered(60);
        let (_folder, kb) = indexed(&vectors, Shape::USUAL);
        let found = kb.nearest(&vectors[3], 100).unwrap();
        assert_eq!((found.len(), found[0].0), (60, 3));
        assert!(found.is_sorted_by(|left, right| left.1 >= right.1));
        for (sense, cosine) in found {
            assert!((cosine - vector::dot(&vectors[3], &vectors[sense as usize])).abs() < 0.02);
        }
    }

    #[test]
    fn a_tree_finds_most_neighbours_in_a_few_cells() {
        let vectors = clustered(1000);
        let (_folder, kb) = indexed(&vectors, SMALL_CELLS);
        assert!(kb.cell(80).unwrap().is_some());
        assert!(recall(&vectors, &kb, 8) > 0.9);
    }

    #[test]
    fn neighbourhoods_do_not_depend_on_memory() {
        let (_folder, kb) = indexed(&clustered(200), SMALL_CELLS);
        let [tight, ample] = [0, 1 << 20].map(|memory| {
            let mut all = BTreeMap::new();
            let keep = |sense, near| {
                all.insert(sense, near);
                Ok(())
            };
            kb.for_each_neighbourhood(5, memory, keep).unwrap();
            all
        });
        assert_eq!(tight.len(), 200);
        assert_eq!(tight, ample);
    }

    #[test]
    fn identical_vectors_still_fill_small_cells() {
        let (_folder, kb) = indexed(&vec![vec![0.6, 0.8]; 500], SMALL_CELLS);
        let largest: u32 =
            kb.sql().query_row("SELECT max(length(members)) / 4 FROM cells", [], |row| row.get(0)).unwrap();
        assert!(largest <= 24);
        assert_eq!(kb.nearest(&[0.6, 0.8], 7).unwrap().len(), 7);
    }

    #[test]
    fn a_file_without_centroids_has_no_neighbours() {
        assert_eq!(indexed(&[], Shape::USUAL).1.nearest(&[1.0], 3).unwrap(), []);
    }
}
