//! Sorting and look-up for more rows than memory holds, on `grenad`.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use grenad::{CompressionType, MergeFunction, MergerIter, ReaderCursor};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::KeyParts;
use super::spill::{Run, Spill};
use crate::{Error, Result};

/// A value that absorbs another with the same key. The result must not depend on how the rows were grouped.
pub(crate) trait Merge: Serialize + DeserializeOwned {
    fn merge(&mut self, later: Self);
}

impl Merge for () {
    fn merge(&mut self, (): Self) {}
}

impl Merge for u64 {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

impl<T: Serialize + DeserializeOwned> Merge for Vec<T> {
    fn merge(&mut self, later: Self) {
        self.extend(later);
    }
}

/// Keeps the least of the values that share a key.
#[derive(Clone, Debug, Serialize, serde::Deserialize)]
pub(crate) struct Min<T>(pub(crate) T);

impl<T: Ord + Serialize + DeserializeOwned> Merge for Min<T> {
    fn merge(&mut self, later: Self) {
        if later.0 < self.0 {
            *self = later;
        }
    }
}

struct Merger<V>(PhantomData<fn() -> V>);

impl<V: Merge> MergeFunction for Merger<V> {
    type Error = io::Error;

    fn merge<'a>(&self, _key: &[u8], values: &[Cow<'a, [u8]>]) -> io::Result<Cow<'a, [u8]>> {
        let [first, later @ ..] = values else { return Ok(Cow::Borrowed(&[])) };
        if later.is_empty() {
            return Ok(first.clone());
        }
        let mut merged: V = decode(first)?;
        for value in later {
            merged.merge(decode(value)?);
        }
        Ok(Cow::Owned(postcard::to_stdvec(&merged).map_err(io::Error::other)?))
    }
}

fn decode<V: DeserializeOwned>(bytes: &[u8]) -> io::Result<V> {
    postcard::from_bytes(bytes).map_err(io::Error::other)
}

fn failure<E: std::fmt::Display>(action: &'static str, path: &Path, error: grenad::Error<E>) -> Error {
    Error::io(action, path)(match error {
        grenad::Error::Io(error) => error,
        other => io::Error::other(other.to_string()),
    })
}

/// Takes rows in any order, and gives them back by key with equal keys merged.
pub(crate) struct Sorter<V> {
    sorter: grenad::Sorter<Merger<V>, Spill>,
    scratch: PathBuf,
    encoded: Vec<u8>,
}

impl<V: Merge> Sorter<V> {
    /// A sorter that holds about `memory` bytes and spills the rest into `scratch`.
    pub(crate) fn new(scratch: &Path, memory: usize) -> Self {
        // Larger runs only sort more slowly, once they have outgrown the processor's caches.
        const MAX_RUN_BYTES: usize = 128 << 20;
        let mut builder = grenad::Sorter::builder(Merger(PhantomData)).chunk_creator(Spill::new(scratch));
        builder.dump_threshold(memory.min(MAX_RUN_BYTES)).allow_realloc(false).max_nb_chunks(1000);
        builder.chunk_compression_type(CompressionType::Snappy).block_size(1 << 16);
        Self { sorter: builder.build(), scratch: scratch.to_owned(), encoded: Vec::new() }
    }

    pub(crate) fn insert(&mut self, key: impl AsRef<[u8]>, value: &V) -> Result<()> {
        self.encoded.clear();
        self.encoded = postcard::to_extend(value, std::mem::take(&mut self.encoded))
            .map_err(|error| Error::io("write in", &self.scratch)(io::Error::other(error)))?;
        self.sorter.insert(key, &self.encoded).map_err(|error| failure("write in", &self.scratch, error))
    }

    pub(crate) fn into_rows(self) -> Result<Rows<V>> {
        let rows = self.sorter.into_stream_merger_iter().map_err(|error| failure("write in", &self.scratch, error))?;
        Ok(Rows { rows, scratch: self.scratch })
    }

    /// Writes the rows as a file that [`Table`] reads.
    pub(crate) fn write_table(self, path: &Path) -> Result<()> {
        let failed = Error::io("write", path);
        let mut writer = grenad::Writer::builder()
            .block_size(4096)
            .index_levels(2)
            .build(BufWriter::with_capacity(1 << 16, File::create(path).map_err(failed)?));
        self.sorter.write_into_stream_writer(&mut writer).map_err(|error| failure("write", path, error))?;
        writer.finish().map_err(failed)
    }
}

