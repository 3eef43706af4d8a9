//! The threads that answer look-ups, each with its own connection.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::thread;

use crossbeam_channel::Sender;
use tokio::sync::oneshot;

use super::refusal::Refusal;
use crate::{Error, KnowledgeBase, Result};

type Question = Box<dyn FnOnce(&KnowledgeBase) + Send>;

/// Each connection asks one question at a time, so the queue needs no bound of its own.
pub(super) struct Readers(Sender<Question>);

impl Readers {
    /// Opens every connection now, so that all go on reading the same file when a build replaces it.
    pub(super) fn start(path: &Path, count: usize) -> Result<Self> {
        let (sender, questions) = crossbeam_channel::unbounded::<Question>();
        for _ in 0..count {
            let kb = KnowledgeBase::open(path)?;
            let questions = questions.clone();
            let answer_all = move || {
                for question in questions {
                    // The panic has been printed, and the asker learns of it by getting no answer.
                    let _ = catch_unwind(AssertUnwindSafe(|| question(&kb)));
                }
            };
            thread::Builder::new().name("look-up".into()).spawn(answer_all).map_err(Error::io("serve", path))?;
        }
        Ok(Self(sender))
    }

    pub(super) async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&KnowledgeBase) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        let ask = move |kb: &KnowledgeBase| {
            if !reply.is_closed() {
                let _ = reply.send(question(kb));
            }
        };
        self.0.send(Box::new(ask)).map_err(|_| Refusal::lost())?;
        answer.await.map_err(|_| Refusal::lost())?
    }
}
