//! The publish step: completes a copy of the inventory, and renames it into place.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::link::{INVENTORY, Means};
use super::pipeline::{Fitted, Pipeline};
use super::readings::SegmentWriter;
use super::work_data::WorkFiles;
use super::{Draft, WorkData, centroids};
use crate::files::{PendingFile, folder_of};
use crate::{Error, FORMAT_VERSION, KnowledgeBase, Result, describe, ontology, resolve, store};

/// Refuses, before any work is done, to replace anything but a knowledge base that this release could write.
pub(super) fn check_replaceable(out: &Path) -> Result<()> {
    const REMEDY: &str = "give --out another name, or remove that file first";
    let Ok(metadata) = fs::metadata(out) else { return Ok(()) };
    if !metadata.is_file() {
        return Err(Error::input(out, "it is no plain file", "give --out the name of a file, such as kb.sqlite"));
    }
    match store::format_version(out) {
        _ if metadata.len() == 0 => Ok(()),
        Ok(version) if version > FORMAT_VERSION => {
            Err(Error::input(out, format!("a newer Polysense wrote it, with format version {version}"), REMEDY))
        }
        Err(Error::Input { .. }) => Err(Error::input(out, "it exists, and is not a Polysense knowledge base", REMEDY)),
        checked => checked.map(drop),
    }
}

pub(super) fn publish(pipeline: &Pipeline, fitted: &Fitted, summaries: &[PathBuf]) -> Result<()> {
    let work = pipeline.means.work;
    let draft = work.scratch().join("draft.sqlite");
    let inventory = work.step_path(&fitted.sampled.files.linked.inventory).join(INVENTORY);
    fs::copy(inventory, &draft).map_err(Error::io("write", &draft))?;
    complete(&draft, pipeline, fitted, summaries).map_err(|error| error.in_database(&draft))?;
    work.record_used_steps()?;
    move_into_place(&draft, &pipeline.plan.out)
}

fn complete(path: &Path, pipeline: &Pipeline, fitted: &Fitted, summaries: &[PathBuf]) -> Result<()> {
    let Means { work, memory, progress } = pipeline.means;
    let files = &fitted.sampled.files;
    let kb = KnowledgeBase::reopen_draft(path)?;
    kb.set_cache(memory / 4)?;
    kb.begin(work.scratch())?;
    record_origin(&kb, pipeline, fitted)?;
    files.linked.store_surfaces(work, &kb)?;
    if let Some(geometry) = &fitted.geometry {
        kb.set_spaces(&fitted.spaces)?;
        describe::store_geometry(&kb, &centroids::read_geometry(&work.step_path(geometry))?)?;
        centroids::store(summaries, &kb)?;
    }
    let draft = Draft {
        kb: &kb,
        stages: fitted.geometry.is_some().then_some(pipeline.stages),
        work: &WorkData::new(work.root(), files.clone()),
        progress,
        scratch: work.scratch(),
        memory: memory / 2,
        segment: RefCell::new(SegmentWriter::new(work.root(), "contexts")),
    };
    ontology::derive(&draft)?;
    resolve::calibrate(&draft)?;
    kb.commit()
}

fn record_origin(kb: &KnowledgeBase, Pipeline { plan, stages, means }: &Pipeline, fitted: &Fitted) -> Result<()> {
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
    kb.set_meta("work_dir", &means.work.root().to_string_lossy())?;
    kb.set_meta(WorkFiles::META_KEY, &fitted.sampled.files)?;
    for input in &plan.inputs {
        let path = input.path.to_string_lossy();
        let bytes = input.stamp.bytes as i64;
        let row = (input.kind.name(), input.kind.lang(), path, bytes, &input.fingerprint);
        kb.sql().execute("INSERT INTO sources VALUES (?, ?, ?, ?, ?)", row)?;
    }
    Ok(())
}

/// A rename leaves the old file whole until the new one is, and leaves its readers the old one.
fn move_into_place(draft: &Path, out: &Path) -> Result<()> {
    let failed = Error::io("write", out);
    // A link is followed, so that the file that it names is the one replaced.
    let out = &fs::canonicalize(out).unwrap_or_else(|_| out.to_owned());
    fs::create_dir_all(folder_of(out)).map_err(failed)?;
    File::options().write(true).open(draft).and_then(|file| file.sync_all()).map_err(Error::io("write", draft))?;
    match fs::rename(draft, out) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {
            let mut copy = PendingFile::create(out)?;
            File::open(draft).and_then(|mut draft| io::copy(&mut draft, &mut copy)).map_err(failed)?;
            copy.commit()
        }
        renamed => renamed.map_err(failed),
    }
}
