//! One sense's centroids: one for each language, and one across them.

use std::collections::BTreeMap;

use polysense_sdk::{Description, Descriptor, TokenStatistic};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Measure;
use crate::point::Point;
use crate::stage::dbscan;
use crate::store::{Geometry, NewCentroid, SenseKey, SpaceKey, Spaces, Whitening};
use crate::work::SampledSense;
use crate::{Result, vector};

/// All the centroids of one sense.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) sense: SenseKey,
    pub(crate) parts: Vec<NewCentroid>,
}

impl Summary {
    /// The tokens that its centroids name, with repeats.
    pub(crate) fn token_ids(&self) -> impl Iterator<Item = (SpaceKey, u32)> {
        self.parts.iter().flat_map(|part| part.tokens.iter().map(|token| (part.space, token.id)))
    }
}

/// A language's weight in a centroid across languages: more mentions count for more, but not in proportion.
pub(crate) fn language_weight(mentions: u32) -> f32 {
    (mentions as f32).sqrt()
}

/// Returns one summary for each sense, in order. `describe` is a language's description stage.
pub(crate) fn summarise(
    describe: impl Fn(&str, &[Vec<Descriptor>]) -> Result<Vec<Description>>,
    spaces: &Spaces,
    geometry: &Geometry,
    senses: &[SampledSense],
) -> Result<Vec<Summary>> {
    let mut by_language: BTreeMap<&str, BTreeMap<usize, Vec<Descriptor>>> = BTreeMap::new();
    for (at, sense) in senses.iter().enumerate() {
        for (mention, reading) in &sense.mentions {
            by_language.entry(&mention.lang).or_default().entry(at).or_default().push(reading.descriptor.clone());
        }
    }
    let mut descriptions: Vec<Vec<(&str, Description)>> = vec![Vec::new(); senses.len()];
    for (lang, of_sense) in by_language {
        let (positions, descriptors): (Vec<usize>, Vec<_>) = of_sense.into_iter().unzip();
        for (at, description) in positions.into_iter().zip(describe(lang, &descriptors)?) {
            descriptions[at].push((lang, description));
        }
    }
    let summaries = senses.par_iter().zip(descriptions).map(|(sense, descriptions)| {
        let parts = geometry.0.iter().flat_map(|(&space, whitening)| {
            let in_space = descriptions.iter().filter(|(lang, _)| spaces.key_of(lang) == space);
            parts_in_space(sense, space, whitening, &in_space.collect::<Vec<_>>())
        });
        Summary { sense: sense.sense, parts: parts.collect() }
    });
    Ok(summaries.collect())
}

fn parts_in_space(
    sense: &SampledSense,
    space: SpaceKey,
    whitening: &Whitening,
    descriptions: &[&(&str, Description)],
) -> Vec<NewCentroid> {
    let mut parts = Vec::new();
    let mut all_points = Vec::new();
    for (lang, description) in descriptions {
        let readings = || sense.mentions.iter().filter(|(mention, _)| mention.lang == *lang).map(|pair| &pair.1);
        let points: Vec<Point> = readings().map(|reading| Point::new(&reading.descriptor)).collect();
        let vectors = whitening.project(readings().map(|reading| (*lang, reading.context.as_slice())));
        let tokens = stored_form(description.tokens.clone(), whitening);
        parts.push(NewCentroid {
            space,
            lang: Some((*lang).to_owned()),
            overall: descriptions.len() == 1,
            mentions: points.len() as u32,
            kept: description.kept.len() as u32,
            radius: radius(&points, &tokens),
            tokens,
            context: vector::mean(vectors.iter().map(Vec::as_slice)),
        });
        all_points.extend(points);
    }
    if parts.len() > 1 {
        let tokens = stored_form(merge_tokens(&parts), whitening);
        let contexts = parts.iter().map(|part| (language_weight(part.mentions), part.context.as_slice()));
        parts.push(NewCentroid {
            space,
            lang: None,
            overall: true,
            mentions: all_points.len() as u32,
            kept: parts.iter().map(|part| part.kept).sum(),
            radius: radius(&all_points, &tokens),
            tokens,
            context: vector::weighted_mean(contexts),
        });
    }
    parts
}

/// Where vectors are compact, descriptors are too: they keep their leading tokens, to three digits.
fn stored_form(mut tokens: Vec<TokenStatistic>, whitening: &Whitening) -> Vec<TokenStatistic> {
    const MAX_TOKENS: usize = 24;
    if whitening.projects {
        let rounded = |value: f32| format!("{value:.2e}").parse().unwrap_or(value);
        tokens.truncate(MAX_TOKENS);
        tokens
            .iter_mut()
            .for_each(|token| *token = TokenStatistic::new(token.id, rounded(token.mean), rounded(token.std)));
    }
    tokens
}

/// Pools the languages' sums and sums of squares, and keeps as many tokens as the longest description has.
fn merge_tokens(parts: &[NewCentroid]) -> Vec<TokenStatistic> {
    let weight = |part: &NewCentroid| f64::from(language_weight(part.kept.max(1)));
    let total: f64 = parts.iter().map(weight).sum();
    let mut moments: BTreeMap<u32, (f64, f64)> = BTreeMap::new();
    for part in parts {
        for token in &part.tokens {
            // A single mention's deviation is a stand-in.
            let mean = f64::from(token.mean);
            let std = if part.kept > 1 { f64::from(token.std) } else { 0.0 };
            let (first, second) = moments.entry(token.id).or_default();
            *first += weight(part) / total * mean;
            *second += weight(part) / total * (mean * mean + std * std);
        }
    }
    let tokens = moments.into_iter().map(|(id, (mean, square))| {
        let variance = Some(square - mean * mean).filter(|&variance| variance > square * 1e-12);
        TokenStatistic::new(id, mean as f32, variance.unwrap_or(0.0).sqrt() as f32)
    });
    let mut tokens = dbscan::ranked(tokens.collect());
    tokens.truncate(parts.iter().map(|part| part.tokens.len()).max().unwrap_or(0));
    tokens
}

/// The smallest distance that holds nine points in ten. It is never zero, so that it can be divided by.
fn radius(points: &[Point], tokens: &[TokenStatistic]) -> f32 {
    let mut distances: Vec<f64> = points.iter().map(|point| Measure::default().between(point, tokens)).collect();
    distances.sort_by(f64::total_cmp);
    let held = distances.get((distances.len() * 9).div_ceil(10).saturating_sub(1));
    held.map_or(0.0, |&distance| (distance as f32).next_up()).max(1e-6)
}
