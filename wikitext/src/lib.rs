//! Turns MediaWiki markup into sentences with exact link spans.
//!
//! This crate is internal to Polysense and carries no stability promise.
//!
//! A page goes through two linear passes, in the order that MediaWiki itself uses. The first removes comments,
//! sets extension tags aside and renders templates; the second reads lines, links and emphasis into a
//! [`Document`]. Spans are recorded as the text is written, so they are exact by construction. Neither pass builds
//! a tree or backtracks, which is what makes wikitext parsers quadratic on unclosed markup.
//!
//! Table cells, infobox values and captions go through the second pass one by one, beside the main flow. So the
//! prose is the same whichever parts are read.

mod definition;
mod document;
mod entity;
mod entries;
mod extractor;
mod judge;
mod preprocess;
mod records;
mod scan;
mod script;
mod sentence;
mod site;
mod table;
mod templates;
mod words;

pub use document::{Block, BlockKind, Document, Span, SpanKind};
pub use extractor::{Formulas, WikitextExtractor};
pub use sentence::sentence_spans;
pub use site::{Redirect, Site, SiteinfoError};
pub use templates::{Templates, TemplatesError};

/// Rises whenever the same page and rules would give other sentences.
pub const VERSION: u32 = 2;

/// Longer pages are skipped and counted. MediaWiki saves at most 2 MiB.
pub const MAX_PAGE_BYTES: usize = 16 << 20;

/// Templates nested deeper than this leave a hole. MediaWiki stops at the same depth.
pub const MAX_NESTING: usize = 100;

/// Longer sentences are dropped and counted.
pub const MAX_SENTENCE_BYTES: usize = 16 << 10;
