//! The knowledge base before it is published: a copy of the inventory, which the last steps add to.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};

use polysense_sdk::Reading;

use super::context::BuildContext;
use super::plan::Plan;
use super::readings::{Question, SegmentWriter};
use super::sample::{self, List, Sample};
use super::state::Fitted;
use super::work_data::{HEAD, TrainedHead, WorkData, WorkFiles};
use super::{base, describe, fit, infer};
use crate::stage::Stages;
use crate::store::{self, MAIN_SPACE, StoredHead};
use crate::work::{SampledMention, WorkDir, journal};
use crate::{Error, KnowledgeBase, Progress, Result};

/// A knowledge base that has its inventory and centroids, for the last steps to add to.
pub(super) struct Draft<'a> {
    /// Writable, and inside a transaction.
    pub(super) kb: KnowledgeBase,
    /// `None` without a model.
    pub(super) stages: Option<&'a Stages>,
    pub(super) work: WorkData,
    pub(super) progress: &'a Progress,
    pub(super) scratch: &'a Path,
    /// The bytes that a step may hold.
    pub(super) memory: usize,
    pub(super) segment: RefCell<SegmentWriter>,
}

impl<'a> Draft<'a> {
    /// Starts from a copy of `file`.
    pub(super) fn copy_of(file: &Path, stages: &'a Stages, fitted: &Fitted, context: BuildContext<'a>) -> Result<Self> {
        let BuildContext { work, memory, progress } = context;
        let path = work.scratch().join("draft.sqlite");
        fs::copy(file, &path).map_err(Error::io("write", &path))?;
        let kb = KnowledgeBase::reopen_draft(&path)?;
        kb.set_cache(memory / 4)?;
        kb.begin(work.scratch())?;
        Ok(Self {
            kb,
            stages: fitted.geometry.is_some().then_some(stages),
            work: WorkData::new(work.root(), fitted.sampled.files.clone()),
            progress,
            scratch: work.scratch(),
            memory: memory / 2,
            segment: RefCell::new(SegmentWriter::new(work.root(), "contexts")),
        })
    }

    /// Says where the knowledge base came from. That may differ between the runs that share a checkpoint.
    pub(super) fn record_origin(&self, plan: &Plan, stages: &Stages, fitted: &Fitted, work: &WorkDir) -> Result<()> {
        let kb = &self.kb;
        base::record_origin(kb, plan, stages, &fitted.sampled.summary)?;
        kb.set_meta("model", &fitted.geometry.as_ref().map(|_| stages.model_name()))?;
        kb.set_meta("encoder", &fitted.geometry.as_ref().and_then(|_| stages.encoder_name()))?;
        kb.set_meta("descriptor_spaces", &fitted.descriptor_spaces)?;
        kb.set_meta("work_dir", &work.root().to_string_lossy())?;
        kb.set_meta(WorkFiles::META_KEY, &fitted.sampled.files)
    }

    /// Adds the link probabilities, the examples and the centroids to the inventory.
    pub(super) fn assemble(&self, fitted: &Fitted, summaries: &[PathBuf], work: &WorkDir) -> Result<()> {
        let kb = &self.kb;
        let files = &fitted.sampled.files;
        files.linked.store_surfaces(work, kb)?;
        sample::store_examples(Sample::open(&work.step_path(&fitted.sampled.sample), List::Mentions)?, kb)?;
        let Some(geometry) = &fitted.geometry else { return Ok(()) };
        store::set_spaces(kb, &fitted.spaces)?;
        store::write_geometry(kb, &fit::read_geometry(&work.step_path(geometry))?)?;
        if let Some(head) = files.inferred.as_ref().and_then(|inferred| inferred.head.as_ref()) {
            let TrainedHead { weights, tokens } = journal::read_value(&work.step_path(&head.step).join(HEAD))?;
            let langs = Vec::from_iter(head.langs.iter().cloned());
            let space = langs.first().map_or(MAIN_SPACE, |lang| fitted.spaces.key_of(lang));
            store::write_head(kb, &StoredHead { space, langs, weights, tokens })?;
        }
        describe::store(summaries, kb)
    }

    /// Returns a context vector for each mention, from the cache where an earlier build has read it.
    pub(super) fn contexts(&self, mentions: &[SampledMention]) -> Result<Vec<Vec<f32>>> {
        let (Some(stages), Some(mut cache)) = (self.stages, self.work.cache()?) else {
            return Err(Error::usage("this step needs a model", "build without --no-model"));
        };
        let fingerprints = &cache.inferred.fingerprints;
        let question = |mention: &SampledMention| fingerprints.encoded_or(Question::Context, &mention.lang);
        let mut found =
            mentions.iter().map(|mention| cache.get(question(mention), mention)).collect::<Result<Vec<_>>>()?;
        for asked in [Question::Encoded, Question::Context] {
            let is_missing = |(mention, found): &(&SampledMention, &mut Option<Reading>)| {
                found.is_none() && question(mention) == asked
            };
            let (missing, places): (Vec<_>, Vec<_>) = mentions
                .iter()
                .zip(&mut found)
                .filter(is_missing)
                .map(|(mention, place)| (mention.clone(), place))
                .unzip();
            let read = infer::read(&missing, asked, fingerprints, stages, &mut self.segment.borrow_mut())?;
            places.into_iter().zip(read).for_each(|(place, reading)| *place = Some(reading));
        }
        Ok(found.into_iter().map(|reading| reading.unwrap_or_default().context).collect())
    }
}
