//! Self-attention for one head of one sequence.
//!
//! Scores are held with a lane for each query. Softmax then needs no sum across lanes, and a query's result does
//! not depend on which other queries are computed.

use std::f32::consts::LOG2_E;

use super::buffer::{Buffer, prefetch};
use super::isa::Isa;
use super::lanes::{LANES, Lanes};

const TILE_ROWS: usize = 4;

/// One head's view of a sequence.
pub(crate) struct Head<'a> {
    /// For each token, all heads' queries, then their keys, then their values.
    pub(crate) projections: &'a [f32],
    /// The length of a token's state.
    pub(crate) width: usize,
    /// Where this head starts within it.
    pub(crate) start: usize,
    pub(crate) size: usize,
    /// The tokens whose results are wanted.
    pub(crate) queries: &'a [usize],
}

#[derive(Debug, Default)]
pub(crate) struct AttentionScratch {
    queries: Buffer<f32>,
    scores: Buffer<f32>,
    values: Buffer<f32>,
    mixed: Buffer<f32>,
}

/// Returns a row for each query, padded to whole vectors.
pub(crate) fn attend<'a>(isa: Isa, head: &Head, scratch: &'a mut AttentionScratch) -> &'a [f32] {
    attend_into(isa, head, scratch);
    scratch.mixed.sized(head.queries.len() * head.size.next_multiple_of(LANES))
}

dispatch!(attend_into = attend_with(head: &Head, scratch: &mut AttentionScratch));

#[inline(always)]
fn attend_with<L: Lanes>(head: &Head, scratch: &mut AttentionScratch) {
    let &Head { projections, width, start, size, queries } = head;
    let stride = 3 * width;
    let tokens = projections.len() / (3 * width);
    let query_lanes = queries.len().next_multiple_of(LANES);
    let value_lanes = size.next_multiple_of(LANES);

    let transposed = scratch.queries.sized(size * query_lanes);
    for (column, tokens) in queries.chunks(LANES).enumerate() {
        for first in (0..size).step_by(LANES) {
            let mut block = [L::splat(0.0); LANES];
            for (vector, token) in block.iter_mut().zip(tokens) {
                *vector = L::load_some(&projections[token * stride + start..][first..size]);
            }
            let rows = transposed[first * query_lanes..].chunks_exact_mut(query_lanes);
            for (row, vector) in rows.zip(transpose(block)) {
                vector.store_some(&mut row[column * LANES..]);
            }
        }
    }
    let scores = scratch.scores.sized(tokens * query_lanes);
    let keys = Strided { values: &projections[width + start..], row_step: stride, column_step: 1 };
    multiply::<L>(keys, transposed, query_lanes, scores);
    softmax_columns::<L>(scores, query_lanes, LOG2_E / (size as f32).sqrt());

    let values = scratch.values.sized(tokens * value_lanes);
    for (row, token) in values.chunks_exact_mut(value_lanes).zip(projections.chunks_exact(stride)) {
        for (vector, source) in row.as_chunks_mut().0.iter_mut().zip(token[2 * width + start..][..size].chunks(LANES)) {
            *vector = L::load_some(source).to_array();
        }
        // The next head's columns are too far apart for the processor to foresee.
        for part in token.chunks_exact(width) {
            prefetch(&part[start + size..width.min(start + 2 * size)]);
        }
    }
    let shares = Strided { values: scores, row_step: 1, column_step: query_lanes };
    multiply::<L>(shares, values, value_lanes, scratch.mixed.sized(queries.len() * value_lanes));
}

/// Four perfect shuffles swap the four bits of the row with the four bits of the lane.
#[inline(always)]
fn transpose<L: Lanes>(mut block: [L; LANES]) -> [L; LANES] {
    for _ in 0..LANES.ilog2() {
        let before = block;
        for at in 0..LANES / 2 {
            [block[2 * at], block[2 * at + 1]] = before[at].interleave(before[at + LANES / 2]);
        }
    }
    block
}

