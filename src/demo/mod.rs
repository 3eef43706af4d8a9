//! The sample wiki.
