//! Which pages link to which senses, and in which roles.

use std::path::Path;

use super::evidence::{Source, Witness};
use crate::Result;
use crate::store::{Relation, SenseKey};
use crate::work::Spool;

/// The file is read back in stretches of about this many numbers.
const STRETCH: usize = 1 << 18;

/// The senses of each page, on disk, and sixteen bytes for each sense in memory.
pub(super) struct PageLinks {
    spool: Spool,
    /// Pages that are not yet written, each as its length and its senses.
    pending: Vec<u32>,
    /// Where each stretch starts, and how many numbers it holds.
    stretches: Vec<(u64, usize)>,
    counts: Vec<Counts>,
    pub(super) kinds_stated: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    /// The pages that are about the sense or link to it.
    pub(super) pages: u32,
    /// The links to it that follow a preposition of place.
    pub(super) as_place: u32,
    /// How often it is one end of an address.
    pub(super) in_address: u32,
    /// How often it is the kind of a page's subject, and how often its field.
    pub(super) as_kind: u16,
    pub(super) as_field: u16,
}

impl PageLinks {
    pub(super) fn create(scratch: &Path) -> Result<Self> {
        Ok(Self {
            spool: Spool::create(scratch)?,
            pending: Vec::new(),
            stretches: Vec::new(),
            counts: Vec::new(),
            kinds_stated: 0,
        })
    }

    /// Takes a page's senses in order, and those of them that stood as places.
    pub(super) fn add(&mut self, senses: &[SenseKey], places: &[SenseKey]) -> Result<()> {
        let Some(&last) = senses.last() else { return Ok(()) };
        self.counts.resize(self.counts.len().max(last.index() + 1), Counts::default());
        senses.iter().for_each(|&sense| self.counts[sense.index()].pages += 1);
        places.iter().for_each(|&sense| self.counts[sense.index()].as_place += 1);
        self.pending.push(senses.len() as u32);
        self.pending.extend(senses.iter().map(|sense| sense.0));
        if self.pending.len() >= STRETCH {
            self.stretches.push((self.spool.append(bytemuck::cast_slice(&self.pending))?, self.pending.len()));
            self.pending.clear();
        }
        Ok(())
    }

    pub(super) fn count_roles(&mut self, narrow: SenseKey, broad: SenseKey, witness: Witness) {
        self.counts.resize(self.counts.len().max(narrow.max(broad).index() + 1), Counts::default());
        let counts = &mut self.counts[broad.index()];
        match (witness.source, witness.relation) {
            (
                Source::Wikidata | Source::Definition | Source::Opening | Source::Category | Source::Infobox,
                Some(Relation::Kind),
            ) => {
                counts.as_kind = counts.as_kind.saturating_add(1);
                self.kinds_stated += 1;
            }
            (_, Some(Relation::Field)) => counts.as_field = counts.as_field.saturating_add(1),
            (Source::Address | Source::TitlePlace, _) => {
                counts.in_address += 1;
                self.counts[narrow.index()].in_address += 1;
            }
            _ => {}
        }
    }

    pub(super) fn counts(&self, sense: SenseKey) -> Counts {
        self.counts.get(sense.index()).copied().unwrap_or_default()
    }

    /// How many pages hold both senses of each pair. The pairs are sorted, and few share their first sense.
    ///
    /// Only the pairs that were asked for are counted, so a page with thousands of links costs no more for each.
    pub(super) fn shared(&mut self, pairs: &[(SenseKey, SenseKey)]) -> Result<Vec<u32>> {
        let (Some(&(SenseKey(lowest), _)), Some(&(SenseKey(highest), _))) = (pairs.first(), pairs.last()) else {
            return Ok(Vec::new());
        };
        let mut starts = vec![0_u32; (highest - lowest) as usize + 2];
        pairs.iter().for_each(|&(first, _)| starts[(first.0 - lowest) as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);

        let mut shared = vec![0; pairs.len()];
        let mut count_in = |mut stretch: &[u32]| {
            while let Some((senses, rest)) =
                stretch.split_first().and_then(|(&n, rest)| rest.split_at_checked(n as usize))
            {
                let asked = senses[senses.partition_point(|&sense| sense < lowest)..].iter();
                for first in asked.take_while(|&&sense| sense <= highest).map(|&sense| (sense - lowest) as usize) {
                    for at in starts[first] as usize..starts[first + 1] as usize {
                        shared[at] += u32::from(senses.binary_search(&pairs[at].1.0).is_ok());
                    }
                }
                stretch = rest;
            }
        };
        for &(start, length) in &self.stretches {
            let mut stretch = vec![0_u32; length];
            self.spool.read(start, bytemuck::cast_slice_mut(&mut stretch))?;
            count_in(&stretch);
        }
        count_in(&self.pending);
        Ok(shared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_pages_are_counted_on_disk_and_in_memory() {
        let folder = tempfile::tempdir().unwrap();
        let mut links = PageLinks::create(folder.path()).unwrap();
        links.add(&(0..STRETCH as u32).map(SenseKey).collect::<Vec<_>>(), &[]).unwrap();
        [&[2, 5][..], &[], &[2, 5, 7], &[5, 7]]
            .into_iter()
            .for_each(|page| links.add(&page.iter().copied().map(SenseKey).collect::<Vec<_>>(), &[]).unwrap());
        assert_eq!(
            links
                .shared(&[(2, 5), (2, 7), (7, 5), (7, 9)].map(|(one, other)| (SenseKey(one), SenseKey(other))))
                .unwrap(),
            [3, 2, 3, 1]
        );
        assert_eq!([5, u32::MAX].map(|sense| links.counts(SenseKey(sense)).pages), [4, 0]);
    }
}
