//! The int8 kernels for AVX2.

use std::arch::asm;
use std::arch::x86_64::*;

use crate::kernels::buffer::CACHE_LINE;
use crate::kernels::panel::{Group, PANEL, Panel, RUN, STRIP_ROWS, Strip, Tile, strip_rows};

/// AVX2 adds pairs of byte products in 16 bits, which saturates when one side runs to 255. Moving each weight's
/// sign to the activation keeps both sides within 127, and a pair within 32,258.
#[target_feature(enable = "avx2")]
pub(super) fn wide(rows: &[[u8; 4]], groups: &[Group], strip: &mut Strip) {
    let rows = strip_rows(rows, groups.len());
    for channel in (0..PANEL).step_by(8) {
        let mut totals = [_mm256_setzero_si256(); STRIP_ROWS];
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
        for (row, total) in strip.iter_mut().zip(totals) {
            // SAFETY: the slice is one vector long.
            unsafe { _mm256_storeu_si256(row[channel..][..8].as_mut_ptr().cast(), total) };
        }
    }
}

/// Sums each run in 16 bits: two instructions for 32 products, where [`wide`] needs four.
///
/// One row at a time meets a whole run of the panel, which stays in the first-level cache. Holding weights in
/// registers for several rows needs more broadcasts, and on AMD's processors those take the multipliers' slots.
#[target_feature(enable = "avx2")]
pub(super) fn narrow(rows: &[[u8; 4]], panel: &Panel, tile: &mut Tile) {
    const RUN_GROUPS: usize = RUN / 4;
    const VECTORS: usize = PANEL / 8;
    let depth = panel.groups.len();
    let tile = &mut tile.0[..rows.len() / depth];
    tile.fill([0; PANEL]);
    let fetches = panel.upcoming.len().div_ceil(CACHE_LINE * panel.starts.len() * tile.len());
    let mut upcoming = panel.upcoming.as_ptr().cast::<i8>();
    for (run, (groups, starts)) in panel.groups.chunks(RUN_GROUPS).zip(panel.starts).enumerate() {
        for (row, totals) in rows.chunks_exact(depth).zip(&mut *tile) {
            let inputs = &row[run * RUN_GROUPS..][..groups.len()];
            for _ in 0..fetches {
                _mm_prefetch::<_MM_HINT_T1>(upcoming);
                upcoming = upcoming.wrapping_add(CACHE_LINE);
            }
            // The next row's inputs, two lines of them.
            let next = inputs.as_ptr().wrapping_add(depth).cast::<i8>();
            _mm_prefetch::<_MM_HINT_T0>(next);
            _mm_prefetch::<_MM_HINT_T0>(next.wrapping_add(CACHE_LINE));
            // SAFETY: the starts, a group and a row of the tile are each `VECTORS` long.
            unsafe {
                let mut lanes = starts.as_ptr().cast::<[__m256i; VECTORS]>().read_unaligned();
                // A depth is a whole number of 16 inputs.
                for (inputs, groups) in inputs.as_chunks::<4>().0.iter().zip(groups.as_chunks::<4>().0) {
                    for (&four, group) in inputs.iter().zip(groups) {
                        let four = _mm256_set1_epi32(i32::from_ne_bytes(four));
                        for (at, lanes) in lanes.iter_mut().enumerate() {
                            let weights = _mm256_loadu_si256(group.as_ptr().cast::<__m256i>().add(at));
                            *lanes = _mm256_add_epi16(*lanes, _mm256_maddubs_epi16(four, weights));
                            // No instruction: it stops the compiler from reordering the sums, which spills them.
                            asm!("/* {0} */", inout(ymm_reg) * lanes, options(nomem, nostack, preserves_flags));
                        }
                    }
                }
                for (at, lanes) in lanes.into_iter().enumerate() {
                    let total = totals.as_mut_ptr().cast::<__m256i>().add(at);
                    let widened = _mm256_madd_epi16(lanes, _mm256_set1_epi16(1));
                    _mm256_storeu_si256(total, _mm256_add_epi32(_mm256_loadu_si256(total), widened));
                }
            }
        }
    }
}
