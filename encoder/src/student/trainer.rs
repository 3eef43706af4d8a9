//! Trains a head on fixed features, with AdamW and dropout.
//!
//! An epoch depends only on the state before it and on the seed, so a resumed run equals an unbroken one.

use polysense_sdk::Descriptor;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::decoder::Decoder;
use super::dense::Dense;
use super::head::{Head, standardise};
use super::{Objectives, Targets};
use crate::kernels::{self, Activation, Isa};
use crate::{Checkpoint, Encoder, Error, Result};

const MAX_TOKENS: usize = 4096;
/// A compact head's tokens, the width of its hidden layer, and that of its decoder's input.
const COMPACT_TOKENS: usize = 2048;
const COMPACT_INNER: usize = 512;
const COMPACT_RANK: usize = 192;
const BATCH: usize = 128;
/// A few examples are gone over repeatedly to make up an epoch.
const MIN_STEPS: usize = 24;
const WARM_UP_STEPS: f32 = 20.0;
/// Training stops after this many epochs without a lower validation loss.
const PATIENCE: u32 = 4;
const DROPOUT: f32 = 0.1;
const WEIGHT_DECAY: f32 = 1.0;
/// A compact head has fewer examples to learn from.
const COMPACT_WEIGHT_DECAY: f32 = 4.0;
/// A bias moves its output far less than a row of weights does, so it takes larger steps.
const BIAS_RATE: f32 = 10.0;
const DECAYS: [f32; 2] = [0.9, 0.99];

/// One mention to learn from.
#[derive(Clone, Debug)]
pub struct Example {
    /// The vectors of [`Planner::student_taps`](crate::Planner::student_taps), joined, or an encoder's context vector.
    pub features: Vec<f32>,
    /// What to say of it.
    pub targets: Targets,
}

impl Example {
    /// Adds everything that training sees of the example to a digest.
    pub fn digest_into(&self, digest: &mut Xxh3) {
        digest.update(bytemuck::cast_slice(&self.features));
        for share in self.targets.centroids.iter().flat_map(|centroid| centroid.iter()).chain(&self.targets.teacher) {
            digest.update(bytemuck::cast_slice(&[share.id, share.p.to_bits()]));
        }
    }
}

/// How to train.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Schedule {
    /// The most epochs. The learning rate falls to zero over them.
    pub epochs: u32,
    /// The highest learning rate for a decoder with 768 inputs. Narrower ones take larger steps.
    pub learning_rate: f32,
    /// Decides the first weights, the order of examples and dropout.
    pub seed: u64,
    /// What to train for.
    pub objectives: Objectives,
}

impl Schedule {
    /// What suits [`Trainer::compact`] with a few thousand examples and no centroids.
    pub const COMPACT: Self =
        Self { epochs: 40, learning_rate: 0.0004, seed: 0, objectives: Objectives { centroid: 0.0, contrast: 0.0 } };
}

/// The whole state of a run.
#[derive(Serialize, Deserialize)]
pub struct Trainer {
    schedule: Schedule,
    head: Head,
    /// Adam's running means of gradients and of their squares.
    moments: [[Dense; 4]; 2],
    /// The epochs done.
    pub epoch: u32,
    /// The head with the lowest validation loss so far.
    pub best: Head,
    /// Its epoch.
    pub best_epoch: u32,
    /// Its validation loss, and its agreement with the teacher there.
    pub best_scores: (f32, f32),
}

/// What is being trained.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A head as wide as the teacher, whose decoder stays the teacher's.
    Full,
    /// A narrow head, whose decoder only starts from the teacher's.
    Compact,
}

/// The values of a forward pass that the backward one needs.
struct Pass {
    inputs: Vec<f32>,
    before_gelu: Vec<f32>,
    inner: Vec<f32>,
    answers: Vec<f32>,
    logits: Vec<f32>,
}

impl Trainer {
    /// Starts from the head that gives every mention the teacher's usual answer. It is as wide as the teacher.
    pub fn new(schedule: Schedule, encoder: &Encoder, training: &[&Example], validation: &[&Example]) -> Result<Self> {
        let decoder = Decoder::new(&encoder.checkpoint, &answers(training), MAX_TOKENS)?;
        Self::start(schedule, Kind::Full, decoder, training, validation)
    }

    /// Starts a head that takes under 2 MB in [`Head::to_bytes`]. Only some of the teacher's vocabulary is read.
    pub fn compact(
        schedule: Schedule,
        teacher: &Checkpoint,
        training: &[&Example],
        validation: &[&Example],
    ) -> Result<Self> {
        let mut decoder = Decoder::new(teacher, &answers(training), COMPACT_TOKENS)?;
        decoder.reduce(COMPACT_RANK, &mut fastrand::Rng::with_seed(schedule.seed));
        Self::start(schedule, Kind::Compact, decoder, training, validation)
    }

