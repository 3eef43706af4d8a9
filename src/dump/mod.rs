//! Reading MediaWiki's XML dumps: schemas 0.3 to 0.11 and Content File Exports.
//!
//! One thread cuts the decompressed text into batches of whole pages. The pool parses each batch and passes it to the
//! caller's function, and results are handed over in the dump's order. A fixed number of batches is under way at any
//! time, so memory does not grow with the dump.

mod batches;
mod discover;
mod file;
mod header;
mod language;
mod pages;
mod pieces;
mod read;
mod repeats;
mod summary;
mod xml;

pub(crate) use discover::{discover, select};
pub(crate) use file::{Dump, DumpPage};
pub(crate) use pieces::Piece;
pub(crate) use repeats::{Repeats, Version};
pub(crate) use summary::{Summary, TEMPLATES_NAMED, Tally, counted, ranked};
