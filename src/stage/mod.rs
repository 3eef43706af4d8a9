//! Each language's stages: chosen from flags and settings, loaded on first use, and held to their contracts.
//!
//! The rest of the pipeline calls [`Stages`] and never learns whether a stage is built in or plugged in.

mod check;
pub(crate) mod conformance;
mod contract;
pub(crate) mod dbscan;
mod fingerprint;
mod head;
mod infer;
mod load;
mod once;
mod record;
mod settings;

use std::path::PathBuf;
use std::sync::Arc;

use polysense_sdk::{
    Describer, Description, Descriptor, Extraction, Extractor, Inferrer, Page, Part, StageResult, catch_panic,
};
use polysense_wikitext::Site;
use serde::{Deserialize, Serialize};

pub(crate) use crate::config::Kind;
use crate::config::{Config, Section};
use crate::model::{self, Precision};
use crate::{Error, KnowledgeBase, Progress, Result, plugin};
pub(crate) use check::Place;
pub(crate) use head::Head;
use once::OnceMap;
pub(crate) use record::Record;
use settings::Settings;

/// Which model runs, where, and with which plugins. Start from `StageOptions::default()` and set fields.
///
/// What is left out comes from the settings file, then from the knowledge base being queried, then from the defaults.
///
/// ```
/// let mut stages = polysense::StageOptions::default();
/// stages.device = Some("cuda".into());
/// stages.config = Some("polysense.toml".into());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageOptions {
    /// The prompted model: a masked language model, by its name on Hugging Face or its folder.
    pub model: Option<String>,
    /// The sentence encoder that gives context vectors, named likewise. `NAME@N` runs its first N layers. Without
    /// one, a build that names a `model`, a `student` or an inference plugin has that give the vectors too.
    pub encoder: Option<String>,
    /// The arithmetic of the built-in engine.
    pub precision: Option<Precision>,
    /// A student's file, which gives descriptors in place of the prompt.
    pub student: Option<PathBuf>,
    /// `auto`, `cpu`, `cuda`, `cuda:N` or `mps`. A GPU needs the torch plugin.
    pub device: Option<String>,
    /// A settings file that chooses stages, plugins and prompts for each language.
    pub config: Option<PathBuf>,
    /// Serves the languages for which nothing names a model, an encoder, a student or a plugin.
    pub(crate) default_encoder: Option<String>,
}

/// The stages of all languages. Calls may come from many threads.
pub(crate) struct Stages {
    settings: Settings,
    /// The parts of a page that are extracted. Empty means prose.
    parts: Vec<Part>,
    progress: Progress,
    sites: OnceMap<(String, Arc<Site>)>,
    extractors: OnceMap<Loaded<dyn Extractor>>,
    inferrers: OnceMap<Loaded<dyn Inferrer>>,
    encoders: OnceMap<Loaded<dyn Inferrer>>,
    describers: OnceMap<Loaded<dyn Describer>>,
    models: OnceMap<model::Model>,
    shared_plugins: OnceMap<Arc<dyn plugin::Instance>>,
    digests: OnceMap<String>,
}

impl std::fmt::Debug for Stages {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.settings.fmt(formatter)
    }
}

impl Stages {
    pub(crate) fn for_build(options: &StageOptions, progress: &Progress) -> Result<Self> {
        Ok(Self::new(Settings::for_build(options, progress)?, progress))
    }

    /// Takes the model and prompts from the knowledge base, but plugins only from `options`.
    pub(crate) fn for_queries(kb: &KnowledgeBase, options: &StageOptions, progress: &Progress) -> Result<Self> {
        Ok(Self::new(Settings::for_queries(kb, options, progress)?, progress))
    }

    /// Uses settings that are already at hand in place of those that `options` names.
    pub(crate) fn with_config(config: Config, options: &StageOptions, progress: &Progress) -> Result<Self> {
        Ok(Self::new(Settings::new(config, options, progress)?, progress))
    }

    fn new(settings: Settings, progress: &Progress) -> Self {
        Self {
            settings,
            parts: Vec::new(),
            progress: progress.clone(),
            sites: OnceMap::default(),
            extractors: OnceMap::default(),
            inferrers: OnceMap::default(),
            encoders: OnceMap::default(),
            describers: OnceMap::default(),
            models: OnceMap::default(),
            shared_plugins: OnceMap::default(),
            digests: OnceMap::default(),
        }
    }

