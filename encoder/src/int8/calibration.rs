//! Runs the f32 model on built-in sentences, to learn each channel's usual level and spread.

use std::sync::{Arc, Mutex, PoisonError};

use polysense_sdk::{Descriptor, Mention, Passage};

use crate::kernels::Finish;
use crate::linear::{FloatLinear, Linear, Source, Worker};
use crate::network::Scratch;
use crate::{
    Checkpoint, ContextPlanner, DEFAULT_PROMPT, Encoder, Planner, Result, Sequence, Tap, Tokenizer, agreement,
};

/// One sentence a line, with its mention in brackets.
const SENTENCES: &str = include_str!("sentences.txt");
/// Every so many sentences, one is kept out of calibration to judge the result.
const CHECK_EVERY: usize = 4;
const SEQUENCES_PER_RUN: usize = 8;

/// Sums over the rows that one layer was given.
#[derive(Clone)]
pub(super) struct Moments {
    rows: usize,
    sums: Vec<f64>,
    squares: Vec<f64>,
}

impl Moments {
    pub(super) fn of(rows: &[f32], width: usize) -> Self {
        let mut moments = Self { rows: 0, sums: vec![0.0; width], squares: vec![0.0; width] };
        moments.add(rows);
        moments
    }

    fn add(&mut self, rows: &[f32]) {
        for row in rows.chunks(self.sums.len()) {
            self.rows += 1;
            for ((sum, square), &value) in self.sums.iter_mut().zip(&mut self.squares).zip(row) {
                *sum += f64::from(value);
                *square += f64::from(value) * f64::from(value);
            }
        }
    }

    fn means(&self) -> impl Iterator<Item = f64> {
        self.sums.iter().map(|sum| sum / self.rows as f64)
    }

    fn mean_squares(&self) -> impl Iterator<Item = f64> {
        self.squares.iter().map(|square| square / self.rows as f64)
    }

    /// The shift and gain that give each input channel the same size as its column of `weights`, padded to `depth`.
    pub(super) fn smoothing(&self, weights: &Self, depth: usize) -> [Vec<f32>; 2] {
        let inputs = sizes(self.mean_squares().zip(self.means()).map(|(square, mean)| square - mean * mean).collect());
        let columns = sizes(weights.mean_squares().collect());
        let gains = inputs.zip(columns).map(|(input, column)| (column / input).sqrt() as f32);
        let mut both: [Vec<f32>; 2] = [self.means().map(|mean| -mean as f32).collect(), gains.collect()];
        both.iter_mut().for_each(|values| values.resize(depth, 0.0));
        both
    }
}

/// Root mean squares with a floor, because a channel that was quiet in a few sentences may be loud in others.
fn sizes(squares: Vec<f64>) -> impl Iterator<Item = f64> {
    let mut sorted = squares.clone();
    sorted.sort_by(f64::total_cmp);
    let floor = (sorted[sorted.len() / 2] / 2.0).max(1e-12);
    squares.into_iter().map(move |square| (square.max(0.0) + floor).sqrt())
}

/// A layer that records the moments of its input.
struct Observer {
    layer: FloatLinear,
    seen: Mutex<Moments>,
}

impl Linear for Observer {
    fn apply(&self, input: &[f32], output: &mut [f32], finish: Finish, worker: &mut Worker) {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner).add(input);
        self.layer.apply(input, output, finish, worker);
    }
}

pub(super) struct Calibration {
    /// The inputs of each of `Source::of_layers`.
    pub(super) layers: Vec<Moments>,
    /// The inputs of the vocabulary's rows, unless the model is an encoder.
    pub(super) answers: Option<Moments>,
    checks: Vec<Sequence>,
    expected: Expected,
}

/// What f32 gives for the sentences that were kept out.
enum Expected {
    Descriptors(Vec<Descriptor>),
    Contexts(Vec<Vec<f32>>),
}

/// The built-in sentences, by what they are used for.
#[derive(Default)]
struct Sample {
    prompted: Vec<Sequence>,
    plain: Vec<Sequence>,
    checks: Vec<Sequence>,
}

impl Sample {
    fn for_masked_model(checkpoint: &Checkpoint, tokenizer: &Arc<Tokenizer>) -> Result<Self> {
        let config = checkpoint.config();
        // A model with very short sequences has no room for the usual prompt.
        let planner = Planner::new(config, tokenizer.clone(), DEFAULT_PROMPT)
            .or_else(|_| Planner::new(config, tokenizer.clone(), " <mask>: {}"))?;
        let last_layer = |_, tokens| vec![Tap { layers: config.layers..=config.layers, tokens }];
        let mut sample = Self::default();
        for (at, passage) in SENTENCES.lines().filter_map(passage).enumerate() {
            let tokens = tokenizer.encode(&passage.text)?;
            match at % CHECK_EVERY {
                0 => sample.checks.extend(planner.prompted(&passage, &tokens)?),
                1 => sample.plain.extend(planner.plain(&passage, &tokens, last_layer).sequences),
                _ => sample.prompted.extend(planner.prompted(&passage, &tokens)?),
            }
        }
        Ok(sample)
    }

