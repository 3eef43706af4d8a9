//! Gives entities centroids, by reading each of their names beside its description.

use std::collections::BTreeSet;

use polysense_sdk::Wanted;

use crate::build::describe::Describing;
use crate::build::{self, infer};
use crate::describe::index;
use crate::fold::without_qualifier;
use crate::input::Entity;
use crate::progress::Unit;
use crate::stage::{StageOptions, Stages};
use crate::store::{self, Geometry, MAIN_SPACE, SenseKey};
use crate::work::{SampledMention, SampledSense};
use crate::{KnowledgeBase, Progress, Result};

/// The name and the first alias are enough to place an entity.
const MAX_NAMES: usize = 2;
const ENTITIES_AT_ONCE: usize = 128;

/// Returns how many senses it described. A file without vectors stays without, and a sense that has one keeps it.
pub(super) fn describe(
    kb: &KnowledgeBase,
    entities: &[(SenseKey, &Entity)],
    options: &StageOptions,
    progress: &Progress,
) -> Result<u64> {
    let spaces = store::spaces(kb)?;
    let mut geometry = Geometry::default();
    for (space, _) in spaces.iter() {
        geometry.0.extend(store::whitening(kb, space)?.map(|whitening| (space, whitening)));
    }
    if geometry.0.is_empty() {
        return Ok(0);
    }
    let largest = store::languages(kb)?.remove(0);
    let stages = Stages::for_queries(kb, options, progress)?;
    let describing = Describing { stages: &stages, spaces: &spaces, geometry: &geometry };
    let task = progress.task("Reading entities", entities.len() as u64, Unit::Items("entities"));
    let mut named_tokens = BTreeSet::new();
    let mut described = 0;
    for batch in entities.chunks(ENTITIES_AT_ONCE) {
        let mut unread = Vec::new();
        for &(sense, entity) in batch {
            if !store::is_described(kb, sense)? && store::overall_context(kb, sense.in_space(MAIN_SPACE))?.is_none() {
                unread.push((sense, mentions_of(entity, &largest)));
            }
        }
        let mentions: Vec<SampledMention> = unread.iter().flat_map(|(_, mentions)| mentions).cloned().collect();
        let mut readings = stages.infer(&infer::passages(&mentions), Wanted::BOTH)?.into_iter().flatten();
        let read = |(sense, mentions): (_, Vec<_>)| SampledSense {
            sense,
            mentions: mentions.into_iter().zip(&mut readings).collect(),
        };
        let senses: Vec<SampledSense> = unread.into_iter().map(read).collect();
        build::describe::store_batch(describing.describe(&senses, &mut named_tokens)?, kb)?;
        for SampledSense { sense, .. } in &senses {
            if let Some(centroid) = store::centroid(kb, *sense, None)? {
                index::insert_centroid(kb, *sense, &centroid.context)?;
            }
        }
        described += senses.len() as u64;
        task.advance(batch.len() as u64)?;
    }
    task.finish();
    Ok(described)
}

/// In order of language, as a sample is.
fn mentions_of(entity: &Entity, default_lang: &str) -> Vec<SampledMention> {
    let mut mentions = Vec::new();
    for row in &entity.rows {
        let names = [without_qualifier(&row.name)].into_iter().chain(row.aliases.iter().map(String::as_str));
        for name in names.take(MAX_NAMES) {
            let text = match &row.description {
                Some(description) if description.starts_with(name) => description.clone(),
                Some(description) => format!("{name}, {description}"),
                None => name.to_owned(),
            };
            let lang = row.lang.as_deref().unwrap_or(default_lang).to_owned();
            mentions.push(SampledMention { lang, page: String::new(), text, span: 0..name.len(), prompt_with: None });
        }
    }
    mentions.sort_by(|one, other| one.lang.cmp(&other.lang));
    mentions
}
