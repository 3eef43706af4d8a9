//! A table from hashes to numbers that is written in one pass and read as mapped bytes.
//!
//! A build asks such tables about every link and every word. Trees, automata and ordinary hash maps then spend their
//! time waiting for memory, and more so the larger the wiki; here a question touches one place.

use std::io::{self, Write};

/// The high 96 bits of a hash, and a number in the rest. An empty slot is all ones.
pub(super) type Slot = u128;

const EMPTY: Slot = Slot::MAX;
const SLOT_BYTES: usize = size_of::<Slot>();

pub(super) fn slot(hash: u128, number: u32) -> Slot {
    hash >> 32 << 32 | u128::from(number)
}

fn home(slot: Slot, homes: u64) -> u64 {
    (((slot >> 64) * u128::from(homes)) >> 64) as u64
}

/// Puts each slot at its home or, if that is taken, at the next free place.
pub(super) struct SlotWriter<W> {
    out: W,
    homes: u64,
    written: u64,
    last: Slot,
}

impl<W: Write> SlotWriter<W> {
    /// Starts a table for about `count` slots.
    pub(super) fn new(mut out: W, count: u64) -> io::Result<Self> {
        let homes = count + count / 3;
        out.write_all(&u128::from(homes).to_le_bytes())?;
        Ok(Self { out, homes, written: 0, last: EMPTY })
    }

    /// Slots must come in rising order. Of those with one hash, the first is kept.
    pub(super) fn push(&mut self, slot: Slot) -> io::Result<()> {
        if std::mem::replace(&mut self.last, slot) >> 32 == slot >> 32 {
            return Ok(());
        }
        while self.written < home(slot, self.homes) {
            self.write(EMPTY)?;
        }
        self.write(slot)
    }

    fn write(&mut self, slot: Slot) -> io::Result<()> {
        self.written += 1;
        self.out.write_all(&slot.to_le_bytes())
    }

    pub(super) fn into_inner(self) -> W {
        self.out
    }
}

/// The most bytes that a table of `count` slots takes.
pub(super) fn most_bytes(count: usize) -> usize {
    (2 * count + count / 3 + 2) * SLOT_BYTES
}

pub(super) fn find(table: &[u8], hash: u128) -> Option<u32> {
    let (homes, slots) = table.as_chunks::<SLOT_BYTES>().0.split_first()?;
    let least = slot(hash, 0);
    let from_home = slots.get(home(least, u128::from_le_bytes(*homes) as u64) as usize..)?;
    let found = from_home.iter().map(|bytes| Slot::from_le_bytes(*bytes)).find(|&slot| slot >= least)?;
    (found >> 32 == least >> 32).then_some(found as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_hash_finds_its_least_number_however_crowded() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, lowest) in [(0, 0), (1, 0), (1000, 0), (100, u128::MAX / 100 * 99)] {
            let hashes: Vec<u128> = (0..count).map(|_| random.u128(lowest..)).collect();
            let mut slots: Vec<Slot> = (0..).zip(&hashes).flat_map(|(n, &it)| [slot(it, n + 1), slot(it, n)]).collect();
            slots.sort_unstable();
            let mut writer = SlotWriter::new(Vec::new(), count as u64).unwrap();
            slots.into_iter().for_each(|slot| writer.push(slot).unwrap());
            let table = writer.into_inner();
            assert!(table.len() <= most_bytes(count));
            assert!((0..).zip(&hashes).all(|(number, &hash)| find(&table, hash) == Some(number)));
            assert!((0..1000).all(|_| find(&table, random.u128(..)).is_none()));
        }
    }
}
