//! The row numbers of senses and spaces. Each has a type of its own, so that one cannot stand in for the other.

use rusqlite::types::{Assign, FromSql, FromSqlResult, ToSql, ValueRef};
use serde::{Deserialize, Serialize};

macro_rules! row_number {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub(crate) struct $name(pub(crate) u32);

        impl ToSql for $name {
            fn to_sql(&self, target: Assign) -> rusqlite::Result<()> {
                self.0.to_sql(target)
            }
        }

        impl FromSql for $name {
            fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
                u32::column_result(value).map(Self)
            }
        }
    };
}

row_number! {
    /// A sense's row in one knowledge base. Unlike its id, it means nothing in another file.
    SenseKey
}

row_number! {
    /// A space's row in one knowledge base, counted from 1.
    SpaceKey
}

/// The space of most sampled mentions. Languages that the build lacks are read in it.
pub(crate) const MAIN_SPACE: SpaceKey = SpaceKey(1);

/// Names a sense's centroids in one space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SenseInSpace {
    pub(crate) sense: SenseKey,
    pub(crate) space: SpaceKey,
}

impl SenseKey {
    pub(crate) fn in_space(self, space: SpaceKey) -> SenseInSpace {
        SenseInSpace { sense: self, space }
    }

    /// Its position in a list that has a place for every sense.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}
