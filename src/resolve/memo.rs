//! A bounded cache that threads share.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::Result;

/// Forgets everything once it holds `CAPACITY` values. What a text uses often is soon back.
#[derive(Debug)]
pub(crate) struct Memo<K, V, const CAPACITY: usize = { 1 << 17 }>(RwLock<FxHashMap<K, V>>);

impl<K, V, const CAPACITY: usize> Default for Memo<K, V, CAPACITY> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K: Hash + Eq, V: Clone, const CAPACITY: usize> Memo<K, V, CAPACITY> {
    pub(crate) fn get<Q>(&self, key: &Q, make: impl FnOnce() -> Result<V>) -> Result<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        if let Some(value) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(key) {
            return Ok(value.clone());
        }
        let value = make()?;
        let mut values = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if values.len() >= CAPACITY {
            values.clear();
        }
        values.insert(key.to_owned(), value.clone());
        Ok(value)
    }
}
