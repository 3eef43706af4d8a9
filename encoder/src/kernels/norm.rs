//! Layer normalisation.

use super::lanes::{LANES, Lanes};

dispatch!(
    /// Normalises each row of `gain.len()` values in place.
    normalise = normalise_with(rows: &mut [f32], gain: &[f32], bias: &[f32], epsilon: f32)
);

#[inline(always)]
fn normalise_with<L: Lanes>(rows: &mut [f32], gain: &[f32], bias: &[f32], epsilon: f32) {
    let width = gain.len();
    let (gains, last_gains) = gain.as_chunks::<LANES>();
    let (biases, last_biases) = bias.as_chunks::<LANES>();
    for row in rows.chunks_exact_mut(width) {
        let (vectors, rest) = row.as_chunks_mut::<LANES>();
        let mut sums = L::load_some(rest);
        for vector in &*vectors {
            sums = sums.add(L::load(vector));
        }
        let mean = sums.sum() / width as f32;
        let mut squares = L::splat(0.0);
        for vector in &*vectors {
            let centred = L::load(vector).sub(L::splat(mean));
            squares = centred.mul_add(centred, squares);
        }
        let squares = squares.sum() + rest.iter().map(|value| (value - mean) * (value - mean)).sum::<f32>();
        let scale = (squares / width as f32 + epsilon).sqrt().recip();
        for ((vector, gain), bias) in vectors.iter_mut().zip(gains).zip(biases) {
            let scaled = L::load(vector).sub(L::splat(mean)).mul(L::splat(scale));
            *vector = scaled.mul_add(L::load(gain), L::load(bias)).to_array();
        }
        for ((value, gain), bias) in rest.iter_mut().zip(last_gains).zip(last_biases) {
            *value = (*value - mean) * scale * gain + bias;
        }
    }
}
