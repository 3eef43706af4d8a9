//! Linear layers: which a model has, and how they run in f32.

use rayon::prelude::*;
use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_tensor::NdTensorView;

use crate::kernels::{self, Buffer, Finish, Isa};
use crate::{Checkpoint, Config, Result};

/// `output = finish(input × weights + bias)`, each row on its own.
pub(crate) trait Linear: Send + Sync {
    fn apply(&self, input: &[f32], output: &mut [f32], finish: Finish, worker: &mut Worker);
}

/// How a thread runs layers, and the space that it reuses for them.
#[derive(Debug)]
pub(crate) struct Worker {
    pub(crate) isa: Isa,
    /// Whether each step is shared out among all threads, because there are too few sequences to go round.
    pub(crate) spread: bool,
    pub(crate) bytes: Buffer<u8>,
    pub(crate) steps: Buffer<f32>,
    pub(crate) smoothed: Buffer<f32>,
}

impl Worker {
    pub(crate) fn new(isa: Isa, spread: bool) -> Self {
        Self { isa, spread, bytes: Buffer::default(), steps: Buffer::default(), smoothed: Buffer::default() }
    }
}

/// A linear layer's place in a checkpoint. Several parts are joined into one layer.
pub(crate) struct Source {
    parts: Vec<String>,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
}

impl Source {
    /// The four of each transformer layer, in the order in which they run.
    pub(crate) fn of_layers(config: &Config) -> impl Iterator<Item = Self> {
        let Config { width, inner_width, .. } = *config;
        (0..config.layers).flat_map(move |layer| {
            let source = |parts: &[&str], inputs, outputs| {
                let parts = parts.iter().map(|part| format!("encoder.layer.{layer}.{part}")).collect();
                Self { parts, inputs, outputs }
            };
            [
                source(&["attention.self.query", "attention.self.key", "attention.self.value"], width, 3 * width),
                source(&["attention.output.dense"], width, width),
                source(&["intermediate.dense"], width, inner_width),
                source(&["output.dense"], inner_width, width),
            ]
        })
    }

    pub(crate) fn of_head(config: &Config) -> Self {
        Self { parts: vec!["head.dense".to_owned()], inputs: config.width, outputs: config.width }
    }

    /// Reads the weights, a row for each output, and the biases.
    pub(crate) fn read(&self, checkpoint: &Checkpoint) -> Result<(Vec<f32>, Vec<f32>)> {
        let rows = self.outputs / self.parts.len();
        let join = |suffix: &str, columns| -> Result<Vec<f32>> {
            let tensors = self.parts.iter().map(|part| checkpoint.tensor(&format!("{part}.{suffix}"), rows, columns));
            let tensors = tensors.collect::<Result<Vec<_>>>()?;
            let mut values = vec![0.0; self.outputs * columns];
            for (tensor, values) in tensors.iter().zip(values.chunks_mut(rows * columns)) {
                checkpoint.read_rows(tensor, 0, values)?;
            }
            Ok(values)
        };
        Ok((join("weight", self.inputs)?, join("bias", 1)?))
    }
}

pub(crate) struct FloatLinear {
    weights: PackedBMatrix<f32>,
    bias: Vec<f32>,
    inputs: usize,
}

impl FloatLinear {
    /// `weights` has a row for each output.
    pub(crate) fn new(weights: &[f32], bias: Vec<f32>) -> Self {
        let inputs = weights.len() / bias.len();
        let matrix = NdTensorView::from_data([bias.len(), inputs], weights);
        Self { weights: GemmExecutor::<f32>::new().prepack_b(matrix.transposed()), bias, inputs }
    }

    pub(crate) fn load(checkpoint: &Checkpoint, source: &Source) -> Result<Self> {
        source.read(checkpoint).map(|(weights, bias)| Self::new(&weights, bias))
    }

    pub(crate) fn load_layers(checkpoint: &Checkpoint) -> Result<Vec<Self>> {
        // Fails at once, rather than after listing them all, if the configuration claims too many layers.
        let config = checkpoint.config();
        checkpoint.tensor(&format!("encoder.layer.{}.output.dense.bias", config.layers - 1), config.width, 1)?;
        let sources: Vec<Source> = Source::of_layers(config).collect();
        sources.par_iter().map(|source| Self::load(checkpoint, source)).collect()
    }
}

impl Linear for FloatLinear {
    fn apply(&self, input: &[f32], output: &mut [f32], finish: Finish, worker: &mut Worker) {
        let input = NdTensorView::from_data([input.len() / self.inputs, self.inputs], input);
        let beta = if matches!(finish, Finish::Accumulate) { 1.0 } else { 0.0 };
        let options = GemmOptions { beta, bias: Some(BiasVector::Row(&self.bias)), ..GemmOptions::default() };
        GemmExecutor::<f32>::new()
            .gemm(output, GemmInputA::Unpacked(input), GemmInputB::Packed(&self.weights), options)
            .expect("shapes were checked when the model was loaded");
        if let Finish::Activate(activation) = finish {
            kernels::activate(worker.isa, activation, output);
        }
    }
}

/// A layer normalisation.
pub(crate) struct Norm {
    gain: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

impl Norm {
    pub(crate) fn load(checkpoint: &Checkpoint, owner: &str) -> Result<Self> {
        let Config { width, epsilon, .. } = *checkpoint.config();
        let read = |suffix: &str| checkpoint.values(&format!("{owner}.LayerNorm.{suffix}"), width, 1);
        Ok(Self { gain: read("weight")?, bias: read("bias")?, epsilon })
    }

    pub(crate) fn apply(&self, isa: Isa, rows: &mut [f32]) {
        kernels::normalise(isa, rows, &self.gain, &self.bias, self.epsilon);
    }
}
