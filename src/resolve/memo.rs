//! A bounded cache that threads share.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::Result;

/// Holds values of about `CAPACITY` in total size, and forgets those that have gone longest without use.
#[derive(Debug)]
pub(crate) struct Memo<K, V, const CAPACITY: usize = { 1 << 17 }>(RwLock<Generations<K, V>>);

/// When the young fill half the capacity they become the old. Unlike an exact order of use, this lets most
/// look-ups share the lock.
#[derive(Debug)]
struct Generations<K, V> {
    young: FxHashMap<K, V>,
    young_size: usize,
    old: FxHashMap<K, V>,
}

impl<K, V, const CAPACITY: usize> Default for Memo<K, V, CAPACITY> {
    fn default() -> Self {
        Self(RwLock::new(Generations { young: FxHashMap::default(), young_size: 0, old: FxHashMap::default() }))
    }
}

impl<K: Hash + Eq, V: Clone, const CAPACITY: usize> Memo<K, V, CAPACITY> {
    /// Looks without making, and without counting as a use.
    pub(crate) fn peek(&self, key: &K) -> Option<V> {
        let values = self.0.read().unwrap_or_else(PoisonError::into_inner);
        values.young.get(key).or_else(|| values.old.get(key)).cloned()
    }

    /// Each value counts as 1.
    pub(crate) fn get<Q>(&self, key: &Q, make: impl FnOnce() -> Result<V>) -> Result<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        self.get_sized(key, |_| 1, make)
    }

    pub(crate) fn get_sized<Q>(&self, key: &Q, size: fn(&V) -> usize, make: impl FnOnce() -> Result<V>) -> Result<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        let old = {
            let values = self.0.read().unwrap_or_else(PoisonError::into_inner);
            if let Some(value) = values.young.get(key) {
                return Ok(value.clone());
            }
            values.old.get(key).cloned()
        };
        let value = old.map_or_else(make, Ok)?;
        let values = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        if values.young_size >= CAPACITY / 2 {
            std::mem::swap(&mut values.young, &mut values.old);
            values.young.clear();
            values.young_size = 0;
        }
        values.young_size += size(&value).max(1);
        values.young.insert(key.to_owned(), value.clone());
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each value is its own size. Says whether it had to be made.
    fn is_made(memo: &Memo<usize, usize, 100>, key: usize) -> bool {
        let mut made = false;
        let make = || {
            made = true;
            Ok(key)
        };
        assert_eq!(memo.get_sized(&key, |&size| size, make).unwrap(), key);
        made
    }

    #[test]
    fn a_few_large_values_push_out_the_unused_but_not_the_used() {
        let memo = Memo::default();
        assert!(is_made(&memo, 1) && is_made(&memo, 2));
        for large in 30..36 {
            assert!(is_made(&memo, large));
            assert!(!is_made(&memo, 1));
        }
        assert!(is_made(&memo, 2));
    }
}
