//! Extracted pages as the work directory holds them, and passes over them.

use std::path::{Path, PathBuf};

use polysense_sdk::Extraction;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::bodies;
use crate::Result;
use crate::dump::Tally;
use crate::work::journal::JournalReader;

/// What is known of a page without its text.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct PageHead {
    pub(super) lang: String,
    pub(super) title: String,
    /// False for sentence records, whose titles say where a sentence stood but define no sense.
    pub(super) from_dump: bool,
    pub(super) id: u64,
    pub(super) timestamp: String,
    /// A hash of the text.
    pub(super) content: u64,
    pub(super) redirect: Option<Redirect>,
    pub(super) disambiguation: bool,
}

impl PageHead {
    /// A hash that stands for the page, whatever its revision or position.
    pub(super) fn identity(&self) -> u64 {
        if self.title.is_empty() { self.content } else { xxh3_64(self.title.as_bytes()) }
    }

    pub(super) fn is_held_out(&self, fraction: f64) -> bool {
        (self.identity() as f64) < fraction * u64::MAX as f64
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Redirect {
    pub(super) title: String,
    pub(super) to_section: bool,
}

/// One frame of a journal of pages.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Batch {
    pub(super) hash: u64,
    pub(super) heads: Vec<PageHead>,
    /// One extraction for each head that is no redirect, compressed, so that a pass over the heads is quick.
    #[serde(with = "bytes")]
    pub(super) bodies: Vec<u8>,
    /// Pages that the reader passed over, by reason.
    pub(super) skipped: Tally,
}

/// Serde would otherwise treat each byte as an element.
mod bytes {
    pub(super) fn serialize<S: serde::Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytes)
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        <&[u8] as serde::Deserialize>::deserialize(deserializer).map(Vec::from)
    }
}

impl Batch {
    pub(super) fn new(heads: Vec<PageHead>, bodies: Vec<Extraction>, path: &Path) -> Result<Self> {
        Ok(Self { hash: 0, heads, bodies: bodies::compress(bodies, path)?, skipped: Tally::default() })
    }

    /// The batch's articles. `first` is the position of its first page.
    pub(super) fn articles(self, first: u64, path: &Path) -> Result<Vec<Article>> {
        let bodies = bodies::decompress(&self.bodies, path)?;
        let heads = (first..).zip(self.heads).filter(|(_, head)| head.redirect.is_none());
        Ok(heads.zip(bodies).map(|((position, head), body)| Article { position, head, body }).collect())
    }
}

/// A page with prose.
pub(super) struct Article {
    /// Its place among all pages of the build.
    pub(super) position: u64,
    pub(super) head: PageHead,
    pub(super) body: Extraction,
}

/// A set of small numbers, a bit each.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct BitSet(Vec<u64>);

impl BitSet {
    pub(super) fn insert(&mut self, number: u64) {
        let word = (number / 64) as usize;
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= 1 << (number % 64);
    }

    pub(super) fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub(super) fn contains(&self, number: u64) -> bool {
        self.0.get((number / 64) as usize).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }
}

impl FromIterator<u64> for BitSet {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Self {
        let mut set = Self::default();
        numbers.into_iter().for_each(|number| set.insert(number));
        set
    }
}

/// Calls `visit` with each batch, the position of its first page, and its journal.
pub(super) fn for_each_batch<'a>(
    journals: &'a [PathBuf],
    mut visit: impl FnMut(Batch, u64, &'a Path) -> Result<()>,
) -> Result<()> {
    let mut position = 0;
    for path in journals {
        let mut reader = JournalReader::open(path)?;
        while let Some(batch) = reader.next_value::<Batch>()? {
            let pages = batch.heads.len() as u64;
            visit(batch, position, path)?;
            position += pages;
        }
    }
    Ok(())
}

/// Which articles a pass sees.
#[derive(Clone, Copy, Debug)]
pub(super) enum PageSet<'a> {
    Counted,
    HeldOut,
    /// The pages that would be counted if they were not disambiguation pages, given by position.
    Disambiguation(&'a BitSet),
}

/// All pages of a build.
#[derive(Debug)]
pub(super) struct Pages {
    pub(super) journals: Vec<PathBuf>,
    /// Repeated and disambiguation pages, by position.
    pub(super) excluded: BitSet,
    pub(super) holdout: f64,
}

impl Pages {
    /// Runs `map` over the articles on all cores, and gives `sink` the results in order.
    pub(super) fn map<T: Send>(
        &self,
        set: PageSet,
        map: impl Fn(Article) -> T + Sync,
        mut sink: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        /// Compressed text in flight. It grows about tenfold as it is unpacked and mapped.
        const ROUND_BYTES: usize = 2 << 20;
        let wanted = |article: &Article| {
            let is_held_out = article.head.is_held_out(self.holdout);
            match set {
                PageSet::Counted => !is_held_out && !self.excluded.contains(article.position),
                PageSet::HeldOut => is_held_out && !self.excluded.contains(article.position),
                PageSet::Disambiguation(positions) => !is_held_out && positions.contains(article.position),
            }
        };
        let mut run = |round: Vec<(Batch, u64, &Path)>| {
            let mapped = round.into_par_iter().map(|(batch, first, path)| {
                Ok(batch.articles(first, path)?.into_iter().filter(wanted).map(&map).collect::<Vec<_>>())
            });
            mapped.collect::<Result<Vec<_>>>()?.into_iter().flatten().try_for_each(&mut sink)
        };
        let mut round = Vec::new();
        let mut bytes = 0;
        for_each_batch(&self.journals, |batch, first, path| {
            bytes += batch.bodies.len();
            round.push((batch, first, path));
            if bytes < ROUND_BYTES && round.len() < 256 {
                return Ok(());
            }
            bytes = 0;
            run(std::mem::take(&mut round))
        })?;
        run(round)
    }
}
