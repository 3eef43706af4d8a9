//! Which senses are broader, narrower or similar.

mod edges;
