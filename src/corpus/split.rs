//! Deals whole articles to train, dev and test.
//!
//! Each article has a seeded hash, of its item where it has one and of its title otherwise. Dev takes the lowest
//! hashes and test the highest. A fraction is a fixed cut-off, which is the same in every language. So that a count
//! is too, its cut-off for items comes from the sitelinks, never from the dump; articles without an item fill the
//! places that remain.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::article::Article;
use super::settings::{Settings, Size};
use crate::{Error, Progress, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Split {
    Train,
    Dev,
    Test,
}

impl Split {
    pub(super) const ALL: [Self; 3] = [Self::Train, Self::Dev, Self::Test];

    pub(super) fn name(self) -> &'static str {
        ["train", "dev", "test"][self as usize]
    }
}

pub(super) fn check_sizes(dev: Size, test: Size) -> Result<()> {
    if dev.fraction() + test.fraction() >= 1.0 {
        return Err(Error::usage("--dev and --test leave nothing to train on", "make them add up to less than 1"));
    }
    Ok(())
}

type Emit<'a> = &'a mut dyn FnMut(Split, Article) -> Result<()>;

/// Dev or test. An article's rank is its hash's distance from this split's end of the range.
struct HeldOut {
    split: Split,
    size: Size,
    /// Lower ranks belong here: of all articles for a fraction, of those with an item for a count.
    cut_off: u64,
    taken: usize,
    /// For a count, the best-ranked articles without an item so far.
    candidates: BTreeMap<(u64, String), Article>,
    /// For a count, each language's best-ranked items.
    best_items: FxHashMap<String, BTreeSet<u64>>,
}

impl HeldOut {
    fn rank(&self, hash: u64) -> u64 {
        if self.split == Split::Dev { hash } else { !hash }
    }

    /// Takes the article or not, and returns whichever article is thereby turned away.
    fn offer(&mut self, hash: u64, article: Article, emit: Emit) -> Result<Option<Article>> {
        let rank = self.rank(hash);
        match self.size {
            Size::Count(_) if article.item.is_none() => {
                _ = self.candidates.insert((rank, article.title.clone()), article)
            }
            _ if rank < self.cut_off => {
                self.taken += 1;
                emit(self.split, article)?;
            }
            _ => return Ok(Some(article)),
        }
        let is_overfull = matches!(self.size, Size::Count(count) if self.taken + self.candidates.len() > count);
        Ok(is_overfull.then(|| self.candidates.pop_last()).flatten().map(|(_, article)| article))
    }
}

pub(super) struct Splitter {
    seed: u64,
    held_out: [HeldOut; 2],
    has_items: bool,
}

impl Splitter {
    pub(super) fn new(settings: &Settings) -> Self {
        let held_out = [(Split::Dev, settings.dev), (Split::Test, settings.test)].map(|(split, size)| HeldOut {
            split,
            size,
            cut_off: (size.fraction() * u64::MAX as f64) as u64,
            taken: 0,
            candidates: BTreeMap::new(),
            best_items: FxHashMap::default(),
        });
        Self { seed: settings.seed, held_out, has_items: false }
    }

    fn item_hash(&self, item: u64) -> u64 {
        xxh3_64_with_seed(&item.to_le_bytes(), self.seed)
    }

    pub(super) fn note_item(&mut self, lang: &str, item: u64) {
        self.has_items = true;
        let hash = self.item_hash(item);
        for held in &mut self.held_out {
            let (Size::Count(count), rank) = (held.size, held.rank(hash)) else { continue };
            let best = held.best_items.entry(lang.to_owned()).or_default();
            best.insert(rank);
            if best.len() - 1 > count {
                best.pop_last();
            }
        }
    }

    /// Sets each count's cut-off as high as it can be without any language exceeding the count.
    pub(super) fn fix_items(&mut self) {
        let free = 1.0 - self.held_out.iter().map(|held| held.size.fraction()).sum::<f64>();
        // However few the items, some are left to train on.
        let highest = (0.4 * free * u64::MAX as f64) as u64;
        for held in &mut self.held_out {
            let Size::Count(count) = held.size else { continue };
            let first_too_many = held.best_items.drain().filter_map(|(_, best)| best.into_iter().nth(count));
            held.cut_off = first_too_many.fold(highest, u64::min);
        }
    }

    pub(super) fn place(&mut self, mut article: Article, emit: Emit) -> Result<()> {
        for index in 0..self.held_out.len() {
            let hash = match article.item {
                Some(item) => self.item_hash(item),
                None => xxh3_64_with_seed(article.title.as_bytes(), self.seed),
            };
            match self.held_out[index].offer(hash, article, emit)? {
                Some(turned_away) => article = turned_away,
                None => return Ok(()),
            }
        }
        emit(Split::Train, article)
    }

    pub(super) fn finish(self, emit: Emit, progress: &Progress) -> Result<()> {
        for held in self.held_out {
            let found = held.taken + held.candidates.len();
            if self.has_items && matches!(held.size, Size::Count(count) if found < count) {
                progress.note(format_args!(
                    "{} has only {found} articles: the items held out are the same for every language. \
                     Ask for more, or for a fraction.",
                    held.split.name()
                ));
            }
            held.candidates.into_values().try_for_each(|article| emit(held.split, article))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Size;

    #[test]
    fn sizes_are_counts_or_fractions() {
        let sizes = ["2000", "0", "0.25", "5 %"].map(|text| text.parse().ok());
        assert_eq!(sizes, [Size::Count(2000), Size::Count(0), Size::Fraction(0.25), Size::Fraction(0.05)].map(Some));
        assert!(["-1", "1.0", "2.5", "NaN", "many", ""].iter().all(|text| text.parse::<Size>().is_err()));
    }
}
