//! The index step: gives each sense without a centroid the vector of its name, and indexes both kinds.

use polysense_sdk::Wanted;
use rayon::prelude::*;

use super::draft::Draft;
use super::sample::List;
use crate::Result;
use crate::describe::index::{self, Vectors};
use crate::progress::Unit;
use crate::store::{self, MAIN_SPACE, Whitening};
use crate::work::SampledSense;

const NAMES_AT_ONCE: usize = 2048;
const NAMES_PER_PRODUCT: usize = 256;

/// `named` is how many senses have a name alone.
pub(super) fn index(draft: &Draft, named: u64) -> Result<()> {
    let kb = &draft.kb;
    let (Some(mut cache), Some(whitening)) = (draft.work.cache()?, store::whitening(kb, MAIN_SPACE)?) else {
        return Ok(());
    };
    let task = draft.progress.task("Indexing", named, Unit::Items("names"));
    index::index_centroids(kb, draft.scratch)?;
    let spaces = store::spaces(kb)?;
    let mut names = draft.work.list(List::Names)?;
    let mut vectors = Vectors::create(draft.scratch)?;
    loop {
        let batch = names.next_senses(NAMES_AT_ONCE)?;
        if batch.is_empty() {
            return vectors.index_as_names(kb);
        }
        let mut wanted = Vec::new();
        for (sense, name) in batch {
            if name.iter().all(|name| spaces.key_of(&name.lang) == MAIN_SPACE) && !store::is_described(kb, sense)? {
                wanted.push((sense, name));
            }
        }
        let read = cache.read(wanted, Wanted::CONTEXT)?;
        let projected: Vec<_> =
            read.par_chunks(NAMES_PER_PRODUCT).flat_map_iter(|names| project(names, &whitening)).collect();
        read.iter().zip(projected).try_for_each(|(name, vector)| vectors.push(name.sense, &vector))?;
        task.advance(read.len() as u64)?;
    }
}

fn project(names: &[SampledSense], whitening: &Whitening) -> Vec<Vec<f32>> {
    let names = || names.iter().flat_map(|name| &name.mentions);
    let origins: Vec<String> = names().map(|(name, _)| store::name_origin(&name.lang)).collect();
    whitening.project(
        origins.iter().zip(names()).map(|(origin, (_, reading))| (origin.as_str(), reading.context.as_slice())),
    )
}
