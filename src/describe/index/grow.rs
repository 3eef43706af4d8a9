//! Builds the tree of cells by repeated k-means, with the vectors on disk.

use std::path::Path;

use rayon::prelude::*;

use super::block::{self, Block};
use super::{NAME_ROOT, QUERIES_AT_ONCE, ROOT};
use crate::store::{self, Cell, MAIN_SPACE, SenseKey};
use crate::work::Spool;
use crate::{KnowledgeBase, Result};

const ROUNDS: usize = 6;
const SAMPLES_PER_CENTRE: usize = 48;
const VECTORS_AT_ONCE: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// This many senses share one cell, which makes every search exact.
    pub(super) exact_up_to: usize,
    /// The size that leaves aim at. They may have twice as many.
    pub(super) leaf: usize,
    pub(super) branches: usize,
}

impl Shape {
    pub(super) const USUAL: Self = Self { exact_up_to: 4096, leaf: 64, branches: 128 };
}

/// Indexes the cross-lingual centroids of the main space.
pub(crate) fn index_centroids(kb: &KnowledgeBase, scratch: &Path) -> Result<()> {
    let mut vectors = Vectors::create(scratch)?;
    store::for_each_context(kb, MAIN_SPACE, |sense, context| vectors.push(sense, &context))?;
    vectors.store(kb, ROOT, Shape::USUAL).map(drop)
}

/// Where a vector lies among the leaves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    cell: u32,
    position: u32,
}

/// Encoded vectors of equal length, found by their row.
pub(crate) struct Vectors {
    spool: Spool,
    senses: Vec<SenseKey>,
    stride: usize,
}

impl Vectors {
    pub(crate) fn create(scratch: &Path) -> Result<Self> {
        Ok(Self { spool: Spool::create(scratch)?, senses: Vec::new(), stride: 0 })
    }

    pub(crate) fn push(&mut self, sense: SenseKey, vector: &[f32]) -> Result<()> {
        let mut bytes = Vec::new();
        block::encode(vector, &mut bytes);
        self.stride = bytes.len();
        self.senses.push(sense);
        self.spool.append(&bytes).map(drop)
    }

    /// Stores these as the vectors of names, in a tree that follows the centroids'.
    pub(crate) fn index_as_names(&mut self, kb: &KnowledgeBase) -> Result<()> {
        if self.senses.is_empty() {
            return Ok(());
        }
        let root = store::last_cell(kb)?.max(ROOT) + 1;
        kb.set_meta(NAME_ROOT, &root)?;
        // Writing the places by sense keeps their table's pages full.
        let places = self.store(kb, root, Shape::USUAL)?;
        for (row, Place { cell, position }) in (0..).zip(places) {
            let scale = self.bytes(&[row])?.first_chunk().map_or(0.0, |&bytes| f32::from_le_bytes(bytes));
            store::write_name_place(kb, self.senses[row as usize], cell, position, scale)?;
        }
        Ok(())
    }

    /// Returns each row's place.
    pub(super) fn store(&mut self, kb: &KnowledgeBase, root: u32, shape: Shape) -> Result<Vec<Place>> {
        let mut places = vec![Place::default(); self.senses.len()];
        let rows: Vec<u32> = (0..self.senses.len() as u32).collect();
        let mut largest_leaf = shape.exact_up_to;
        let mut waiting = Vec::from_iter((!rows.is_empty()).then_some((root, rows)));
        let mut last_cell = root;
        while let Some((cell, rows)) = waiting.pop() {
            let leaf = rows.len() <= largest_leaf;
            largest_leaf = 2 * shape.leaf;
            let (members, vectors): (Vec<u32>, _) = if leaf {
                (0..).zip(&rows).for_each(|(position, &row)| places[row as usize] = Place { cell, position });
                (rows.iter().map(|&row| self.senses[row as usize].0).collect(), self.bytes(&rows)?)
            } else {
                let (centres, groups) =
                    self.split(kb, &rows, rows.len().div_ceil(shape.leaf).clamp(2, shape.branches))?;
                let cells = last_cell + 1..=last_cell + groups.len() as u32;
                last_cell = *cells.end();
                waiting.extend(cells.clone().zip(groups));
                (cells.collect(), centres.to_bytes())
            };
            store::write_cell(kb, cell, &Cell { leaf, members, vectors })?;
        }
        Ok(places)
    }

