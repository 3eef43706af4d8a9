//! Which senses are broader, narrower or similar.
