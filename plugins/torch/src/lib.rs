//! GPU inference and fine-tuning for Polysense, on libtorch.
//!
//! Tokenising, windowing and the choice of layers come from the built-in engine's crate. Only the arithmetic
//! differs, so readings from both lie in one space.

mod batches;
mod device;
mod model;
mod stage;
pub mod tuning;

polysense_sdk::export!(infer: stage::Stage);

/// Drops the C++ stack trace that follows libtorch's messages.
fn brief(error: polysense_sdk::StageError) -> polysense_sdk::StageError {
    error.to_string().lines().next().unwrap_or_default().into()
}

/// Limits libtorch's threads for work that the current thread starts. Zero leaves its default.
fn use_threads(count: usize) {
    if let Ok(count @ 1..) = i32::try_from(count)
        && count != tch::get_num_threads()
    {
        tch::set_num_threads(count);
    }
}
