//! The feed-forward layers' non-linearity.

use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};

use serde::Deserialize;

use super::lanes::{LANES, Lanes};

/// A non-linearity, by its name in `config.json`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Activation {
    /// x Φ(x).
    #[default]
    #[serde(rename = "gelu", alias = "gelu_python")]
    Gelu,
    /// Its approximation by tanh.
    #[serde(rename = "gelu_new", alias = "gelu_fast", alias = "gelu_pytorch_tanh")]
    GeluTanh,
    /// max(x, 0).
    #[serde(rename = "relu")]
    Relu,
}

/// Abramowitz and Stegun 7.1.28: erfc(z) is this polynomial to the power of -16, within 3e-7.
const ERFC: [f32; 7] = [4.306_38e-5, 2.765_672e-4, 1.520_143e-4, 9.270_527e-3, 4.228_201e-2, 7.052_308e-2, 1.0];

impl Activation {
    /// Both GELUs are max(x, 0) - |x| Φ(-|x|), which needs no branch on the sign.
    #[inline(always)]
    pub(super) fn of<L: Lanes>(self, x: L) -> L {
        let positive = x.max(L::splat(0.0));
        let size = x.abs();
        match self {
            Self::Gelu => {
                let mut power = size.mul(L::splat(FRAC_1_SQRT_2)).polynomial(ERFC);
                for _ in 0..4 {
                    power = power.mul(power);
                }
                size.div(power).mul_add(L::splat(-0.5), positive)
            }
            Self::GeluTanh => {
                const SLOPE: f32 = -2.0 * 0.797_884_6 * LOG2_E;
                let odds = size.mul(size).polynomial([0.044_715 * SLOPE, SLOPE]).mul(size).exp2();
                positive.sub(size.mul(odds).div(odds.add(L::splat(1.0))))
            }
            Self::Relu => positive,
        }
    }
}

dispatch!(activate = activate_with(activation: Activation, values: &mut [f32]));

#[inline(always)]
fn activate_with<L: Lanes>(activation: Activation, values: &mut [f32]) {
    for values in values.chunks_mut(LANES) {
        activation.of(L::load_some(values)).store_some(values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::Isa;

    #[test]
    fn activations_match_tabulated_values() {
        let inputs = [-1e6, -3.0, -1.0, 0.0, 0.5, 2.0, 1e6];
        let tables = [
            (Activation::Gelu, [0.0, -0.004_049_7, -0.158_655_3, 0.0, 0.345_731_2, 1.954_499_7, 1e6]),
            (Activation::GeluTanh, [0.0, -0.003_637_4, -0.158_808, 0.0, 0.345_714, 1.954_597_7, 1e6]),
            (Activation::Relu, [0.0, 0.0, 0.0, 0.0, 0.5, 2.0, 1e6]),
        ];
        for isa in Isa::available() {
            for (activation, expected) in tables {
                let mut values = inputs;
                activate(isa, activation, &mut values);
                let close = values.iter().zip(expected).all(|(value, expected)| (value - expected).abs() < 3e-6);
                assert!(close, "{activation:?} on {isa:?} gave {values:?}");
            }
        }
    }
}
