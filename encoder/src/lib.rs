//! The CPU inference engine of Polysense.
