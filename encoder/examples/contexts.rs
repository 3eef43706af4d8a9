//! Times an encoder's context vectors, for `benches/inference.py`.
//!
//! Usage: `contexts MODEL_FOLDER PASSAGES.json f32|PREPARED_FILE [LAYERS]`. Its first line of JSON holds the planned
//! sequences, so that another engine can read the same. Then, for each line on standard input, it reads all passages
//! once and prints the time and the vectors.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use polysense_encoder::{Checkpoint, ContextPlanner, ContextReader, Encoder, Prepared, Sequence, Tap, prepare};
use polysense_sdk::{Inferrer, Passage, StageResult, Wanted};
use serde_json::{Value, json};

fn main() -> StageResult<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, passages, precision, layers @ ..] = &arguments[..] else {
        return Err("usage: contexts MODEL_FOLDER PASSAGES.json f32|PREPARED_FILE [LAYERS]".into());
    };
    let layers = layers.first().map(|layers| layers.parse()).transpose()?;
    let passages: Vec<Passage> = serde_json::from_slice(&std::fs::read(passages)?)?;

    let start = Instant::now();
    let checkpoint = Arc::new(Checkpoint::open_encoder(Path::new(folder), layers)?);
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
    let reader = ContextReader::new(Arc::new(encoder), tokenizer.clone(), &checkpoint.fingerprint()?);
    let seconds = start.elapsed().as_secs_f64();

    let plan = ContextPlanner::new(config, tokenizer).plan(&passages)?;
    let sequences: Vec<Value> = plan.sequences.iter().map(sequence_json).collect();
    println!("{}", json!({"kernel": kernel, "seconds": seconds, "layers": config.layers, "sequences": sequences}));
    for line in std::io::stdin().lines() {
        line?;
        let start = Instant::now();
        let readings = reader.infer(&passages, Wanted::CONTEXT)?;
        let seconds = start.elapsed().as_secs_f64();
        let contexts: Vec<_> = readings.iter().flatten().map(|reading| &reading.context).collect();
        println!("{}", json!({"seconds": seconds, "contexts": contexts}));
    }
    Ok(())
}

fn sequence_json(Sequence { ids, taps }: &Sequence) -> Value {
    let tap_json = |Tap { layers, tokens }: &Tap| json!({"layers": layers, "tokens": tokens});
    json!({"ids": ids, "taps": taps.iter().map(tap_json).collect::<Vec<_>>()})
}
