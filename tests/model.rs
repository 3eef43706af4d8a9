//! Real models against Python transformers. They are fetched into the usual cache if they are not there.

mod support;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use support::{Run, Sandbox};

const XLM_R: &str = "FacebookAI/xlm-roberta-base";
const BERT: &str = "google-bert/bert-base-multilingual-cased";
const MINI_LM: &str = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2";
const LABSE: &str = "sentence-transformers/LaBSE";
/// The references hold this many values of a context vector, evenly spaced.
const CONTEXT_VALUES: usize = 32;

/// Probes the model's reference records, which keep their `expected` field. `flag` is `--model` or `--encoder`.
fn probe(flag: &str, model: &str, precision: &str) -> Vec<Value> {
    let all = concat!(include_str!("references/descriptors.jsonl"), include_str!("references/contexts.jsonl"));
    let references: Vec<&str> = all.lines().filter(|line| line.contains(model)).collect();
    assert!(references.len() >= 8);
    let sandbox = Sandbox::new();
    let input = sandbox.write("input.jsonl", references.join("\n"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_polysense"));
    command.args(["probe", "--json", "--context", flag, model, "--precision", precision, "--input"]).arg(input);
    let run = Run::from(
        command.env("POLYSENSE_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")).output().unwrap(),
    );
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    assert!(!run.stderr.contains("runs in f32"), "{}", run.stderr);
    assert_eq!(run.lines().len(), references.len());
    run.lines()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn agreement(record: &Value) -> f64 {
    let ids = numbers(&record["expected"]["ids"]);
    let shares = numbers(&record["expected"]["p"]);
    let shared = |token: &Value| Some(token["p"].as_f64()? * shares[ids.iter().position(|&id| token["id"] == id)?]);
    record["links"][0]["descriptor"].as_array().unwrap().iter().filter_map(shared).map(f64::sqrt).sum()
}

fn context(record: &Value) -> Vec<f64> {
    numbers(&record["links"][0]["context"])
}

fn assert_context(record: &Value, expected: &Value) {
    let context = context(record);
    let mut pairs = context.iter().step_by(context.len() / CONTEXT_VALUES).zip(numbers(expected));
    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-3), "{}", record["text"]);
}

fn check_encoder(encoder: &str, dimension: usize) {
    let dot = |one: &Value, other: &Value| context(one).iter().zip(context(other)).map(|(a, b)| a * b).sum::<f64>();
    for (exact, rounded) in probe("--encoder", encoder, "f32").iter().zip(&probe("--encoder", encoder, "int8")) {
        assert_eq!(context(exact).len(), dimension);
        assert_context(exact, &exact["expected"]);
        let cosine = dot(exact, rounded) / (dot(exact, exact) * dot(rounded, rounded)).sqrt();
        assert!(cosine >= 0.99, "{}: {cosine}", exact["text"]);
    }
}

fn check(model: &str) -> Vec<Value> {
    let exact = probe("--model", model, "f32");
    for record in &exact {
        assert!(agreement(record) >= 0.999, "{}: {}", record["text"], agreement(record));
        assert_eq!(context(record).len(), 1536);
        assert_context(record, &record["expected"]["context"]);
    }
    let rounded: Vec<f64> = probe("--model", model, "int8").iter().map(agreement).collect();
    for script in rounded.chunks(4) {
        assert!(script.iter().sum::<f64>() / 4.0 >= 0.98, "{rounded:?}");
    }
    exact
}

#[test]
fn xlm_r_agrees_with_transformers() {
    assert_eq!(check(XLM_R)[0]["links"][0]["descriptor"][0]["token"], "Country");
}

#[test]
fn bert_agrees_with_transformers() {
    check(BERT);
}

#[test]
fn mini_lm_agrees_with_transformers() {
    check_encoder(MINI_LM, 768);
}

#[test]
#[ignore = "fetches 1.9 GB, so .ci/checks/torch.sh runs it"]
fn labse_agrees_with_transformers() {
    check_encoder(LABSE, 1536);
}
