//! Fine-tunes the encoder's layers together with a student's head.
//!
//! The embeddings and the decoder stay frozen, so tokens keep their meaning in languages that the rows lack.

mod loss;
mod rows;

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use polysense_encoder::Checkpoint;
use polysense_sdk::StageResult;
use serde::{Deserialize, Serialize};
use tch::nn::{self, OptimizerConfig};
use tch::{Device, Kind, Tensor};

use crate::device;
use crate::model::Model;
use rows::Window;

const BATCH_WINDOWS: usize = 16;
/// A batch goes through the model in parts of this many windows, which bounds memory and padding.
const PART_WINDOWS: usize = 4;
const MAX_HELD_OUT_WINDOWS: usize = 256;
/// The held-out loss is measured this often in a run, but at most every `MIN_STEPS_BETWEEN` steps.
const EVALUATIONS: u64 = 20;
const MIN_STEPS_BETWEEN: u64 = 10;
/// Training stops after this many evaluations without a gain.
const PATIENCE: u32 = 4;
const WARM_UP_SHARE: f64 = 0.1;
const MAX_GRADIENT_NORM: f64 = 1.0;

/// What to train.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Job {
    model: PathBuf,
    head: PathBuf,
    rows: PathBuf,
    out: PathBuf,
    device: Option<String>,
    threads: usize,
    steps: u64,
    learning_rate: f64,
    seed: u64,
    centroid_weight: f64,
    contrast_weight: f64,
}

/// The best point of a run, whose weights are in the job's `out`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    /// Tells a later run whether it may go on from here.
    job: u64,
    steps: u64,
    loss_before: f64,
    loss_after: f64,
}

/// Trains, and tells `progress` of each step, with the held-out loss where that was measured.
pub fn run(job: &Job, progress: impl FnMut(u64, Option<f64>) -> StageResult<()>) -> StageResult<Report> {
    crate::use_threads(job.threads);
    Trainer::new(job).and_then(|trainer| trainer.run(progress)).map_err(crate::brief)
}

struct Trainer<'a> {
    job: &'a Job,
    model: Model,
    optimiser: nn::Optimizer,
    training: Vec<Window>,
    held_out: Vec<Window>,
    digest: u64,
    resumed: Option<Report>,
}

fn is_saved(name: &str) -> bool {
    name.starts_with("encoder.layer.") || name.starts_with("student.")
}

fn is_trained(name: &str) -> bool {
    ["encoder.layer.", "student.linear.", "student.hidden.", "student.out."].iter().any(|part| name.starts_with(part))
}

impl<'a> Trainer<'a> {
    fn new(job: &'a Job) -> StageResult<Self> {
        let device = device::find(job.device.as_deref())?;
        let checkpoint = Checkpoint::open(&job.model)?;
        let mut windows = rows::read(&job.rows, checkpoint.config())?;
        fastrand::Rng::with_seed(job.seed).shuffle(&mut windows);
        let (mut held_out, training): (Vec<_>, Vec<_>) = windows.into_iter().partition(|window| window.held_out);
        held_out.truncate(MAX_HELD_OUT_WINDOWS);
        if held_out.is_empty() || training.is_empty() {
            return Err("there are too few pages to train on some and hold others out; build from more text".into());
        }

        let digest = job.digest(&checkpoint)?;
        let earlier = fs::read(job.report_path()).ok().and_then(|json| serde_json::from_slice::<Report>(&json).ok());
        let resumed = earlier.filter(|report| report.job == digest && job.out.is_file());
        let mut model = Model::load(&checkpoint, device, Kind::Float)?;
        for (name, tensor) in Tensor::read_safetensors(if resumed.is_some() { &job.out } else { &job.head })? {
            model.weights.insert(name, tensor.f_to_device(device)?);
        }
        let variables = nn::VarStore::new(device);
        for (number, (name, tensor)) in model.weights.iter_mut().enumerate() {
            if is_trained(name) {
                *tensor = variables.root().f_var_copy(&number.to_string(), tensor)?;
            }
        }
        let optimiser = nn::Adam::default().build(&variables, job.learning_rate)?;
        Ok(Self { job, model, optimiser, training, held_out, digest, resumed })
    }

