//! A quantised linear layer, as it lies in a prepared file.
//!
//! It starts with the input's shift and gain. Then come the panels, each with its weights, its channels' step
//! sizes, their biases, their sums of weights and, for narrow operands, the starts of their lanes. Every part is a
//! whole number of cache lines.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast_slice, from_bytes};
use memmap2::Mmap;
use rayon::prelude::*;

use crate::kernels::{
    self, Buffer, Finish, Isa, LANES, LaneStarts, Operands, PANEL, Panel, RUN, SharedRows, Smoothing, TILE_ROWS, Tile,
};
use crate::linear::{Linear, Worker};

const CHANNEL_BYTES: usize = PANEL * size_of::<f32>();
/// Rows are handed to threads in runs of this many.
const SPREAD_ROWS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) operands: Operands,
}

impl Shape {
    /// The number of inputs, padded to whole vectors.
    pub(super) fn depth(self) -> usize {
        self.inputs.next_multiple_of(LANES)
    }

    fn smoothing_bytes(self) -> usize {
        2 * self.depth() * size_of::<f32>()
    }

    fn panel_bytes(self) -> usize {
        self.depth() * PANEL + 3 * CHANNEL_BYTES + self.operands.runs(self.depth()) * size_of::<LaneStarts>()
    }

    pub(super) fn bytes(self) -> usize {
        self.smoothing_bytes() + self.outputs.div_ceil(PANEL) * self.panel_bytes()
    }
}

/// Packs rows of weights as panels that undo `smoothing`.
pub(super) fn pack(isa: Isa, shape: Shape, smoothing: Smoothing, weights: &[f32], biases: &[f32]) -> Vec<u8> {
    let depth = shape.depth();
    // Both sides are rotated, which multiplies their product by 16.
    let gain: Vec<f32> =
        smoothing.gain.iter().map(|&gain| if gain > 0.0 { 1.0 / (16.0 * gain) } else { 0.0 }).collect();
    let inverse = Smoothing { shift: &vec![0.0; depth], gain: &gain };
    let mut packed = vec![0; biases.len().div_ceil(PANEL) * shape.panel_bytes()];
    let sources = weights.par_chunks(PANEL * shape.inputs).zip(biases.par_chunks(PANEL));
    packed.par_chunks_mut(shape.panel_bytes()).zip(sources).for_each(|(panel, (weights, biases))| {
        let (groups, rest) = panel.split_at_mut(depth * PANEL);
        let (channels, starts) = rest.split_at_mut(3 * CHANNEL_BYTES);
        let mut smoothed = vec![0.0; depth];
        let mut bytes = vec![0; depth];
        for (channel, (row, &bias)) in weights.chunks(shape.inputs).zip(biases).enumerate() {
            kernels::smooth(isa, row, inverse, &mut smoothed);
            let step = kernels::round(isa, &smoothed, shape.operands.weight_limits(), 0, &mut bytes);
            for (group, four) in groups.chunks_mut(4 * PANEL).zip(bytes.as_chunks::<4>().0) {
                group[4 * channel..][..4].copy_from_slice(four);
            }
            let shifted: f64 = row.iter().zip(smoothing.shift).map(|(&weight, &shift)| f64::from(weight * shift)).sum();
            let sum: i32 = bytes.iter().map(|&byte| i32::from(byte as i8)).sum();
            let fields = [step.to_ne_bytes(), (bias - shifted as f32).to_ne_bytes(), sum.to_ne_bytes()];
            for (part, field) in channels.chunks_mut(CHANNEL_BYTES).zip(fields) {
                part[4 * channel..][..4].copy_from_slice(&field);
            }
            for (starts, run) in starts.chunks_mut(size_of::<LaneStarts>()).zip(bytes.chunks(RUN)) {
                starts[4 * channel..][..4].copy_from_slice(cast_slice(&kernels::lane_starts(cast_slice(run))));
            }
        }
    });
    packed
}

pub(crate) struct Matrix {
    pub(super) file: Arc<Mmap>,
    pub(super) start: usize,
    pub(super) shape: Shape,
}

/// Rows that are ready to be multiplied.
pub(crate) struct Quantised<'a> {
    isa: Isa,
    bytes: &'a [u8],
    steps: &'a [f32],
}

