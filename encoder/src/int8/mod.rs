//! int8 inference: per-channel weights, per-token activations, and smoothing that keeps both faithful.
//!
//! A few channels of these models' states are far larger than the rest, and plain rounding leaves the others with
//! almost no levels. So each layer's input is centred, scaled per channel and rotated before it is rounded, and
//! the weights and biases undo exactly that.

mod calibration;
mod matrix;
mod prepared;

pub(crate) use matrix::Matrix;
pub use prepared::{Prepared, prepare};
