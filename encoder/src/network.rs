//! The transformer's forward pass over sequences laid end to end, without padding.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use rayon::prelude::*;

use crate::checkpoint::{Tensor, WORDS};
use crate::kernels::{self, AttentionScratch, Buffer, Finish, Head, Isa, LANES, SharedRows};
use crate::linear::{Linear, Norm, Worker};
use crate::{Checkpoint, Config, Result};

/// This many rows go through a run of position-wise steps together, so that they stay in a core's cache.
const BLOCK_ROWS: usize = 96;

/// Tokens for the model, and what to read from its states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sequence {
    /// Token ids, the opening and closing ones included.
    pub ids: Vec<u32>,
    /// Each tap gives one vector.
    pub taps: Vec<Tap>,
}

/// The mean state of some tokens over some layers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tap {
    /// Layer 0 is the embeddings, as in the `hidden_states` of Python transformers.
    pub layers: RangeInclusive<usize>,
    /// Positions in the sequence.
    pub tokens: Range<usize>,
}

pub(crate) struct Network {
    checkpoint: Arc<Checkpoint>,
    words: Tensor,
    /// From the first position on, with the first token type's embedding added.
    positions: Vec<f32>,
    embedding_norm: Norm,
    norms: Vec<[Norm; 2]>,
    linears: Vec<Arc<dyn Linear>>,
}

/// One thread's reusable memory.
pub(crate) struct Scratch {
    pub(crate) worker: Worker,
    states: Buffer<f32>,
    projections: Buffer<f32>,
    mixed: Buffer<f32>,
    inner: Buffer<f32>,
    attention: AttentionScratch,
}

impl Scratch {
    pub(crate) fn new(isa: Isa, spread: bool) -> Self {
        let [states, projections, mixed, inner] = Default::default();
        Self { worker: Worker::new(isa, spread), states, projections, mixed, inner, attention: Default::default() }
    }
}

impl Network {
    /// `linears` are those of `Source::of_layers`.
    pub(crate) fn new(checkpoint: &Arc<Checkpoint>, linears: Vec<Arc<dyn Linear>>) -> Result<Self> {
        let config = checkpoint.config();
        let table = checkpoint.tensor("embeddings.position_embeddings.weight", config.positions, config.width)?;
        let mut positions = checkpoint.rows(&table, config.first_position()..config.positions)?;
        let token_type = checkpoint.values("embeddings.token_type_embeddings.weight", 1, config.width)?;
        positions.chunks_mut(config.width).for_each(|position| add(position, &token_type));
        let norms = (0..config.layers).map(|layer| {
            let load = |owner: &str| Norm::load(checkpoint, &format!("encoder.layer.{layer}.{owner}"));
            Ok([load("attention.output")?, load("output")?])
        });
        Ok(Self {
            checkpoint: checkpoint.clone(),
            words: checkpoint.tensor(WORDS, config.vocabulary, config.width)?,
            positions,
            embedding_norm: Norm::load(checkpoint, "embeddings")?,
            norms: norms.collect::<Result<_>>()?,
            linears,
        })
    }

    /// Returns each sequence's tapped vectors, joined.
    pub(crate) fn run(&self, sequences: &[Sequence], scratch: &mut Scratch) -> Result<Vec<Vec<f32>>> {
        let Config { width, inner_width, activation, .. } = *self.checkpoint.config();
        let layers =
            sequences.iter().flat_map(|sequence| &sequence.taps).map(|tap| *tap.layers.end()).max().unwrap_or(0);
        let tokens = sequences.iter().map(|sequence| sequence.ids.len()).sum::<usize>();
        let Scratch { worker, states, projections, mixed, inner, attention } = scratch;
        let block_rows = if worker.spread { tokens.max(1) } else { BLOCK_ROWS };
        let mut states = states.sized(tokens * width);
        let mut tapped: Vec<Vec<f32>> = sequences.iter().map(|one| vec![0.0; one.taps.len() * width]).collect();
        // The positions of each sequence that `states` holds.
        let mut held: Vec<Vec<usize>> = sequences.iter().map(|sequence| (0..sequence.ids.len()).collect()).collect();

        self.embed(sequences, states, worker.isa)?;
        read_taps(0, sequences, &held, states, width, &mut tapped);
        for (layer, (linears, [first_norm, second_norm])) in
            (1..=layers).zip(self.linears.as_chunks().0.iter().zip(&self.norms))
        {
            let [project, merge, widen, narrow] = linears;
            let projections = projections.sized(tokens * 3 * width);
            for (input, output) in states.chunks(block_rows * width).zip(projections.chunks_mut(block_rows * 3 * width))
            {
                project.apply(input, output, Finish::Store, worker);
            }
            if layer == layers {
                let rows = keep_tapped(layer, sequences, &mut held, states, width);
                states = &mut states[..rows * width];
            }
            let mixed = mixed.sized(states.len());
            self.attend(sequences, &held, projections, mixed, worker, attention);
            for (states, mixed) in states.chunks_mut(block_rows * width).zip(mixed.chunks(block_rows * width)) {
                let inner = inner.sized(states.len() / width * inner_width);
                merge.apply(mixed, states, Finish::Accumulate, worker);
                first_norm.apply(worker.isa, states);
                widen.apply(states, inner, Finish::Activate(activation), worker);
                narrow.apply(inner, states, Finish::Accumulate, worker);
                second_norm.apply(worker.isa, states);
            }
            read_taps(layer, sequences, &held, states, width, &mut tapped);
        }
        if tapped.iter().flatten().any(|value| !value.is_finite()) {
            return Err(self.checkpoint.not_finite());
        }
        Ok(tapped)
    }

