//! Queries that need no model.
