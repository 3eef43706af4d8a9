//! The int8 kernel for AVX-VNNI: the 256-bit dot product of Intel's processors since Alder Lake.

use std::arch::x86_64::*;

use crate::kernels::buffer::CACHE_LINE;
use crate::kernels::panel::{PANEL, Panel, STRIP_ROWS, Strip, UNSIGNED_OFFSET, strip_rows};

#[target_feature(enable = "avx2,avxvnni")]
pub(super) fn dot(rows: &[[u8; 4]], panel: &Panel, strip: &mut Strip) {
    // SAFETY: this function has AVX2.
    unsafe { dot_with(rows, panel, strip, |totals, inputs, weights| _mm256_dpbusd_avx_epi32(totals, inputs, weights)) }
}

/// `dpbusd` is a parameter so that processors without the instruction can test everything else.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn dot_with(
    rows: &[[u8; 4]],
    panel: &Panel,
    strip: &mut Strip,
    dpbusd: impl Fn(__m256i, __m256i, __m256i) -> __m256i,
) {
    let rows = strip_rows(rows, panel.groups.len());
    let mut upcoming = panel.upcoming.chunks(CACHE_LINE);
    let fetches = upcoming.len().div_ceil(PANEL / 16);
    for channel in (0..PANEL).step_by(16) {
        // SAFETY: the caller vouches for the instructions, and each slice is two vectors long.
        unsafe {
            for line in upcoming.by_ref().take(fetches) {
                _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast());
            }
            let [low, high] = panel.sums[channel..][..16].as_ptr().cast::<[__m256i; 2]>().read_unaligned();
            let offset = _mm256_set1_epi32(-i32::from(UNSIGNED_OFFSET));
            let mut totals = [[_mm256_mullo_epi32(low, offset), _mm256_mullo_epi32(high, offset)]; STRIP_ROWS];
            for (step, group) in panel.groups.iter().enumerate() {
                let weights = group[4 * channel..][..64].as_ptr().cast::<[__m256i; 2]>().read_unaligned();
                for (totals, row) in totals.iter_mut().zip(rows) {
                    let inputs = _mm256_set1_epi32(i32::from_ne_bytes(row[step]));
                    for at in 0..2 {
                        totals[at] = dpbusd(totals[at], inputs, weights[at]);
                    }
                }
            }
            for (row, totals) in strip.iter_mut().zip(totals) {
                row[channel..][..16].as_mut_ptr().cast::<[__m256i; 2]>().write_unaligned(totals);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::cast;

    use super::*;
    use crate::kernels::dot::by_strips;
    use crate::kernels::dot::tests::assert_exact;
    use crate::kernels::panel::Operands;

    fn emulated_dpbusd(totals: __m256i, inputs: __m256i, weights: __m256i) -> __m256i {
        let mut totals: [i32; 8] = cast(totals);
        let inputs: [u8; 32] = cast(inputs);
        let weights: [i8; 32] = cast(weights);
        (0..32).for_each(|at| totals[at / 4] += i32::from(inputs[at]) * i32::from(weights[at]));
        cast(totals)
    }

    #[test]
    fn the_kernel_is_exact_with_an_emulated_instruction() {
        if !is_x86_feature_detected!("avx2") {
            return;
        }
        for operands in [Operands::Wide, Operands::Narrow] {
            // SAFETY: AVX2 was detected.
            let kernel =
                |rows: &_, panel: &Panel, strip: &mut _| unsafe { dot_with(rows, panel, strip, emulated_dpbusd) };
            assert_exact(operands, UNSIGNED_OFFSET, |rows, panel, tile| {
                by_strips(rows.as_chunks().0, panel, tile, kernel)
            });
        }
    }
}
