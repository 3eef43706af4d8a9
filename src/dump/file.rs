//! A dump file and its pages.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use polysense_wikitext::{Redirect, Site};

use super::header::Header;
use crate::Error;
use crate::input::{self, Opened};

/// The most XML that one revision of a page may take. MediaWiki itself allows 2 MiB of text.
pub(super) const MAX_REVISION_BYTES: usize = 16 << 20;

/// One dump file, whose header has been read.
#[derive(Clone)]
pub(crate) struct Dump {
    pub(crate) path: PathBuf,
    pub(crate) lang: String,
    pub(crate) site: Arc<Site>,
    pub(super) header: Header,
    /// Standard input or a pipe, which cannot be opened again, until it is read.
    pub(super) stream: Option<Arc<Mutex<Option<Opened>>>>,
}

/// An article or a redirect, at its newest revision.
#[derive(Clone, Debug)]
pub(crate) struct DumpPage {
    /// 0 where the dump gives none.
    pub(crate) id: u64,
    pub(crate) title: String,
    /// In ISO 8601, so that a later one compares as greater.
    pub(crate) timestamp: String,
    pub(crate) redirect: Option<Redirect>,
    pub(crate) text: String,
}

impl Dump {
    /// Whether the dump comes from standard input or a pipe: it can be read once, and its size is not known.
    pub(crate) fn is_stream(&self) -> bool {
        self.stream.is_some()
    }

    pub(super) fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(input::name_of(&self.path), problem, remedy)
    }
}

impl std::fmt::Debug for Dump {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Dump").field("path", &self.path).field("lang", &self.lang).finish_non_exhaustive()
    }
}
