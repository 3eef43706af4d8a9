//! What `broader`, `narrower` and `similar` share.
