//! Measuring how well mentions are resolved.
