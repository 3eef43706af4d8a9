//! `student eval`: students beside their teacher, on mentions that training left out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

use polysense_encoder::agreement;
use polysense_sdk::{Descriptor, Passage, Reading, Wanted};
use serde::Serialize;

use super::centroids::candidates;
use super::sentences::{Draw, Label, Labelled, Split};
use super::teacher::{Teacher, failed};
use crate::build::WorkData;
use crate::describe::Measure;
use crate::input::{Record, Records};
use crate::model::{self, Choice};
use crate::point::Point;
use crate::progress::Unit;
use crate::stage::{StageOptions, Stages};
use crate::store::{self, Centroid};
use crate::vector::quantile;
use crate::{Error, KnowledgeBase, Progress, Result, eval};

/// The readers take turns on this many mentions, so that a busy moment slows them all.
const BATCH: usize = 64;

pub(crate) struct Evaluation {
    pub(crate) students: Vec<PathBuf>,
    /// For the knowledge base's own head.
    pub(crate) stages: StageOptions,
    /// Without it, the pages that training held out are used.
    pub(crate) input: Option<Records>,
    /// The most mentions for each language and kind.
    pub(crate) mentions: usize,
}

/// One reader's results in one language. A figure is absent where no mention counts towards it.
#[derive(Debug, Serialize)]
pub(crate) struct Row {
    pub(crate) lang: String,
    /// `teacher`, a student's file, or `head` for the knowledge base's own.
    pub(crate) reader: String,
    /// Any links, and the mean agreement with the teacher on them.
    pub(crate) links: usize,
    pub(crate) agreement: Option<f64>,
    /// The same for those of them whose senses are not described, which a build's head never saw.
    pub(crate) undescribed: usize,
    pub(crate) undescribed_agreement: Option<f64>,
    /// Links to described senses, the agreement on them, and the quartiles of distance to their centroid in radii.
    pub(crate) described: usize,
    pub(crate) described_agreement: Option<f64>,
    pub(crate) distance_quartiles: Option<[f64; 3]>,
    /// Those whose alias has another described sense, and the share for which the right centroid is nearest.
    pub(crate) ambiguous: usize,
    pub(crate) accuracy: Option<f64>,
    /// Descriptors with context vectors, for one mention in each sentence.
    pub(crate) mentions_per_second: f64,
}

type Reader = Box<dyn Fn(&[Passage]) -> Result<Vec<Vec<Reading>>>>;

/// One language's draws. A mention joins each draw whose index does not exceed its number of candidates.
type Draws = [Draw; 3];

pub(crate) fn evaluate(
    kb: &KnowledgeBase,
    teacher: &Teacher,
    job: Evaluation,
    progress: &Progress,
) -> Result<Vec<Row>> {
    let built_in = |model: model::Model| -> Result<Reader> {
        let stage = model.inferrer(&teacher.prompt)?;
        Ok(Box::new(move |passages| stage.infer(passages, Wanted::BOTH).map_err(failed)))
    };
    let mut readers = vec![("teacher".to_owned(), built_in(teacher.load(kb, progress)?)?)];
    for path in &job.students {
        let student = model::load(&Choice { student: Some(path.clone()), ..teacher.choice.clone() }, progress)?;
        readers.push((path.display().to_string(), built_in(student)?));
    }
    if store::head(kb)?.is_some() {
        let stages = Stages::for_queries(kb, &job.stages, progress)?;
        readers.push(("head".to_owned(), Box::new(move |passages| stages.infer(passages, Wanted::BOTH))));
    } else if job.students.is_empty() {
        return Err(Error::usage(format!("{} has no head to measure", kb.path().display()), "name a --student"));
    }
    let mut rows = Vec::new();
    for (lang, draws) in draw(kb, teacher, job, progress)? {
        let draws = draws.map(Draw::finish);
        let mut mentions: Vec<&Labelled> = Vec::new();
        let mut known = BTreeMap::new();
        let [links, described, ambiguous] = draws.each_ref().map(|draw| -> Vec<usize> {
            let place = |mention| {
                *known.entry(rank(mention)).or_insert_with(|| {
                    mentions.push(mention);
                    mentions.len() - 1
                })
            };
            draw.iter().map(place).collect()
        });
        let centroids = mentions.iter().map(|mention| centroids(kb, teacher, mention)).collect::<Result<Vec<_>>>()?;
        let undescribed: Vec<usize> = links.iter().copied().filter(|&at| centroids[at].is_empty()).collect();
        let results = read(&readers, &mentions, &lang, progress)?;
        for ((name, _), (descriptors, seconds)) in readers.iter().zip(&results) {
            let agrees = |&at: &usize| f64::from(agreement(&descriptors[at], &results[0].0[at]));
            let distances = |at: usize| {
                let point = Point::new(&descriptors[at]);
                centroids[at].iter().map(move |centroid| Measure::default().between(&point, &centroid.tokens))
            };
            let in_radii = |&at: &usize| Some(distances(at).next()? / f64::from(centroids[at][0].radius));
            let mut radii: Vec<f64> = described.iter().filter_map(in_radii).filter(|it| it.is_finite()).collect();
            radii.sort_by(f64::total_cmp);
            let is_right =
                |&at: &usize| distances(at).next().is_some_and(|own| distances(at).skip(1).all(|other| own < other));
            rows.push(Row {
                lang: lang.clone(),
                reader: name.clone(),
                links: links.len(),
                agreement: mean(links.iter().map(agrees)),
                undescribed: undescribed.len(),
                undescribed_agreement: mean(undescribed.iter().map(agrees)),
                described: described.len(),
                described_agreement: mean(described.iter().map(agrees)),
                distance_quartiles: (!radii.is_empty())
                    .then(|| [0.25, 0.5, 0.75].map(|at| quantile(&radii, at).unwrap_or_default())),
                ambiguous: ambiguous.len(),
                accuracy: mean(ambiguous.iter().map(|at| f64::from(is_right(at)))),
                mentions_per_second: mentions.len() as f64 / seconds,
            });
        }
    }
    Ok(rows)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| values.sum::<f64>() / count as f64)
}

