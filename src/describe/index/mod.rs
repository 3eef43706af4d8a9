//! The nearest-neighbour index: an inverted file whose cells form a tree. Centroids have one tree, and names another.
//!
//! A search follows the most promising cells down from the root, so it reads some megabytes whatever the size of the
//! file. A graph index would read less, but has to be held in memory while it is built, and depends on the order in
//! which threads insert.

mod block;
mod grow;

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::store::{self, Cell, SenseKey};
use crate::{Error, KnowledgeBase, Result};
use block::Block;
pub(crate) use grow::{Vectors, index_centroids};

const ROOT: u32 = 1;

/// The key in `meta` of the names' root.
const NAME_ROOT: &str = "name_root";
/// How many cells a query opens on each level.
const BEAM: usize = 384;
/// The same when a build seeks every sense's peers, where a missed one costs little.
const BUILD_BEAM: usize = 48;
/// How many cells are held and compared at once.
const CELLS_AT_ONCE: usize = 32;
/// How many queries are compared with a cell in one product.
const QUERIES_AT_ONCE: usize = 256;

/// Senses or cells with their cosines, closest first.
type Ranking = Vec<(u32, f32)>;

/// Which vectors to search.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tree {
    /// The cross-lingual centroids of described senses.
    Centroids,
    /// The names of the other senses.
    Names,
}

/// The senses whose vectors are closest to `context`, with their cosines. The answer is exact for some tens of
/// thousands of senses, and approximate beyond.
pub(crate) fn nearest(kb: &KnowledgeBase, context: &[f32], count: usize) -> Result<Vec<(SenseKey, f32)>> {
    let mut found = Vec::new();
    for tree in [Tree::Centroids, Tree::Names] {
        found.extend(nearest_each(kb, tree, &[context], count)?.into_iter().flatten());
    }
    found.sort_by(|left, right| right.1.total_cmp(&left.1));
    found.truncate(count);
    Ok(found)
}

/// The closest senses of one tree for each vector. It reads each cell once.
pub(crate) fn nearest_each(
    kb: &KnowledgeBase,
    tree: Tree,
    contexts: &[&[f32]],
    count: usize,
) -> Result<Vec<Vec<(SenseKey, f32)>>> {
    let root = match tree {
        Tree::Centroids => Some(ROOT),
        Tree::Names => kb.meta(NAME_ROOT)?,
    };
    match root.zip(Block::of(contexts.iter().copied())) {
        Some((root, queries)) => Ok(search_cells(kb, root, &queries, count, BEAM)?.into_iter().map(senses).collect()),
        None => Ok(vec![Vec::new(); contexts.len()]),
    }
}

/// Visits every described sense with its nearest others. About `memory` bytes of vectors are held at a time.
pub(crate) fn for_each_neighbourhood(
    kb: &KnowledgeBase,
    count: usize,
    memory: usize,
    mut visit: impl FnMut(SenseKey, Vec<(SenseKey, f32)>) -> Result<()>,
) -> Result<()> {
    // Leaves are numbered in the order of the tree, so the queries of a batch open mostly the same cells.
    let name_root = kb.meta(NAME_ROOT)?.unwrap_or(u32::MAX);
    let mut leaves = store::leaf_cells(kb)?.into_iter().take_while(|&leaf| leaf < name_root).peekable();
    while leaves.peek().is_some() {
        let mut members = Vec::new();
        let mut vectors = Vec::new();
        while let Some(leaf) = leaves.next_if(|_| vectors.len() * 8 <= memory.min(1 << 27)) {
            let cell = store::cell(kb, leaf)?.ok_or_else(|| damaged_index(kb))?;
            members.extend(cell.members);
            vectors.extend(cell.vectors);
        }
        let queries = Block::decode(members, &vectors).ok_or_else(|| damaged_index(kb))?;
        for (&sense, mut nearest) in
            queries.members.iter().zip(search_cells(kb, ROOT, &queries, count + 1, BUILD_BEAM)?)
        {
            nearest.retain(|&(other, _)| other != sense);
            nearest.truncate(count);
            visit(SenseKey(sense), senses(nearest))?;
        }
    }
    Ok(())
}

/// Adds a centroid to the leaf that it is nearest to.
pub(crate) fn insert_centroid(kb: &KnowledgeBase, sense: SenseKey, context: &[f32]) -> Result<()> {
    let query = Block::of([context]).ok_or_else(|| damaged_index(kb))?;
    let mut number = ROOT;
    loop {
        let mut cell = store::cell(kb, number)?.ok_or_else(|| damaged_index(kb))?;
        if cell.leaf {
            cell.members.push(sense.0);
            block::encode(context, &mut cell.vectors);
            return store::write_cell(kb, number, &cell);
        }
        let closest = rank(&query, &[0], &cell, 1).and_then(|rankings| Some(rankings.first()?.first()?.0));
        number = closest.filter(|&next| next > number).ok_or_else(|| damaged_index(kb))?;
    }
}

