//! The pipeline.

mod products;

pub(crate) use products::{LinkedMention, LinkedPage, LinkedSentence, SampledMention, SampledSense};