    fn start(
        schedule: Schedule,
        kind: Kind,
        decoder: Decoder,
        training: &[&Example],
        validation: &[&Example],
    ) -> Result<Self> {
        let features = training.first().map_or(0, |example| example.features.len());
        let mut examples = training.iter().chain(validation);
        if features == 0 || validation.is_empty() || examples.any(|example| example.features.len() != features) {
            let problem = "a head needs examples to learn from and to validate on, all equally long".to_owned();
            return Err(Error::Text { problem, remedy: "give it more text, read by one model" });
        }
        let average = |term: &dyn Fn(usize, f32) -> f32| -> Vec<f32> {
            let mut sums = vec![0.0_f64; features];
            for example in training {
                (0..features).for_each(|at| sums[at] += f64::from(term(at, example.features[at])));
            }
            sums.into_iter().map(|sum| (sum / training.len() as f64) as f32).collect()
        };
        let mean = average(&|_, value| value);
        let scale =
            average(&|at, value| (value - mean[at]).powi(2)).iter().map(|v| (v + 1e-6).sqrt().recip()).collect();

        let Decoder { tokens, layer: decoder } = decoder;
        let width = decoder.inputs();
        let inner = match kind {
            Kind::Full => width,
            Kind::Compact => COMPACT_INNER.min(features),
        };
        let mut random = fastrand::Rng::with_seed(schedule.seed);
        let mut hidden = Dense::zeros(inner, features);
        hidden.weight.fill_with(|| (2.0 * random.f32() - 1.0) * (3.0 / features as f32).sqrt());
        let layers = [Dense::zeros(width, features), hidden, Dense::zeros(width, inner), decoder];
        let moments = [(); 2].map(|()| blank(&layers, kind));
        let head = Head { mean, scale, layers, tokens };
        let mut trainer =
            Self { schedule, best: head.clone(), head, moments, epoch: 0, best_epoch: 0, best_scores: (0.0, 0.0) };
        trainer.best_scores = trainer.validate(validation);
        Ok(trainer)
    }

    /// The state, for [`resume`](Self::resume).
    pub fn save(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("every list has a known length")
    }

    /// Gives `None` if the state is damaged.
    pub fn resume(saved: &[u8]) -> Option<Self> {
        postcard::from_bytes::<Self>(saved)
            .ok()
            .filter(|trainer| trainer.head.is_consistent() && trainer.best.is_consistent())
    }

    /// Whether the epochs are used up, or the last few brought no gain.
    pub fn is_done(&self) -> bool {
        // A compact head's few validation examples are too noisy to stop on, and it gains most as the rate falls.
        let has_stalled = self.kind() == Kind::Full && self.epoch >= self.best_epoch + PATIENCE;
        self.epoch >= self.schedule.epochs || has_stalled
    }

    /// Saved states do not name their kind, but only a trained decoder has moments.
    fn kind(&self) -> Kind {
        let [.., decoder] = &self.moments[0];
        if decoder.weight.is_empty() { Kind::Full } else { Kind::Compact }
    }

    /// Trains for one epoch, and returns the validation loss and agreement.
    pub fn run_epoch(&mut self, training: &[&Example], validation: &[&Example]) -> (f32, f32) {
        self.epoch += 1;
        let mut random = fastrand::Rng::with_seed(self.schedule.seed ^ (u64::from(self.epoch) << 32));
        let mut order = training.to_vec();
        random.shuffle(&mut order);
        let steps = order.len().div_ceil(BATCH).max(MIN_STEPS);
        let all_steps = steps as f32 * self.schedule.epochs as f32;
        let mut examples = order.iter().copied().cycle();
        let top_rate = self.schedule.learning_rate * 768.0 / self.head.layers[0].outputs() as f32;
        let mut gradients = blank(&self.head.layers, self.kind());
        for step in (self.epoch as usize - 1) * steps..self.epoch as usize * steps {
            let batch: Vec<&Example> = examples.by_ref().take(BATCH.min(order.len())).collect();
            self.backward(&batch, random.u64(..), &mut gradients);
            let step = (step + 1) as f32;
            self.update(
                &gradients,
                step,
                top_rate * (step / WARM_UP_STEPS).min(1.0) * (1.0 - step / (all_steps + 1.0)),
            );
        }
        let scores = self.validate(validation);
        if scores.0 < self.best_scores.0 {
            self.best = self.head.clone();
            self.best_epoch = self.epoch;
            self.best_scores = scores;
        }
        scores
    }

    fn validate(&self, examples: &[&Example]) -> (f32, f32) {
        let scores = examples.chunks(BATCH).flat_map(|batch| self.score(batch, &mut self.forward(batch, None).logits));
        let (loss, agreement) = scores.fold((0.0, 0.0), |sums, scores| (sums.0 + scores.0, sums.1 + scores.1));
        (loss / examples.len() as f32, agreement / examples.len() as f32)
    }

