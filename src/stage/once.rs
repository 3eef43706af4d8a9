//! Values that are slow to make and are made once, whichever thread asks first.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;

pub(super) struct OnceMap<T>(Mutex<HashMap<String, Arc<Mutex<Option<T>>>>>);

impl<T> Default for OnceMap<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone + Send> OnceMap<T> {
    /// A failure is not remembered, so the next call tries again.
    pub(super) fn get(&self, key: &str, make: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let slot = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key.to_owned()).or_default());
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        match &*slot {
            Some(value) => Ok(value.clone()),
            None => Ok(slot.insert(in_own_pool(make)?).clone()),
        }
    }
}

/// Making a value may need rayon's workers while they all wait for that value, so it gets workers of its own.
fn in_own_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build() else {
        return work();
    };
    // A worker that called `install` itself would take up other jobs meanwhile, and meet its own lock.
    std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use rayon::prelude::*;

    use super::*;

    #[test]
    fn parallel_callers_share_one_value_that_is_itself_made_in_parallel() {
        let map = OnceMap::default();
        let made = AtomicUsize::new(0);
        let make = || {
            made.fetch_add(1, Ordering::Relaxed);
            Ok((0..10_000u64).into_par_iter().sum::<u64>())
        };
        assert!((0..64).into_par_iter().all(|_| map.get("sum", make).unwrap() == 49_995_000));
        assert_eq!(made.into_inner(), 1);
    }
}
