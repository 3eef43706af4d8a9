//! Finding, fetching and loading the built-in model.
