//! Comparing a context vector with what is known of a sense: its alias, its language, and all languages.

use super::candidate_set::CandidateSense;
use super::feature::{Feature, Features};
use crate::store::{self, MeanContext, SenseInSpace};
use crate::{KnowledgeBase, Result, vector};

/// A narrower centroid is drawn toward the next wider one, as if by this many of its mentions.
const SHRINKAGE: f32 = 6.0;

/// In a contrast, an alias's centroid for one sense is drawn toward that for all, as if by this many mentions.
const CONTRAST_SHRINKAGE: f32 = 12.0;

pub(crate) fn alias_facet(key: &str) -> String {
    format!("alias:{key}")
}

/// Sets the context features of rival candidates for a unit vector. The first `mention_values` of it come
/// from the mention's own tokens.
pub(crate) fn compare(query: &[f32], mention_values: usize, competing: Vec<(&mut CandidateSense, SenseVectors)>) {
    let facets = competing.iter().filter_map(|(_, profile)| profile.alias.as_ref());
    // The alias's own letters dominate all of its mentions, and would drown what tells its senses apart.
    let shared = vector::weighted_mean(facets.map(|facet| (facet.mentions as f32, &facet.mean[..])));
    for (candidate, profile) in competing {
        profile.compare(query, mention_values, &mut candidate.features);
        candidate.context = Some(candidate.features[Feature::Context]);
        candidate.features[Feature::Contrast] = profile.alias.map_or(0.0, |facet| contrast(query, facet, &shared));
    }
}

/// The logarithm of a likelihood ratio between two normal distributions of one spread, but for a factor.
fn contrast(query: &[f32], MeanContext { mean: mut step, mentions }: MeanContext, shared: &[f32]) -> f32 {
    vector::add_scaled(&mut step, -1.0, shared);
    let trust = mentions as f32 / (mentions as f32 + CONTRAST_SHRINKAGE);
    trust * (vector::dot(query, &step) - vector::dot(shared, &step) - trust * vector::dot(&step, &step) / 2.0)
}

/// The cosine that a new mention of a sense can be expected to have with the mean of its unit vectors.
fn typical_cosine(MeanContext { mean, mentions }: &MeanContext) -> Option<f32> {
    let count = *mentions as f32;
    let length = vector::length(mean);
    let between_two = (count * length * length - 1.0) / (count - 1.0);
    (*mentions > 2 && length > 0.0).then(|| between_two / length)
}

/// A sense's context centroids, from the widest to the narrowest.
#[derive(Clone, Debug)]
pub(crate) struct SenseVectors {
    pub(crate) overall: MeanContext,
    pub(crate) language: Option<MeanContext>,
    pub(crate) alias: Option<MeanContext>,
}

impl SenseVectors {
    /// Returns nothing for a sense with no vector in this space.
    pub(crate) fn read(
        kb: &KnowledgeBase,
        sense: SenseInSpace,
        lang: &str,
        alias: Option<&str>,
    ) -> Result<Option<Self>> {
        let Some(overall) = store::overall_context(kb, sense)? else { return Ok(None) };
        let language = store::mean_context(kb, sense, Some(lang), "")?;
        let alias =
            alias.map(|key| store::mean_context(kb, sense, Some(lang), &alias_facet(key))).transpose()?.flatten();
        Ok(Some(Self { overall, language, alias }))
    }

    /// As if no other language had been read.
    pub(crate) fn in_own_language(self) -> Option<Self> {
        Some(Self { overall: self.language?, language: None, alias: self.alias })
    }

    fn compare(&self, query: &[f32], mention_values: usize, features: &mut Features) {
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
        features[Feature::MentionContext] = cosine(&blend[..mention_values.min(blend.len())]);
        if self.overall.mentions == 0 {
            features[Feature::NameOnly] = 1.0;
            features[Feature::NameContext] = features[Feature::MentionContext];
        }
        let typical = self.language.as_ref().unwrap_or(&self.overall);
        features[Feature::Misfit] = typical_cosine(typical).map_or(0.0, |own| (cosine(&typical.mean) - own).min(0.0));
        features[Feature::SharedContext] = cosine(&self.overall.mean);
        features[Feature::Sparseness] = (self.overall.mentions.max(1) as f32).sqrt().recip();
        features[Feature::AliasShare] = with_alias / (with_alias + SHRINKAGE);
    }
}

#[cfg(test)]
mod tests {
    use super::super::candidates::FoundBy;
    use super::*;
    use crate::store::SenseKey;

    #[test]
    fn a_contrast_ignores_what_the_senses_of_an_alias_share() {
        let contrasts = |common: f32| {
            let mut candidates = [1, 2].map(|sense| CandidateSense::new(SenseKey(sense), FoundBy::Alias));
            let profiles = [0.2, -0.2].map(|own| {
                let context = MeanContext { mean: vec![common, own], mentions: 12 };
                SenseVectors { overall: context.clone(), language: None, alias: Some(context) }
            });
            compare(&[0.9, 0.3], 1, candidates.iter_mut().zip(profiles).collect());
            candidates.map(|candidate| (1000.0 * candidate.features[Feature::Contrast]).round())
        };
        assert_eq!(contrasts(0.0), [25.0, -35.0]);
        assert_eq!(contrasts(0.8), contrasts(0.0));
    }
}
