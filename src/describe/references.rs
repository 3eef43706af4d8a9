//! Agreement with scikit-learn and SciPy, on references that `tests/references/description.py` writes.

use std::collections::BTreeMap;

use polysense_sdk::{Describer, Descriptor, Reading, Space, TokenShare, TokenStatistic};
use serde::Deserialize;

use super::{Fitter, Measure, Summary, summarise};
use crate::point::Point;
use crate::stage::dbscan::Dbscan;
use crate::store::{self, Geometry, MAIN_SPACE, SenseKey, Spaces};
use crate::work::{SampledMention, SampledSense};
use crate::{KnowledgeBase, vector};

#[derive(Deserialize)]
struct References {
    descriptions: Vec<Described>,
    whitenings: Vec<Whitened>,
}

#[derive(Deserialize)]
struct Described {
    descriptors: Vec<Descriptor>,
    kept: Vec<usize>,
    tokens: Vec<TokenStatistic>,
    radius: f64,
    queries: Vec<Query>,
}

#[derive(Deserialize)]
struct Query {
    descriptor: Descriptor,
    measures: BTreeMap<String, f64>,
}

#[derive(Deserialize)]
struct Whitened {
    mentions: Vec<Mention>,
}

#[derive(Deserialize)]
struct Mention {
    lang: String,
    sense: u32,
    context: Vec<f32>,
    cosines: Vec<f32>,
}

fn references() -> References {
    serde_json::from_str(include_str!("../../tests/references/description.json")).unwrap()
}

fn sampled<'a>(sense: u32, readings: impl IntoIterator<Item = (&'a str, Reading)>) -> SampledSense {
    let mention = |lang: &str| SampledMention {
        lang: lang.into(),
        page: "".into(),
        text: "x".into(),
        span: 0..1,
        prompt_with: None,
    };
    SampledSense {
        sense: SenseKey(sense),
        mentions: readings.into_iter().map(|(lang, reading)| (mention(lang), reading)).collect(),
    }
}

fn summaries(senses: &[SampledSense]) -> (Geometry, Vec<Summary>) {
    let spaces = Spaces::new([("l0".to_owned(), Space::new("test", senses[0].mentions[0].1.context.len()))]);
    let mut fitter = Fitter::new(&spaces, |_| false);
    senses.iter().for_each(|sense| fitter.add(sense));
    let geometry = fitter.finish().unwrap();
    let describe = |_: &str, descriptors: &[Vec<Descriptor>]| Ok(Dbscan.describe(descriptors).unwrap());
    let together = summarise(describe, &spaces, &geometry, senses).unwrap();
    let apart = senses.chunks(1).flat_map(|sense| summarise(describe, &spaces, &geometry, sense).unwrap());
    assert_eq!(together, apart.collect::<Vec<_>>(), "a summary depends on its batch");
    (geometry, together)
}

#[track_caller]
fn assert_close(found: impl Into<f64>, expected: impl Into<f64>) {
    let found = found.into();
    let expected = expected.into();
    assert!((found - expected).abs() <= 1e-5 * expected.abs() + 1e-9, "{found} is not {expected}");
}

#[test]
fn clusters_tokens_and_radii_agree() {
    for reference in references().descriptions {
        let description = Dbscan.describe(std::slice::from_ref(&reference.descriptors)).unwrap().remove(0);
        assert_eq!(description.kept, reference.kept);
        assert_eq!(description.tokens.len(), reference.tokens.len());
        for (found, expected) in description.tokens.iter().zip(&reference.tokens) {
            assert_eq!(found.id, expected.id);
            assert_close(found.mean, expected.mean);
            assert_close(found.std, expected.std);
        }
        let readings = reference.descriptors.into_iter().map(|descriptor| ("l0", Reading::new(descriptor, vec![1.0])));
        assert_close(summaries(&[sampled(1, readings)]).1[0].parts[0].radius, reference.radius);
    }
}

#[test]
fn every_measure_agrees() {
    for Described { tokens, queries, .. } in references().descriptions {
        for Query { descriptor, measures } in queries {
            assert_eq!(measures.len(), Measure::ALL.len());
            for (name, expected) in measures {
                let measure: Measure = serde_json::from_value(name.into()).unwrap();
                assert_close(measure.between(&Point::new(&descriptor), &tokens), expected);
            }
        }
    }
}

#[test]
fn cosines_with_stored_centroids_agree() {
    for Whitened { mentions } in references().whitenings {
        let of_sense = |sense| {
            let own = mentions.iter().filter(|mention| mention.sense == sense);
            sampled(sense, own.map(|mention| (&*mention.lang, Reading::new(Vec::new(), mention.context.clone()))))
        };
        let (geometry, summaries) = summaries(&(0..4).map(of_sense).collect::<Vec<_>>());
        let folder = tempfile::tempdir().unwrap();
        let kb = KnowledgeBase::create(&folder.path().join("kb.sqlite")).unwrap();
        store::write_geometry(&kb, &geometry).unwrap();
        for summary in &summaries {
            summary.parts.iter().for_each(|part| store::write_centroid(&kb, summary.sense, part).unwrap());
        }

        let whitening = store::whitening(&kb, MAIN_SPACE).unwrap().unwrap();
        assert_eq!(whitening, geometry.0[&MAIN_SPACE]);
        for mention in &mentions {
            let query = whitening.project([(&*mention.lang, &*mention.context)]).remove(0);
            for (sense, expected) in (0..).map(SenseKey).zip(&mention.cosines) {
                let cosine = vector::dot(&query, &store::centroid(&kb, sense, None).unwrap().unwrap().context);
                assert!((cosine - expected).abs() < 0.01, "{cosine} is not {expected}");
            }
        }
    }
}

#[test]
fn merging_languages_of_one_size_equals_pooling_their_mentions() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut reading = || {
        let descriptor = (0..3).map(|id| TokenShare::new(id, (random.f32() + id as f32) / 6.0)).collect();
        Reading::new(descriptor, vec![random.f32(), random.f32()])
    };
    let readings: Vec<Reading> = (0..12).map(|_| reading()).collect();
    let (_, pooled) = summaries(&[sampled(1, readings.iter().map(|reading| ("l0", reading.clone())))]);
    for size in [1, 4, 6] {
        let languages: Vec<String> = (0..12).map(|at| format!("l{}", at / size)).collect();
        let (_, split) = summaries(&[sampled(1, languages.iter().map(String::as_str).zip(readings.clone()))]);
        let merged = split[0].parts.last().unwrap();
        assert_eq!((merged.lang.as_deref(), merged.mentions, merged.tokens.len()), (None, 12, 3));
        for (found, expected) in merged.tokens.iter().zip(&pooled[0].parts[0].tokens) {
            assert_close(found.mean, expected.mean);
            assert_close(found.std, expected.std);
        }
    }
}

#[test]
fn single_mentions_still_give_finite_centroids() {
    let single = |sense, context: [f32; 2]| sampled(sense, [("l0", Reading::new(Vec::new(), context.into()))]);
    let (_, summaries) = summaries(&[single(1, [1.0, 5.0]), single(2, [3.0, 5.0])]);
    assert_eq!([&summaries[0].parts[0].context, &summaries[1].parts[0].context], [&[-1.0, 0.0], &[1.0, 0.0]]);
}
