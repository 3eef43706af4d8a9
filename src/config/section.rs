//! One stage's settings, and how more specific ones override them.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::model::Precision;

/// One of the three replaceable stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// Wikitext in, sentences and links out
    Extract,
    /// Mentions in, descriptors and context vectors out
    Infer,
    /// A sense's descriptors in, their summary out
    Describe,
}

impl Kind {
    pub(crate) const ALL: [Self; 3] = [Self::Extract, Self::Infer, Self::Describe];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Extract => "extract",
            Self::Infer => "infer",
            Self::Describe => "describe",
        }
    }
}

/// Whose code runs a stage.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Provider {
    BuiltIn,
    Library(PathBuf),
    /// A program and its arguments.
    Command(Vec<String>),
}

/// What is set for one stage. Whatever is absent is left to a more general section, or to the default.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Section {
    pub(crate) provider: Option<Provider>,
    pub(crate) options: Map<String, Value>,
    /// More files whose content belongs in a plugin's fingerprint.
    pub(crate) depends: Vec<PathBuf>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) workers: Option<usize>,
    /// Whether one instance serves all languages.
    pub(crate) shared: Option<bool>,
    pub(crate) templates: Vec<PathBuf>,
    pub(crate) model: Option<String>,
    pub(crate) encoder: Option<String>,
    pub(crate) precision: Option<Precision>,
    pub(crate) prompt: Option<String>,
    pub(crate) student: Option<PathBuf>,
    pub(crate) device: Option<String>,
}

impl Section {
    /// Lays `specific` over this section. A section that names a provider inherits nothing meant for another.
    pub(crate) fn overridden_by(mut self, specific: &Self) -> Self {
        let specific = specific.clone();
        if specific.provider.is_some() {
            let Self { templates, model, encoder, precision, prompt, student, device, .. } = self;
            self = Self { templates, model, encoder, precision, prompt, student, device, ..Self::default() };
        }
        self.options.extend(specific.options);
        self.depends.extend(specific.depends);
        self.templates.extend(specific.templates);
        Self {
            provider: specific.provider.or(self.provider),
            timeout: specific.timeout.or(self.timeout),
            workers: specific.workers.or(self.workers),
            shared: specific.shared.or(self.shared),
            model: specific.model.or(self.model),
            encoder: specific.encoder.or(self.encoder),
            precision: specific.precision.or(self.precision),
            prompt: specific.prompt.or(self.prompt),
            student: specific.student.or(self.student),
            device: specific.device.or(self.device),
            ..self
        }
    }

    /// The library or command, unless the stage is the built-in one.
    pub(crate) fn plugin(&self) -> Option<&Provider> {
        self.provider.as_ref().filter(|provider| **provider != Provider::BuiltIn)
    }
}