    fn run(mut self, mut progress: impl FnMut(u64, Option<f64>) -> StageResult<()>) -> StageResult<Report> {
        let mut best = match self.resumed.take() {
            Some(report) => report,
            None => {
                let loss = self.held_out_loss()?;
                self.save(Report { job: self.digest, steps: 0, loss_before: loss, loss_after: loss })?
            }
        };
        progress(best.steps, Some(best.loss_after))?;
        let first = best.steps;
        let last = self.job.steps;
        let interval = (last / EVALUATIONS).max(MIN_STEPS_BETWEEN);
        let mut without_gain = 0;
        let mut order = shuffled_for_ever(self.training.len(), self.job.seed).skip(first as usize * BATCH_WINDOWS);
        for step in first + 1..=last {
            // Adam's moments are not saved, so a resumed run warms up again.
            let warmth = ((step - first) as f64 / (WARM_UP_SHARE * last as f64)).min(1.0);
            self.optimiser.set_lr(self.job.learning_rate * warmth * (last + 1 - step) as f64 / last as f64);
            self.step(order.by_ref().take(BATCH_WINDOWS))?;
            let loss = (step % interval == 0 || step == last).then(|| self.held_out_loss()).transpose()?;
            match loss {
                Some(loss) if loss < best.loss_after => {
                    best = self.save(Report { steps: step, loss_after: loss, ..best })?;
                    without_gain = 0;
                }
                Some(_) => without_gain += 1,
                None => {}
            }
            progress(step, loss)?;
            if without_gain == PATIENCE {
                break;
            }
        }
        Ok(best)
    }

    fn step(&mut self, batch: impl Iterator<Item = usize>) -> StageResult<()> {
        let (batch, mentions) = by_length(batch.map(|at| &self.training[at]));
        self.optimiser.zero_grad();
        for part in batch.chunks(PART_WINDOWS) {
            loss::total(&self.model, part, self.job)?.f_div_scalar(mentions)?.f_backward()?;
        }
        self.optimiser.clip_grad_norm(MAX_GRADIENT_NORM);
        self.optimiser.step();
        Ok(())
    }

    fn held_out_loss(&self) -> StageResult<f64> {
        let _no_gradients = tch::no_grad_guard();
        let (windows, mentions) = by_length(self.held_out.iter());
        let part = |part| Ok(loss::total(&self.model, part, self.job)?.f_double_value(&[])?);
        let loss = windows.chunks(PART_WINDOWS).map(part).sum::<StageResult<f64>>()? / mentions;
        if loss.is_finite() { Ok(loss) } else { Err("the loss is no longer a number; lower the learning rate".into()) }
    }

    /// The report goes first and comes back last, so that it never describes other weights.
    fn save(&self, report: Report) -> StageResult<Report> {
        let saved = self.model.weights.iter().filter(|(name, _)| is_saved(name));
        let saved = saved.map(|(name, tensor)| Ok((name, tensor.f_detach()?.f_to_device(Device::Cpu)?)));
        let unfinished = self.job.out.with_extension("unfinished");
        Tensor::write_safetensors(&saved.collect::<StageResult<Vec<_>>>()?, &unfinished)?;
        fs::write(self.job.report_path(), "")?;
        fs::rename(unfinished, &self.job.out)?;
        fs::write(self.job.report_path(), serde_json::to_vec(&report)?)?;
        Ok(report)
    }
}

impl Job {
    fn report_path(&self) -> PathBuf {
        self.out.with_extension("json")
    }

    fn digest(&self, checkpoint: &Checkpoint) -> StageResult<u64> {
        let settings = (self.steps, self.learning_rate, self.seed, self.centroid_weight, self.contrast_weight);
        let mut hasher = DefaultHasher::new();
        hasher.write(format!("{} {settings:?}", checkpoint.fingerprint()?).as_bytes());
        [&self.head, &self.rows].into_iter().try_for_each(|path| hash_file(path, &mut hasher))?;
        Ok(hasher.finish())
    }
}

fn hash_file(path: &Path, hasher: &mut impl Hasher) -> std::io::Result<()> {
    BufReader::new(File::open(path)?).split(b'\n').try_for_each(|line| line.map(|line| hasher.write(&line)))
}

/// The windows, shortest first, and how many mentions they hold.
fn by_length<'a>(windows: impl Iterator<Item = &'a Window>) -> (Vec<&'a Window>, f64) {
    let mut windows: Vec<&Window> = windows.collect();
    windows.sort_by_key(|window| window.sequence.ids.len());
    let mentions: usize = windows.iter().map(|window| window.mentions.len()).sum();
    (windows, mentions as f64)
}

/// The numbers below `count` in a new order for each epoch.
fn shuffled_for_ever(count: usize, seed: u64) -> impl Iterator<Item = usize> {
    let mut random = fastrand::Rng::with_seed(seed);
    let epoch = move || {
        let mut order: Vec<usize> = (0..count).collect();
        random.shuffle(&mut order);
        order
    };
    std::iter::repeat_with(epoch).flatten()
}
