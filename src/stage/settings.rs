//! Settles what holds for one stage of one language.
//!
//! From weakest to strongest: a student's own file, the knowledge base being queried, the settings file's general
//! table, the command line, and the language's own table.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::OnceLock;

use polysense_sdk::Space;

use super::record::Entry;
use super::{Head, Kind, Record, StageOptions};
use crate::config::{self, Config, Provider, Section};
use crate::model::{self, EncoderChoice, Precision};
use crate::plugin::torch;
use crate::store::{self, MAIN_SPACE, Spaces, StoredHead};
use crate::{Error, ErrorKind, KnowledgeBase, Progress, Result};

#[derive(Debug)]
pub(super) struct Settings {
    pub(super) config: Config,
    flags: Section,
    default_encoder: Option<String>,
    built: Option<Built>,
}

/// What a knowledge base says about its making.
#[derive(Debug)]
struct Built {
    path: PathBuf,
    record: Record,
    spaces: Spaces,
    /// For each language with an encoder, the space of the model that gave its descriptors.
    descriptor_spaces: BTreeMap<String, String>,
    stored_head: Option<StoredHead>,
    head: OnceLock<Head>,
}

impl Settings {
    pub(super) fn for_build(options: &StageOptions, progress: &Progress) -> Result<Self> {
        Self::new(options.config.as_deref().map(Config::read).transpose()?.unwrap_or_default(), options, progress)
    }

    pub(super) fn new(config: Config, options: &StageOptions, progress: &Progress) -> Result<Self> {
        let StageOptions { model, encoder, precision, student, device, default_encoder, .. } = options.clone();
        let device = device.as_deref().map(config::device).transpose()?;
        let flags = Section { model, encoder, precision, student, device, ..Section::default() };
        let settings = Self { config, flags, default_encoder, built: None };
        // A missing GPU plugin should be reported now, not after hours of extraction.
        let general = with_device(settings.general(Kind::Infer))?;
        if general.device.as_deref() == Some("auto")
            && general.plugin().is_none()
            && general.student.is_none()
            && let Err(reason) = torch::library_with_gpu()
        {
            progress.note(format_args!("{reason}, so the model runs on the CPU, in the built-in engine"));
        }
        Ok(settings)
    }

    pub(super) fn for_queries(kb: &KnowledgeBase, options: &StageOptions, progress: &Progress) -> Result<Self> {
        let record = kb.meta::<Option<Record>>("stages")?.flatten().unwrap_or_default();
        let built = Built {
            path: kb.path().to_owned(),
            record,
            spaces: store::spaces(kb)?,
            descriptor_spaces: kb.meta("descriptor_spaces")?.unwrap_or_default(),
            stored_head: store::head(kb)?,
            head: OnceLock::new(),
        };
        Ok(Self { built: Some(built), ..Self::for_build(options, progress)? })
    }

    /// The language whose stages serve `lang`: itself, unless neither the build nor the settings know it.
    pub(super) fn stand_in<'a>(&'a self, lang: &'a str) -> &'a str {
        let Some(Built { record, spaces, .. }) = &self.built else { return lang };
        if record.entry(Kind::Infer, lang).is_some() || self.config.own(Kind::Infer, lang).is_some() {
            return lang;
        }
        // A language that only entities brought has no record, and comes last.
        let oddness = |lang: &&str| record.entry(Kind::Infer, lang).map_or(2, |entry| u8::from(entry.own_settings));
        spaces.languages_in(MAIN_SPACE).min_by_key(oddness).unwrap_or(lang)
    }

    pub(super) fn general(&self, kind: Kind) -> Section {
        let general = self.config.general(kind).clone();
        if kind == Kind::Infer { general.overridden_by(&self.flags) } else { general }
    }

    /// What the user chose, before a device brings in the torch plugin.
    pub(super) fn chosen(&self, kind: Kind, lang: &str) -> Section {
        let general = self.general(kind);
        match self.config.own(kind, lang) {
            Some(own) => general.overridden_by(own),
            None => general,
        }
    }

