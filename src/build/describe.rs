//! The describe step: each sense's centroids.

use std::collections::BTreeSet;
use std::path::Path;

use polysense_sdk::Wanted;
use serde::{Deserialize, Serialize};

use super::WorkData;
use super::context::BuildContext;
use super::sample::List;
use super::shards::Shard;
use crate::progress::Unit;
use crate::stage::Stages;
use crate::store::{self, Geometry, SpaceKey, Spaces};
use crate::work::SampledSense;
use crate::work::journal::{self, Journal, JournalReader};
use crate::{KnowledgeBase, Result, describe};

const SENSES_PER_BATCH: usize = 64;

/// One frame of a journal of summaries.
#[derive(Serialize, Deserialize)]
pub(super) struct Described {
    senses: Vec<describe::Summary>,
    /// The text of each token that no earlier frame had, so that publishing needs no model.
    tokens: Vec<(SpaceKey, u32, String)>,
}

/// What describing needs.
pub(super) struct Describing<'a> {
    pub(super) stages: &'a Stages,
    pub(super) spaces: &'a Spaces,
    pub(super) geometry: &'a Geometry,
}

impl Describing<'_> {
    /// Shards take batches of senses in turn, of which there are `total`.
    pub(super) fn run(
        &self,
        data: &WorkData,
        total: u64,
        shard: Shard,
        path: &Path,
        context: BuildContext,
    ) -> Result<()> {
        let (Some(mut cache), Some(mut journal)) = (data.cache()?, Journal::resume(path, |_| Ok(()))?) else {
            return Ok(());
        };
        let task = context.progress.task("Describing", total / u64::from(shard.count), Unit::Items("senses"));
        let mut sample = data.list(List::Mentions)?;
        let mut named = BTreeSet::new();
        let kept = journal.frames();
        let batch_size = (total as usize / 16).clamp(1, SENSES_PER_BATCH);
        for position in 0.. {
            let batch = sample.next_senses(batch_size)?;
            let senses = batch.len();
            if shard.takes(position) && senses > 0 {
                if position / u64::from(shard.count) >= kept {
                    journal.append_value(&self.describe(&cache.read(batch, Wanted::BOTH)?, &mut named)?)?;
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

    pub(super) fn describe(&self, senses: &[SampledSense], named: &mut BTreeSet<(SpaceKey, u32)>) -> Result<Described> {
        let describer = |lang: &str, descriptors: &[_]| self.stages.describe(lang, descriptors);
        let summaries = describe::summarise(describer, self.spaces, self.geometry, senses)?;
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
        Ok(Described { senses: summaries, tokens })
    }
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

pub(super) fn store_batch(described: Described, kb: &KnowledgeBase) -> Result<()> {
    let mut mark = kb.sql().prepare_cached("UPDATE senses SET described = 1 WHERE sense = ?")?;
    described.tokens.iter().try_for_each(|(space, id, text)| store::write_token(kb, *space, *id, text))?;
    for summary in described.senses {
        summary.parts.iter().try_for_each(|part| store::write_centroid(kb, summary.sense, part))?;
        mark.execute([summary.sense])?;
    }
    Ok(())
}
