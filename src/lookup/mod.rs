//! Questions that a knowledge base answers without a model: what a word can mean, and what is known of a sense.
//!
//! Every look-up is a few seeks in an index, so its cost does not grow with the file. The results serialise to the
//! JSON that the command line and the server print.

mod article;
mod descriptor;
mod find;
mod info;
mod languages;
mod names;
mod near;
mod search;
mod senses;
mod suggest;

pub use article::{Alias, Article, Example, Link};
pub use descriptor::Token;
pub use info::{Info, Source, Volume};
pub use names::SenseRef;
pub use search::Completion;
pub use senses::Sense;
pub(crate) use suggest::Miss;

use rusqlite::{OptionalExtension, Params, Row};

use crate::{KnowledgeBase, Result};

impl KnowledgeBase {
    pub(crate) fn select_all<T, C: FromIterator<T>>(
        &self,
        query: &str,
        params: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<C> {
        let rows = self.sql().prepare_cached(query).and_then(|mut select| select.query_map(params, read)?.collect());
        rows.map_err(|error| crate::Error::from(error).in_database(self.path()))
    }

    pub(crate) fn select_one<T>(
        &self,
        query: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        let row = self.sql().prepare_cached(query).and_then(|mut select| select.query_row(params, read).optional());
        row.map_err(|error| crate::Error::from(error).in_database(self.path()))
    }
}

/// Reads a count, which SQLite keeps as a signed number.
fn count(row: &Row, column: usize) -> rusqlite::Result<u64> {
    Ok(row.get::<_, i64>(column)?.try_into().unwrap_or(0))
}
