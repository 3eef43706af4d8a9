//! Reads a piece of a dump on all cores.

use super::batches::Batches;
use super::file::{Dump, DumpPage};
use super::pages;
use super::pieces::Piece;
use super::summary::Tally;
use crate::input::{self, Opened, Ordered};
use crate::progress::{Task, Unit};
use crate::{Error, Progress, Result};

impl Dump {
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
                let next = task.advance(consumed.take()).and(next);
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

    /// Reads as far as the first article. A dump that cannot be read may have one.
    pub(crate) fn may_have_articles(&self, pieces: &[Piece]) -> bool {
        let task = Progress::silent().task("", 0, Unit::Bytes);
        let has_article = |pages: Vec<DumpPage>| Ok(pages.iter().any(|page| page.redirect.is_none()));
        let stop_if = |found| if found { Err(Error::Cancelled) } else { Ok(()) };
        pieces.iter().any(|piece| self.read(piece, true, &task, has_article, stop_if).is_err())
    }

    fn open(&self, piece: &Piece) -> Result<Opened> {
        let Some(stream) = &self.stream else { return input::open_range(&self.path, piece.range()) };
        let unread = stream.lock().ok().and_then(|mut stream| stream.take());
        unread.ok_or_else(|| self.error("it can be read only once", "save it as a file"))
    }
}