    /// Chooses the parts of a page to extract, in place of prose alone.
    pub(crate) fn with_parts(mut self, parts: &[Part]) -> Self {
        self.parts = Part::ALL.iter().copied().filter(|part| part.is_among(parts)).collect();
        // Prose alone is spelled as in the first release, so that its fingerprints and set-ups still hold.
        if self.parts == [Part::Prose] {
            self.parts.clear();
        }
        self
    }

    pub(crate) fn extract(&self, site: &Arc<Site>, pages: &[Page]) -> Result<Vec<Extraction>> {
        let loaded = self.extractor(site)?;
        loaded.call(site.lang(), |stage| {
            let mut extractions = stage.extract(pages)?;
            contract::extractions(pages, &mut extractions)?;
            if loaded.is_plugin {
                contract::keep_parts(&self.parts, &mut extractions);
                contract::normalise_targets(site, &mut extractions);
            }
            Ok(extractions)
        })
    }

    pub(crate) fn describe(&self, lang: &str, senses: &[Vec<Descriptor>]) -> Result<Vec<Description>> {
        self.describer(lang)?.call(lang, |stage| {
            let mut descriptions = stage.describe(senses)?;
            contract::descriptions(senses, &mut descriptions)?;
            Ok(descriptions)
        })
    }

    /// The model of languages with no settings of their own, or the plugin that stands in for one.
    pub(crate) fn model_name(&self) -> String {
        let general = self.settings.general(Kind::Infer);
        // A student that cannot be read is reported when it is loaded.
        let section = settings::with_student(general.clone()).unwrap_or(general);
        let name = section.model.clone().or_else(|| section.plugin().map(plugin::label));
        name.unwrap_or_else(|| model::DEFAULT_MODEL.to_owned())
    }

    /// The encoder of languages with no settings of their own.
    pub(crate) fn encoder_name(&self) -> Option<String> {
        self.settings.encoder_name("")
    }

    /// What the built-in engine would load for a language.
    pub(crate) fn model_choice(&self, lang: &str) -> Result<model::Choice> {
        Ok(choice(&self.settings.section(Kind::Infer, lang)?))
    }

    pub(crate) fn prompt(&self, lang: &str) -> Result<String> {
        Ok(prompt(&self.settings.section(Kind::Infer, lang)?).to_owned())
    }
}

fn choice(section: &Section) -> model::Choice {
    model::Choice {
        name: section.model.as_deref().unwrap_or(model::DEFAULT_MODEL).to_owned(),
        precision: section.precision.unwrap_or(Precision::Int8),
        student: section.student.clone(),
    }
}

fn prompt(section: &Section) -> &str {
    section.prompt.as_deref().unwrap_or(model::DEFAULT_PROMPT)
}

/// Runs part of a stage's work, so that a failure or panic names the plugin, the stage and the language.
fn blamed<T>(name: &str, kind: Kind, lang: &str, work: impl FnOnce() -> StageResult<T>) -> Result<T> {
    catch_panic(work).map_err(|source| Error::Stage {
        name: name.to_owned(),
        stage: kind.name(),
        lang: lang.to_owned(),
        source,
    })
}

fn name(section: &Section) -> String {
    section.plugin().map_or_else(|| "Polysense".to_owned(), plugin::label)
}

/// A stage that is ready for batches.
struct Loaded<S: ?Sized> {
    stage: Arc<S>,
    name: Arc<str>,
    kind: Kind,
    is_plugin: bool,
}

impl<S: ?Sized> Loaded<S> {
    fn new(kind: Kind, section: &Section, stage: Arc<S>) -> Self {
        Self { stage, name: name(section).into(), kind, is_plugin: section.plugin().is_some() }
    }

    fn call<T>(&self, lang: &str, work: impl FnOnce(&S) -> StageResult<T>) -> Result<T> {
        blamed(&self.name, self.kind, lang, || work(&self.stage))
    }
}

impl<S: ?Sized> Clone for Loaded<S> {
    fn clone(&self) -> Self {
        Self { stage: Arc::clone(&self.stage), name: Arc::clone(&self.name), ..*self }
    }
}
