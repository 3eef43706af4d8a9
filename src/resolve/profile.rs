//! Comparing a context vector with what is known of a sense: its alias, its language, and all languages.

use super::feature::{Feature, Features};
use crate::describe::{MeanContext, vector};
use crate::store::{SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

/// A narrower centroid is drawn toward the next wider one, as if by this many of its mentions.
const SHRINKAGE: f32 = 6.0;

pub(super) fn alias_facet(key: &str) -> String {
    format!("alias:{key}")
}

/// A sense's context centroids, from the widest to the narrowest.
#[derive(Clone, Debug)]
pub(super) struct Profile {
    pub(super) overall: MeanContext,
    pub(super) language: Option<MeanContext>,
    pub(super) alias: Option<MeanContext>,
}

impl Profile {
    /// Returns nothing for a sense with no centroid in this space.
    pub(super) fn read(
        kb: &KnowledgeBase,
        sense: (SenseKey, SpaceKey),
        lang: &str,
        alias: Option<&str>,
    ) -> Result<Option<Self>> {
        let Some(overall) = kb.mean_context(sense, None, "")? else { return Ok(None) };
        let language = kb.mean_context(sense, Some(lang), "")?;
        let alias = alias.map(|key| kb.mean_context(sense, Some(lang), &alias_facet(key))).transpose()?.flatten();
        Ok(Some(Self { overall, language, alias }))
    }

    /// As if no other language had been read.
    pub(super) fn in_own_language(self) -> Option<Self> {
        Some(Self { overall: self.language?, language: None, alias: self.alias })
    }

    /// Sets the context features for a unit vector.
    pub(super) fn compare(&self, query: &[f32], features: &mut Features) {
        let cosine = |mean: &[f32]| {
            let query = &query[..mean.len().min(query.len())];
            vector::dot(query, mean) / (vector::length(query) * vector::length(mean)).max(f32::MIN_POSITIVE)
        };
        let mut blend = self.overall.mean.clone();
        for narrower in self.language.iter().chain(&self.alias) {
            blend = vector::weighted_mean([(SHRINKAGE, &blend[..]), (narrower.mentions as f32, &narrower.mean[..])]);
        }
        let with_alias = self.alias.as_ref().map_or(0.0, |alias| alias.mentions as f32);
        features[Feature::Described] = 1.0;
        features[Feature::UndescribedPrior] = 0.0;
        features[Feature::Context] = cosine(&blend);
        features[Feature::MentionContext] = cosine(&blend[..blend.len() / 2]);
        features[Feature::SharedContext] = cosine(&self.overall.mean);
        features[Feature::Sparseness] = (self.overall.mentions.max(1) as f32).sqrt().recip();
        features[Feature::AliasShare] = with_alias / (with_alias + SHRINKAGE);
    }
}
