//! Training and measuring a student, which gives descriptors without the prompt.
//!
//! The network and its optimiser are in the encoder crate. This module finds their data in a knowledge base and its
//! work directory.

mod centroids;
mod evaluate;
mod examples;
mod export;
mod full;
mod sentences;
mod teacher;
mod train;
mod windows;

pub(crate) use evaluate::{Evaluation, Row, evaluate};
pub(crate) use export::export;
pub(crate) use full::Tuning;
pub(crate) use sentences::MentionLimits;
pub(crate) use teacher::Teacher;
pub(crate) use train::{Training, train};
