//! Searching all vectors.

use super::Measure;
use crate::describe::index::{self, Tree};
use crate::point::Point;
use crate::store::{self, Centroid, MAIN_SPACE, SenseKey, SpaceKey};
use crate::{KnowledgeBase, Result, vector};

/// At least this many centroids are weighed against each other.
pub(crate) const SHORTLIST: usize = 20;

/// The centroids to search: those across a space's languages, or those of one language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scope<'a> {
    pub(crate) space: SpaceKey,
    pub(crate) lang: Option<&'a str>,
}

pub(crate) fn by_context(
    kb: &KnowledgeBase,
    scope: Scope,
    contexts: &[&[f32]],
    count: usize,
) -> Result<Vec<Vec<SenseKey>>> {
    if scope.space == MAIN_SPACE && scope.lang.is_none() {
        // Each tree gives its best, as cosines with names and with centroids are not on one scale.
        let centroids = index::nearest_each(kb, Tree::Centroids, contexts, count)?;
        let names = index::nearest_each(kb, Tree::Names, contexts, count)?;
        return Ok(centroids
            .into_iter()
            .zip(names)
            .map(|(centroids, names)| senses([centroids, names].concat()))
            .collect());
    }
    scan(kb, scope, contexts, count, |context, centroid| vector::dot(context, &centroid.context))
}

pub(crate) fn by_descriptor(
    kb: &KnowledgeBase,
    scope: Scope,
    points: &[Point],
    measure: Measure,
    count: usize,
) -> Result<Vec<Vec<SenseKey>>> {
    scan(kb, scope, points, count, |point, centroid| measure.closeness(measure.between(point, &centroid.tokens)) as f32)
}

/// Reads each centroid once for all the queries.
fn scan<Q>(
    kb: &KnowledgeBase,
    Scope { space, lang }: Scope,
    queries: &[Q],
    count: usize,
    closeness: impl Fn(&Q, &Centroid) -> f32,
) -> Result<Vec<Vec<SenseKey>>> {
    let mut best: Vec<Vec<(SenseKey, f32)>> = vec![Vec::new(); queries.len()];
    store::for_each_centroid_in(kb, space, lang, |sense, centroid| {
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
