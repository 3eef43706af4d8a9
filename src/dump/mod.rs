//! Reading MediaWiki's XML dumps: schemas 0.3 to 0.11 and Content File Exports.
//!
//! One thread cuts the decompressed text into batches of whole pages. The pool parses each batch and passes it to the
//! caller's function, and results are handed over in the dump's order. A fixed number of batches is under way at any
//! time, so memory does not grow with the dump.

mod batches;
mod discover;
mod header;
mod language;
mod pages;
mod pieces;
mod repeats;
mod summary;
mod xml;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use polysense_wikitext::{Redirect, Site};

use crate::input::{self, Opened, Ordered};
use crate::progress::Task;
use crate::{Error, Result};
use batches::Batches;
pub(crate) use discover::{discover, select};
use header::Header;
pub(crate) use pieces::Piece;
pub(crate) use repeats::{Repeats, Version};
pub(crate) use summary::{Summary, TEMPLATES_NAMED, Tally, counted, ranked};

/// The most XML that one revision of a page may take. MediaWiki itself allows 2 MiB of text.
const MAX_REVISION_BYTES: usize = 16 << 20;

/// One dump file, whose header has been read.
#[derive(Clone)]
pub(crate) struct Dump {
    pub(crate) path: PathBuf,
    pub(crate) lang: String,
    pub(crate) site: Arc<Site>,
    header: Header,
    /// Standard input or a pipe, which cannot be opened again, until it is read.
    stream: Option<Arc<Mutex<Option<Opened>>>>,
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

    /// Reads one piece. `map` runs on all cores, and `sink` gets its results in order. Batches are the same on every
    /// run, and none is empty. `task` advances by the bytes of the file.
    pub(crate) fn read<T: Send>(
        &self,
        piece: &Piece,
        allow_truncated: bool,
        task: &Task,
        map: impl Fn(Vec<DumpPage>) -> Result<T> + Sync,
        mut sink: impl FnMut(T) -> Result<()>,
    ) -> Result<Tally> {
        let Opened { text, consumed } = self.open(piece)?;
        let mut batches = Batches::new(text, self, piece, allow_truncated);
        let mut tally = Tally::default();
        let map = &map;
        rayon::in_place_scope_fifo(|scope| {
            let mut results = Ordered::new();
            loop {
                let next = batches.next_batch();
                task.advance(consumed.take());
                let mut ending = None;
                match next {
                    Ok(Some(batch)) => {
                        let work = results.push(move || -> Result<_> {
                            let (pages, tally) = pages::parse(self, batch)?;
                            Ok(((!pages.is_empty()).then(|| map(pages)).transpose()?, tally))
                        });
                        scope.spawn_fifo(|_| work());
                    }
                    other => ending = Some(other.map(drop)),
                }
                while results.is_full() || (ending.is_some() && !results.is_empty()) {
                    // A job without a result has panicked, which the scope passes on.
                    let Some(result) = results.pop() else { return Ok(()) };
                    let (mapped, counted) = result?;
                    tally.merge(&counted);
                    mapped.map_or(Ok(()), &mut sink)?;
                }
                if let Some(ending) = ending {
                    return ending;
                }
            }
        })?;
        tally.merge(&batches.into_tally());
        Ok(tally)
    }

    fn open(&self, piece: &Piece) -> Result<Opened> {
        let Some(stream) = &self.stream else { return input::open_range(&self.path, piece.range()) };
        let unread = stream.lock().ok().and_then(|mut stream| stream.take());
        unread.ok_or_else(|| self.error("it can be read only once", "save it as a file"))
    }

    fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(input::name_of(&self.path), problem, remedy)
    }
}

impl std::fmt::Debug for Dump {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Dump").field("path", &self.path).field("lang", &self.lang).finish_non_exhaustive()
    }
}
