//! Training corpora.
