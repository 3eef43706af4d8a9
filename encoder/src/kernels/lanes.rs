//! Sixteen floats at a time.
//!
//! Code that is generic over [`Lanes`] must be `#[inline(always)]` and keep vectors out of closures. Otherwise it
//! is compiled without the caller's instruction set.

pub(crate) const LANES: usize = 16;

/// Adding this to a small float rounds it, and leaves the integer in the low bits.
pub(crate) const ROUNDER: f32 = 12_582_912.0;

pub(crate) trait Lanes: Copy {
    /// Whether there are registers for four rows of four vectors.
    const ROOMY: bool;

    fn splat(value: f32) -> Self;
    fn load(values: &[f32; LANES]) -> Self;
    fn from_integers(values: &[i32; LANES]) -> Self;
    fn to_array(self) -> [f32; LANES];
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Alternates the lanes of both vectors.
    fn interleave(self, other: Self) -> [Self; 2];
    /// The low byte of each lane's bits.
    fn low_bytes(self) -> [u8; LANES];
    /// Shifts each lane's low bits into the exponent.
    fn low_bits_as_exponent(self) -> Self;

    /// Loads up to [`LANES`] values, and fills up with zeros.
    #[inline(always)]
    fn load_some(values: &[f32]) -> Self {
        if let Some(whole) = values.first_chunk() {
            return Self::load(whole);
        }
        let mut padded = [0.0; LANES];
        padded[..values.len()].copy_from_slice(values);
        Self::load(&padded)
    }

    /// Stores as many lanes as fit.
    #[inline(always)]
    fn store_some(self, values: &mut [f32]) {
        match values.first_chunk_mut() {
            Some(whole) => *whole = self.to_array(),
            None => values.copy_from_slice(&self.to_array()[..values.len()]),
        }
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        let mut values = self.to_array();
        for half in [8, 4, 2, 1] {
            for at in 0..half {
                values[at] += values[at + half];
            }
        }
        values[0]
    }

    /// Evaluates a polynomial whose coefficients are given highest first.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f32; N]) -> Self {
        let mut value = Self::splat(coefficients[0]);
        for &coefficient in &coefficients[1..] {
            value = value.mul_add(self, Self::splat(coefficient));
        }
        value
    }

    /// 2 to the power of each lane, for lanes up to 127.
    #[inline(always)]
    fn exp2(self) -> Self {
        const EXPONENT_BIAS: f32 = 127.0;
        let bounded = self.max(Self::splat(-100.0));
        let rounded = bounded.add(Self::splat(ROUNDER + EXPONENT_BIAS));
        let fraction = bounded.sub(rounded.sub(Self::splat(ROUNDER + EXPONENT_BIAS)));
        // Taylor's series, (ln 2)^n / n!.
        let series =
            [1.540_353e-4, 1.333_355_8e-3, 9.618_129e-3, 5.550_411e-2, 0.240_226_5, std::f32::consts::LN_2, 1.0];
        fraction.polynomial(series).mul(rounded.low_bits_as_exponent())
    }
}

/// Plain arrays, which the compiler turns into SSE or NEON.
#[derive(Clone, Copy)]
pub(crate) struct Portable([f32; LANES]);

macro_rules! each_lane {
    ($at:ident => $value:expr) => {{
        let mut lanes = [Default::default(); LANES];
        for ($at, lane) in lanes.iter_mut().enumerate() {
            *lane = $value;
        }
        lanes
    }};
}

/// Implements methods of [`Lanes`] that are one expression each.
macro_rules! methods {
    ($(fn $name:ident $arguments:tt -> $output:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name $arguments -> $output { $body })*
    };
}

impl Lanes for Portable {
    const ROOMY: bool = false;

