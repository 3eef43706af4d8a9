//! Telling which sense a mention has.