/// Of a sentence with one label.
fn rank(mention: &Labelled) -> u64 {
    mention.rank(mention.labels[0].span.start as u64)
}

fn centroids(kb: &KnowledgeBase, teacher: &Teacher, mention: &Labelled) -> Result<Vec<Centroid>> {
    let found = candidates(kb, mention, &mention.labels[0])?
        .into_iter()
        .map(|sense| store::centroid_in(kb, teacher.space, sense, None));
    Ok(found.collect::<Result<Vec<_>>>()?.into_iter().map_while(std::convert::identity).collect())
}

fn draw(
    kb: &KnowledgeBase,
    teacher: &Teacher,
    job: Evaluation,
    progress: &Progress,
) -> Result<BTreeMap<String, Draws>> {
    let mut draws = BTreeMap::<String, Draws>::new();
    let mut offer = |mut sentence: Labelled| -> Result<()> {
        let draws = draws.entry(sentence.lang.clone()).or_insert_with(|| [(); 3].map(|()| Draw::new(job.mentions)));
        for label in std::mem::take(&mut sentence.labels) {
            let mention = Labelled { labels: vec![label], ..sentence.clone() };
            if draws.iter().any(|draw| draw.would_keep(rank(&mention))) {
                let count = candidates(kb, &mention, &mention.labels[0])?.len();
                draws.iter_mut().take(count + 1).for_each(|draw| draw.offer(rank(&mention), mention.clone()));
            }
        }
        Ok(())
    };
    if let Some(records) = job.input {
        for record in records {
            offer(labelled(kb, record?)?)?;
        }
    } else {
        let work = WorkData::open(kb)?;
        let mut is_empty = true;
        for split in [Split::Test, Split::Validation, Split::Training] {
            let wanted = |page| {
                Labelled::of_page(page).into_iter().filter(move |it| it.split == split && teacher.teaches(&it.lang))
            };
            work.map_pages(
                |page| wanted(page).collect::<Vec<_>>(),
                |sentences| {
                    is_empty &= sentences.is_empty();
                    sentences.into_iter().try_for_each(&mut offer)
                },
            )?;
            if !is_empty {
                break;
            }
            if split == Split::Test {
                progress.note(
                    "This wiki is too small to have test pages, so these figures are from pages that training saw",
                );
            }
        }
    }
    draws.retain(|_, draws| !draws[0].is_empty());
    Ok(draws)
}

fn labelled(kb: &KnowledgeBase, Record { lang, title, sentence, .. }: Record) -> Result<Labelled> {
    let label = |link| Ok(Label { sense: eval::right_sense(kb, &lang, link)?, span: link.span.clone(), cached: None });
    let labels = sentence.links.iter().map(label).collect::<Result<_>>()?;
    Ok(Labelled::new(&lang, &title, sentence.text, labels))
}

/// Each reader's descriptors, and the seconds that it took.
fn read(
    readers: &[(String, Reader)],
    mentions: &[&Labelled],
    lang: &str,
    progress: &Progress,
) -> Result<Vec<(Vec<Descriptor>, f64)>> {
    let task = progress.task(format!("Reading {lang}"), mentions.len() as u64, Unit::Items("mentions"));
    let mut results = vec![(Vec::new(), 0.0); readers.len()];
    for batch in mentions.chunks(BATCH) {
        let passages: Vec<Passage> = batch.iter().map(|mention| mention.passage()).collect();
        for ((_, reader), (descriptors, seconds)) in readers.iter().zip(&mut results) {
            let start = Instant::now();
            let readings = reader(&passages)?;
            *seconds += start.elapsed().as_secs_f64();
            descriptors.extend(readings.into_iter().flatten().map(|reading| reading.descriptor));
        }
        task.advance(batch.len() as u64)?;
    }
    Ok(results)
}
