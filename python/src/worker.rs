//! Long calls, run beside the interpreter.
//!
//! The work has a thread of its own. The calling thread waits without the GIL, and takes it only to pass progress on
//! and to look for Ctrl-C, both of which Python allows only there. The work never uses rayon's global pool, whose
//! threads a forked child would lack.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use polysense::{Event, Progress};
use pyo3::prelude::*;
use rayon::ThreadPool;

use crate::errors::{PolysenseError, Raised};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What becomes of cancelled work before `KeyboardInterrupt` is raised.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnInterrupt {
    /// It is waited for, so that it has let go of its files. A second Ctrl-C ends the wait.
    Wait,
    /// It is left to end on its own.
    Leave,
}

/// An [`Event`] that owns its texts.
enum Report {
    Note(String),
    Step { name: String, done: u64, total: Option<u64>, unit: String, ended: bool },
}

pub(crate) struct Worker {
    pub(crate) progress: Progress,
    pool: Arc<ThreadPool>,
    reports: Receiver<Report>,
}

impl Worker {
    /// `threads` is 0 for all cores.
    pub(crate) fn new(threads: usize) -> PyResult<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PolysenseError::new_err(format!("cannot start threads: {error}")))?;
        let (sender, reports) = crossbeam_channel::unbounded();
        let progress = Progress::callback(move |event| {
            _ = sender.send(match event {
                Event::Note(note) => Report::Note(note.to_owned()),
                Event::Step { name, done, total, unit, ended, .. } => {
                    Report::Step { name: name.to_owned(), done, total, unit: unit.to_owned(), ended }
                }
                _ => return,
            });
        });
        Ok(Self { progress, pool: Arc::new(pool), reports })
    }

    /// Runs `work`, which gets the pool. `listener` is a `polysense._progress.Listener`.
    pub(crate) fn run<T: Send + 'static, E: Into<Raised> + Send + 'static>(
        &self,
        listener: &Bound<PyAny>,
        on_interrupt: OnInterrupt,
        work: impl FnOnce(&ThreadPool) -> Result<T, E> + Send + 'static,
    ) -> PyResult<T> {
        let py = listener.py();
        let (sender, outcome) = crossbeam_channel::bounded(1);
        let pool = Arc::clone(&self.pool);
        std::thread::Builder::new().name("polysense".into()).spawn(move || _ = sender.send(work(&pool)))?;
        let wait = || py.detach(|| outcome.recv_timeout(POLL_INTERVAL));
        loop {
            let waited = wait();
            let is_running = matches!(waited, Err(RecvTimeoutError::Timeout));
            if let Err(interrupt) = self.report(listener).and_then(|()| py.check_signals()) {
                self.progress.cancel();
                while is_running
                    && on_interrupt == OnInterrupt::Wait
                    && matches!(wait(), Err(RecvTimeoutError::Timeout))
                {
                    py.check_signals()?;
                }
                return Err(interrupt);
            }
            match waited {
                Ok(result) => return result.map_err(|error| error.into().into()),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PolysenseError::new_err("the call met a bug; standard error tells where"));
                }
            }
        }
    }

    fn report(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        for report in self.reports.try_iter() {
            match report {
                Report::Note(note) => listener.call_method1("note", (note,)),
                Report::Step { name, done, total, unit, ended } => {
                    listener.call_method1("step", (name, done, total, unit, ended))
                }
            }?;
        }
        Ok(())
    }
}
