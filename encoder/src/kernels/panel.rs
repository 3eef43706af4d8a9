//! How int8 weights lie in memory, and how large the operands of a product may be.
//!
//! A panel holds [`PANEL`] output channels. For each group of four inputs it stores every channel's four weights,
//! which is the order that VNNI, AVX2 and NEON all consume.

pub(crate) const PANEL: usize = 64;
/// This many rows are multiplied with a panel before their products are scaled back.
pub(crate) const TILE_ROWS: usize = 4 * STRIP_ROWS;
/// Most kernels keep the sums of this many rows in registers.
pub(super) const STRIP_ROWS: usize = 6;

/// With [`Operands::Narrow`], this many inputs are summed in 16 bits.
pub(crate) const RUN: usize = 128;

/// What kernels that multiply unsigned bytes by signed ones expect to have been added to each activation.
pub(super) const UNSIGNED_OFFSET: u8 = 128;

/// One group of four inputs in a panel.
pub(super) type Group = [i8; 4 * PANEL];

/// The products of one strip of a [`Tile`].
pub(super) type Strip = [[i32; PANEL]; STRIP_ROWS];

/// The products of some rows with a panel.
#[repr(align(64))]
pub(crate) struct Tile(pub(crate) [[i32; PANEL]; TILE_ROWS]);

/// How much of a byte's range weights and activations use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operands {
    /// All of -127..=127. Descriptors need that precision.
    Wide,
    /// About one bit less, which halves the instructions that AVX2 needs.
    ///
    /// AVX2 adds a group's first two products in one 16-bit lane, and its last two in another. Over a [`RUN`], each
    /// lane so sums the products of two vectors, which by Cauchy–Schwarz is at most the product of their norms.
    /// The norms are bounded so that it fits, and the lanes are widened once a run instead of once a group.
    Narrow,
}

/// Bounds on a row of rounded values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) magnitude: f32,
    /// The Euclidean norm of the values that share a 16-bit lane in a [`RUN`].
    pub(crate) lane_norm: Option<f32>,
}

const FULL_RANGE: Limits = Limits { magnitude: 127.0, lane_norm: None };

impl Operands {
    pub(crate) fn activation_limits(self) -> Limits {
        match self {
            Self::Wide => FULL_RANGE,
            Self::Narrow => Limits { magnitude: 127.0, lane_norm: Some(192.0) },
        }
    }

    pub(crate) fn weight_limits(self) -> Limits {
        match self {
            Self::Wide => FULL_RANGE,
            // Two products of 255 and 64 do not saturate, and 192 × 170 is below 2¹⁵.
            Self::Narrow => Limits { magnitude: 64.0, lane_norm: Some(170.0) },
        }
    }

    /// The number of [`LaneStarts`] in a panel of `depth` inputs.
    pub(crate) fn runs(self, depth: usize) -> usize {
        match self {
            Self::Wide => 0,
            Self::Narrow => depth.div_ceil(RUN),
        }
    }
}

/// What each channel's two lanes start a run with, so that the activations' offset cancels modulo 2¹⁶.
pub(crate) type LaneStarts = [[i16; 2]; PANEL];

/// The starts of one channel's lanes, from its weights in one run.
pub(crate) fn lane_starts(weights: &[i8]) -> [i16; 2] {
    let mut sums = [0_i16; 2];
    for (at, &weight) in weights.iter().enumerate() {
        sums[at % 4 / 2] += i16::from(weight);
    }
    sums.map(|sum| sum.wrapping_mul(-i16::from(UNSIGNED_OFFSET)))
}

/// A panel's weights, with what undoes the activations' offset.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86 kernels offset their activations"))]
pub(crate) struct Panel<'a> {
    pub(crate) operands: Operands,
    pub(crate) groups: &'a [Group],
    /// Each channel's sum of weights.
    pub(crate) sums: &'a [i32; PANEL],
    /// One for each run, if the operands are narrow.
    pub(crate) starts: &'a [LaneStarts],
    /// Memory that will be needed soon, and may be fetched meanwhile.
    pub(crate) upcoming: &'a [u8],
}

/// Splits up to [`STRIP_ROWS`] rows of `depth` groups. A short strip repeats its last row.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
pub(super) fn strip_rows(rows: &[[u8; 4]], depth: usize) -> [&[[u8; 4]]; STRIP_ROWS] {
    let last = rows.len() / depth - 1;
    std::array::from_fn(|row| &rows[row.min(last) * depth..][..depth])
}
