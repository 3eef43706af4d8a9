//! The fit and describe steps: the geometry of each space, then each sense's centroids.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::WorkData;
use super::context::BuildContext;
use super::sample::SampleSize;
use super::shards::Shard;
use crate::describe::{self, Fitter};
use crate::progress::Unit;
use crate::stage::Stages;
use crate::store::{self, Geometry, SenseKey, SpaceKey, Spaces};
use crate::work::journal::{self, Journal, JournalReader};
use crate::work::{SampledMention, SampledSense, damaged};
use crate::{KnowledgeBase, Result};

const GEOMETRY: &str = "geometry";
const SENSES_PER_BATCH: usize = 64;
const EXAMPLES_PER_LANGUAGE: usize = 3;

/// Fits on whole senses, chosen by hash, where there are more mentions than the fit can use.
pub(super) fn fit(data: &WorkData, size: &SampleSize, spaces: &Spaces, folder: &Path) -> Result<()> {
    let Some(mut sample) = data.sample()? else { return Ok(()) };
    let shares = fitting_shares(&size.mentions, Fitter::ENOUGH_MENTIONS as f64);
    let mut fitter = Fitter::new(spaces);
    let mut present = BTreeSet::new();
    while let Some((sense, mut mentions)) = sample.mentions.next_sense()? {
        let draw = xxh3_64(&sense.0.to_le_bytes()) as f64 / u64::MAX as f64;
        mentions.retain(|mention| {
            !present.contains(&mention.lang) || shares.get(&mention.lang).is_some_and(|share| draw <= *share)
        });
        if !mentions.is_empty() {
            present.extend(mentions.iter().map(|mention| mention.lang.clone()));
            fitter.add(&sample.read(sense, mentions)?);
        }
    }
    let mut journal = Journal::create(&folder.join(GEOMETRY))?;
    journal.append_value(&fitter.finish()?)?;
    journal.close()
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

pub(super) fn read_geometry(folder: &Path) -> Result<Geometry> {
    let path = folder.join(GEOMETRY);
    JournalReader::open(&path)?.next_value()?.ok_or_else(|| damaged(&path))
}

/// One frame of a journal of summaries.
#[derive(Serialize, Deserialize)]
struct Described {
    senses: Vec<(SenseKey, describe::Summary, Vec<SampledMention>)>,
    /// The text of each token that no earlier frame had, so that publishing needs no model.
    tokens: Vec<(SpaceKey, u32, String)>,
}

/// What describing needs.
pub(super) struct Describing<'a> {
    pub(super) data: &'a WorkData,
    pub(super) senses: u64,
    pub(super) stages: &'a Stages,
    pub(super) spaces: &'a Spaces,
    pub(super) geometry: &'a Geometry,
}

impl Describing<'_> {
    /// Shards take batches of senses in turn.
    pub(super) fn run(&self, shard: Shard, path: &Path, context: BuildContext) -> Result<()> {
        let (Some(mut sample), Some(mut journal)) = (self.data.sample()?, Journal::resume(path, |_| Ok(()))?) else {
            return Ok(());
        };
        let task = context.progress.task("Describing", self.senses / u64::from(shard.count), Unit::Items("senses"));
        let mut named = BTreeSet::new();
        let kept = journal.frames();
        let batch_size = (self.senses as usize / 16).clamp(1, SENSES_PER_BATCH);
        for position in 0.. {
            let batch = std::iter::from_fn(|| sample.mentions.next_sense().transpose()).take(batch_size);
            let batch = batch.collect::<Result<Vec<_>>>()?;
            let senses = batch.len();
            if shard.takes(position) && senses > 0 {
                if position / u64::from(shard.count) >= kept {
                    let read = batch.into_iter().map(|(sense, mentions)| sample.read(sense, mentions));
                    journal.append_value(&self.describe(read.collect::<Result<_>>()?, &mut named)?)?;
                }
                task.advance(senses as u64)?;
            }
            if senses < batch_size {
                break;
            }
        }
        journal.close()?;
        if shard.count == 1 {
            task.finish();
        }
        Ok(())
    }

    fn describe(&self, senses: Vec<SampledSense>, named: &mut BTreeSet<(SpaceKey, u32)>) -> Result<Described> {
        let describer = |lang: &str, descriptors: &[_]| self.stages.describe(lang, descriptors);
        let summaries = describe::summarise(describer, self.spaces, self.geometry, &senses)?;
        let read = senses.iter().flat_map(|sense| &sense.mentions).flat_map(|(mention, reading)| {
            let space = self.spaces.key_of(&mention.lang);
            reading.descriptor.iter().map(move |token| (space, token.id))
        });
        let used = read.chain(summaries.iter().flat_map(|summary| summary.token_ids()));
        let new: BTreeSet<_> = used.filter(|token| named.insert(*token)).collect();
        let mut tokens = Vec::new();
        for (space, _) in self.spaces.iter() {
            let ids: Vec<u32> = new.iter().filter(|token| token.0 == space).map(|token| token.1).collect();
            if let Some(lang) = self.spaces.languages_in(space).next().filter(|_| !ids.is_empty()) {
                tokens.extend(ids.iter().zip(self.stages.tokens(lang, &ids)?).map(|(&id, text)| (space, id, text)));
            }
        }
        let senses = senses.iter().zip(summaries).map(|(sampled, summary)| (sampled.sense, summary, examples(sampled)));
        Ok(Described { senses: senses.collect(), tokens })
    }
}

fn examples(sampled: &SampledSense) -> Vec<SampledMention> {
    let by_language = sampled.mentions.chunk_by(|a, b| a.0.lang == b.0.lang);
    by_language.flat_map(|same| same.iter().take(EXAMPLES_PER_LANGUAGE)).map(|(mention, _)| mention.clone()).collect()
}

/// Merges the shards' journals in turn, which is the order of the senses for any number of shards.
pub(super) fn store(journals: &[std::path::PathBuf], kb: &KnowledgeBase) -> Result<()> {
    let mut offsets = vec![0; journals.len()];
    for turn in (0..journals.len()).cycle() {
        // One file is open at a time, as there may be more shards than a process may open files.
        let mut reader = JournalReader::open(&journals[turn])?;
        reader.seek(offsets[turn])?;
        let Some(frame) = reader.next_frame()? else { break };
        offsets[turn] = reader.offset();
        store_batch(journal::decode(&frame, &journals[turn])?, kb)?;
    }
    Ok(())
}

fn store_batch(described: Described, kb: &KnowledgeBase) -> Result<()> {
    let mut insert_token = kb.sql().prepare_cached("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)")?;
    let mut insert_example = kb.sql().prepare_cached("INSERT INTO examples VALUES (?, ?, ?, ?, ?, ?, ?)")?;
    let mut mark = kb.sql().prepare_cached("UPDATE senses SET described = 1 WHERE sense = ?")?;
    for token in described.tokens {
        insert_token.execute(token)?;
    }
    for (sense, summary, examples) in described.senses {
        summary.parts.iter().try_for_each(|part| store::write_centroid(kb, sense, part))?;
        mark.execute([sense])?;
        for (position, example) in examples.chunk_by(|a, b| a.lang == b.lang).flat_map(|same| (0u32..).zip(same)) {
            let SampledMention { lang, page, text, span, .. } = example;
            let code_points = |end: usize| text[..end].chars().count() as u32;
            insert_example.execute((
                sense,
                lang,
                position,
                page,
                text,
                code_points(span.start),
                code_points(span.end),
            ))?;
        }
    }
    Ok(())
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