    pub(super) fn section(&self, kind: Kind, lang: &str) -> Result<Section> {
        let lang = self.stand_in(lang);
        with_student(self.with_record(kind, lang, with_device(self.chosen(kind, lang))?)?)
    }

    fn recorded(&self, lang: &str) -> Option<&Entry> {
        self.built.as_ref()?.record.entry(Kind::Infer, self.stand_in(lang))
    }

    /// The language's encoder, as it was typed.
    pub(super) fn encoder_name(&self, lang: &str) -> Option<String> {
        let chosen = self.chosen(Kind::Infer, self.stand_in(lang));
        let names_a_reader = chosen.model.is_some() || chosen.student.is_some() || chosen.plugin().is_some();
        let default = self.default_encoder.clone().filter(|_| !names_a_reader);
        chosen.encoder.or_else(|| self.recorded(lang)?.encoder.clone()).or(default)
    }

    /// The language's encoder, with the section that runs it: the built-in engine's, or the torch plugin's.
    pub(super) fn encoder(&self, lang: &str) -> Result<Option<(EncoderChoice, Section)>> {
        let Some(name) = self.encoder_name(lang) else { return Ok(None) };
        let chosen = self.chosen(Kind::Infer, self.stand_in(lang));
        // A plugin that the user named keeps its options to itself.
        let options = if chosen.plugin().is_none() { chosen.options } else { Default::default() };
        let section = with_device(Section {
            options,
            precision: chosen.precision,
            device: chosen.device,
            shared: Some(true),
            ..Section::default()
        })?;
        let precision = section.precision.or_else(|| self.recorded(lang)?.precision);
        Ok(Some((EncoderChoice::new(&name, precision), section)))
    }

    /// The head of the knowledge base being queried, if it gives this language's descriptors.
    pub(super) fn stored_head(&self, lang: &str) -> Option<&StoredHead> {
        let lang = self.stand_in(lang);
        let chosen = self.chosen(Kind::Infer, lang);
        let is_replaced = chosen.student.is_some() || chosen.plugin().is_some();
        self.built
            .as_ref()?
            .stored_head
            .as_ref()
            .filter(|head| !is_replaced && head.langs.iter().any(|own| own == lang))
    }

    /// The same head, ready to run.
    pub(super) fn head(&self, lang: &str) -> Result<Option<&Head>> {
        let Some((stored, built)) = self.stored_head(lang).zip(self.built.as_ref()) else { return Ok(None) };
        if built.head.get().is_none() {
            let dimension = built.spaces.get(stored.space).map_or(0, |space| space.dimension);
            _ = built.head.set(Head::load(&stored.weights, dimension, &built.path)?);
        }
        Ok(built.head.get())
    }

    /// Fills in what the knowledge base being queried was built with.
    fn with_record(&self, kind: Kind, lang: &str, mut section: Section) -> Result<Section> {
        let Some(built) = &self.built else { return Ok(section) };
        let Some(entry) = built.record.entry(kind, lang) else { return Ok(section) };
        if let Some(plugin) = entry.plugin.as_ref().filter(|_| self.chosen(kind, lang).provider.is_none()) {
            let problem = format!("its {} stage for language {lang} was {}", kind.name(), plugin.name.escape_debug());
            let remedy = "name that plugin in a settings file and pass it with --config, \
                          since a knowledge base never loads code by itself";
            return Err(Error::input(&built.path, problem, remedy));
        }
        section.model = section.model.or_else(|| entry.model.clone());
        section.prompt = section.prompt.or_else(|| entry.prompt.clone());
        if section.plugin().is_none() {
            section.precision = section.precision.or(entry.precision);
            // The prompt gives what the student imitates, so a knowledge base can travel without its student.
            section.student = section.student.or_else(|| entry.student.clone().filter(|file| file.exists()));
        }
        Ok(section)
    }

