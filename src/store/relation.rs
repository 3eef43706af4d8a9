//! What an edge of the ontology means.

use std::fmt;
use std::str::FromStr;

use rusqlite::ToSql;
use rusqlite::types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef};
use serde::{Deserialize, Serialize};

use crate::Error;

/// How a narrower sense stands to a broader one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// It is a kind or an instance of it
    Kind,
    /// It lies in it or belongs to it
    Part,
    /// It is a topic of it
    Field,
}

impl Relation {
    pub(crate) const ALL: [Self; 3] = [Self::Kind, Self::Part, Self::Field];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Kind => "kind",
            Self::Part => "part",
            Self::Field => "field",
        }
    }

    /// Whether a chain of such edges holds from end to end. Topics drift, so theirs do not.
    pub(crate) fn is_transitive(self) -> bool {
        self != Self::Field
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Relation {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self, Error> {
        let named = Self::ALL.into_iter().find(|relation| typed.trim().eq_ignore_ascii_case(relation.name()));
        named.ok_or_else(|| Error::usage(format!("there is no relation {typed:?}"), "give kind, part or field"))
    }
}

/// A relation in a column. The wrapper keeps the SQLite binding out of the public API.
pub(crate) struct StoredRelation(pub(crate) Relation);

impl ToSql for StoredRelation {
    fn to_sql(&self, target: Assign) -> rusqlite::Result<()> {
        self.0.name().to_sql(target)
    }
}

impl FromSql for StoredRelation {
    fn column_result(value: ValueRef) -> FromSqlResult<Self> {
        value.as_str()?.parse().map(Self).map_err(|_| FromSqlError::InvalidType)
    }
}
