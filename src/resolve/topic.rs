//! How well each candidate goes with the senses of the mentions round it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::candidate_set::CandidateSet;
use super::feature::Feature;
use super::lexicon::Lexicon;
use crate::store::{Inlinks, SenseKey};
use crate::{Result, vector};

/// A sense keeps this many of the pages that link it. All senses keep the lowest hashes, so samples overlap.
pub(crate) const MAX_INLINKS: usize = 192;

/// How many mentions before and after one are its neighbours.
const BEFORE: usize = 20;
const AFTER: usize = 8;

/// Candidates after these are too unlikely for their neighbours to matter.
const MAX_WEIGHED: usize = 10;

/// The low bits of a page's hash hold the logarithm of the number of senses that it links.
const SIZE_BITS: u32 = 0xf;

pub(crate) fn page_hash(page: u64, senses: usize) -> u32 {
    (page as u32 & !SIZE_BITS) | senses.max(1).ilog2().min(SIZE_BITS)
}

/// A mention as others see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neighbour {
    /// A hash of its key.
    pub(crate) key: u64,
    sense: Option<SenseKey>,
}

impl Neighbour {
    pub(crate) fn new(key: &str, sense: Option<SenseKey>) -> Self {
        Self { key: xxh3_64(key.as_bytes()), sense }
    }
}

/// The last mentions of a document's earlier records, and the sense of its title.
#[derive(Clone, Debug, Default)]
pub(crate) struct Topic {
    subject: Option<SenseKey>,
    earlier: VecDeque<Neighbour>,
}

impl Topic {
    pub(crate) fn about(subject: Option<SenseKey>) -> Self {
        Self { subject, earlier: VecDeque::new() }
    }

    pub(crate) fn extend(&mut self, record: &[Neighbour]) {
        self.earlier.extend(&record[record.len().saturating_sub(BEFORE)..]);
        self.earlier.drain(..self.earlier.len().saturating_sub(BEFORE));
    }

    /// The senses round mention number `at` of the next record. Those of the same text would only echo its own.
    pub(crate) fn senses_round(&self, record: &[Neighbour], at: usize) -> Vec<SenseKey> {
        let before = record[..at].iter().rev().chain(self.earlier.iter().rev()).take(BEFORE);
        let others = before.chain(record[at + 1..].iter().take(AFTER)).filter(|other| other.key != record[at].key);
        let mut senses: Vec<SenseKey> = others.filter_map(|other| other.sense).chain(self.subject).collect();
        senses.sort_unstable();
        senses.dedup();
        senses
    }
}

/// Sets the features that come from the other mentions' `senses`, which are sorted. `left_out` is not counted.
pub(crate) fn weigh(
    lexicon: &Lexicon,
    set: &mut CandidateSet,
    senses: &[SenseKey],
    left_out: Option<u64>,
) -> Result<()> {
    if set.candidates.len() < 2 || senses.is_empty() {
        return Ok(());
    }
    let is_counted = |page: &&u32| left_out.is_none_or(|left_out| (left_out as u32 ^ **page) & !SIZE_BITS != 0);
    let count = set.candidates.len().min(MAX_WEIGHED);
    let candidates = &mut set.candidates[..count];
    let inlinks = candidates.iter().map(|candidate| lexicon.inlinks(candidate.sense)).collect::<Result<Vec<_>>>()?;

    // For each page that links a candidate: how much it has in common with this document.
    let mut likeness: FxHashMap<u32, f32> =
        inlinks.iter().flat_map(|inlinks| inlinks.pages.iter().filter(is_counted)).map(|&page| (page, 0.0)).collect();
    let mut direction = Vec::new();
    let has_vectors = candidates.iter().any(|candidate| candidate.described);
    for &sense in senses {
        let other = lexicon.inlinks(sense)?;
        let weight = rarity(&other);
        other.pages.iter().for_each(|page| _ = likeness.get_mut(page).map(|likeness| *likeness += weight));
        if has_vectors && candidates.iter().all(|candidate| candidate.sense != sense) {
            let own = lexicon.vector(sense)?;
            direction.resize(direction.len().max(own.len()), 0.0);
            vector::add_scaled(&mut direction[..own.len()], 1.0, &own);
        }
    }
    let direction = vector::unit(direction);

    for (candidate, inlinks) in candidates.iter_mut().zip(&inlinks) {
        let is_mentioned = senses.binary_search(&candidate.sense).is_ok();
        let own = if is_mentioned { rarity(inlinks) } else { 0.0 };
        // A long page links something of every topic.
        let shared = |page: &u32| (likeness[page] - own).max(0.0) / ((1 << (page & SIZE_BITS)) as f32).sqrt();
        let shared: Vec<f32> = inlinks.pages.iter().filter(is_counted).map(shared).collect();
        let features = &mut candidate.features;
        features[Feature::Mentioned] = f32::from(is_mentioned);
        // The pages of a sense with only one are not stored, so leaving one out must not reveal the other.
        if shared.len() > 1 {
            features[Feature::SharedPages] = (20.0 * shared.iter().sum::<f32>() / (shared.len() as f32 + 1.0)).ln_1p();
            features[Feature::ClosestPage] = (4.0 * shared.iter().copied().fold(0.0, f32::max)).ln_1p();
        }
        if candidate.described && !direction.is_empty() {
            let own = lexicon.vector(candidate.sense)?;
            features[Feature::SharedDirection] = if own.is_empty() { 0.0 } else { vector::dot(&own, &direction) };
        }
    }
    Ok(())
}

/// A sense that few pages link says more about a page.
fn rarity(inlinks: &Inlinks) -> f32 {
    (1.0 + inlinks.total as f32 / 30.0).sqrt().recip()
}