    /// Refuses a stage whose vectors cannot be compared with those of the knowledge base being queried.
    pub(super) fn check_space(&self, lang: &str, space: &Space) -> Result<()> {
        let Some(built) = &self.built else { return Ok(()) };
        let Some(stored) = built.spaces.get(built.spaces.key_of(lang)).filter(|stored| *stored != space) else {
            return Ok(());
        };
        let problem = format!(
            "its vectors for language {lang} (space {}) cannot be compared with those of the chosen model (space {})",
            stored.id, space.id
        );
        let encoder = self.recorded(lang).and_then(|entry| entry.encoder.as_ref());
        let maker = encoder.map_or_else(|| self.recorded_reader(lang), |name| format!("--encoder {name}"));
        let lack = if encoder.is_none() && self.encoder_name(lang).is_some() { " and no encoder" } else { "" };
        Err(Error::input(&built.path, problem, format!("use {maker}{lack}, as its build did"))
            .of_kind(ErrorKind::Model))
    }

    /// Refuses a stage whose tokens are not those of the descriptors in the knowledge base being queried.
    pub(super) fn check_descriptor_space(&self, lang: &str, space: &Space) -> Result<()> {
        let Some(built) = &self.built else { return Ok(()) };
        if built.descriptor_spaces.get(self.stand_in(lang)).is_none_or(|stored| *stored == space.id) {
            return Ok(());
        }
        let problem = format!("its descriptors for language {lang} cannot be compared with those of the chosen model");
        let remedy = format!("use {}, as its build did", self.recorded_reader(lang));
        Err(Error::input(&built.path, problem, remedy).of_kind(ErrorKind::Model))
    }

    /// Such as "model X with --student Y".
    fn recorded_reader(&self, lang: &str) -> String {
        let entry = self.recorded(lang);
        let maker = entry.and_then(|entry| {
            let plugin = entry.plugin.as_ref().map(|plugin| plugin.name.clone());
            plugin.or_else(|| Some(format!("model {}", entry.model.as_ref()?)))
        });
        let student = entry.and_then(|entry| entry.student.as_ref());
        let student = student.map(|file| format!(" with --student {}", file.display())).unwrap_or_default();
        format!("{}{student}", maker.as_deref().unwrap_or("the same model"))
    }
}

/// Fills in the model and the prompt that the section's student was made for.
pub(super) fn with_student(mut section: Section) -> Result<Section> {
    if let Some(student) = &section.student {
        let (model, prompt) = model::made_for(student)?;
        section.model.get_or_insert(model);
        section.prompt.get_or_insert(prompt);
    }
    Ok(section)
}

/// Puts the torch plugin in place of the built-in engine where the device calls for it.
fn with_device(mut section: Section) -> Result<Section> {
    let device = section.device.as_deref().unwrap_or("cpu");
    if section.plugin().is_none() && device != "cpu" {
        let needs_built_in = section.student.is_some() || section.precision == Some(Precision::Int8);
        let library = match (device, needs_built_in) {
            ("auto", true) => None,
            ("auto", false) => torch::library_with_gpu().ok(),
            (_, true) => {
                let problem = format!("students and int8 belong to the built-in engine, which cannot run on {device}");
                return Err(Error::usage(problem, "leave out either the device or those"));
            }
            (_, false) => Some(torch::library()?),
        };
        if let Some(library) = library {
            section.provider = Some(Provider::Library(library));
            if section.precision == Some(Precision::F32) {
                section.options.entry("precision").or_insert("f32".into());
            }
        }
    } else if let (Some(plugin), Some(_)) = (section.plugin(), &section.student) {
        let problem = format!("a student belongs to the built-in engine, not to {}", crate::plugin::label(plugin));
        return Err(Error::usage(problem, "leave out one of them"));
    }
    Ok(section)
}
