//! What a knowledge base remembers of the stages that made it. Nothing in it is ever run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::settings::with_student;
use super::{Kind, StageOptions, Stages, choice, name, prompt};
use crate::Result;
use crate::model::{self, Precision, split_depth};

/// Each language's stages.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Record(BTreeMap<String, BTreeMap<String, Entry>>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Entry {
    /// Absent for a built-in stage, and for the torch plugin that a device brought in, which that can replace.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) plugin: Option<Plugin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) model: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) encoder: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) precision: Option<Precision>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) prompt: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) student: Option<PathBuf>,
    /// Whether the language overrode the general settings.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) own_settings: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Plugin {
    pub(super) name: String,
    sha256: String,
    options: Map<String, Value>,
}

impl Record {
    /// Whether flags alone cannot choose these stages again.
    pub(crate) fn needs_settings_file(&self) -> bool {
        let has_own_prompt = |entry: &Entry| {
            entry.student.is_none() && entry.prompt.as_ref().is_some_and(|it| it != model::DEFAULT_PROMPT)
        };
        self.0
            .values()
            .flat_map(BTreeMap::values)
            .any(|entry| entry.plugin.is_some() || entry.own_settings || has_own_prompt(entry))
    }

    /// Chooses the recorded models where the options choose none.
    pub(crate) fn fill_in(&self, options: &mut StageOptions) {
        let Some(entry) = self.0.keys().find_map(|lang| self.entry(Kind::Infer, lang)).cloned() else { return };
        options.model = options.model.take().or(entry.model);
        options.encoder = options.encoder.take().or(entry.encoder);
        options.student = options.student.take().or(entry.student);
        // A recorded int8 is only the default, and would rule out a GPU.
        options.precision =
            options.precision.or(entry.precision.filter(|&precision| precision != Precision::default()));
    }

    pub(super) fn entry(&self, kind: Kind, lang: &str) -> Option<&Entry> {
        self.0.get(lang)?.get(kind.name())
    }
}

impl Stages {
    /// Warns of settings for languages that a build lacks.
    pub(crate) fn note_unused_settings(&self, langs: &[String]) {
        for unused in self.settings.config.languages().filter(|set| !langs.iter().any(|lang| lang == set)) {
            self.progress.note(format_args!("the settings name language {unused}, which this build does not have"));
        }
    }

    /// Describes the stages of a build's languages.
    pub(crate) fn record(&self, langs: &[String]) -> Result<Record> {
        let mut record = Record::default();
        for lang in langs {
            for kind in Kind::ALL {
                record.0.entry(lang.clone()).or_default().insert(kind.name().to_owned(), self.entry(kind, lang)?);
            }
        }
        Ok(record)
    }

    fn entry(&self, kind: Kind, lang: &str) -> Result<Entry> {
        let section = with_student(self.settings.chosen(kind, lang))?;
        let plugin = |sha256| Plugin { name: name(&section), sha256, options: section.options.clone() };
        let mut entry = Entry { plugin: self.plugin_digest(kind, lang, &section)?.map(plugin), ..Entry::default() };
        if kind == Kind::Infer {
            let choice = choice(&section);
            let model = if entry.plugin.is_some() { section.model.clone() } else { Some(choice.name) };
            // Queries may run in another folder.
            let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
            let located = |name: &str| match Path::new(name) {
                folder if folder.is_dir() => absolute(folder).to_string_lossy().into_owned(),
                _ => name.to_owned(),
            };
            entry.model = model.as_deref().map(located);
            entry.encoder = self.settings.encoder_name(lang).map(|typed| match split_depth(&typed) {
                (name, Some(layers)) => format!("{}@{layers}", located(name)),
                (name, None) => located(name),
            });
            entry.precision = self.settings.section(kind, lang)?.plugin().is_none().then_some(choice.precision);
            entry.student = choice.student.as_deref().map(absolute);
            entry.prompt = Some(prompt(&section).to_owned());
            entry.own_settings = self.settings.config.own(kind, lang).is_some();
        }
        Ok(entry)
    }
}
