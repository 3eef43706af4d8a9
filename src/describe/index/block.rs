//! Numbered vectors, in memory and as bytes.

use ndarray::{Array2, Axis};

use crate::vector;

/// Unit vectors, each held as whole numbers from -127 to 127 and a scale.
///
/// Products of such numbers sum exactly in an `f32`, so a cosine is the same on every machine and in every batch.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) members: Vec<u32>,
    scales: Vec<f32>,
    values: Array2<f32>,
}

/// Appends a vector's direction as a little-endian scale and one signed byte for each dimension.
pub(super) fn encode(vector: &[f32], bytes: &mut Vec<u8>) {
    let largest = vector.iter().fold(f32::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    let whole: Vec<f32> = vector.iter().map(|value| (value / largest * 127.0).round()).collect();
    let length = vector::length(&whole);
    bytes.extend(if length > 0.0 { length.recip() } else { 0.0 }.to_le_bytes());
    bytes.extend(whole.iter().map(|&value| value as i8 as u8));
}

impl Block {
    /// Reads what [`encode`] wrote for each member. Gives nothing if the sizes do not fit.
    pub(super) fn decode(members: Vec<u32>, bytes: &[u8]) -> Option<Self> {
        let stride = bytes.len().checked_div(members.len()).filter(|stride| stride * members.len() == bytes.len())?;
        let dimension = stride.checked_sub(size_of::<f32>())?;
        let mut scales = Vec::new();
        let mut values = Vec::with_capacity(members.len() * dimension);
        for row in bytes.chunks_exact(stride) {
            let (scale, whole) = row.split_first_chunk()?;
            scales.push(f32::from_le_bytes(*scale));
            values.extend(whole.iter().map(|&byte| f32::from(byte as i8)));
        }
        Some(Self { values: Array2::from_shape_vec((members.len(), dimension), values).ok()?, members, scales })
    }

    /// Numbers vectors from 0. Gives nothing if there are none, or if their lengths differ.
    pub(super) fn of<'a>(vectors: impl IntoIterator<Item = &'a [f32]>) -> Option<Self> {
        let mut bytes = Vec::new();
        let count = vectors.into_iter().map(|vector| encode(vector, &mut bytes)).count();
        Self::decode((0..count as u32).collect(), &bytes)
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let rows = self.scales.iter().zip(self.values.rows());
        let whole = |row: ndarray::ArrayView1<f32>| row.map(|&value| value as i8 as u8).into_iter();
        rows.flat_map(|(scale, row)| scale.to_le_bytes().into_iter().chain(whole(row))).collect()
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn dimension(&self) -> usize {
        self.values.ncols()
    }

    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let mut values = Array2::zeros((rows.len(), self.dimension()));
        for (mut copy, &row) in values.rows_mut().into_iter().zip(rows) {
            copy.assign(&self.values.row(row));
        }
        let members = rows.iter().map(|&row| self.members[row]).collect();
        Self { members, scales: rows.iter().map(|&row| self.scales[row]).collect(), values }
    }

    /// A row for each of these vectors, with its cosine to each of the others.
    pub(super) fn cosines(&self, others: &Self) -> Array2<f32> {
        let mut cosines = self.values.dot(&others.values.t());
        for (mut row, own) in cosines.axis_iter_mut(Axis(0)).zip(&self.scales) {
            row.iter_mut().zip(&others.scales).for_each(|(product, other)| *product *= own * other);
        }
        cosines
    }

    /// Adds one of the unit vectors to `sum`.
    pub(super) fn add_to(&self, row: usize, sum: &mut [f32]) {
        sum.iter_mut().zip(self.values.row(row)).for_each(|(sum, value)| *sum += self.scales[row] * value);
    }
}
