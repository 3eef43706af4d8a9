//! Arithmetic on dense vectors.

/// Sums in eight lanes, which the compiler turns into vector instructions.
pub(crate) fn dot(left: &[f32], right: &[f32]) -> f32 {
    let length = left.len().min(right.len());
    let (left_blocks, left_rest) = left[..length].as_chunks::<8>();
    let (right_blocks, right_rest) = right[..length].as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (left, right) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..8 {
            lanes[lane] += left[lane] * right[lane];
        }
    }
    lanes.iter().sum::<f32>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f32>()
}

pub(crate) fn length(vector: &[f32]) -> f32 {
    dot(vector, vector).sqrt()
}

pub(crate) fn add_scaled(sum: &mut [f32], factor: f32, vector: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(vector) {
        *sum += factor * value;
    }
}

/// Scales to unit length. A zero vector stays zero.
pub(crate) fn unit(mut vector: Vec<f32>) -> Vec<f32> {
    let length = length(&vector);
    if length > 0.0 {
        vector.iter_mut().for_each(|value| *value /= length);
    }
    vector
}

pub(crate) fn weighted_mean<'a>(vectors: impl IntoIterator<Item = (f32, &'a [f32])>) -> Vec<f32> {
    let mut mean = Vec::new();
    let mut total = 0.0;
    for (weight, vector) in vectors {
        mean.resize(vector.len(), 0.0);
        add_scaled(&mut mean, weight, vector);
        total += weight;
    }
    if total > 0.0 {
        mean.iter_mut().for_each(|value| *value /= total);
    }
    mean
}

pub(crate) fn mean<'a>(vectors: impl IntoIterator<Item = &'a [f32]>) -> Vec<f32> {
    weighted_mean(vectors.into_iter().map(|vector| (1.0, vector)))
}

/// The `share` quantile of sorted values, interpolated as NumPy does by default.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let position = sorted.len().checked_sub(1)? as f64 * share;
    let below = sorted.get(position.floor() as usize)?;
    let above = sorted.get(position.ceil() as usize)?;
    Some(below + (above - below) * position.fract())
}
