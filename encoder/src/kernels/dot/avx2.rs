//! The int8 kernels for AVX2.

use std::arch::x86_64::*;

use crate::kernels::panel::{Group, PANEL, Panel, RUN, TILE_ROWS, Tile, tile_rows};

/// AVX2 adds pairs of byte products in 16 bits, which saturates when one side runs to 255. Moving each weight's
/// sign to the activation keeps both sides within 127, and a pair within 32,258.
#[target_feature(enable = "avx2")]
pub(super) fn wide(rows: &[[u8; 4]], groups: &[Group], tile: &mut Tile) {
    let rows = tile_rows(rows, groups.len());
    for channel in (0..PANEL).step_by(8) {
        let mut totals = [_mm256_setzero_si256(); TILE_ROWS];
        for (step, group) in groups.iter().enumerate() {
            // SAFETY: the slice is one vector long.
            let weights = unsafe { _mm256_loadu_si256(group[4 * channel..][..32].as_ptr().cast()) };
            let sizes = _mm256_abs_epi8(weights);
            for (total, row) in totals.iter_mut().zip(rows) {
                let inputs = _mm256_sign_epi8(_mm256_set1_epi32(i32::from_ne_bytes(row[step])), weights);
                let fours = _mm256_madd_epi16(_mm256_maddubs_epi16(sizes, inputs), _mm256_set1_epi16(1));
                *total = _mm256_add_epi32(*total, fours);
            }
        }
        for (row, total) in tile.0.iter_mut().zip(totals) {
            // SAFETY: the slice is one vector long.
            unsafe { _mm256_storeu_si256(row[channel..][..8].as_mut_ptr().cast(), total) };
        }
    }
}

/// Sums each run in 16 bits: two instructions for 32 products, where [`wide`] needs four.
#[target_feature(enable = "avx2")]
pub(super) fn narrow(rows: &[[u8; 4]], panel: &Panel, tile: &mut Tile) {
    const RUN_GROUPS: usize = RUN / 4;
    let rows = tile_rows(rows, panel.groups.len());
    let mut upcoming = panel.upcoming.chunks(64);
    let fetches = upcoming.len().div_ceil(panel.starts.len() * PANEL / 16);
    tile.0 = [[0; PANEL]; TILE_ROWS];
    for (run, (groups, starts)) in panel.groups.chunks(RUN_GROUPS).zip(panel.starts).enumerate() {
        let inputs = rows.map(|row| row[run * RUN_GROUPS..][..groups.len()].as_ptr());
        for channel in (0..PANEL).step_by(16) {
            upcoming.by_ref().take(fetches).for_each(|line| _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()));
            // SAFETY: each slice is two vectors long, and `inputs` have a value for each group.
            unsafe {
                let starts = starts[channel..][..16].as_ptr().cast::<[__m256i; 2]>().read_unaligned();
                let mut lanes = [starts; TILE_ROWS];
                for (step, group) in groups.iter().enumerate() {
                    let weights = group[4 * channel..][..64].as_ptr().cast::<[__m256i; 2]>().read_unaligned();
                    for (lanes, row) in lanes.iter_mut().zip(inputs) {
                        let inputs = _mm256_set1_epi32(i32::from_ne_bytes(*row.add(step)));
                        for at in 0..2 {
                            lanes[at] = _mm256_add_epi16(lanes[at], _mm256_maddubs_epi16(inputs, weights[at]));
                        }
                    }
                }
                for (row, lanes) in tile.0.iter_mut().zip(lanes) {
                    let totals = row[channel..][..16].as_mut_ptr().cast::<__m256i>();
                    for (at, lanes) in lanes.into_iter().enumerate() {
                        let widened = _mm256_madd_epi16(lanes, _mm256_set1_epi16(1));
                        totals.add(at).write_unaligned(_mm256_add_epi32(totals.add(at).read_unaligned(), widened));
                    }
                }
            }
        }
    }
}
