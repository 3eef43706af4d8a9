//! `student train`.

use std::fs;
use std::path::PathBuf;

use polysense_encoder::student::{Example, Schedule, StudentFile, Trainer};
use serde::Serialize;

use super::sentences::{self, Labelled, MentionLimits, Split};
use super::{Teacher, Tuning, examples, full};
use crate::build::WorkData;
use crate::plugin::torch;
use crate::work::default_work_dir;
use crate::{Error, KnowledgeBase, Progress, Result, files};

/// Where no page of a small wiki falls to validation, one sentence in this many does.
const SENTENCES_PER_VALIDATION: usize = 8;

#[derive(Debug)]
pub(crate) struct Training {
    pub(crate) out: PathBuf,
    pub(crate) work_dir: Option<PathBuf>,
    pub(crate) mentions: MentionLimits,
    pub(crate) schedule: Schedule,
    pub(crate) tuning: Option<Tuning>,
}

/// How a run went.
#[derive(Debug, Serialize)]
pub(crate) struct Trained {
    pub(crate) training_mentions: usize,
    pub(crate) validation_mentions: usize,
    /// The epoch whose weights were kept, with its validation loss and agreement.
    pub(crate) epoch: u32,
    pub(crate) loss: f32,
    pub(crate) agreement: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) full: Option<torch::Report>,
}

pub(crate) fn train(kb: &KnowledgeBase, teacher: &Teacher, job: &Training, progress: &Progress) -> Result<Trained> {
    if job.out.exists() && StudentFile::open(&job.out).is_err() && job.out.metadata().is_ok_and(|it| it.len() > 0) {
        return Err(Error::input(
            &job.out,
            "this exists and is not a student",
            "give --out another name, or remove it",
        ));
    }
    if job.tuning.is_some() {
        torch::fine_tuner()?;
    }
    let mut sentences = sentences::for_training(&WorkData::open(kb)?, teacher, job.mentions, job.schedule.seed)?;
    hold_some_out(kb, &mut sentences)?;
    let folder = job.work_dir.clone().unwrap_or_else(|| default_work_dir(&job.out));
    fs::create_dir_all(&folder).map_err(Error::io("write", &folder))?;
    let model = teacher.load(kb, progress)?;
    let (examples, mut digest) = examples::read(kb, teacher, &model, &mut sentences, &folder, progress)?;

    let splits = sentences.iter().flat_map(|sentence| vec![sentence.split; sentence.labels.len()]);
    let mut training = Vec::new();
    let mut validation = Vec::new();
    for (split, example) in splits.zip(&examples) {
        if split == Split::Training { &mut training } else { &mut validation }.push(example);
        digest.update(&[split as u8]);
    }
    digest.update(format!("{:?}", job.schedule).as_bytes());
    let state = State { path: folder.join("state"), digest: digest.digest128().to_le_bytes() };
    let trainer = match state.read() {
        Some(trainer) => {
            progress.note(format_args!("Going on after epoch {}", trainer.epoch));
            trainer
        }
        None => Trainer::new(job.schedule, &model.encoder, &training, &validation)?,
    };
    let trainer = finish(trainer, &training, &validation, &state, progress)?;

    let origin = teacher.origin(&model);
    let mut bytes = StudentFile::encode(&origin, &trainer.best, None)?;
    let mut full = None;
    if let Some(tuning) = &job.tuning {
        let rows = full::rows(&model.planner(&teacher.prompt)?, &sentences, &examples, trainer.best.tokens())?;
        let (tuned, report) = full::tune(teacher, &bytes, &rows, &job.schedule, tuning, &folder, progress)?;
        bytes = StudentFile::encode(&origin, &trainer.best, Some(&tuned))?;
        full = Some(report);
    }
    files::write_whole(&job.out, &bytes)?;
    let training_mentions = training.len();
    let validation_mentions = validation.len();
    let (loss, agreement) = trainer.best_scores;
    Ok(Trained { training_mentions, validation_mentions, epoch: trainer.best_epoch, loss, agreement, full })
}

fn hold_some_out(kb: &KnowledgeBase, sentences: &mut [Labelled]) -> Result<()> {
    if sentences.len() < SENTENCES_PER_VALIDATION {
        let problem = format!("{} linked sentences are too few to train on", sentences.len());
        return Err(Error::input(kb.path(), problem, "build it from more text, or check --lang and --mentions"));
    }
    if sentences.iter().all(|sentence| sentence.split == sentences[0].split) {
        for (at, sentence) in sentences.iter_mut().enumerate() {
            sentence.split = if at % SENTENCES_PER_VALIDATION == 0 { Split::Validation } else { Split::Training };
        }
    }
    Ok(())
}

fn finish(
    mut trainer: Trainer,
    training: &[&Example],
    validation: &[&Example],
    state: &State,
    progress: &Progress,
) -> Result<Trainer> {
    while !trainer.is_done() {
        let (loss, agreement) = trainer.run_epoch(training, validation);
        state.write(&trainer)?;
        progress.note(format_args!("epoch {}: validation loss {loss:.4}, agreement {agreement:.3}", trainer.epoch));
    }
    if trainer.best_epoch == 0 {
        progress.note("No epoch did better than a constant guess; try a lower --learning-rate, or more text");
    }
    Ok(trainer)
}

/// The trainer's state after its last epoch, behind a digest of its data and settings.
struct State {
    path: PathBuf,
    digest: [u8; 16],
}

impl State {
    fn read(&self) -> Option<Trainer> {
        Trainer::resume(fs::read(&self.path).ok()?.strip_prefix(&self.digest)?)
    }

    fn write(&self, trainer: &Trainer) -> Result<()> {
        files::write_whole(&self.path, &[&self.digest[..], &trainer.save()].concat())
    }
}
