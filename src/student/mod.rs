//! Descriptors without the prompt.
