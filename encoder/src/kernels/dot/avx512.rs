//! The int8 kernel for AVX-512 with VNNI.

use std::arch::x86_64::*;

use crate::kernels::panel::{Panel, STRIP_ROWS, Strip};

/// Activations are unsigned here, 128 too high, so each channel starts at -128 times its sum of weights.
#[target_feature(enable = "avx512f,avx512vnni")]
pub(super) fn dot(rows: &[[u8; 4]], panel: &Panel, strip: &mut Strip) {
    match rows.len() / panel.groups.len() {
        1 => dot_rows::<1>(rows, panel, strip),
        2 => dot_rows::<2>(rows, panel, strip),
        3 => dot_rows::<3>(rows, panel, strip),
        4 => dot_rows::<4>(rows, panel, strip),
        5 => dot_rows::<5>(rows, panel, strip),
        _ => dot_rows::<STRIP_ROWS>(rows, panel, strip),
    }
}

#[target_feature(enable = "avx512f,avx512vnni")]
fn dot_rows<const ROWS: usize>(rows: &[[u8; 4]], panel: &Panel, strip: &mut Strip) {
    let &Panel { groups, sums, upcoming, .. } = panel;
    let depth = groups.len();
    assert!(rows.len() >= ROWS * depth);
    let ahead = upcoming.len().div_ceil(depth).min(64);
    let mut fetch = if upcoming.is_empty() { sums.as_ptr().cast() } else { upcoming.as_ptr() };
    // SAFETY: a group and a row of the strip are four vectors each, and the assertion covers `rows`.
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
        for (row, totals) in strip.iter_mut().zip(totals) {
            row.as_mut_ptr().cast::<[__m512i; 4]>().write_unaligned(totals);
        }
    }
}
