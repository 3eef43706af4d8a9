//! Trains the head that gives descriptors from an encoder's context vectors, on the prompted part of the sample.

use std::collections::BTreeSet;
use std::path::Path;

use polysense_encoder::Checkpoint;
use polysense_encoder::student::{Example, Schedule, Targets, Trainer};

use super::readings::Question;
use super::sample::List;
use super::work_data::{HEAD, TrainedHead, WorkData};
use crate::progress::Unit;
use crate::stage::Stages;
use crate::work::{SampledSense, journal};
use crate::{Progress, Result, model};

/// One example in this many is set aside, to choose the epoch and to measure the head.
const EXAMPLES_PER_VALIDATION: usize = 12;
/// From this many senses on, whole senses are set aside. With fewer, the head could not spare them.
const MANY_SENSES: usize = 500;

/// Returns the head's agreement with the prompted model on the examples that were set aside.
pub(super) fn teach(
    data: &WorkData,
    langs: &BTreeSet<String>,
    stages: &Stages,
    folder: &Path,
    progress: &Progress,
) -> Result<Option<f32>> {
    let (Some(mut cache), Some(lang)) = (data.cache()?, langs.first()) else { return Ok(None) };
    let mut examples = Vec::new();
    let senses = data.list(List::Prompts)?.next_senses(usize::MAX)?;
    for (sense, mentions) in &senses {
        for mention in mentions.iter().filter(|mention| langs.contains(&mention.lang)) {
            let features = cache.needed(Question::Encoded, mention)?.context;
            let teacher = cache.needed(Question::Descriptor, mention)?.descriptor;
            let is_set_aside = match senses.len() >= MANY_SENSES {
                true => SampledSense::draw(*sense) * EXAMPLES_PER_VALIDATION as f64 <= 1.0,
                false => examples.len() % EXAMPLES_PER_VALIDATION == 0,
            };
            examples.push((is_set_aside, Example { features, targets: Targets { teacher, centroids: Vec::new() } }));
        }
    }
    let [training, validation] = [false, true].map(|wanted| -> Vec<&Example> {
        examples.iter().filter(|(is_set_aside, _)| *is_set_aside == wanted).map(|(_, example)| example).collect()
    });

    let teacher = Checkpoint::open(&model::folder(&stages.model_choice(lang)?.name, progress)?)?;
    let task = progress.task("Training the head", Schedule::COMPACT.epochs.into(), Unit::Items("epochs"));
    let mut trainer = Trainer::compact(Schedule::COMPACT, &teacher, &training, &validation)?;
    while !trainer.is_done() {
        trainer.run_epoch(&training, &validation);
        task.advance(1)?;
    }
    task.finish();
    let ids = trainer.best.tokens();
    let tokens = ids.iter().copied().zip(stages.tokens(lang, ids)?).collect();
    journal::write_value(&folder.join(HEAD), &TrainedHead { weights: trainer.best.to_bytes(), tokens })?;
    Ok(Some(trainer.best_scores.1))
}
