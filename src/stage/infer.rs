//! Shares a language's inference among its models.
//!
//! Without an encoder, the inference stage gives both parts of a reading. With one, the encoder gives the context
//! vector. The descriptor then comes from the knowledge base's head or, where there is none, from that stage.

use std::collections::BTreeMap;

use polysense_sdk::{Inferrer, Passage, Reading, Space, Wanted};

use super::{Kind, Loaded, Stages, contract};
use crate::{Result, plugin};

impl Stages {
    /// Reads passages of any mix of languages, each with its own models.
    pub(crate) fn infer(&self, passages: &[Passage], wanted: Wanted) -> Result<Vec<Vec<Reading>>> {
        let mut positions: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (position, passage) in passages.iter().enumerate().filter(|(_, passage)| !passage.mentions.is_empty()) {
            positions.entry(&passage.lang).or_default().push(position);
        }
        let mut readings = vec![Vec::new(); passages.len()];
        for (lang, positions) in positions {
            let batch: Vec<Passage> = positions.iter().map(|&position| passages[position].clone()).collect();
            let read = self.infer_language(lang, &batch, wanted)?;
            positions.into_iter().zip(read).for_each(|(position, read)| readings[position] = read);
        }
        Ok(readings)
    }

    fn infer_language(&self, lang: &str, batch: &[Passage], wanted: Wanted) -> Result<Vec<Vec<Reading>>> {
        let head = if wanted.descriptor { self.settings.head(lang)? } else { None };
        let encoder = if wanted.context || head.is_some() { self.encoder(lang)? } else { None };
        let Some(encoder) = encoder else { return self.inferrer(lang)?.read(lang, batch, wanted) };
        let mut readings = encoder.read(lang, batch, Wanted::CONTEXT)?;
        if let Some(head) = head {
            head.describe(readings.iter_mut().flatten().collect());
        } else if wanted.descriptor {
            let prompted = self.inferrer(lang)?.read(lang, batch, Wanted::DESCRIPTOR)?.into_iter().flatten();
            readings.iter_mut().flatten().zip(prompted).for_each(|(own, other)| own.descriptor = other.descriptor);
        }
        Ok(readings)
    }

    pub(crate) fn has_encoder(&self, lang: &str) -> bool {
        self.settings.encoder_name(lang).is_some()
    }

    pub(crate) fn share_encoder(&self, lang: &str, other: &str) -> bool {
        self.settings.encoder_name(lang) == self.settings.encoder_name(other)
    }

    /// Whether a head can learn the language's descriptors. It starts from the prompted model's own weights, which a
    /// plugin need not have, and a student is such a head already.
    pub(crate) fn can_teach(&self, lang: &str) -> bool {
        let chosen = self.settings.chosen(Kind::Infer, lang);
        self.has_encoder(lang) && chosen.plugin().is_none() && chosen.student.is_none()
    }

    /// The space of the language's context vectors.
    pub(crate) fn space(&self, lang: &str) -> Result<Space> {
        self.encoder(lang)?.map_or_else(|| self.inferrer(lang), Ok)?.call(lang, |stage| Ok(stage.space()))
    }

    /// Names the model whose tokens the language's descriptors hold.
    pub(crate) fn descriptor_space(&self, lang: &str) -> Result<String> {
        self.inferrer(lang)?.call(lang, |stage| Ok(stage.space().id))
    }

    /// The texts of a descriptor's tokens.
    pub(crate) fn tokens(&self, lang: &str, ids: &[u32]) -> Result<Vec<String>> {
        if let Some(stored) = self.settings.stored_head(lang) {
            return Ok(ids.iter().map(|id| stored.tokens.get(id).cloned().unwrap_or_default()).collect());
        }
        self.inferrer(lang)?.call(lang, |stage| {
            let tokens = stage.tokens(ids)?;
            plugin::check_count("tokens", tokens.len(), "ids", ids.len())?;
            Ok(tokens)
        })
    }
}

impl Loaded<dyn Inferrer> {
    fn read(&self, lang: &str, batch: &[Passage], wanted: Wanted) -> Result<Vec<Vec<Reading>>> {
        self.call(lang, |stage| {
            let mut read = stage.infer(batch, wanted)?;
            contract::readings(batch, wanted, &stage.space(), &mut read)?;
            Ok(read)
        })
    }
}
