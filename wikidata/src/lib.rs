//! Reads sitelinks, labels and classes from Wikidata's JSON dump, and the few SQL tables that tie pages to items.
//!
//! The crate takes decompressed bytes and gives [`Fact`]s. It knows nothing of files, threads or models. It is
//! internal to Polysense and carries no stability promise.

mod json;
mod sites;
pub mod sql;
mod tables;

use serde::{Deserialize, Serialize};

pub use json::read_entities;
pub use sites::{edition_of_language, edition_of_site, is_edition, site_of_edition};
pub use tables::Tables;

/// One thing that a file says. `item` is the number of a Q-id, and `lang` a Wikipedia's subdomain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant's description covers its fields")]
pub enum Fact {
    /// The item's page in one Wikipedia. The title has spaces, and any namespace prefix.
    Sitelink { item: u64, lang: String, title: String },
    /// The item's name in one language, or in `mul` for all.
    Label { item: u64, lang: String, text: String },
    /// The item is an instance (property 31) or a subclass (279) of `class`, by a statement of the best rank.
    Class { item: u64, property: u32, class: u64 },
    /// The page is about the item.
    PageItem { lang: String, page_id: u64, item: u64 },
    /// The page lists the meanings of a word.
    PageDisambiguation { lang: String, page_id: u64 },
    /// The page redirects to a section of an article.
    RedirectFragment { lang: String, page_id: u64, fragment: String },
}

/// Why input could not be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The reader failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The input ends inside an entity or a statement.
    #[error("the file is truncated")]
    CutShort {
        /// The last line.
        line: u64,
    },
    /// The input is not what it should be.
    #[error("{problem}")]
    Malformed {
        /// The line, counted from 1.
        line: u64,
        /// What is wrong.
        problem: String,
    },
    /// Text is in another encoding.
    #[error("the text is not UTF-8")]
    NotUtf8 {
        /// The line.
        line: u64,
    },
    /// A table of one wiki's pages does not say which wiki that is.
    #[error("nothing says which Wikipedia this table belongs to")]
    UnknownWiki,
}

/// The number of an id such as `Q64`.
fn item_number(id: &str) -> Option<u64> {
    id.strip_prefix(['Q', 'q'])?.parse().ok()
}
