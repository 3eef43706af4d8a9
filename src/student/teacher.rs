//! The model and prompt that made a knowledge base's descriptors.

use std::collections::BTreeMap;

use polysense_encoder::student::Origin;
use serde_json::Value;

use crate::model::{self, Choice, Model};
use crate::stage::{StageOptions, Stages};
use crate::store::{self, SpaceKey};
use crate::{Error, KnowledgeBase, Progress, Result};

/// One student has one teacher, so it learns from the languages that share a model and a prompt.
pub(crate) struct Teacher {
    pub(super) choice: Choice,
    pub(super) prompt: String,
    pub(super) space: SpaceKey,
    pub(super) langs: Vec<String>,
    /// The languages whose cached readings are not its own, but a student's or an encoder's.
    pub(super) second_hand: Vec<String>,
}

impl Teacher {
    /// The teacher of the first of `wanted`, or of the largest language if none is named.
    pub(crate) fn of(
        kb: &KnowledgeBase,
        wanted: &[String],
        options: &StageOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let built = store::languages_with_vectors(kb)?;
        let langs = if wanted.is_empty() { &built } else { wanted };
        let Some(first) = langs.first().filter(|_| !built.is_empty()) else {
            return Err(Error::input(kb.path(), "it was built without a model", "build it again without --no-model"));
        };
        let stages = Stages::for_queries(kb, options, progress)?;
        let teacher_of = |lang: &str| -> Result<_> {
            Ok((Choice { student: None, ..stages.model_choice(lang)? }, stages.prompt(lang)?))
        };
        let (choice, prompt) = teacher_of(first)?;
        let is_taught = |lang: &String| teacher_of(lang).is_ok_and(|own| own.0.name == choice.name && own.1 == prompt);
        let (langs, others): (Vec<String>, Vec<String>) = langs.iter().cloned().partition(is_taught);
        if !others.is_empty() {
            progress
                .note(format_args!("Leaving out {}: the model or prompt is not that of {first}", others.join(", ")));
        }
        let record = kb.meta::<Value>("stages")?.unwrap_or_default();
        let second_hand = langs
            .iter()
            .filter(|&lang| ["student", "encoder"].iter().any(|key| record[lang]["infer"][key].is_string()))
            .cloned()
            .collect();
        Ok(Self { choice, prompt, space: store::spaces(kb)?.key_of(first), langs, second_hand })
    }

    pub(super) fn load(&self, kb: &KnowledgeBase, progress: &Progress) -> Result<Model> {
        let model = model::load(&self.choice, progress)?;
        let beside_encoder: BTreeMap<String, String> = kb.meta("descriptor_spaces")?.unwrap_or_default();
        let spaces = store::spaces(kb)?;
        let built_with = self
            .langs
            .first()
            .and_then(|lang| beside_encoder.get(lang))
            .or(spaces.get(self.space).map(|space| &space.id));
        if built_with != Some(&model.space.id) {
            let problem = format!("it was not built with the model that {} holds", self.choice.name);
            return Err(Error::input(kb.path(), problem, "give --model the one that its build used"));
        }
        Ok(model)
    }

    pub(super) fn origin(&self, model: &Model) -> Origin {
        Origin { model: self.choice.name.clone(), space: model.space.id.clone(), prompt: self.prompt.clone() }
    }

    pub(super) fn teaches(&self, lang: &str) -> bool {
        self.langs.iter().any(|own| own == lang)
    }
}

/// For failures of the built-in inference stage, which are the encoder's own.
pub(super) fn failed(error: polysense_sdk::StageError) -> Error {
    match error.downcast::<polysense_encoder::Error>() {
        Ok(error) => (*error).into(),
        Err(error) => Error::usage(error.to_string(), "check the model"),
    }
}
