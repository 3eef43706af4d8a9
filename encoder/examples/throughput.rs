//! Times descriptors, for `benches/inference.py`.
//!
//! Usage: `throughput MODEL_FOLDER PASSAGES.json f32|PREPARED_FILE`. For each line on standard input it reads all
//! passages once, and prints the time and the descriptors as one line of JSON. The caller can so take turns between
//! engines. The line `peak` times large matrix products instead.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use polysense_encoder::{Checkpoint, DEFAULT_PROMPT, Encoder, Planner, Prepared, Reader, prepare, space};
use polysense_sdk::{Inferrer, Passage, StageResult, Wanted};
use rten_gemm::{GemmExecutor, GemmInT, GemmInputA, GemmInputB, GemmOptions, GemmOutT};
use rten_tensor::NdTensorView;
use serde_json::json;

fn main() -> StageResult<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, passages, precision] = &arguments[..] else {
        return Err("usage: throughput MODEL_FOLDER PASSAGES.json f32|PREPARED_FILE".into());
    };
    let passages: Vec<Passage> = serde_json::from_slice(&std::fs::read(passages)?)?;
    let checkpoint = Arc::new(Checkpoint::open(Path::new(folder))?);
    let config = checkpoint.config();
    let tokenizer = Arc::new(checkpoint.tokenizer()?);
    let encoder = if precision == "f32" {
        Encoder::f32(&checkpoint)?
    } else {
        let path = Path::new(precision);
        let prepared = Prepared::open(path, config).map_or_else(|| prepare(&checkpoint, &tokenizer, path), Ok)?;
        Encoder::int8(&checkpoint, prepared)?
    };
    let kernel = encoder.kernel();
    let reader = Reader::new(Arc::new(encoder), Planner::new(config, tokenizer, DEFAULT_PROMPT)?, space("", config));
    println!("{}", json!({"kernel": kernel}));
    for line in std::io::stdin().lines() {
        if line? == "peak" {
            let f32 = peak(&GemmExecutor::<f32>::new(), 0.5, 0.25);
            let int8 = peak(&GemmExecutor::<u8, i8, i32>::new(), 3, 5);
            println!("{}", json!({"f32": f32, "int8": int8}));
            continue;
        }
        let start = Instant::now();
        let readings = reader.infer(&passages, Wanted::DESCRIPTOR)?;
        let seconds = start.elapsed().as_secs_f64();
        let descriptors: Vec<_> = readings.iter().flatten().map(|reading| &reading.descriptor).collect();
        println!("{}", json!({"seconds": seconds, "descriptors": descriptors}));
    }
    Ok(())
}

/// The most operations a second that `rten-gemm` reaches with prepacked weights.
fn peak<A: GemmInT, B: GemmInT, C: GemmOutT>(gemm: &GemmExecutor<A, B, C>, input: A, weight: B) -> f64 {
    let rows = 1024;
    let depth = 768;
    let columns = 3072;
    let inputs = vec![input; rows * depth];
    let weights = vec![weight; depth * columns];
    let weights = gemm.prepack_b(NdTensorView::from_data([depth, columns], &weights[..]));
    let mut output = vec![C::default(); rows * columns];
    let mut once = || {
        let inputs = NdTensorView::from_data([rows, depth], &inputs[..]);
        let start = Instant::now();
        let done =
            gemm.gemm(&mut output, GemmInputA::Unpacked(inputs), GemmInputB::Packed(&weights), GemmOptions::default());
        done.map_or(0.0, |()| (2 * rows * depth * columns) as f64 / start.elapsed().as_secs_f64())
    };
    (0..20).map(|_| once()).fold(0.0, f64::max)
}
