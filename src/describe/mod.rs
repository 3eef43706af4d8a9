//! Centroids.
