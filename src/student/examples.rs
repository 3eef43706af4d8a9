//! Reads the training sentences with the model, keeping the results so that a later run need not.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use polysense_encoder::Planner;
use polysense_encoder::student::{Example, Targets};
use polysense_sdk::{Descriptor, Inferrer, Passage, Wanted};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_128};

use super::centroids::Centroids;
use super::sentences::Labelled;
use super::teacher::{Teacher, failed};
use crate::model::{self, Model};
use crate::progress::Unit;
use crate::{Error, KnowledgeBase, Progress, Result, files};

const EXTENSION: &str = "features";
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
    teacher: &Teacher,
    model: &Model,
    sentences: &mut [Labelled],
    folder: &Path,
    progress: &Progress,
) -> Result<(Vec<Example>, Xxh3)> {
    let reader = Reader { model, planner: model.planner(&teacher.prompt)?, teacher: model.inferrer(&teacher.prompt)? };
    let fingerprint = model::fingerprint(&teacher.choice, progress)?;
    let settings = format!("{fingerprint} {:?} {}", reader.planner.student_taps(0..0, 0..0), teacher.prompt);
    let keys: Vec<u128> = sentences.iter().map(|sentence| key(&settings, sentence)).collect();
    let mut known = kept_in(folder, &keys.iter().copied().collect())?;
    let unread: Vec<(u128, &Labelled)> =
        keys.iter().copied().zip(&*sentences).filter(|(key, _)| !known.contains_key(key)).collect();
    let count =
        |sentences: &[(u128, &Labelled)]| sentences.iter().map(|(_, sentence)| sentence.labels.len() as u64).sum();
    let task = progress.task("Reading", count(&unread), Unit::Items("mentions"));
    for batch in unread.chunks(SENTENCES_PER_FILE) {
        let read = reader.read(batch)?;
        let bytes = postcard::to_stdvec(&read).unwrap_or_default();
        files::write_whole(&folder.join(file_name(&bytes)), &bytes)?;
        known.extend(read);
        task.advance(count(batch))?;
    }
    task.finish();

    let mut centroids = Centroids::new(kb, teacher.space);
    let mut digest = Xxh3::new();
    let mut examples = Vec::new();
    for (sentence, key) in sentences.iter_mut().zip(keys) {
        for (at, Missing { features, teacher }) in known.remove(&key).into_iter().flatten().enumerate() {
            let cached = sentence.labels[at].cached.take().filter(|_| teacher.is_none()).unwrap_or_default();
            let centroids = centroids.of(sentence, &sentence.labels[at])?;
            let targets = Targets { teacher: teacher.unwrap_or(cached.descriptor), centroids };
            let example = Example { features: [cached.context, features].concat(), targets };
            example.digest_into(&mut digest);
            examples.push(example);
        }
    }
    Ok((examples, digest))
}

/// What earlier runs have read of the `wanted` sentences. A file's name is its checksum.
fn kept_in(folder: &Path, wanted: &HashSet<u128>) -> Result<HashMap<u128, Vec<Missing>>> {
    let mut kept = HashMap::new();
    for path in fs::read_dir(folder).map_err(Error::io("read", folder))?.flatten().map(|entry| entry.path()) {
        if path.extension().is_some_and(|extension| extension == EXTENSION)
            && let Ok(bytes) = fs::read(&path)
            && path.ends_with(file_name(&bytes))
        {
            let sentences: Vec<(u128, Vec<Missing>)> = postcard::from_bytes(&bytes).unwrap_or_default();
            kept.extend(sentences.into_iter().filter(|(key, _)| wanted.contains(key)));
        }
    }
    Ok(kept)
}

fn file_name(bytes: &[u8]) -> String {
    format!("{:016x}.{EXTENSION}", xxh3_64(bytes))
}

fn is_cached(sentence: &Labelled) -> bool {
    sentence.labels.iter().all(|label| label.cached.as_ref().is_some_and(|reading| !reading.descriptor.is_empty()))
}

fn key(settings: &str, sentence: &Labelled) -> u128 {
    let spans: Vec<_> = sentence.labels.iter().map(|label| &label.span).collect();
    let Labelled { lang, page, text, .. } = sentence;
    xxh3_128(format!("{settings}\0{lang}\0{page}\0{text}\0{spans:?}{}", is_cached(sentence)).as_bytes())
}

impl Reader<'_> {
    fn read(&self, batch: &[(u128, &Labelled)]) -> Result<Vec<(u128, Vec<Missing>)>> {
        let [cached, fresh] = [true, false].map(|wanted| -> Vec<Passage> {
            batch.iter().filter(|(_, sentence)| is_cached(sentence) == wanted).map(|(_, it)| it.passage()).collect()
        });
        let early = self.planner.tap(&self.model.encoder, &cached, Planner::early_taps)?;
        let mut cached = early.into_iter().map(|features| Missing { features, teacher: None });
        let features = self.planner.tap(&self.model.encoder, &fresh, Planner::student_taps)?;
        let readings = self.teacher.infer(&fresh, Wanted::DESCRIPTOR).map_err(failed)?.into_iter().flatten();
        let mut fresh =
            features.into_iter().zip(readings).map(|(features, it)| Missing { features, teacher: Some(it.descriptor) });
        let deal = |&(key, sentence): &(u128, &Labelled)| {
            let source: &mut dyn Iterator<Item = Missing> = if is_cached(sentence) { &mut cached } else { &mut fresh };
            (key, source.take(sentence.labels.len()).collect())
        };
        Ok(batch.iter().map(deal).collect())
    }
}
