//! Choosing each language's stages.