    fn score(&self, batch: &[&Example], logits: &mut [f32]) -> Vec<(f32, f32)> {
        let objectives = self.schedule.objectives;
        let tokens = &self.head.tokens;
        let rows = batch.par_iter().zip(logits.par_chunks_mut(tokens.len()));
        rows.map(|(example, logits)| objectives.apply(&example.targets, tokens, logits)).collect()
    }

    fn forward(&self, batch: &[&Example], dropout_seed: Option<u64>) -> Pass {
        let Head { mean, scale, layers: [linear, hidden, out, decoder], .. } = &self.head;
        let mut inputs: Vec<f32> = Vec::with_capacity(batch.len() * mean.len());
        batch.iter().for_each(|example| inputs.extend(standardise(mean, scale, &example.features)));
        if let Some(mut random) = dropout_seed.map(fastrand::Rng::with_seed) {
            inputs.iter_mut().for_each(|value| *value *= f32::from(random.f32() >= DROPOUT) / (1.0 - DROPOUT));
        }
        let before_gelu = hidden.apply(&inputs);
        let mut inner = before_gelu.clone();
        kernels::activate(Isa::chosen(), Activation::Gelu, &mut inner);
        let answers: Vec<f32> = linear.apply(&inputs).iter().zip(out.apply(&inner)).map(|(a, b)| a + b).collect();
        Pass { logits: decoder.apply(&answers), inputs, before_gelu, inner, answers }
    }

    fn backward(&self, batch: &[&Example], seed: u64, [linear, hidden, out, decoder]: &mut [Dense; 4]) {
        let Pass { inputs, before_gelu, inner, answers, mut logits } = self.forward(batch, Some(seed));
        self.score(batch, &mut logits);
        match self.kind() {
            Kind::Full => decoder.sum_into_bias(&logits),
            Kind::Compact => decoder.become_gradient(&logits, &answers),
        }
        let answer_slopes = self.head.layers[3].slopes_of_inputs(&logits);
        linear.become_gradient(&answer_slopes, &inputs);
        out.become_gradient(&answer_slopes, &inner);
        let mut slopes = self.head.layers[2].slopes_of_inputs(&answer_slopes);
        for ((slope, &x), &y) in slopes.iter_mut().zip(&before_gelu).zip(&inner) {
            // GELU is x Φ(x), so its slope is Φ(x) + x φ(x).
            let cumulative = if x.abs() > 1e-3 { y / x } else { 0.5 };
            *slope *= cumulative + x * (-x * x / 2.0).max(-30.0).exp() / std::f32::consts::TAU.sqrt();
        }
        hidden.become_gradient(&slopes, &inputs);
    }

    fn update(&mut self, gradients: &[Dense; 4], step: f32, rate: f32) {
        let [first_share, second_share] = DECAYS.map(|decay| 1.0 - decay.powf(step));
        let adam =
            |values: &mut [f32], gradients: &[f32], first: &mut [f32], second: &mut [f32], rate: f32, decay: f32| {
                const RUN: usize = 1 << 14;
                let runs = (
                    values.par_chunks_mut(RUN),
                    gradients.par_chunks(RUN),
                    first.par_chunks_mut(RUN),
                    second.par_chunks_mut(RUN),
                );
                runs.into_par_iter().for_each(|(values, gradients, first, second)| {
                    for (((value, gradient), first), second) in values.iter_mut().zip(gradients).zip(first).zip(second)
                    {
                        *first += (1.0 - DECAYS[0]) * (gradient - *first);
                        *second += (1.0 - DECAYS[1]) * (gradient * gradient - *second);
                        *value -=
                            rate * (*first / first_share / ((*second / second_share).sqrt() + 1e-6) + decay * *value);
                    }
                });
            };
        let decay = if self.kind() == Kind::Full { WEIGHT_DECAY } else { COMPACT_WEIGHT_DECAY };
        let [firsts, seconds] = &mut self.moments;
        // The decoder does not decay, which would make it forget the teacher's rows.
        for (at, decay) in [decay, decay, decay, 0.0].into_iter().enumerate() {
            let Dense { weight, bias } = &mut self.head.layers[at];
            adam(weight, &gradients[at].weight, &mut firsts[at].weight, &mut seconds[at].weight, rate, decay);
            adam(bias, &gradients[at].bias, &mut firsts[at].bias, &mut seconds[at].bias, rate * BIAS_RATE, 0.0);
        }
    }
}

fn answers<'a>(examples: &[&'a Example]) -> Vec<&'a Descriptor> {
    examples.iter().map(|example| &example.targets.teacher).collect()
}

/// Zeros for everything that is trained.
fn blank(layers: &[Dense; 4], kind: Kind) -> [Dense; 4] {
    let [linear, hidden, out, decoder] = layers;
    let like = |layer: &Dense| Dense::zeros(layer.outputs(), layer.inputs());
    let decoder = if kind == Kind::Full { Dense::zeros(decoder.outputs(), 0) } else { like(decoder) };
    [like(linear), like(hidden), like(out), decoder]
}