    fn for_encoder(checkpoint: &Checkpoint, tokenizer: &Arc<Tokenizer>) -> Result<Self> {
        let planner = ContextPlanner::new(checkpoint.config(), tokenizer.clone());
        let mut sample = Self::default();
        for (at, passage) in SENTENCES.lines().filter_map(passage).enumerate() {
            if at % CHECK_EVERY == 0 {
                sample.checks.extend(planner.plan(&[passage])?.sequences);
                continue;
            }
            // Encoders also read names on their own.
            let name = &passage.text[passage.mentions[0].span.clone()];
            let name = Passage::new("", name, vec![Mention::new(0..name.len())]);
            sample.plain.extend(planner.plan(&[passage, name])?.sequences);
        }
        Ok(sample)
    }
}

impl Calibration {
    pub(super) fn run(checkpoint: &Arc<Checkpoint>, tokenizer: &Arc<Tokenizer>) -> Result<Self> {
        let config = checkpoint.config();
        let observe = |layer, inputs| Arc::new(Observer { layer, seen: Mutex::new(Moments::of(&[], inputs)) });
        let layers = FloatLinear::load_layers(checkpoint)?.into_iter().zip(Source::of_layers(config));
        let observers: Vec<Arc<Observer>> = layers.map(|(layer, source)| observe(layer, source.inputs)).collect();
        let encoder = Encoder::new(checkpoint, observers.iter().map(|layer| layer.clone() as _).collect(), None)?;
        let Sample { prompted, plain, checks } = if config.is_encoder {
            Sample::for_encoder(checkpoint, tokenizer)?
        } else {
            Sample::for_masked_model(checkpoint, tokenizer)?
        };

        // One run after another, so that the sums do not depend on the threads.
        let mut scratch = Scratch::new(encoder.isa, true);
        let mut states = Vec::new();
        for sequences in prompted.chunks(SEQUENCES_PER_RUN) {
            states.extend(encoder.network.run(sequences, &mut scratch)?.concat());
        }
        for sequences in plain.chunks(SEQUENCES_PER_RUN) {
            encoder.network.run(sequences, &mut scratch)?;
        }
        let layers =
            observers.iter().map(|layer| layer.seen.lock().unwrap_or_else(PoisonError::into_inner).clone()).collect();
        let tapped = encoder.run(&checks)?;
        if config.is_encoder {
            return Ok(Self { layers, answers: None, expected: Expected::Contexts(tapped), checks });
        }
        let answers = Some(Moments::of(&encoder.answers(&states)?, config.width));
        Ok(Self { layers, answers, expected: Expected::Descriptors(encoder.descriptors(&tapped.concat())?), checks })
    }

    /// How well `encoder` agrees with f32 on the sentences that were kept out.
    pub(super) fn agreement(&self, encoder: &Encoder) -> Result<f32> {
        let tapped = encoder.run(&self.checks)?;
        let total: f32 = match &self.expected {
            Expected::Descriptors(expected) => {
                let found = encoder.descriptors(&tapped.concat())?;
                found.iter().zip(expected).map(|(found, expected)| agreement(found, expected)).sum()
            }
            Expected::Contexts(expected) => {
                // What all vectors share would make any cosine high, and is subtracted before they are used.
                let centre: Vec<f64> = Moments::of(&expected.concat(), expected[0].len()).means().collect();
                tapped.iter().zip(expected).map(|(found, expected)| centred_cosine(found, expected, &centre)).sum()
            }
        };
        Ok(total / tapped.len() as f32)
    }
}

fn centred_cosine(one: &[f32], other: &[f32], centre: &[f64]) -> f32 {
    let product = |one: &[f32], other: &[f32]| -> f64 {
        let terms = one.iter().zip(other).zip(centre);
        terms.map(|((&one, &other), centre)| (f64::from(one) - centre) * (f64::from(other) - centre)).sum()
    };
    (product(one, other) / (product(one, one) * product(other, other)).sqrt().max(f64::MIN_POSITIVE)) as f32
}

fn passage(line: &str) -> Option<Passage> {
    let (before, rest) = line.split_once('[')?;
    let (surface, after) = rest.split_once(']')?;
    let mention = Mention::new(before.len()..before.len() + surface.len());
    Some(Passage::new("", [before, surface, after].concat(), vec![mention]))
}