impl Matrix {
    pub(crate) fn quantise<'a>(&self, input: &[f32], worker: &'a mut Worker) -> Quantised<'a> {
        let isa = worker.isa;
        let inputs = self.shape.inputs;
        let depth = self.shape.depth();
        let (shift, gain) = cast_slice(&self.file[self.start..][..self.shape.smoothing_bytes()]).split_at(depth);
        let rows = input.len() / inputs;
        let bytes = worker.bytes.sized(rows * depth);
        let steps = worker.steps.sized(rows);
        let limits = self.shape.operands.activation_limits();
        let offset = kernels::activation_offset(isa, self.shape.operands);
        let run = |smoothed: &mut Buffer<f32>, input: &[f32], bytes: &mut [u8], steps: &mut [f32]| {
            let smoothed = smoothed.sized(depth);
            for ((row, bytes), step) in input.chunks(inputs).zip(bytes.chunks_mut(depth)).zip(steps) {
                kernels::smooth(isa, row, Smoothing { shift, gain }, smoothed);
                *step = kernels::round(isa, smoothed, limits, offset, bytes);
            }
        };
        if worker.spread {
            let runs = input.par_chunks(SPREAD_ROWS * inputs).zip(bytes.par_chunks_mut(SPREAD_ROWS * depth));
            runs.zip(steps.par_chunks_mut(SPREAD_ROWS))
                .for_each_init(Buffer::default, |smoothed, ((input, bytes), steps)| run(smoothed, input, bytes, steps));
        } else {
            run(&mut worker.smoothed, input, bytes, steps);
        }
        Quantised { isa, bytes, steps }
    }

    /// Computes the output channels `channels`, which start at a panel. `output` holds only those.
    pub(crate) fn multiply(
        &self,
        input: &Quantised,
        channels: Range<usize>,
        output: &mut [f32],
        finish: Finish,
        spread: bool,
    ) {
        let depth = self.shape.depth();
        let panel_bytes = self.shape.panel_bytes();
        let output = SharedRows::new(output, channels.len());
        let tiles = input.steps.len().div_ceil(TILE_ROWS);
        let run = |at: usize| {
            let start = self.start + self.shape.smoothing_bytes() + (channels.start / PANEL + at) * panel_bytes;
            let (panel, following) = self.file[start..].split_at(panel_bytes);
            let (weights, rest) = panel.split_at(depth * PANEL);
            let (scales_and_biases, rest) = rest.split_at(2 * CHANNEL_BYTES);
            let (sums, starts) = rest.split_at(CHANNEL_BYTES);
            let mut panel = Panel {
                operands: self.shape.operands,
                groups: cast_slice(weights).as_chunks().0,
                sums: from_bytes(sums),
                starts: cast_slice(starts),
                upcoming: &[],
            };
            // Each tile fetches its share of the next panel, so that no tile waits for main memory.
            let mut upcoming = following[..panel_bytes.min(following.len())].chunks(panel_bytes.div_ceil(tiles.max(1)));
            let columns = at * PANEL..channels.len().min((at + 1) * PANEL);
            let mut tile = Tile([[0; PANEL]; TILE_ROWS]);
            let inputs = input.bytes.chunks(TILE_ROWS * depth).zip(input.steps.chunks(TILE_ROWS));
            for (first_row, (rows, steps)) in (0..).step_by(TILE_ROWS).zip(inputs) {
                let mut outputs: [&mut [f32]; TILE_ROWS] = Default::default();
                for (row, part) in (first_row..).zip(&mut outputs[..steps.len()]) {
                    // SAFETY: each panel has columns of its own.
                    *part = unsafe { output.part(row, columns.clone()) };
                    kernels::prefetch(part);
                }
                panel.upcoming = upcoming.next().unwrap_or_default();
                kernels::dot(input.isa, rows, &panel, &mut tile);
                kernels::dequantise(input.isa, &tile.0, steps, from_bytes(scales_and_biases), finish, &mut outputs);
            }
        };
        let panels = 0..channels.len().div_ceil(PANEL);
        if spread { panels.into_par_iter().for_each(run) } else { panels.for_each(run) }
    }
}

impl Linear for Matrix {
    fn apply(&self, input: &[f32], output: &mut [f32], finish: Finish, worker: &mut Worker) {
        let spread = worker.spread;
        self.multiply(&self.quantise(input, worker), 0..self.shape.outputs, output, finish, spread);
    }
}
