//! Questions that a knowledge base answers without a model: what a word can mean, and what is known of a sense.
//!
//! Every look-up is a few seeks in an index, so its cost does not grow with the file. The results serialise to the
//! JSON that the command line and the server print.

mod address;
mod article;
mod descriptor;
mod find;
mod info;
mod inventory;
mod names;
mod near;
mod search;
mod senses;
mod suggest;
mod vector;
mod word;

use rusqlite::Row;

use crate::{KnowledgeBase, Result};
pub(crate) use article::examples_of;
pub use article::{Alias, Article, Example, Link};
pub use descriptor::Token;
pub(crate) use descriptor::{descriptor, token_text};
pub(crate) use find::{find, locate};
pub use info::{Info, Source, Volume};
pub(crate) use inventory::{InventoryRow, for_each_alias};
pub use names::SenseRef;
pub(crate) use names::{sense_ref, titles_of};
pub use search::Completion;
pub(crate) use search::{common_words, completion};
pub use senses::Sense;
pub(crate) use senses::sense_counts;
pub use suggest::{Miss, missing_article, missing_language, missing_word};
pub use word::WordSense;

impl KnowledgeBase {
    /// Lists what `word` can mean in `lang`, most frequent first.
    ///
    /// Letter case, underscores and Unicode form do not matter. Titles and redirects count as words.
    pub fn senses(&self, word: &str, lang: &str) -> Result<Vec<Sense>> {
        senses::senses(self, word, lang)
    }

    /// Finds the sense with this id, title, redirect or address, with its titles in the language `to`, or else `lang`.
    ///
    /// `Q10` is an id, and `en:Q10` is the English article with that title. Letter case, underscores and Unicode form
    /// matter only where they tell two titles apart. Without `lang`, a title may be in any language.
    pub fn article(&self, title_or_id: &str, lang: Option<&str>, to: Option<&str>) -> Result<Option<Article>> {
        article::article(self, title_or_id, lang, to)
    }

    /// Lists up to `limit` words that start with `prefix`: the word itself, and then the most linked ones.
    ///
    /// Without `lang`, it searches the languages that were read, and the titles of the others if those give too few.
    pub fn search(&self, prefix: &str, lang: Option<&str>, limit: usize) -> Result<Vec<Completion>> {
        search::search(self, prefix, lang, limit)
    }

    /// Lists a few words that differ from `word` by accents or a typing slip, or else that start with it.
    pub fn suggestions(&self, word: &str, lang: Option<&str>) -> Result<Vec<Completion>> {
        suggest::suggestions(self, word, lang)
    }

    /// Tells what the knowledge base holds, and which files, model and settings made it.
    pub fn info(&self) -> Result<Info> {
        info::info(self)
    }
}

/// Reads a count, which SQLite keeps as a signed number.
fn count(row: &Row, column: usize) -> rusqlite::Result<u64> {
    Ok(row.get::<_, i64>(column)?.try_into().unwrap_or(0))
}
