//! Loading, checking and scaffolding plugins.
