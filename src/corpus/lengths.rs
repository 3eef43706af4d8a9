//! The distribution of the examples' lengths.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

/// How many examples have each length. It is exact, and grows with the longest example, not with their number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lengths(BTreeMap<u64, u64>);

/// The examples with lengths from `from` up to but not including `to`.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub(super) struct Bin {
    pub(super) from: u64,
    pub(super) to: u64,
    pub(super) examples: u64,
}

impl Lengths {
    pub(super) fn add(&mut self, length: u64) {
        *self.0.entry(length).or_default() += 1;
    }

    pub(super) fn merged<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        let mut merged = Self::default();
        for (&length, count) in all.flat_map(|lengths| &lengths.0) {
            *merged.0.entry(length).or_default() += count;
        }
        merged
    }

    pub(crate) fn examples(&self) -> u64 {
        self.0.values().sum()
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.iter().map(|(length, count)| length * count).sum()
    }

    /// The least length that this percentage of the examples do not exceed.
    pub(crate) fn percentile(&self, percent: u64) -> u64 {
        let wanted = (self.examples() * percent).div_ceil(100);
        let mut seen = 0;
        let reached = self.0.iter().find(|(_, count)| {
            seen += *count;
            seen >= wanted
        });
        reached.map_or(0, |(length, _)| *length)
    }

    /// Bins that double in width, from the shortest example to the longest.
    pub(super) fn histogram(&self) -> Vec<Bin> {
        let power = |percent| self.percentile(percent).max(1).ilog2();
        let bin = |power: u32| {
            let from = if power == 0 { 0 } else { 1 << power };
            let to = 2 << power;
            Bin { from, to, examples: self.0.range(from..to).map(|(_, count)| count).sum() }
        };
        (power(0)..=power(100)).filter(|_| !self.0.is_empty()).map(bin).collect()
    }
}

impl Serialize for Lengths {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let summary = serde_json::json!({
            "total": self.total(),
            "min": self.percentile(0),
            "median": self.percentile(50),
            "p90": self.percentile(90),
            "p99": self.percentile(99),
            "max": self.percentile(100),
            "histogram": self.histogram(),
        });
        summary.serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_exact_and_bins_hold_everything() {
        let mut lengths = Lengths::default();
        [5, 4, 40, 5].into_iter().for_each(|length| lengths.add(length));
        assert_eq!([0, 50, 75, 90].map(|percent| lengths.percentile(percent)), [4, 5, 5, 40]);
        let bins: Vec<_> = lengths.histogram().iter().map(|bin| (bin.from, bin.examples)).collect();
        assert_eq!(bins, [(4, 3), (8, 0), (16, 0), (32, 1)]);
    }
}
