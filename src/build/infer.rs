//! The infer step: lists the mentions that have no cached reading, and has the models read them.

use std::path::Path;

use polysense_sdk::{Mention, Passage, Reading};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::context::BuildContext;
use super::readings::{self, InferFingerprints, Question, Readings, SegmentWriter};
use super::sample::{List, Sample};
use super::shards::Shard;
use crate::Result;
use crate::progress::Unit;
use crate::stage::Stages;
use crate::work::journal::{self, Journal, JournalReader};
use crate::work::{Key, SampledMention};

const PENDING: &str = "pending";

/// A list of mentions to read, in batches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pending {
    pub(super) list: List,
    pub(super) step: String,
    pub(super) mentions: u64,
}

impl List {
    pub(super) fn question(self, fingerprints: &InferFingerprints, lang: &str) -> Question {
        match self {
            Self::Mentions | Self::Names => fingerprints.encoded_or(Question::Both, lang),
            Self::Prompts => Question::Descriptor,
        }
    }

    /// Enough to fill a GPU's batches, and only seconds of a CPU's work to lose when a build is stopped.
    fn batch_size(self) -> usize {
        if self == Self::Names { 2048 } else { 256 }
    }
}

/// Writes the unread part of a list and returns its length. The mentions of one sentence stay together, as they share
/// a pass.
pub(super) fn list_missing(
    mut sample: Sample,
    fingerprints: &InferFingerprints,
    mut readings: Readings,
    shards: u32,
    folder: &Path,
    context: BuildContext,
) -> Result<u64> {
    let mut by_sentence = context.sorter();
    let mut missing = 0;
    while let Some((_, mentions)) = sample.next_sense()? {
        for mention in mentions {
            if !readings.contains(fingerprints.key(sample.list.question(fingerprints, &mention.lang), &mention))? {
                let hash = xxh3_128(mention.text.as_bytes());
                by_sentence
                    .insert(Key::new().text(&mention.lang).u64((hash >> 64) as u64).u64(hash as u64), &vec![mention])?;
                missing += 1;
            }
        }
    }
    // A short list is cut finer, so that every shard has a part and progress shows.
    let batch_size = (missing as usize / (8 * shards as usize)).clamp(8, sample.list.batch_size());
    let path = folder.join(PENDING);
    let mut journal = Journal::create(&path)?;
    let mut rows = by_sentence.into_rows()?;
    let mut batch = Vec::new();
    while let Some((_, mentions)) = rows.next_row()? {
        batch.extend(mentions);
        if batch.len() >= batch_size {
            journal.append(&journal::compress(&std::mem::take(&mut batch), &path)?)?;
        }
    }
    journal.append(&journal::compress(&batch, &path)?)?;
    journal.close()?;
    Ok(missing)
}

/// Reads this shard's part of a list, but for what an earlier attempt at it has read.
pub(super) fn read_missing(
    pending: &Pending,
    shard: Shard,
    fingerprints: &InferFingerprints,
    stages: &Stages,
    context: BuildContext,
) -> Result<()> {
    let label = format!("{}-{}-of-{}", pending.step.trim_start_matches("pending-"), shard.index, shard.count);
    let done = readings::keys_labelled(context.work.root(), &label)?;
    let mut segment = SegmentWriter::new(context.work.root(), &label);
    let path = context.work.step_path(&pending.step).join(PENDING);
    let mut batches = JournalReader::open(&path)?;
    let share = (pending.mentions / u64::from(shard.count)).saturating_sub(done.len() as u64);
    let task = match pending.list {
        List::Mentions => context.progress.task("Inferring", share, Unit::Items("mentions")),
        List::Names => context.progress.task("Reading names", share, Unit::Items("names")),
        List::Prompts => context.progress.task("Prompting", share, Unit::Items("mentions")),
    };
    let question = |mention: &SampledMention| pending.list.question(fingerprints, &mention.lang);
    for position in 0.. {
        let Some(frame) = batches.next_frame()? else { break };
        if !shard.takes(position) {
            continue;
        }
        let mut mentions: Vec<SampledMention> = journal::decompress(&frame, &path)?;
        mentions.retain(|mention| !done.contains(&fingerprints.key(question(mention), mention)));
        for alike in mentions.chunk_by(|one, other| question(one) == question(other)) {
            read(alike, question(&alike[0]), fingerprints, stages, &mut segment)?;
        }
        task.advance(mentions.len() as u64)?;
    }
    task.finish();
    Ok(())
}

/// Has the model read mentions, and adds the readings to the cache.
pub(super) fn read(
    mentions: &[SampledMention],
    question: Question,
    fingerprints: &InferFingerprints,
    stages: &Stages,
    segment: &mut SegmentWriter,
) -> Result<Vec<Reading>> {
    let readings = stages.infer(&passages(mentions), question.wanted())?.into_iter().flatten();
    let cache = |(mention, reading)| segment.append(question, fingerprints.key(question, mention), reading);
    mentions.iter().zip(readings).map(cache).collect()
}

pub(super) fn passages(mentions: &[SampledMention]) -> Vec<Passage> {
    let mention = |sampled: &SampledMention| {
        let mut mention = Mention::new(sampled.span.clone());
        mention.prompt_with.clone_from(&sampled.prompt_with);
        mention
    };
    let sentences = mentions.chunk_by(|a, b| a.lang == b.lang && a.text == b.text);
    sentences.map(|same| Passage::new(&same[0].lang, &same[0].text, same.iter().map(mention).collect())).collect()
}