    methods! {
        fn splat(value: f32) -> Self = Self([value; LANES]);
        fn load(values: &[f32; LANES]) -> Self = Self(*values);
        fn from_integers(values: &[i32; LANES]) -> Self = Self(each_lane!(at => values[at] as f32));
        fn to_array(self) -> [f32; LANES] = self.0;
        fn add(self, other: Self) -> Self = Self(each_lane!(at => self.0[at] + other.0[at]));
        fn sub(self, other: Self) -> Self = Self(each_lane!(at => self.0[at] - other.0[at]));
        fn mul(self, other: Self) -> Self = Self(each_lane!(at => self.0[at] * other.0[at]));
        fn div(self, other: Self) -> Self = Self(each_lane!(at => self.0[at] / other.0[at]));
        fn max(self, other: Self) -> Self =
            Self(each_lane!(at => if self.0[at] > other.0[at] { self.0[at] } else { other.0[at] }));
        fn abs(self) -> Self = Self(each_lane!(at => self.0[at].abs()));
        fn mul_add(self, factor: Self, term: Self) -> Self =
            Self(each_lane!(at => self.0[at].mul_add(factor.0[at], term.0[at])));
        fn interleave(self, other: Self) -> [Self; 2] = [
            Self(each_lane!(at => [self, other][at % 2].0[at / 2])),
            Self(each_lane!(at => [self, other][at % 2].0[(LANES + at) / 2])),
        ];
        fn low_bytes(self) -> [u8; LANES] = each_lane!(at => self.0[at].to_bits() as u8);
        fn low_bits_as_exponent(self) -> Self = Self(each_lane!(at => f32::from_bits(self.0[at].to_bits() << 23)));
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use {avx2::Avx2, avx512::Avx512};

#[cfg(target_arch = "x86_64")]
#[allow(clippy::undocumented_unsafe_blocks, reason = "only `dispatch!` names this type, after detecting AVX2")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{LANES, Lanes};

    #[derive(Clone, Copy)]
    pub(crate) struct Avx2([__m256; 2]);

    macro_rules! each_half {
        ($at:ident => $value:expr) => {
            unsafe {
                Self([
                    {
                        let $at = 0;
                        $value
                    },
                    {
                        let $at = 1;
                        $value
                    },
                ])
            }
        };
    }

    impl Lanes for Avx2 {
        const ROOMY: bool = false;

        methods! {
            fn splat(value: f32) -> Self = Self([unsafe { _mm256_set1_ps(value) }; 2]);
            fn load(values: &[f32; LANES]) -> Self = each_half!(at => _mm256_loadu_ps(values[8 * at..].as_ptr()));
            fn from_integers(values: &[i32; LANES]) -> Self =
                each_half!(at => _mm256_cvtepi32_ps(_mm256_loadu_si256(values[8 * at..].as_ptr().cast())));
            fn to_array(self) -> [f32; LANES] = unsafe { transmute::<[__m256; 2], [f32; LANES]>(self.0) };
            fn add(self, other: Self) -> Self = each_half!(at => _mm256_add_ps(self.0[at], other.0[at]));
            fn sub(self, other: Self) -> Self = each_half!(at => _mm256_sub_ps(self.0[at], other.0[at]));
            fn mul(self, other: Self) -> Self = each_half!(at => _mm256_mul_ps(self.0[at], other.0[at]));
            fn div(self, other: Self) -> Self = each_half!(at => _mm256_div_ps(self.0[at], other.0[at]));
            fn max(self, other: Self) -> Self = each_half!(at => _mm256_max_ps(self.0[at], other.0[at]));
            fn abs(self) -> Self = each_half!(at => _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0[at]));
            fn mul_add(self, factor: Self, term: Self) -> Self =
                each_half!(at => _mm256_fmadd_ps(self.0[at], factor.0[at], term.0[at]));
            fn interleave(self, other: Self) -> [Self; 2] =
                [interleave(self.0[0], other.0[0]), interleave(self.0[1], other.0[1])];
            fn low_bytes(self) -> [u8; LANES] = unsafe {
                let Self([low, high]) = self;
                let mask = _mm256_set1_epi32(0xff);
                let low = _mm256_and_si256(_mm256_castps_si256(low), mask);
                let high = _mm256_and_si256(_mm256_castps_si256(high), mask);
                // Packing works within each half of a register, so the fours come out as 0, 2, 1, 3.
                let words = _mm256_packus_epi32(low, high);
                let bytes = _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
                transmute::<__m128i, [u8; LANES]>(_mm_shuffle_epi32::<0b11_01_10_00>(bytes))
            };
            fn low_bits_as_exponent(self) -> Self =
                each_half!(at => _mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(self.0[at]))));
        }
    }

    #[inline(always)]
    fn interleave(first: __m256, second: __m256) -> Avx2 {
        unsafe {
            let low = _mm256_unpacklo_ps(first, second);
            let high = _mm256_unpackhi_ps(first, second);
            Avx2([_mm256_permute2f128_ps::<0x20>(low, high), _mm256_permute2f128_ps::<0x31>(low, high)])
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(clippy::undocumented_unsafe_blocks, reason = "only `dispatch!` names this type, after detecting AVX-512")]
mod avx512 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{LANES, Lanes};

    #[derive(Clone, Copy)]
    pub(crate) struct Avx512(__m512);

    impl Lanes for Avx512 {
        const ROOMY: bool = true;

        methods! {
            fn splat(value: f32) -> Self = Self(unsafe { _mm512_set1_ps(value) });
            fn load(values: &[f32; LANES]) -> Self = Self(unsafe { _mm512_loadu_ps(values.as_ptr()) });
            fn from_integers(values: &[i32; LANES]) -> Self =
                Self(unsafe { _mm512_cvtepi32_ps(_mm512_loadu_epi32(values.as_ptr())) });
            fn to_array(self) -> [f32; LANES] = unsafe { transmute::<__m512, [f32; LANES]>(self.0) };
            fn add(self, other: Self) -> Self = Self(unsafe { _mm512_add_ps(self.0, other.0) });
            fn sub(self, other: Self) -> Self = Self(unsafe { _mm512_sub_ps(self.0, other.0) });
            fn mul(self, other: Self) -> Self = Self(unsafe { _mm512_mul_ps(self.0, other.0) });
            fn div(self, other: Self) -> Self = Self(unsafe { _mm512_div_ps(self.0, other.0) });
            fn max(self, other: Self) -> Self = Self(unsafe { _mm512_max_ps(self.0, other.0) });
            fn abs(self) -> Self = Self(unsafe { _mm512_abs_ps(self.0) });
            fn mul_add(self, factor: Self, term: Self) -> Self =
                Self(unsafe { _mm512_fmadd_ps(self.0, factor.0, term.0) });
            fn interleave(self, other: Self) -> [Self; 2] = unsafe {
                let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
                let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
                [Self(_mm512_permutex2var_ps(self.0, low, other.0)), Self(_mm512_permutex2var_ps(self.0, high, other.0))]
            };
            fn low_bytes(self) -> [u8; LANES] =
                unsafe { transmute::<__m128i, [u8; LANES]>(_mm512_cvtepi32_epi8(_mm512_castps_si512(self.0))) };
            fn low_bits_as_exponent(self) -> Self =
                Self(unsafe { _mm512_castsi512_ps(_mm512_slli_epi32::<23>(_mm512_castps_si512(self.0))) });
        }
    }
}
