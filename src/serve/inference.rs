//! The queue in front of the model, and the thread that works it off in batches.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{io, thread};

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use crossbeam_channel::{Receiver, Sender, TrySendError};
use serde::Serialize;
use tokio::sync::oneshot;

use super::refusal::Refusal;
use crate::input::Record;
use crate::resolve::{Options, Resolved, Resolver};
use crate::{KnowledgeBase, Result, lookup};

/// A batch takes no further text once it holds this much. More would only delay the first answers.
const BATCH_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Resolve,
    Annotate,
}

/// What one request asks.
pub(super) struct Texts {
    pub(super) task: Task,
    pub(super) options: Options,
    pub(super) records: Vec<Record>,
    /// Whether the body was a list, as the answer then is.
    pub(super) is_list: bool,
    pub(super) warning: Option<String>,
}

struct Job {
    texts: Texts,
    reply: oneshot::Sender<Response>,
}

/// A record's answers, with the reason if its language could have none.
#[derive(Serialize)]
struct Noted {
    #[serde(flatten)]
    resolved: Resolved,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
}

pub(super) struct Queue(Sender<Job>);

impl Queue {
    pub(super) fn start(mut resolver: Resolver, capacity: usize, threads: usize) -> io::Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(|_| give_way()).build();
        let pool = pool.map_err(io::Error::other)?;
        let (sender, jobs) = crossbeam_channel::bounded(capacity);
        thread::Builder::new().name("inference".into()).spawn(move || {
            while let Ok(first) = jobs.recv() {
                for batch in batches(first, &jobs) {
                    // The panic has been printed, and the clients learn of it by getting no answer.
                    let _ = catch_unwind(AssertUnwindSafe(|| pool.install(|| answer(&mut resolver, batch))));
                }
            }
        })?;
        Ok(Self(sender))
    }

    /// Waits for the answer, or refuses at once if the queue is full.
    pub(super) async fn submit(&self, texts: Texts) -> Result<Response, Refusal> {
        let (reply, answer) = oneshot::channel();
        self.0.try_send(Job { texts, reply }).map_err(|error| match error {
            TrySendError::Full(_) => Refusal::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "too many texts are waiting for the model; try again soon",
            ),
            TrySendError::Disconnected(_) => Refusal::lost(),
        })?;
        answer.await.map_err(|_| Refusal::lost())
    }
}

/// Takes what has gathered while the model was busy. It never waits for more, so a lone request is not delayed.
fn batches(first: Job, waiting: &Receiver<Job>) -> Vec<Vec<Job>> {
    let mut batches: Vec<Vec<Job>> = Vec::new();
    let mut bytes = 0;
    for job in [first].into_iter().chain(waiting.try_iter().take(waiting.len())) {
        bytes += job.texts.records.iter().map(|record| record.sentence.text.len()).sum::<usize>();
        let is_alike = |other: &Texts| other.task == job.texts.task && other.options == job.texts.options;
        match batches.iter_mut().find(|batch| is_alike(&batch[0].texts)) {
            Some(batch) => batch.push(job),
            None => batches.push(vec![job]),
        }
        if bytes >= BATCH_BYTES {
            break;
        }
    }
    batches
}

fn answer(resolver: &mut Resolver, mut batch: Vec<Job>) {
    batch.retain(|job| !job.reply.is_closed());
    let Some(Job { texts: Texts { task, options, .. }, .. }) = batch.first() else { return };
    let records: Vec<Record> = batch.iter().flat_map(|job| job.texts.records.clone()).collect();
    let resolved = resolver.stream(options).and_then(|mut stream| {
        // One client's text must never change another's answer.
        stream.separate_records = true;
        match task {
            Task::Resolve => stream.resolve(&records),
            Task::Annotate => stream.annotate(&records),
        }
    });
    match resolved.and_then(|all| all.into_iter().map(|one| noted(resolver.kb(), one)).collect::<Result<Vec<_>>>()) {
        Ok(answers) => {
            let mut answers = answers.into_iter();
            for Job { texts, reply } in batch {
                let warned = |noted: Noted| Noted { warning: noted.warning.or_else(|| texts.warning.clone()), ..noted };
                let own: Vec<_> = answers.by_ref().take(texts.records.len()).map(warned).collect();
                let _ = reply.send(if texts.is_list {
                    Json(own).into_response()
                } else {
                    Json(own.first()).into_response()
                });
            }
        }
        // Only the request that caused the error should see it.
        Err(_) if batch.len() > 1 => batch.into_iter().for_each(|job| answer(resolver, vec![job])),
        Err(error) => drop(batch.remove(0).reply.send(Refusal::from(error).into_response())),
    }
}

fn noted(kb: &KnowledgeBase, resolved: Resolved) -> Result<Noted> {
    let is_empty = resolved.answers.iter().all(|answer| answer.candidates.is_empty());
    let lang = Some(resolved.record.lang.as_str()).filter(|lang| is_empty && !lang.is_empty());
    Ok(Noted { warning: lookup::missing_language(kb, lang)?.map(|miss| miss.problem), resolved })
}

/// Lowers this thread's priority, so that a look-up gets a core at once. Elsewhere than on Linux the call would lower
/// the whole process.
fn give_way() {
    #[cfg(target_os = "linux")]
    // SAFETY: `nice` takes no pointers. If it fails, the priority stays as it was.
    unsafe {
        libc::nice(10);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(task: Task, explain: bool, text: &str) -> Job {
        let record = Record::from_plain("en", text).unwrap();
        let options = Options { explain, ..Options::default() };
        Job {
            texts: Texts { task, options, records: vec![record], is_list: false, warning: None },
            reply: oneshot::channel().0,
        }
    }

    /// The texts of each batch, and how many jobs were left in the queue.
    fn batched(jobs: Vec<Job>) -> (Vec<String>, usize) {
        let (sender, waiting) = crossbeam_channel::unbounded();
        jobs.into_iter().for_each(|job| sender.send(job).unwrap());
        let batches = batches(waiting.recv().unwrap(), &waiting);
        let texts = |batch: &Vec<Job>| batch.iter().map(|job| &job.texts.records[0].sentence.text[..1]).collect();
        (batches.iter().map(texts).collect(), waiting.len())
    }

    #[test]
    fn waiting_requests_of_one_kind_share_a_batch() {
        let (texts, left) = batched(vec![
            job(Task::Annotate, false, "a"),
            job(Task::Resolve, false, "b"),
            job(Task::Annotate, false, "c"),
            job(Task::Annotate, true, "d"),
        ]);
        assert_eq!((texts.join(" ").as_str(), left), ("ac b d", 0));
    }

    #[test]
    fn a_full_batch_leaves_the_rest_waiting() {
        let text = "x".repeat(BATCH_BYTES / 2);
        assert_eq!(batched((0..5).map(|_| job(Task::Annotate, false, &text)).collect()), (vec!["xx".into()], 3));
    }
}
