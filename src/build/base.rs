//! The knowledge base that entities are added to, and the record of where it came from.

use std::collections::BTreeMap;
use std::fs;

use super::Summary;
use super::context::BuildContext;
use super::plan::{Input, InputKind, Plan};
use crate::stage::Stages;
use crate::work::fingerprint;
use crate::{Error, KnowledgeBase, Result};

/// A file in the scratch folder, open for writing, with all that the dumps and sentences give.
pub(super) struct Base {
    pub(super) kb: KnowledgeBase,
    pub(super) summary: Summary,
}

impl Base {
    /// The base where no text need be read: an empty one for entities alone, or under `--add` the published file, if
    /// nothing but entities is new.
    pub(super) fn without_reading(plan: &Plan, stages: &Stages, context: BuildContext) -> Result<Option<Self>> {
        let path = context.work.scratch().join("draft.sqlite");
        if let Some(summary) = reusable(plan, stages)? {
            fs::copy(&plan.out, &path).map_err(Error::io("write", &path))?;
            let kb = KnowledgeBase::reopen_draft(&path)?;
            kb.begin(context.work.scratch())?;
            return Ok(Some(Self { kb, summary: Summary { inferred: 0, ..summary } }));
        }
        if !plan.is_entities_alone() {
            return Ok(None);
        }
        context
            .progress
            .note("With no text to learn from, entities get no vectors; --add joins them to a knowledge base");
        let kb = KnowledgeBase::create(&path)?;
        kb.begin(context.work.scratch())?;
        kb.create_indexes()?;
        kb.create_linking_tables()?;
        record_origin(&kb, plan, stages, &Summary::default())?;
        Ok(Some(Self { kb, summary: Summary::default() }))
    }
}

/// The published file's summary, if it has this plan's sources and stages and the first of its entities.
pub(super) fn reusable(plan: &Plan, stages: &Stages) -> Result<Option<Summary>> {
    if !plan.add {
        return Ok(None);
    }
    let kb = KnowledgeBase::open(&plan.out)?;
    let added = kb.info()?.entities;
    let is_prefix = added.len() <= plan.entities.len()
        && added.iter().zip(&plan.entities).all(|(old, new)| old.fingerprint == new.fingerprint);
    let langs: Vec<String> = kb.select_all("SELECT lang FROM languages WHERE articles > 0", [], |row| row.get(0))?;
    let is_same = kb.meta("origin")? == Some(origin(plan, stages, &langs)?);
    if is_prefix && is_same { kb.meta("summary") } else { Ok(None) }
}

/// Changes with anything but the entities that would change the file.
fn origin(plan: &Plan, stages: &Stages, langs: &[String]) -> Result<String> {
    let inputs: Vec<_> = plan.inputs.iter().map(Input::identity).collect();
    let config = plan.stages.config.as_deref().map(fingerprint::of_file).transpose()?;
    // Without a model, which one would have been used makes no difference.
    let record = (!plan.settings.no_model).then(|| stages.record(langs)).transpose()?;
    Ok(fingerprint::of(&(&plan.version, inputs, &plan.settings, config, record)))
}

pub(super) fn record_origin(kb: &KnowledgeBase, plan: &Plan, stages: &Stages, summary: &Summary) -> Result<()> {
    let langs: Vec<String> = summary.languages.keys().cloned().collect();
    stages.note_unused_settings(&langs);
    kb.set_meta("polysense", &plan.version)?;
    kb.set_meta("settings", &plan.settings)?;
    kb.set_meta("stages", &stages.record(&langs)?)?;
    kb.set_meta(
        "config",
        &plan.stages.config.as_ref().map(|path| plan.current_dir.join(path).to_string_lossy().into_owned()),
    )?;
    kb.set_meta("skipped", &summary.skipped())?;
    let read: Vec<String> = langs.into_iter().filter(|lang| summary.languages[lang].articles > 0).collect();
    kb.set_meta("origin", &origin(plan, stages, &read)?)?;
    plan.inputs.iter().try_for_each(|input| input.record(kb))
}

impl Input {
    pub(super) fn record(&self, kb: &KnowledgeBase) -> Result<()> {
        let path = self.path.to_string_lossy();
        let row = (self.kind.name(), self.kind.lang(), &path, self.stamp.bytes as i64, &self.fingerprint);
        kb.sql().execute("INSERT INTO sources VALUES (?, ?, ?, ?, ?)", row)?;
        if let InputKind::Sentences { default_lang } | InputKind::Entities { default_lang } = &self.kind {
            let mut defaults = default_languages(kb)?;
            defaults.insert(path.into_owned(), default_lang.clone());
            kb.set_meta(DEFAULT_LANGUAGES, &defaults)?;
        }
        Ok(())
    }
}

const DEFAULT_LANGUAGES: &str = "default_languages";

/// For each file of sentences or entities, the language that was given for its rows that name none.
pub(super) fn default_languages(kb: &KnowledgeBase) -> Result<BTreeMap<String, Option<String>>> {
    Ok(kb.meta(DEFAULT_LANGUAGES)?.unwrap_or_default())
}

/// How many files of entities it holds already.
pub(super) fn entity_files(kb: &KnowledgeBase) -> Result<usize> {
    let count =
        kb.select_one("SELECT count(*) FROM sources WHERE kind = 'entities'", [], |row| row.get::<_, u32>(0))?;
    Ok(count.unwrap_or(0) as usize)
}