/// A sorter's rows, in the order of their keys.
pub(crate) struct Rows<V> {
    rows: MergerIter<Run, Merger<V>>,
    scratch: PathBuf,
}

impl<V: Merge> Rows<V> {
    pub(crate) fn next_row(&mut self) -> Result<Option<(KeyParts<'_>, V)>> {
        decoded_row(self.rows.next(), &self.scratch)
    }
}

type RawRow<'a, E> = Result<Option<(&'a [u8], &'a [u8])>, grenad::Error<E>>;

fn decoded_row<'a, V: DeserializeOwned, E: std::fmt::Display>(
    row: RawRow<'a, E>,
    path: &Path,
) -> Result<Option<(KeyParts<'a>, V)>> {
    let Some((key, value)) = row.map_err(|error| failure("read", path, error))? else { return Ok(None) };
    Ok(Some((KeyParts(key), decode(value).map_err(Error::io("read", path))?)))
}

/// A sorted file, open for either look-ups or one pass.
pub(crate) struct Table<V> {
    cursor: ReaderCursor<File>,
    path: PathBuf,
    value: PhantomData<fn() -> V>,
}

impl<V: DeserializeOwned> Table<V> {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::io("read", path))?;
        let cursor = grenad::Reader::new(file).and_then(grenad::Reader::into_cursor);
        let cursor = cursor.map_err(|error| failure("read", path, error))?;
        Ok(Self { cursor, path: path.to_owned(), value: PhantomData })
    }

    pub(crate) fn len(&self) -> u64 {
        self.cursor.len()
    }

    pub(crate) fn get(&mut self, key: impl AsRef<[u8]>) -> Result<Option<V>> {
        if self.cursor.is_empty() {
            return Ok(None);
        }
        Ok(decoded_row(self.cursor.move_on_key_equal_to(key), &self.path)?.map(|(_, value)| value))
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<(KeyParts<'_>, V)>> {
        if self.cursor.is_empty() {
            return Ok(None);
        }
        decoded_row(self.cursor.move_on_next(), &self.path)
    }

    /// For keys that are asked for in rising order, which is many times faster than [`get`](Self::get).
    pub(crate) fn in_order(self) -> OrderedLookup<V> {
        OrderedLookup { ended: self.cursor.is_empty(), table: self }
    }
}

/// Joins a table to a stream that has the same order.
pub(crate) struct OrderedLookup<V> {
    table: Table<V>,
    ended: bool,
}

impl<V: DeserializeOwned> OrderedLookup<V> {
    pub(crate) fn get(&mut self, wanted: impl AsRef<[u8]>) -> Result<Option<V>> {
        let Table { cursor, path, .. } = &mut self.table;
        while !self.ended && cursor.current().is_none_or(|(key, _)| key < wanted.as_ref()) {
            self.ended = cursor.move_on_next().map_err(|error| failure("read", path, error))?.is_none();
        }
        let found = cursor.current().filter(|(key, _)| !self.ended && *key == wanted.as_ref());
        found.map(|(_, value)| decode(value)).transpose().map_err(Error::io("read", path))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::super::Key;
    use super::*;

    #[test]
    fn spilled_counts_match_a_map_in_memory() {
        let folder = tempfile::tempdir().unwrap();
        let mut sorter = Sorter::<u64>::new(folder.path(), 0);
        let mut expected = BTreeMap::new();
        let mut random = fastrand::Rng::with_seed(1);
        // Long keys pass the smallest run, 10 MB, twice.
        let key = |number: u32| Key::new().u32(number).text(&"padding ".repeat(60));
        for _ in 0..50_000 {
            let number = random.u32(..9_000) * 2;
            sorter.insert(key(number), &1).unwrap();
            *expected.entry(number).or_insert(0) += 1;
        }
        let path = folder.path().join("table");
        sorter.write_table(&path).unwrap();

        let mut table = Table::<u64>::open(&path).unwrap();
        let mut found = Vec::new();
        while let Some((mut key, count)) = table.next_row().unwrap() {
            found.push((key.u32(), count));
        }
        assert!(found.into_iter().eq(expected.clone()));
        let mut ordered = Table::<u64>::open(&path).unwrap().in_order();
        for number in (0..18_100).step_by(7) {
            assert_eq!(ordered.get(key(number)).unwrap(), expected.get(&number).copied());
            assert_eq!(table.get(key(number)).unwrap(), expected.get(&number).copied());
        }
    }
}
