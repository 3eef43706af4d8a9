//! Reads the training sentences with the model, keeping the results so that a later run need not.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use polysense_encoder::Planner;
use polysense_encoder::student::{Example, Targets};
use polysense_sdk::{Descriptor, Inferrer, Passage, Wanted};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::centroids::Centroids;
use super::sentences::Labelled;
use super::teacher::{Teacher, failed};
use crate::model::{self, Model};
use crate::progress::Unit;
use crate::{KnowledgeBase, Progress, Result, files};

const SENTENCES_PER_FILE: usize = 256;

/// What the build's cache lacks of one mention.
#[derive(Serialize, Deserialize)]
struct Missing {
    /// All the features, or those that follow the cached context vector.
    features: Vec<f32>,
    teacher: Option<Descriptor>,
}

struct Reader<'a> {
    model: &'a Model,
    planner: Planner,
    teacher: Arc<dyn Inferrer>,
}

/// Returns an example for each label, in order, and a digest of them all. It takes the cached readings out.
pub(super) fn read(
    kb: &KnowledgeBase,
    (teacher, model): (&Teacher, &Model),
    sentences: &mut [Labelled],
    folder: &Path,
    progress: &Progress,
) -> Result<(Vec<Example>, Xxh3)> {
    let reader = Reader { model, planner: model.planner(&teacher.prompt)?, teacher: model.inferrer(&teacher.prompt)? };
    let fingerprint = model::fingerprint(&teacher.choice, progress)?;
    let settings = format!("{fingerprint} {:?} {}", reader.planner.student_taps(0..0, 0..0), teacher.prompt);
    let mentions = sentences.iter().map(|sentence| sentence.labels.len()).sum::<usize>();
    let task = progress.task("reading", mentions as u64, Unit::Items("mentions"));
    let (mut centroids, mut digest) = (Centroids::new(kb, teacher.space), Xxh3::new());
    let mut examples = Vec::with_capacity(mentions);
    for sentences in sentences.chunks_mut(SENTENCES_PER_FILE) {
        let count = sentences.iter().map(|sentence| sentence.labels.len()).sum::<usize>();
        let path = folder.join(format!("{:032x}.features", key(&settings, sentences)));
        let kept = fs::read(&path).ok().and_then(|bytes| postcard::from_bytes::<Vec<Missing>>(&bytes).ok());
        let missing = match kept.filter(|missing| missing.len() == count) {
            Some(missing) => missing,
            None => {
                let missing = reader.read(sentences)?;
                files::write_whole(&path, &postcard::to_stdvec(&missing).unwrap_or_default())?;
                missing
            }
        };
        let mut missing = missing.into_iter();
        for sentence in sentences {
            for (at, Missing { features, teacher }) in (0..sentence.labels.len()).zip(missing.by_ref()) {
                let cached = sentence.labels[at].cached.take().filter(|_| teacher.is_none()).unwrap_or_default();
                let centroids = centroids.of(sentence, &sentence.labels[at])?;
                let targets = Targets { teacher: teacher.unwrap_or(cached.descriptor), centroids };
                let example = Example { features: [cached.context, features].concat(), targets };
                example.digest_into(&mut digest);
                examples.push(example);
            }
        }
        task.advance(count as u64);
    }
    task.finish();
    Ok((examples, digest))
}

fn is_cached(sentence: &Labelled) -> bool {
    sentence.labels.iter().all(|label| label.cached.as_ref().is_some_and(|reading| !reading.descriptor.is_empty()))
}

fn key(settings: &str, sentences: &[Labelled]) -> u128 {
    let mut hash = Xxh3::new();
    hash.update(settings.as_bytes());
    for sentence in sentences {
        let spans: Vec<_> = sentence.labels.iter().map(|label| &label.span).collect();
        hash.update(format!("\0{}\0{spans:?}{}", sentence.text, is_cached(sentence)).as_bytes());
    }
    hash.digest128()
}

impl Reader<'_> {
    fn read(&self, sentences: &[Labelled]) -> Result<Vec<Missing>> {
        let [cached, fresh] = [true, false].map(|wanted| -> Vec<Passage> {
            sentences.iter().filter(|sentence| is_cached(sentence) == wanted).map(Labelled::passage).collect()
        });
        let early = self.planner.tap(&self.model.encoder, &cached, Planner::early_taps)?;
        let mut cached = early.into_iter().map(|features| Missing { features, teacher: None });
        let features = self.planner.tap(&self.model.encoder, &fresh, Planner::student_taps)?;
        let readings = self.teacher.infer(&fresh, Wanted::DESCRIPTOR).map_err(failed)?.into_iter().flatten();
        let mut fresh =
            features.into_iter().zip(readings).map(|(features, it)| Missing { features, teacher: Some(it.descriptor) });
        let kinds = sentences.iter().flat_map(|sentence| vec![is_cached(sentence); sentence.labels.len()]);
        Ok(kinds.filter_map(|is_cached| if is_cached { cached.next() } else { fresh.next() }).collect())
    }
}
