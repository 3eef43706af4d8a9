//! The fit step: the whitening of each space.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use polysense_sdk::Wanted;

use super::sample::{List, SampleSize};
use super::work_data::WorkData;
use crate::describe::Fitter;
use crate::progress::Unit;
use crate::store::{self, Geometry, MAIN_SPACE, Spaces};
use crate::work::{SampledSense, journal};
use crate::{Progress, Result};

const GEOMETRY: &str = "geometry";

/// Fits on whole senses, chosen by hash, where there are more mentions than the fit can use.
pub(super) fn fit(
    data: &WorkData,
    size: &SampleSize,
    spaces: &Spaces,
    folder: &Path,
    progress: &Progress,
) -> Result<()> {
    let Some(mut cache) = data.cache()? else { return Ok(()) };
    let shares = fitting_shares(&size.mentions, Fitter::ENOUGH_MENTIONS as f64);
    let mut fitter = Fitter::new(spaces, |lang| cache.inferred.fingerprints.encoders.contains_key(lang));
    let mut present = BTreeSet::new();
    let mut sample = data.list(List::Mentions)?;
    let mut names = data.list(List::Names)?;
    let task = progress.task("Fitting", size.senses, Unit::Items("senses"));
    while let Some((sense, mut mentions)) = sample.next_sense()? {
        task.advance(1)?;
        let draw = SampledSense::draw(sense);
        mentions.retain(|mention| {
            !present.contains(&mention.lang) || shares.get(&mention.lang).is_some_and(|share| draw <= *share)
        });
        if mentions.is_empty() {
            continue;
        }
        present.extend(mentions.iter().map(|mention| mention.lang.clone()));
        let linked = mentions.len();
        mentions.extend(names.of_sense(sense)?.into_iter().filter(|name| spaces.key_of(&name.lang) == MAIN_SPACE));
        for mut read in cache.read(vec![(sense, mentions)], Wanted::CONTEXT)? {
            read.mentions[linked..].iter_mut().for_each(|(name, _)| name.lang = store::name_origin(&name.lang));
            fitter.add(&read);
        }
    }
    journal::write_value(&folder.join(GEOMETRY), &fitter.finish()?)
}

pub(super) fn read_geometry(folder: &Path) -> Result<Geometry> {
    journal::read_value(&folder.join(GEOMETRY))
}

/// Divides the budget evenly, with what a small language cannot use going to the larger ones.
fn fitting_shares(mentions: &BTreeMap<String, u64>, mut budget: f64) -> BTreeMap<&String, f64> {
    let mut by_size: Vec<_> = mentions.iter().collect();
    by_size.sort_by_key(|(_, count)| **count);
    let mut shares = BTreeMap::new();
    for &(lang, &count) in &by_size {
        let taken = (budget / (by_size.len() - shares.len()) as f64).min(count as f64);
        budget -= taken;
        shares.insert(lang, taken / count as f64);
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_language_is_fitted_whole() {
        let mentions = BTreeMap::from([("cy".to_owned(), 100), ("de".to_owned(), 4_500), ("en".to_owned(), 45_000)]);
        assert_eq!(fitting_shares(&mentions, 1_000.0).into_values().collect::<Vec<_>>(), [1.0, 0.1, 0.01]);
    }
}
