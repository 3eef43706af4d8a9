//! Times the models on a little of a sample, for `--dry-run`.

use std::path::Path;
use std::time::Instant;

use polysense_sdk::Wanted;
use xxhash_rust::xxh3::xxh3_64;

use super::infer;
use super::sample::{List, Sample};
use crate::Result;
use crate::stage::Stages;

/// How many of each list are read in a second. An empty list takes no time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rates {
    pub(super) mentions: f64,
    pub(super) names: f64,
    pub(super) prompts: f64,
}

impl Rates {
    pub(super) fn measure(sample: &Path, stages: &Stages) -> Result<Self> {
        let rate = |list, count, wanted| rate(Sample::open(sample, list)?, count, wanted, stages);
        let prompts = rate(List::Prompts, 32, Wanted::DESCRIPTOR)?;
        let mentions = match prompts.is_finite() {
            true => rate(List::Mentions, 512, Wanted::CONTEXT)?,
            false => rate(List::Mentions, 64, Wanted::BOTH)?,
        };
        Ok(Self { mentions, names: rate(List::Names, 1024, Wanted::CONTEXT)?, prompts })
    }
}

fn rate(mut sample: Sample, count: usize, wanted: Wanted, stages: &Stages) -> Result<f64> {
    let mut mentions: Vec<_> = sample.next_senses(usize::MAX)?.into_iter().flat_map(|(_, of_sense)| of_sense).collect();
    if mentions.is_empty() {
        return Ok(f64::INFINITY);
    }
    // This order is random, but keeps the mentions of a sentence together, as a build does.
    mentions.sort_by_cached_key(|mention| xxh3_64(mention.text.as_bytes()));
    mentions.truncate(count);
    let passages = infer::passages(&mentions);
    // The first call loads the model.
    stages.infer(&passages[..passages.len().min(4)], wanted)?;
    let started = Instant::now();
    stages.infer(&passages, wanted)?;
    Ok(mentions.len() as f64 / started.elapsed().as_secs_f64())
}
