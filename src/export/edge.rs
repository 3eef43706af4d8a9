//! An edge as the exports of the ontology write it.

use serde::Serialize;

use crate::lookup::SenseRef;
use crate::store::{Evidence, Relation};

#[derive(Serialize)]
pub(super) struct NamedEdge {
    pub(super) narrow: SenseRef,
    pub(super) broad: SenseRef,
    pub(super) relation: Relation,
    pub(super) score: f32,
    pub(super) evidence: Evidence,
}

impl NamedEdge {
    /// Such as "category 0.8, definition 1".
    pub(super) fn reasons(&self) -> String {
        self.evidence.iter().map(|(kind, strength)| format!("{kind} {strength}")).collect::<Vec<_>>().join(", ")
    }
}

/// A string as both DOT and Turtle write it.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, " "))
}
