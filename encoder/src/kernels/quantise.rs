//! The way into int8 and out again.

use super::activation::Activation;
use super::lanes::{LANES, Lanes, ROUNDER};
use super::panel::{Limits, PANEL, RUN};

/// What is done to a row before it is rounded: `(x + shift) × gain`, and then a rotation.
///
/// The rotation is an unnormalised Hadamard transform of the 16 values that share a lane in each block of 256. It
/// spreads an outlier over 16 channels, so the row needs a quarter of the range. Doing it twice multiplies by 16.
#[derive(Clone, Copy)]
pub(crate) struct Smoothing<'a> {
    /// Both are padded with zeros to whole vectors.
    pub(crate) shift: &'a [f32],
    pub(crate) gain: &'a [f32],
}

const BLOCK: usize = 16;

dispatch!(
    /// Smooths a row into `smoothed`, which is padded to whole vectors.
    smooth = smooth_with(row: &[f32], smoothing: Smoothing, smoothed: &mut [f32])
);

#[inline(always)]
fn smooth_with<L: Lanes>(row: &[f32], smoothing: Smoothing, smoothed: &mut [f32]) {
    let shift = smoothing.shift.as_chunks::<LANES>().0;
    let gain = smoothing.gain.as_chunks::<LANES>().0;
    let smoothed = smoothed.as_chunks_mut::<LANES>().0;
    let blocks = row.as_chunks::<LANES>().0.as_chunks::<BLOCK>().0;
    let settings = shift.as_chunks::<BLOCK>().0.iter().zip(gain.as_chunks::<BLOCK>().0);
    for ((block, (shift, gain)), smoothed) in blocks.iter().zip(settings).zip(smoothed.as_chunks_mut::<BLOCK>().0) {
        let mut vectors = [L::splat(0.0); BLOCK];
        for at in 0..BLOCK {
            vectors[at] = L::load(&block[at]).add(L::load(&shift[at])).mul(L::load(&gain[at]));
        }
        butterflies::<L, 1>(&mut vectors);
        butterflies::<L, 2>(&mut vectors);
        butterflies::<L, 4>(&mut vectors);
        butterflies::<L, 8>(&mut vectors);
        for at in 0..BLOCK {
            smoothed[at] = vectors[at].to_array();
        }
    }
    // Values past the last whole block are not rotated, only scaled to match.
    for at in blocks.len() * BLOCK..smoothed.len() {
        let vector = L::load_some(&row[at * LANES..]).add(L::load(&shift[at])).mul(L::load(&gain[at]));
        smoothed[at] = vector.mul(L::splat(4.0)).to_array();
    }
}

dispatch!(
    /// Rounds a row of whole vectors as finely as `limits` allow, adds `offset`, and returns the size of one step.
    round = round_with(row: &[f32], limits: Limits, offset: u8, bytes: &mut [u8]) -> f32
);

#[inline(always)]
fn round_with<L: Lanes>(row: &[f32], limits: Limits, offset: u8, bytes: &mut [u8]) -> f32 {
    /// Rounding moves each of a lane's 64 values by at most a half, and so its norm by at most 4.
    const ROUNDING_NORM: f32 = 4.0;
    let mut largest = L::splat(f32::MIN_POSITIVE * 256.0);
    let mut largest_square = 0.0;
    for run in row.chunks(RUN) {
        let mut squares = L::splat(0.0);
        for vector in run.as_chunks().0 {
            let vector = L::load(vector);
            largest = largest.max(vector.abs());
            squares = vector.mul_add(vector, squares);
        }
        let squares = squares.to_array();
        let [a, b, c, d] = std::array::from_fn(|at| squares[at] + squares[at + 4] + squares[at + 8] + squares[at + 12]);
        largest_square = larger(largest_square, larger(a + b, c + d));
    }
    // The value that is rounded to the limit.
    let mut reach = largest.to_array().into_iter().fold(0.0, larger);
    if let Some(norm) = limits.lane_norm {
        reach = larger(reach, largest_square.sqrt() * limits.magnitude / (norm - ROUNDING_NORM));
    }
    let scale = L::splat(limits.magnitude / reach);
    let rounder = L::splat(ROUNDER + f32::from(offset));
    for (bytes, vector) in bytes.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        *bytes = L::load(vector).mul_add(scale, rounder).low_bytes();
    }
    reach / limits.magnitude
}

/// Unlike `f32::max`, this is one instruction.
#[inline(always)]
fn larger(one: f32, other: f32) -> f32 {
    if one > other { one } else { other }
}

#[inline(always)]
fn butterflies<L: Lanes, const GAP: usize>(vectors: &mut [L; BLOCK]) {
    for pair in 0..BLOCK / 2 {
        let at = pair / GAP * 2 * GAP + pair % GAP;
        let difference = vectors[at].sub(vectors[at + GAP]);
        vectors[at] = vectors[at].add(vectors[at + GAP]);
        vectors[at + GAP] = difference;
    }
}

/// What a linear layer does with its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finish {
    Store,
    Activate(Activation),
    /// Adds it to what the output holds.
    Accumulate,
}

/// A panel's step sizes, then its biases.
type Channels = [[f32; PANEL]; 2];

dispatch!(
    /// Turns rows of integer products, each with its activations' step size, into results.
    dequantise = dequantise_with(rows: &[[i32; PANEL]], steps: &[f32], channels: &Channels, finish: Finish, outputs: &mut [&mut [f32]])
);

#[inline(always)]
fn dequantise_with<L: Lanes>(
    rows: &[[i32; PANEL]],
    steps: &[f32],
    channels: &Channels,
    finish: Finish,
    outputs: &mut [&mut [f32]],
) {
    const GELU: Finish = Finish::Activate(Activation::Gelu);
    for ((row, &step), output) in rows.iter().zip(steps).zip(outputs) {
        // With a constant length and finish, the usual cases compile to straight code.
        match (output.first_chunk_mut::<PANEL>(), finish) {
            (Some(whole), Finish::Store) => finish_row::<L>(row, step, channels, Finish::Store, whole),
            (Some(whole), Finish::Accumulate) => finish_row::<L>(row, step, channels, Finish::Accumulate, whole),
            (Some(whole), GELU) => finish_row::<L>(row, step, channels, GELU, whole),
            _ => finish_row::<L>(row, step, channels, finish, output),
        }
    }
}

#[inline(always)]
fn finish_row<L: Lanes>(
    row: &[i32; PANEL],
    step: f32,
    [scales, biases]: &Channels,
    finish: Finish,
    output: &mut [f32],
) {
    let row = row.as_chunks().0;
    let scales = scales.as_chunks().0;
    let biases = biases.as_chunks().0;
    for at in 0..output.len().div_ceil(LANES).min(PANEL / LANES) {
        let output = &mut output[at * LANES..];
        let value = L::from_integers(&row[at]).mul(L::splat(step)).mul_add(L::load(&scales[at]), L::load(&biases[at]));
        match finish {
            Finish::Store => value,
            Finish::Activate(activation) => activation.of(value),
            Finish::Accumulate => value.add(L::load_some(output)),
        }
        .store_some(output);
    }
}