#[inline(always)]
fn softmax_columns<L: Lanes>(scores: &mut [f32], width: usize, scale: f32) {
    let vectors = scores.as_chunks_mut::<LANES>().0;
    let step = width / LANES;
    for column in 0..step {
        let mut highest = L::splat(f32::MIN);
        for vector in vectors[column..].iter().step_by(step) {
            highest = highest.max(L::load(vector));
        }
        let mut total = L::splat(0.0);
        for vector in vectors[column..].iter_mut().step_by(step) {
            // The floor keeps later products clear of subnormal numbers, which are slow.
            let weight = L::load(vector).sub(highest).mul(L::splat(scale)).max(L::splat(-60.0)).exp2();
            total = total.add(weight);
            *vector = weight.to_array();
        }
        let share = L::splat(1.0).div(total);
        for vector in vectors[column..].iter_mut().step_by(step) {
            *vector = L::load(vector).mul(share).to_array();
        }
    }
}

#[derive(Clone, Copy)]
struct Strided<'a> {
    values: &'a [f32],
    row_step: usize,
    column_step: usize,
}

/// `product = left × right`, where `right` and `product` have `width` columns, a whole number of vectors.
#[inline(always)]
fn multiply<L: Lanes>(left: Strided, right: &[f32], width: usize, product: &mut [f32]) {
    let right = right.as_chunks().0;
    let product = product.as_chunks_mut().0;
    let width = width / LANES;
    let mut column = 0;
    while column < width {
        column += match if L::ROOMY { width - column } else { 1 } {
            1 => multiply_columns::<L, 1>(left, right, width, column, product),
            2 => multiply_columns::<L, 2>(left, right, width, column, product),
            3 | 5 | 6 => multiply_columns::<L, 3>(left, right, width, column, product),
            _ => multiply_columns::<L, 4>(left, right, width, column, product),
        };
    }
}

/// Fills `VECTORS` columns of vectors, and returns that number.
#[inline(always)]
fn multiply_columns<L: Lanes, const VECTORS: usize>(
    left: Strided,
    right: &[[f32; LANES]],
    width: usize,
    column: usize,
    product: &mut [[f32; LANES]],
) -> usize {
    let rows = product.len() / width;
    let depth = right.len() / width;
    assert!((rows - 1) * left.row_step + (depth - 1) * left.column_step < left.values.len());
    for first in (0..rows).step_by(TILE_ROWS) {
        // A short last tile repeats its last row.
        let tile_rows: [usize; TILE_ROWS] = std::array::from_fn(|row| (first + row).min(rows - 1));
        let mut sums = [[L::splat(0.0); VECTORS]; TILE_ROWS];
        for (step, right) in right.chunks_exact(width).enumerate() {
            let right = &right[column..column + VECTORS];
            for row in 0..TILE_ROWS {
                // SAFETY: the assertion above covers the last row and step.
                let factor =
                    unsafe { left.values.get_unchecked(tile_rows[row] * left.row_step + step * left.column_step) };
                for at in 0..VECTORS {
                    sums[row][at] = L::splat(*factor).mul_add(L::load(&right[at]), sums[row][at]);
                }
            }
        }
        for row in 0..TILE_ROWS {
            let product = &mut product[tile_rows[row] * width + column..][..VECTORS];
            for at in 0..VECTORS {
                product[at] = sums[row][at].to_array();
            }
        }
    }
    VECTORS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attention_matches_its_definition_for_awkward_sizes() {
        let mut random = fastrand::Rng::with_seed(1);
        for (tokens, size) in [(1, 4), (7, 26), (33, 64), (83, 16)] {
            let width = 2 * size;
            let projections: Vec<f32> = (0..tokens * 3 * width).map(|_| random.f32() * 4.0 - 2.0).collect();
            let part = |token: usize, kind: usize| &projections[(token * 3 + kind) * width + size..][..size];
            let queries: Vec<usize> = (0..tokens).collect();
            let head = Head { projections: &projections, width, start: size, size, queries: &queries };
            for isa in Isa::available() {
                let mut scratch = AttentionScratch::default();
                for (query, mixed) in attend(isa, &head, &mut scratch).chunks(size.next_multiple_of(LANES)).enumerate()
                {
                    let score = |key| part(query, 0).iter().zip(part(key, 1)).map(|(a, b)| a * b).sum::<f32>();
                    let weights: Vec<f32> = (0..tokens).map(|key| (score(key) / (size as f32).sqrt()).exp()).collect();
                    for (at, value) in mixed[..size].iter().enumerate() {
                        let sum: f32 = (0..tokens).map(|key| weights[key] * part(key, 2)[at]).sum();
                        assert!((value - sum / weights.iter().sum::<f32>()).abs() < 1e-4, "{isa:?}, {tokens} tokens");
                    }
                }
            }
        }
    }
}
