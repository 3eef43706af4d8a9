//! What `resolve` and `annotate` share.
