//! The way into int8 and out again.

use super::lanes::{LANES, Lanes, ROUNDER};
use super::{Activation, PANEL};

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
    /// Smooths a row into `smoothed`, rounds that to -127..=127, adds `offset`, and returns the size of one step.
    quantise = quantise_with(row: &[f32], smoothing: Smoothing, offset: u8, smoothed: &mut [f32], bytes: &mut [u8]) -> f32
);

#[inline(always)]
fn quantise_with<L: Lanes>(
    row: &[f32],
    smoothing: Smoothing,
    offset: u8,
    smoothed: &mut [f32],
    bytes: &mut [u8],
) -> f32 {
    let (shift, gain) = (smoothing.shift.as_chunks::<LANES>().0, smoothing.gain.as_chunks::<LANES>().0);
    let smoothed = smoothed.as_chunks_mut::<LANES>().0;
    let blocks = row.as_chunks::<LANES>().0.as_chunks::<BLOCK>().0;
    let mut largest = [L::splat(f32::MIN_POSITIVE * 256.0); 4];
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
            largest[at % 4] = largest[at % 4].max(vectors[at].abs());
            smoothed[at] = vectors[at].to_array();
        }
    }
    let mut largest = largest[0].max(largest[1]).max(largest[2].max(largest[3]));
    // Values past the last whole block are not rotated, only scaled to match.
    for at in blocks.len() * BLOCK..smoothed.len() {
        let vector =
            L::load_some(&row[at * LANES..]).add(L::load(&shift[at])).mul(L::load(&gain[at])).mul(L::splat(4.0));
        largest = largest.max(vector.abs());
        smoothed[at] = vector.to_array();
    }
    let largest = largest.to_array().into_iter().fold(0.0, |a, b| if a > b { a } else { b });
    let (scale, rounder) = (L::splat(127.0 / largest), L::splat(ROUNDER + f32::from(offset)));
    for (bytes, vector) in bytes.as_chunks_mut().0.iter_mut().zip(&*smoothed) {
        *bytes = L::load(vector).mul_add(scale, rounder).low_bytes();
    }
    largest / 127.0
}

#[inline(always)]
fn butterflies<L: Lanes, const GAP: usize>(vectors: &mut [L; BLOCK]) {
    for pair in 0..BLOCK / 2 {
        let at = pair / GAP * 2 * GAP + pair % GAP;
        (vectors[at], vectors[at + GAP]) = (vectors[at].add(vectors[at + GAP]), vectors[at].sub(vectors[at + GAP]));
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
    let (row, scales, biases) = (row.as_chunks().0, scales.as_chunks().0, biases.as_chunks().0);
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