    /// Divides rows among about `count` centres, none of which is left empty.
    fn split(&mut self, kb: &KnowledgeBase, rows: &[u32], count: usize) -> Result<(Block, Vec<Vec<u32>>)> {
        let sample = self.block(kb, &spread(rows, count * SAMPLES_PER_CENTRE))?;
        let mut centres = sample.select(&spread(&(0..sample.len()).collect::<Vec<_>>(), count));
        for _ in 0..ROUNDS {
            let mut sums = vec![vec![0.0; sample.dimension()]; count];
            add_by_group(&sample, &closest(&sample, &centres), &mut sums);
            centres = Block::of(sums.iter().map(Vec::as_slice)).ok_or_else(|| super::damaged_index(kb))?;
        }

        let mut groups = vec![Vec::new(); count];
        let mut sums = vec![vec![0.0; sample.dimension()]; count];
        // No group takes more than three rows in four, so that even identical vectors give a shallow tree.
        let most = rows.len() * 3 / 4;
        for rows in rows.chunks(VECTORS_AT_ONCE) {
            let block = self.block(kb, rows)?;
            let mut chosen = closest(&block, &centres);
            for (&row, group) in rows.iter().zip(&mut chosen) {
                if groups[*group].len() >= most {
                    *group = (*group + 1) % count;
                }
                groups[*group].push(row);
            }
            add_by_group(&block, &chosen, &mut sums);
        }
        let filled = sums.iter().zip(&groups).filter(|(_, group)| !group.is_empty()).map(|(sum, _)| sum.as_slice());
        let centres = Block::of(filled).ok_or_else(|| super::damaged_index(kb))?;
        groups.retain(|group| !group.is_empty());
        Ok((centres, groups))
    }

    fn bytes(&mut self, rows: &[u32]) -> Result<Vec<u8>> {
        let mut bytes = vec![0; rows.len() * self.stride];
        for (&row, vector) in rows.iter().zip(bytes.chunks_exact_mut(self.stride)) {
            self.spool.read(u64::from(row) * self.stride as u64, vector)?;
        }
        Ok(bytes)
    }

    fn block(&mut self, kb: &KnowledgeBase, rows: &[u32]) -> Result<Block> {
        Block::decode(rows.to_vec(), &self.bytes(rows)?).ok_or_else(|| super::damaged_index(kb))
    }
}

/// Up to `count` items: one, by a seeded choice, from each of as many equal stretches.
fn spread<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    let mut random = fastrand::Rng::with_seed(items.len() as u64);
    (0..count).map(|at| items[random.usize(at * items.len() / count..(at + 1) * items.len() / count)]).collect()
}

/// The position of each vector's closest centre.
fn closest(vectors: &Block, centres: &Block) -> Vec<usize> {
    let best = |cosines: ndarray::ArrayView1<f32>| {
        cosines.iter().enumerate().max_by(|left, right| left.1.total_cmp(right.1)).map_or(0, |(at, _)| at)
    };
    let rows: Vec<usize> = (0..vectors.len()).collect();
    rows.par_chunks(QUERIES_AT_ONCE)
        .flat_map_iter(|rows| vectors.select(rows).cosines(centres).rows().into_iter().map(best).collect::<Vec<_>>())
        .collect()
}

fn add_by_group(vectors: &Block, groups: &[usize], sums: &mut [Vec<f32>]) {
    groups.iter().enumerate().for_each(|(row, &group)| vectors.add_to(row, &mut sums[group]));
}
