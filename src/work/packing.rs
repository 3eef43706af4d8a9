//! Packs a vector into four bits a value, for the cache of readings.
//!
//! A few of an encoder's dimensions are far larger than the rest, so each block is first mixed by a Hadamard transform.
//! Its values are then close to normal, and rounding adds about 1% of their variance as noise, evenly in all
//! directions. The principal components that a build keeps hold only a small part of that noise.

use serde::{Deserialize, Serialize};

const MAX_BLOCK: usize = 256;
/// The step between levels, in deviations, that rounds a normal variable best with 16 levels.
const STEP: f32 = 0.3352;
const MIDDLE: f32 = 7.5;

/// A context vector of two equally long halves.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Packed {
    mention: Half,
    /// Nothing where the halves are equal, as they are for a title that is read alone.
    sentence: Option<Half>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Half {
    length: usize,
    /// One for each block.
    steps: Vec<f32>,
    /// Two values to a byte.
    levels: Vec<u8>,
}

impl Packed {
    pub(crate) fn new(vector: &[f32]) -> Self {
        let (mention, sentence) = vector.split_at(vector.len() / 2);
        Self { mention: Half::new(mention), sentence: (mention != sentence).then(|| Half::new(sentence)) }
    }

    pub(crate) fn unpack(&self) -> Vec<f32> {
        let mention = self.mention.unpack();
        let sentence = self.sentence.as_ref().map_or_else(|| mention.clone(), Half::unpack);
        [mention, sentence].concat()
    }
}

impl Half {
    fn new(values: &[f32]) -> Self {
        let mut mixed = values.to_vec();
        let mut steps = Vec::new();
        let mut levels = Vec::new();
        for block in mixed.chunks_mut(block_length(values.len())) {
            flip_signs(block);
            hadamard(block);
            let deviation = (block.iter().map(|value| value * value).sum::<f32>() / block.len() as f32).sqrt();
            let step = (STEP * deviation).max(f32::MIN_POSITIVE);
            steps.push(step);
            levels.extend(block.iter().map(|value| (value / step + MIDDLE).round().clamp(0.0, 15.0) as u8));
        }
        let levels = levels.chunks(2).map(|pair| pair[0] | pair.get(1).map_or(0, |high| high << 4)).collect();
        Self { length: values.len(), steps, levels }
    }

    fn unpack(&self) -> Vec<f32> {
        let levels = self.levels.iter().flat_map(|byte| [byte & 15, byte >> 4]);
        let mut values: Vec<f32> = levels.take(self.length).map(|level| f32::from(level) - MIDDLE).collect();
        for (block, step) in values.chunks_exact_mut(block_length(self.length)).zip(&self.steps) {
            block.iter_mut().for_each(|value| *value *= step);
            hadamard(block);
            flip_signs(block);
        }
        values
    }
}

/// The largest power of two that divides the length.
fn block_length(length: usize) -> usize {
    1 << (length | MAX_BLOCK).trailing_zeros()
}

/// Without fixed random signs, the transform would gather a block's mean into one value.
fn flip_signs(block: &mut [f32]) {
    const SIGNS: [u64; 4] =
        [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb, 0xd6e8_feb8_6659_fd93];
    for (at, value) in block.iter_mut().enumerate() {
        *value *= if SIGNS[at / 64] >> (at % 64) & 1 == 1 { -1.0 } else { 1.0 };
    }
}

/// The orthonormal transform, which is its own inverse.
fn hadamard(block: &mut [f32]) {
    for width in (0..block.len().ilog2()).map(|power| 1 << power) {
        for pair in block.chunks_exact_mut(2 * width) {
            let (low, high) = pair.split_at_mut(width);
            for (low, high) in low.iter_mut().zip(high) {
                let sum = *low + *high;
                *high = *low - *high;
                *low = sum;
            }
        }
    }
    let scale = (block.len() as f32).sqrt().recip();
    block.iter_mut().for_each(|value| *value *= scale);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::{dot, length};

    fn with_outliers(count: usize) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(count as u64);
        (0..count).map(|at| (random.f32() - 0.3) * if at % 97 == 5 { 20.0 } else { 1.0 }).collect()
    }

    #[test]
    fn a_vector_of_any_length_keeps_its_direction() {
        for count in [2, 6, 96, 768, 1536] {
            let vector = with_outliers(count);
            let unpacked = Packed::new(&vector).unpack();
            assert_eq!(unpacked.len(), count);
            assert!(dot(&vector, &unpacked) / length(&vector) / length(&unpacked) > 0.99, "{count}");
        }
        assert!(length(&Packed::new(&[0.0; 64]).unpack()) < 1e-30);
    }

    #[test]
    fn a_mention_takes_800_bytes_and_a_title_half_of_that() {
        let bytes = |vector: &[f32]| postcard::to_stdvec(&Packed::new(vector)).unwrap().len();
        assert!(bytes(&with_outliers(1536)) <= 804);
        assert!(bytes(&with_outliers(768).repeat(2)) <= 402);
    }
}
