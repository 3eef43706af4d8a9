//! A language's endings, prefixes and clitics, each with the precision that it had on the build's own links.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::spelling::Speller;
use crate::fold::fold;
use crate::store::{Affix, AffixCounts, Trials};

pub(crate) const MAX_AFFIX_LETTERS: usize = 7;

/// The precision that an exchange is taken to have before any trial, with a pseudo-count of [`SMOOTHING`].
const REGULAR: f32 = 0.85;
const LEARNT: f32 = 0.4;
const SMOOTHING: f32 = 4.0;

/// An exchange that is less precise than this is not even tried in a phrase.
const MIN_PRECISION: f32 = 0.45;

/// In a language of which nothing is known, a name this long may take any short ending.
const MIN_UNKNOWN_STEM: usize = 5;
const MAX_UNKNOWN_ENDING: usize = 3;

#[derive(Debug)]
struct Exchange {
    base: String,
    lower: f32,
    capital: f32,
}

/// A word that another may be a form of, in two parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Base<'a> {
    pub(crate) head: &'a str,
    pub(crate) tail: &'a str,
    pub(crate) precision: f32,
}

/// The exchanges by the affix of the form. All of them work on loose words.
#[derive(Debug, Default)]
pub(crate) struct Affixes {
    endings: FxHashMap<String, Vec<Exchange>>,
    prefixes: FxHashMap<String, Vec<Exchange>>,
}

impl Affixes {
    pub(crate) fn new(regular: Vec<Affix>, learnt: Vec<(Affix, AffixCounts)>) -> Self {
        let mut all: BTreeMap<Affix, (f32, AffixCounts)> =
            regular.into_iter().map(|affix| (affix, (REGULAR, AffixCounts::default()))).collect();
        for (affix, counts) in learnt {
            all.entry(affix).or_insert((LEARNT, counts)).1 = counts;
        }
        let mut affixes = Self::default();
        for (Affix { is_prefix, form, base }, (prior, counts)) in all {
            let precision = |it: Trials| (it.right as f32 + SMOOTHING * prior) / (it.tried as f32 + SMOOTHING);
            let exchange = Exchange { base, lower: precision(counts.lower), capital: precision(counts.capital) };
            let side = if is_prefix { &mut affixes.prefixes } else { &mut affixes.endings };
            side.entry(form).or_default().push(exchange);
        }
        affixes
    }

    pub(crate) fn bases<'a>(&'a self, word: &'a str, is_lower: bool) -> Vec<Base<'a>> {
        let precision = |exchange: &Exchange| if is_lower { exchange.lower } else { exchange.capital };
        let mut bases = Vec::new();
        if self.endings.is_empty() && self.prefixes.is_empty() && !is_lower {
            let cuts = word.char_indices().map(|(at, _)| at).skip(MIN_UNKNOWN_STEM).collect::<Vec<_>>();
            let cuts = cuts.into_iter().rev().take(MAX_UNKNOWN_ENDING);
            bases.extend(cuts.map(|cut| Base { head: &word[..cut], tail: "", precision: REGULAR }));
        }
        for cut in cuts(word, is_lower, false) {
            let exchanges = self.endings.get(&word[cut..]).into_iter().flatten();
            bases.extend(exchanges.map(|it| Base { head: &word[..cut], tail: &it.base, precision: precision(it) }));
        }
        for cut in cuts(word, is_lower, true).take_while(|_| !self.prefixes.is_empty()) {
            let exchanges = self.prefixes.get(&word[..cut]).into_iter().flatten();
            bases.extend(exchanges.map(|it| Base { head: &it.base, tail: &word[cut..], precision: precision(it) }));
        }
        bases.retain(|base| base.precision >= MIN_PRECISION && base.head.chars().chain(base.tail.chars()).count() > 2);
        bases
    }
}

/// The offsets at which a word may divide into a stem and an affix. A name may have a stem of two letters.
pub(crate) fn cuts(word: &str, is_lower: bool, is_prefix: bool) -> impl Iterator<Item = usize> {
    let min_stem = if is_lower || is_prefix { 3 } else { 2 };
    let letters = word.chars().count();
    let longest = letters.checked_sub(min_stem).map(|longest| longest.min(MAX_AFFIX_LETTERS));
    let first = if is_prefix { 0 } else { letters - longest.unwrap_or(0) };
    let offsets = word.char_indices().map(|(at, _)| at).chain([word.len()]);
    offsets.skip(first).take(longest.map_or(0, |longest| longest + 1))
}

/// What the language's grammar is known to have. A small build has too few links to show it.
pub(crate) fn regular(lang: &str, speller: &Speller) -> Vec<Affix> {
    let loose = |affix: &str| {
        let mut loose = String::new();
        speller.loosen(&fold(affix.trim_matches('-')), &mut loose);
        loose
    };
    let mut affixes = Vec::new();
    for mut cells in include_str!("affixes.txt").lines().map(|line| line.split(' ')) {
        if cells.next().is_some_and(|langs| langs.split(',').any(|listed| listed == lang)) {
            let base = loose(cells.next().unwrap_or_default());
            let affix = |form: &str| Affix { is_prefix: !form.starts_with('-'), form: loose(form), base: base.clone() };
            affixes.extend(cells.map(affix).filter(|affix| affix.form != affix.base));
        }
    }
    affixes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bases(affixes: &Affixes, word: &str) -> Vec<String> {
        affixes.bases(word, true).iter().map(|base| format!("{}{}", base.head, base.tail)).collect()
    }

    #[test]
    fn a_shared_stem_is_not_enough() {
        let russian = Affixes::new(regular("ru", &Speller::default()), Vec::new());
        assert!(bases(&russian, "коровой").contains(&"корова".to_owned()));
        assert!(!bases(&russian, "король").contains(&"корова".to_owned()));
    }

    #[test]
    fn trials_overrule_the_grammar() {
        let affix = |form: &str, base: &str| Affix { is_prefix: false, form: form.into(), base: base.into() };
        let counts = |right| AffixCounts { lower: Trials { tried: 40, right }, ..AffixCounts::default() };
        let learnt = vec![(affix("s", ""), counts(2)), (affix("es", "is"), counts(38))];
        assert_eq!(bases(&Affixes::new(vec![affix("s", "")], learnt), "crises"), ["crisis"]);
    }
}
