//! Searching all centroids.

use super::Measure;
use crate::describe::{Point, vector};
use crate::store::{MAIN_SPACE, SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result};

/// At least this many centroids are weighed against each other.
pub(super) const SHORTLIST: usize = 20;

/// The centroids to search: those across a space's languages, or those of one language.
pub(super) type Scope<'a> = (SpaceKey, Option<&'a str>);

pub(super) fn by_context(
    kb: &KnowledgeBase,
    scope: Scope,
    contexts: &[&[f32]],
    count: usize,
) -> Result<Vec<Vec<SenseKey>>> {
    if scope == (MAIN_SPACE, None) {
        return Ok(kb.nearest_each(contexts, count)?.into_iter().map(senses).collect());
    }
    scan(kb, scope, (contexts, count), |context, centroid| vector::dot(context, &centroid.context))
}

pub(super) fn by_descriptor(
    kb: &KnowledgeBase,
    scope: Scope,
    (points, measure): (&[Point], Measure),
    count: usize,
) -> Result<Vec<Vec<SenseKey>>> {
    scan(kb, scope, (points, count), |point, centroid| {
        measure.closeness(measure.between(point, &centroid.tokens)) as f32
    })
}

/// Reads each centroid once for all the queries.
fn scan<Q>(
    kb: &KnowledgeBase,
    (space, lang): Scope,
    (queries, count): (&[Q], usize),
    closeness: impl Fn(&Q, &crate::describe::Centroid) -> f32,
) -> Result<Vec<Vec<SenseKey>>> {
    let mut best: Vec<Vec<(SenseKey, f32)>> = vec![Vec::new(); queries.len()];
    kb.for_each_centroid_in(space, lang, |sense, centroid| {
        for (best, query) in best.iter_mut().zip(queries) {
            let score = closeness(query, &centroid);
            best.insert(best.partition_point(|other| other.1 >= score), (sense, score));
            best.truncate(count);
        }
        Ok(())
    })?;
    Ok(best.into_iter().map(senses).collect())
}

fn senses(scored: Vec<(SenseKey, f32)>) -> Vec<SenseKey> {
    scored.into_iter().map(|(sense, _)| sense).collect()
}
