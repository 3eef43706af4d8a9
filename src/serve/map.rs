//! Lays a sense's nearest neighbours out on a plane.

use nalgebra::DMatrix;
use serde::Serialize;

use crate::describe::index;
use crate::lookup::{self, SenseRef};
use crate::store::{self, MAIN_SPACE, SenseKey};
use crate::vector::{dot, unit};
use crate::{KnowledgeBase, Result};

const ROUNDS: usize = 60;

/// The distance on the map of the closest pair, where the farthest has 1 more. It leaves room for labels.
const SPACING: f32 = 0.2;

#[derive(Debug, Serialize)]
pub(super) struct Point {
    #[serde(flatten)]
    sense: SenseRef,
    /// The cosine with the sense that the map is about.
    score: f32,
    x: f32,
    y: f32,
}

/// The sense itself and then its neighbours, nearest first, or nothing if it was not described.
pub(super) fn around(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>, count: usize) -> Result<Vec<Point>> {
    let context = |sense: SenseKey| {
        store::overall_context(kb, sense.in_space(MAIN_SPACE)).map(|found| found.map(|it| unit(it.mean)))
    };
    let Some(own) = context(sense)? else { return Ok(Vec::new()) };
    let nearest = index::nearest(kb, &own, count + 1)?;
    let mut members = vec![(sense, own)];
    for (other, _) in nearest.into_iter().filter(|(other, _)| *other != sense).take(count) {
        members.extend(context(other)?.map(|vector| (other, vector)));
    }
    let cosines = DMatrix::from_fn(members.len(), members.len(), |a, b| dot(&members[a].1, &members[b].1));
    let point = |(at, [x, y]): (usize, [f32; 2])| {
        Ok(Point { sense: lookup::sense_ref(kb, members[at].0, lang)?, score: cosines[(0, at)].clamp(0.0, 1.0), x, y })
    };
    lay_out(&cosines).into_iter().enumerate().map(point).collect()
}

/// Multidimensional scaling, with coordinates from -1 to 1.
fn lay_out(cosines: &DMatrix<f32>) -> Vec<[f32; 2]> {
    let count = cosines.nrows();
    let wanted = distances(cosines);
    // A sunflower spiral: evenly spread, and the nearest neighbours start near the middle.
    let spiral = |at: f32| [(at * 2.4).cos(), (at * 2.4).sin()].map(|side| side * (at / count as f32).sqrt());
    let mut points: Vec<[f32; 2]> = (0..count).map(|at| spiral(at as f32)).collect();
    // Stress majorisation. The weights favour short distances, since a plane cannot keep them all.
    for at in (0..count).cycle().take(if count > 1 { ROUNDS * count } else { 0 }) {
        let mut sum = [0.0; 2];
        let mut weights = 0.0;
        for (other, point) in points.iter().enumerate().filter(|(other, _)| *other != at) {
            let offset = [points[at][0] - point[0], points[at][1] - point[1]];
            let distance = wanted[(at, other)];
            let stretch = distance / offset[0].hypot(offset[1]).max(1e-6);
            let weight = distance.powi(-2);
            sum = [0, 1].map(|axis| sum[axis] + weight * (point[axis] + stretch * offset[axis]));
            weights += weight;
        }
        points[at] = sum.map(|sum| sum / weights);
    }
    let ranges = [0, 1].map(|axis| range(points.iter().map(|point| point[axis])));
    let fit =
        |value: f32, (low, high): (f32, f32)| ((2.0 * value - low - high) / (high - low).max(1e-6)).clamp(-1.0, 1.0);
    points.iter().map(|point| [0, 1].map(|axis| fit(point[axis], ranges[axis]))).collect()
}

/// In many dimensions all distances are nearly equal, so their differences are stretched.
fn distances(cosines: &DMatrix<f32>) -> DMatrix<f32> {
    let pairs = (0..cosines.nrows()).flat_map(|a| (0..a).map(move |b| cosines[(a, b)]));
    let (low, high) = range(pairs);
    cosines.map(|cosine| SPACING + ((high - cosine) / (high - low).max(1e-6)).powi(2))
}

fn range(values: impl Iterator<Item = f32>) -> (f32, f32) {
    values.fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_of_a_cluster_lie_closer_than_strangers() {
        let points = lay_out(&DMatrix::from_fn(12, 12, |a, b| if a % 3 == b % 3 { 0.8 } else { 0.2 }));
        let distance = |a: usize, b: usize| (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1]);
        let pairs = || (0..12).flat_map(|a| (0..a).map(move |b| (a, b)));
        let (_, within) = range(pairs().filter(|(a, b)| a % 3 == b % 3).map(|(a, b)| distance(a, b)));
        let (between, _) = range(pairs().filter(|(a, b)| a % 3 != b % 3).map(|(a, b)| distance(a, b)));
        assert!(within < between, "{points:?}");
    }

    #[test]
    fn lone_and_identical_senses_stay_on_the_map() {
        for count in 1..5 {
            let points = lay_out(&DMatrix::from_element(count, count, 1.0));
            assert!(points.iter().flatten().all(|value| value.abs() <= 1.0), "{points:?}");
        }
    }
}