    fn embed(&self, sequences: &[Sequence], states: &mut [f32], isa: Isa) -> Result<()> {
        let width = self.checkpoint.config().width;
        let tokens = sequences.iter().flat_map(|sequence| sequence.ids.iter().zip(self.positions.chunks(width)));
        for ((&id, position), state) in tokens.zip(states.chunks_mut(width)) {
            self.checkpoint.read_rows(&self.words, id as usize, state)?;
            add(state, position);
        }
        self.embedding_norm.apply(isa, states);
        Ok(())
    }

    fn attend(
        &self,
        sequences: &[Sequence],
        queries: &[Vec<usize>],
        projections: &[f32],
        mixed: &mut [f32],
        &Worker { isa, spread, .. }: &Worker,
        scratch: &mut AttentionScratch,
    ) {
        let Config { width, heads, .. } = *self.checkpoint.config();
        let size = width / heads;
        let mixed = SharedRows::new(mixed, width);
        let mut rest = projections;
        let mut first_row = 0;
        for (sequence, queries) in sequences.iter().zip(queries) {
            let projections;
            (projections, rest) = rest.split_at(sequence.ids.len() * 3 * width);
            let run_head = |scratch: &mut AttentionScratch, head: usize| {
                let start = head * size;
                let results = kernels::attend(isa, &Head { projections, width, start, size, queries }, scratch);
                for (row, result) in (first_row..).zip(results.chunks(size.next_multiple_of(LANES))) {
                    // SAFETY: each head has columns of its own.
                    unsafe { mixed.part(row, start..start + size) }.copy_from_slice(&result[..size]);
                }
            };
            match (queries.is_empty(), spread) {
                (true, _) => {}
                (_, true) => (0..heads).into_par_iter().for_each_init(AttentionScratch::default, run_head),
                (_, false) => (0..heads).for_each(|head| run_head(scratch, head)),
            }
            first_row += queries.len();
        }
    }
}

fn add(sum: &mut [f32], terms: &[f32]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Moves the rows that a tap reads at `layer` to the front, and returns their number.
fn keep_tapped(
    layer: usize,
    sequences: &[Sequence],
    held: &mut [Vec<usize>],
    states: &mut [f32],
    width: usize,
) -> usize {
    let mut first_row = 0;
    let mut kept = 0;
    for (sequence, held) in sequences.iter().zip(held) {
        held.retain(|token| sequence.taps.iter().any(|tap| tap.layers.contains(&layer) && tap.tokens.contains(token)));
        for row in held.iter().map(|token| first_row + token) {
            states.copy_within(row * width..(row + 1) * width, kept * width);
            kept += 1;
        }
        first_row += sequence.ids.len();
    }
    kept
}

fn read_taps(
    layer: usize,
    sequences: &[Sequence],
    held: &[Vec<usize>],
    states: &[f32],
    width: usize,
    tapped: &mut [Vec<f32>],
) {
    let mut first_row = 0;
    for ((sequence, held), tapped) in sequences.iter().zip(held).zip(tapped) {
        for (tap, mean) in
            sequence.taps.iter().zip(tapped.chunks_mut(width)).filter(|(tap, _)| tap.layers.contains(&layer))
        {
            let start = first_row + held.partition_point(|&token| token < tap.tokens.start);
            states[start * width..].chunks(width).take(tap.tokens.len()).for_each(|state| add(mean, state));
            if layer == *tap.layers.end() {
                let count = (tap.tokens.len() * tap.layers.clone().count()) as f32;
                mean.iter_mut().for_each(|sum| *sum /= count);
            }
        }
        first_row += held.len();
    }
}
