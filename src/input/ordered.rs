//! Work that runs on the thread pool and whose results are taken in the order that it was queued.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};

type Job<'a> = Arc<Mutex<Option<Box<dyn FnOnce() + Send + 'a>>>>;

/// A queue of jobs. Dropping it cancels those that have not started.
pub(crate) struct Ordered<'a, T> {
    queue: VecDeque<(Job<'a>, Receiver<T>)>,
}

impl<'a, T: Send + 'a> Ordered<'a, T> {
    pub(crate) fn new() -> Self {
        Self { queue: VecDeque::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether enough is queued to keep every thread busy. Callers stop there, which bounds their memory.
    pub(crate) fn is_full(&self) -> bool {
        self.queue.len() > 2 * rayon::current_num_threads()
    }

    /// Queues `work`, and returns what the caller must spawn on the pool.
    pub(crate) fn push<W: FnOnce() -> T + Send + 'a>(&mut self, work: W) -> impl FnOnce() + Send + use<'a, T, W> {
        let (sender, receiver) = sync_channel(1);
        let job: Job<'a> = Arc::new(Mutex::new(Some(Box::new(move || _ = sender.send(work())))));
        self.queue.push_back((job.clone(), receiver));
        runner(job)
    }

    /// Waits for the oldest job. There is no result if the queue is empty or that job panicked.
    pub(crate) fn pop(&mut self) -> Option<T> {
        let (job, result) = self.queue.pop_front()?;
        // A pool thread that only waited could be waiting for itself.
        if rayon::current_thread_index().is_some() {
            runner(job)();
        }
        result.recv().ok()
    }
}

fn runner<'a>(job: Job<'a>) -> impl FnOnce() + Send + use<'a> {
    move || {
        if let Some(work) = claim(&job) {
            work();
        }
    }
}

fn claim<'a>(job: &Job<'a>) -> Option<Box<dyn FnOnce() + Send + 'a>> {
    job.lock().ok()?.take()
}

impl<T> Drop for Ordered<'_, T> {
    fn drop(&mut self) {
        self.queue.iter().for_each(|(job, _)| drop(claim(job)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_even_when_the_only_thread_is_the_one_that_waits() {
        let squares = || {
            let mut jobs = Ordered::new();
            (0..50).for_each(|number| rayon::spawn(jobs.push(move || number * number)));
            std::iter::from_fn(|| jobs.pop()).collect::<Vec<u32>>()
        };
        let expected: Vec<u32> = (0..50).map(|number| number * number).collect();
        assert_eq!(squares(), expected);
        assert_eq!(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(squares), expected);
    }
}
