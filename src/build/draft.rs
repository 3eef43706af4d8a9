//! The knowledge base before it is published: a copy of the inventory, which the last steps add to.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};

use polysense_sdk::{Passage, Reading, Wanted};
use serde_json::json;

use super::context::BuildContext;
use super::describe;
use super::link::INVENTORY;
use super::plan::Plan;
use super::readings::{SegmentWriter, StoredReading};
use super::state::Fitted;
use super::work_data::{WorkData, WorkFiles};
use crate::stage::Stages;
use crate::work::WorkDir;
use crate::{Error, KnowledgeBase, Progress, Result, store};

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
    /// Copies the inventory, and adds the build's origin and the centroids.
    pub(super) fn assemble(
        plan: &Plan,
        stages: &'a Stages,
        fitted: &Fitted,
        summaries: &[PathBuf],
        context: BuildContext<'a>,
    ) -> Result<Self> {
        let BuildContext { work, memory, progress } = context;
        let files = &fitted.sampled.files;
        let path = work.scratch().join("draft.sqlite");
        fs::copy(work.step_path(&files.linked.inventory).join(INVENTORY), &path).map_err(Error::io("write", &path))?;
        let kb = KnowledgeBase::reopen_draft(&path)?;
        let fill = || -> Result<()> {
            kb.set_cache(memory / 4)?;
            kb.begin(work.scratch())?;
            record_origin(&kb, plan, stages, fitted, work)?;
            files.linked.store_surfaces(work, &kb)?;
            let Some(geometry) = &fitted.geometry else { return Ok(()) };
            store::set_spaces(&kb, &fitted.spaces)?;
            store::write_geometry(&kb, &describe::read_geometry(&work.step_path(geometry))?)?;
            describe::store(summaries, &kb)
        };
        fill().map_err(|error| error.in_database(&path))?;
        Ok(Self {
            kb,
            stages: fitted.geometry.is_some().then_some(stages),
            work: WorkData::new(work.root(), files.clone()),
            progress,
            scratch: work.scratch(),
            memory: memory / 2,
            segment: RefCell::new(SegmentWriter::new(work.root(), "contexts")),
        })
    }

    /// Returns a context vector for each mention, from the cache where an earlier build has read it.
    pub(super) fn infer(&self, passages: &[Passage]) -> Result<Vec<Vec<Reading>>> {
        let (Some(stages), Some(mut cache)) = (self.stages, self.work.sample()?) else {
            return Err(Error::usage("this step needs a model", "build without --no-model"));
        };
        let mut found = Vec::new();
        let mut unread = Vec::new();
        for passage in passages {
            let keys = passage
                .mentions
                .iter()
                .map(|mention| cache.fingerprints.context_key(&passage.lang, &passage.text, &mention.span));
            let keys: Vec<_> = keys.collect();
            let cached = keys.iter().map(|&key| cache.readings.get(key)).collect::<Result<Option<Vec<_>>>>()?;
            if cached.is_none() {
                unread.push((found.len(), keys));
            }
            found.push(cached.unwrap_or_default());
        }
        for batch in unread.chunks(128) {
            let batch_passages: Vec<_> = batch.iter().map(|(position, _)| passages[*position].clone()).collect();
            for ((position, keys), readings) in batch.iter().zip(stages.infer(&batch_passages, Wanted::CONTEXT)?) {
                for (&key, reading) in keys.iter().zip(readings) {
                    // Passing through the stored form gives a first run and a resumed one the same numbers.
                    let stored = StoredReading::new(key, reading);
                    self.segment.borrow_mut().append(&stored)?;
                    found[*position].push(stored.into_reading());
                }
            }
        }
        Ok(found)
    }
}

fn record_origin(kb: &KnowledgeBase, plan: &Plan, stages: &Stages, fitted: &Fitted, work: &WorkDir) -> Result<()> {
    let summary = &fitted.sampled.summary;
    let langs: Vec<String> = summary.languages.keys().cloned().collect();
    kb.set_meta("polysense", &plan.version)?;
    kb.set_meta("model", &fitted.geometry.as_ref().map(|_| stages.model_name()))?;
    kb.set_meta("settings", &plan.settings)?;
    kb.set_meta("stages", &stages.record(&langs)?)?;
    kb.set_meta(
        "counts",
        &json!({"senses": summary.senses, "described": summary.described, "aliases": summary.aliases}),
    )?;
    kb.set_meta("skipped", &summary.skipped())?;
    kb.set_meta("work_dir", &work.root().to_string_lossy())?;
    kb.set_meta(WorkFiles::META_KEY, &fitted.sampled.files)?;
    for input in &plan.inputs {
        let path = input.path.to_string_lossy();
        let bytes = input.stamp.bytes as i64;
        let row = (input.kind.name(), input.kind.lang(), path, bytes, &input.fingerprint);
        kb.sql().execute("INSERT INTO sources VALUES (?, ?, ?, ?, ?)", row)?;
    }
    Ok(())
}
