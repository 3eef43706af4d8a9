//! The int8 kernel for 64-bit Arm processors with the dot-product extension.

use std::arch::aarch64::*;
use std::arch::asm;

use crate::kernels::panel::{Group, PANEL, STRIP_ROWS, Strip, strip_rows};

/// # Safety
/// The processor must have the dot-product extension.
#[target_feature(enable = "neon,dotprod")]
pub(super) unsafe fn dot(rows: &[[u8; 4]], groups: &[Group], strip: &mut Strip) {
    let rows = strip_rows(rows, groups.len());
    for channel in (0..PANEL).step_by(16) {
        // SAFETY: the caller vouches for the instructions, and each slice is four vectors long.
        unsafe {
            let mut totals = [[vdupq_n_s32(0); 4]; STRIP_ROWS];
            for (step, group) in groups.iter().enumerate() {
                let weights = group[4 * channel..][..64].as_ptr().cast::<[int8x16_t; 4]>().read_unaligned();
                for (totals, row) in totals.iter_mut().zip(rows) {
                    let inputs = vdupq_n_s32(i32::from_ne_bytes(row[step]));
                    for (total, weights) in totals.iter_mut().zip(weights) {
                        // The intrinsic for this instruction is not stable.
                        asm!(
                            "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
                            inout(vreg) *total, in(vreg) weights, in(vreg) inputs,
                            options(pure, nomem, nostack, preserves_flags)
                        );
                    }
                }
            }
            for (row, totals) in strip.iter_mut().zip(totals) {
                row[channel..][..16].as_mut_ptr().cast::<[int32x4_t; 4]>().write_unaligned(totals);
            }
        }
    }
}