fn search_cells(kb: &KnowledgeBase, root: u32, queries: &Block, count: usize, beam: usize) -> Result<Vec<Ranking>> {
    let mut found = vec![Ranking::new(); queries.len()];
    let mut wanted = BTreeMap::from([(root, (0..queries.len()).collect::<Vec<_>>())]);
    while !wanted.is_empty() {
        let mut below = vec![Ranking::new(); queries.len()];
        let level: Vec<_> = std::mem::take(&mut wanted).into_iter().collect();
        for group in level.chunks(CELLS_AT_ONCE) {
            let mut cells = Vec::new();
            for (number, askers) in group {
                let Some(cell) = store::cell(kb, *number)? else { continue };
                // Cells only point forwards, which is what ends the search.
                if !cell.leaf && cell.members.iter().any(|member| member <= number) {
                    return Err(damaged_index(kb));
                }
                cells.push((if cell.leaf { count } else { beam }, cell, askers));
            }
            let ranked = cells.par_iter().map(|(kept, cell, askers)| rank(queries, askers, cell, *kept));
            for ((kept, cell, askers), rankings) in cells.iter().zip(ranked.collect::<Vec<_>>()) {
                for (&asker, ranking) in askers.iter().zip(rankings.ok_or_else(|| damaged_index(kb))?) {
                    let best = if cell.leaf { &mut found[asker] } else { &mut below[asker] };
                    // Most cells hold nothing better than what a query has, so the best are picked only now and then.
                    best.extend(ranking);
                    if best.len() >= kept.saturating_mul(4) {
                        keep_best(best, *kept);
                    }
                }
            }
        }
        for (asker, mut cells) in below.into_iter().enumerate() {
            keep_best(&mut cells, beam);
            cells.into_iter().for_each(|(cell, _)| wanted.entry(cell).or_default().push(asker));
        }
    }
    found.iter_mut().for_each(|best| keep_best(best, count));
    Ok(found)
}

fn damaged_index(kb: &KnowledgeBase) -> Error {
    Error::damaged(kb.path(), "its nearest-neighbour index is damaged")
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

fn senses(ranking: Ranking) -> Vec<(SenseKey, f32)> {
    ranking.into_iter().map(|(member, cosine)| (SenseKey(member), cosine)).collect()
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
    use super::grow::Shape;
    use super::*;
    use crate::vector;

    const SMALL_CELLS: Shape = Shape { exact_up_to: 0, leaf: 12, branches: 8 };

    fn indexed(vectors: &[Vec<f32>], shape: Shape) -> (tempfile::TempDir, KnowledgeBase) {
        let folder = tempfile::tempdir().unwrap();
        let kb = KnowledgeBase::create(&folder.path().join("kb")).unwrap();
        let mut spilled = Vectors::create(folder.path()).unwrap();
        (0..).zip(vectors).for_each(|(sense, vector)| spilled.push(SenseKey(sense), vector).unwrap());
        spilled.store(&kb, ROOT, shape).unwrap();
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
        let [found, exact] = [kb, &whole].map(|kb| search_cells(kb, ROOT, &queries, 11, beam).unwrap());
        let hits = found.iter().zip(&exact).map(|(found, exact)| exact[1..].iter().filter(|hit| found.contains(hit)));
        hits.flatten().count() as f32 / (10 * queries.len()) as f32
    }

    #[test]
    fn a_small_index_is_exact() {
        let vectors = clustered(60);
        let (_folder, kb) = indexed(&vectors, Shape::USUAL);
        let found = nearest(&kb, &vectors[3], 100).unwrap();
        assert_eq!((found.len(), found[0].0), (60, SenseKey(3)));
        assert!(found.is_sorted_by(|left, right| left.1 >= right.1));
        for (sense, cosine) in found {
            assert!((cosine - vector::dot(&vectors[3], &vectors[sense.index()])).abs() < 0.02);
        }
    }

    #[test]
    fn a_tree_finds_most_neighbours_in_a_few_cells() {
        let vectors = clustered(1000);
        let (_folder, kb) = indexed(&vectors, SMALL_CELLS);
        assert!(store::cell(&kb, 80).unwrap().is_some());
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
            for_each_neighbourhood(&kb, 5, memory, keep).unwrap();
            all
        });
        assert_eq!(tight.len(), 200);
        assert_eq!(tight, ample);
    }

    #[test]
    fn identical_vectors_still_fill_small_cells() {
        let (_folder, kb) = indexed(&vec![vec![0.6, 0.8]; 500], SMALL_CELLS);
        let size = |leaf| store::cell(&kb, leaf).unwrap().unwrap().members.len();
        let largest = store::leaf_cells(&kb).unwrap().into_iter().map(size).max().unwrap();
        assert!(largest <= 24);
        assert_eq!(nearest(&kb, &[0.6, 0.8], 7).unwrap().len(), 7);
    }

    #[test]
    fn a_file_without_centroids_has_no_neighbours() {
        assert_eq!(nearest(&indexed(&[], Shape::USUAL).1, &[1.0], 3).unwrap(), []);
    }
}
