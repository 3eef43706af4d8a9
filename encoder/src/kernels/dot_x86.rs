//! The int8 kernels for x86-64.

use std::arch::x86_64::*;

use super::dot::{Group, PANEL, TILE_ROWS};

/// Activations are unsigned here, 128 too high, so each channel starts at -128 times its sum of weights.
#[target_feature(enable = "avx512f,avx512vnni")]
pub(super) fn vnni(
    rows: &[[u8; 4]],
    groups: &[Group],
    sums: &[i32; PANEL],
    upcoming: &[u8],
    tile: &mut [[i32; PANEL]; TILE_ROWS],
) {
    match rows.len() / groups.len() {
        1 => vnni_rows::<1>(rows, groups, sums, upcoming, tile),
        2 => vnni_rows::<2>(rows, groups, sums, upcoming, tile),
        3 => vnni_rows::<3>(rows, groups, sums, upcoming, tile),
        4 => vnni_rows::<4>(rows, groups, sums, upcoming, tile),
        5 => vnni_rows::<5>(rows, groups, sums, upcoming, tile),
        _ => vnni_rows::<TILE_ROWS>(rows, groups, sums, upcoming, tile),
    }
}

#[target_feature(enable = "avx512f,avx512vnni")]
fn vnni_rows<const ROWS: usize>(
    rows: &[[u8; 4]],
    groups: &[Group],
    sums: &[i32; PANEL],
    upcoming: &[u8],
    tile: &mut [[i32; PANEL]; TILE_ROWS],
) {
    let depth = groups.len();
    assert!(rows.len() >= ROWS * depth);
    let ahead = upcoming.len().div_ceil(depth).min(64);
    let mut fetch = if upcoming.is_empty() { sums.as_ptr().cast() } else { upcoming.as_ptr() };
    // SAFETY: a group and a row of the tile are four vectors each, and the assertion covers `rows`.
    unsafe {
        let sums = sums.as_ptr().cast::<[__m512i; 4]>().read_unaligned();
        let mut totals = [sums.map(|sum| _mm512_mullo_epi32(sum, _mm512_set1_epi32(-128))); ROWS];
        for (step, group) in groups.iter().enumerate() {
            let weights = group.as_ptr().cast::<[__m512i; 4]>().read_unaligned();
            _mm_prefetch::<_MM_HINT_T1>(fetch.cast());
            fetch = fetch.wrapping_add(ahead);
            for (row, totals) in totals.iter_mut().enumerate() {
                let inputs = _mm512_set1_epi32(i32::from_ne_bytes(*rows.get_unchecked(row * depth + step)));
                for at in 0..4 {
                    totals[at] = _mm512_dpbusd_epi32(totals[at], inputs, weights[at]);
                }
            }
        }
        for (row, totals) in tile.iter_mut().zip(totals) {
            row.as_mut_ptr().cast::<[__m512i; 4]>().write_unaligned(totals);
        }
    }
}

/// AVX2 adds pairs of byte products in 16 bits, which saturates when one side runs to 255. Moving each weight's
/// sign to the activation keeps both sides within 127, and a pair within 32,258.
#[target_feature(enable = "avx2")]
pub(super) fn avx2(rows: &[[u8; 4]], groups: &[Group], tile: &mut [[i32; PANEL]; TILE_ROWS]) {
    let depth = groups.len();
    let last = rows.len() / depth - 1;
    // A short tile repeats its last row.
    let rows: [&[[u8; 4]]; TILE_ROWS] = std::array::from_fn(|row| &rows[row.min(last) * depth..][..depth]);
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
        for (row, total) in tile.iter_mut().zip(totals) {
            // SAFETY: the slice is one vector long.
            unsafe { _mm256_storeu_si256(row[channel..][..8].as_mut_ptr().cast(), total) };
        }
    }
}
