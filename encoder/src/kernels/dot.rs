//! Exact int8 products of a few rows of activations with one panel of weights.
//!
//! A panel holds [`PANEL`] output channels. For each group of four inputs it stores every channel's four weights,
//! which is the order that VNNI, AVX2 and NEON all consume. Weights and activations lie in -127..=127.

use super::{Isa, Set};

pub(crate) const PANEL: usize = 64;
pub(crate) const TILE_ROWS: usize = 6;

/// One group of four inputs in a panel.
pub(super) type Group = [i8; 4 * PANEL];

#[repr(align(64))]
pub(crate) struct Tile(pub(crate) [[i32; PANEL]; TILE_ROWS]);

/// Multiplies up to [`TILE_ROWS`] rows by a panel. `sums` holds each channel's sum of weights.
///
/// `upcoming` is memory that will be needed soon, and may be fetched meanwhile.
pub(crate) fn dot(isa: Isa, rows: &[u8], weights: &[i8], sums: &[i32; PANEL], upcoming: &[u8], tile: &mut Tile) {
    let groups: &[Group] = weights.as_chunks().0;
    let (rows, tile): (&[[u8; 4]], _) = (rows.as_chunks().0, &mut tile.0);
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (sums, upcoming);
    match isa.0 {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: an `Isa` exists only for instructions that were detected.
        Set::Avx512Vnni => unsafe { super::dot_x86::vnni(rows, groups, sums, upcoming, tile) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::Avx2 => unsafe { super::dot_x86::avx2(rows, groups, tile) },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as above.
        Set::Neon => unsafe { super::dot_neon::neon(rows, groups, tile) },
        Set::Portable => portable(rows, groups, tile),
    }
}

fn portable(rows: &[[u8; 4]], groups: &[Group], tile: &mut [[i32; PANEL]]) {
    for (row, sums) in rows.chunks_exact(groups.len()).zip(tile) {
        sums.fill(0);
        for (inputs, group) in row.iter().zip(groups) {
            for (sum, weights) in sums.iter_mut().zip(group.as_chunks::<4>().0) {
                *sum += (0..4).map(|at| i32::from(inputs[at] as i8) * i32::from(weights[at])).sum::<i32>();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_is_exact_even_at_the_extremes() {
        const DEPTH: usize = 48;
        let mut random = fastrand::Rng::with_seed(2);
        for (rows, extreme) in (1..=TILE_ROWS).flat_map(|rows| [(rows, false), (rows, true)]) {
            let mut draw = |_| if extreme { [-127, 127][random.usize(..2)] } else { random.i8(-127..=127) };
            let inputs: Vec<i8> = (0..rows * DEPTH).map(&mut draw).collect();
            let weights: Vec<i8> = (0..PANEL * DEPTH).map(&mut draw).collect();
            let weight = |channel: usize, at: usize| i32::from(weights[at / 4 * 4 * PANEL + channel * 4 + at % 4]);
            let sums = std::array::from_fn(|channel| (0..DEPTH).map(|at| weight(channel, at)).sum());
            for isa in Isa::available() {
                let bytes: Vec<u8> = inputs.iter().map(|&x| (x as u8).wrapping_add(isa.activation_offset())).collect();
                let mut tile = Tile([[1; PANEL]; TILE_ROWS]);
                dot(isa, &bytes, &weights, &sums, &[], &mut tile);
                for (row, found) in inputs.chunks(DEPTH).zip(tile.0) {
                    let product = |channel| (0..DEPTH).map(|at| i32::from(row[at]) * weight(channel, at)).sum();
                    assert_eq!(found, std::array::from_fn::<i32, PANEL, _>(product), "{isa:?}, {rows} rows");
                }
            }
        }
    }
}
