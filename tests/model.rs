//! Real models against Python transformers. They are fetched into the usual cache if they are not there.

mod support;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use support::{Run, Sandbox};

const XLM_R: &str = "FacebookAI/xlm-roberta-base";
const BERT: &str = "google-bert/bert-base-multilingual-cased";
/// The references hold every so manyth value of a context vector.
const CONTEXT_STEP: usize = 48;

/// Probes the model's reference records, which keep their `expected` field.
fn probe(model: &str, precision: &str) -> Vec<Value> {
    let references = include_str!("references/descriptors.jsonl").lines().filter(|line| line.contains(model));
    let sandbox = Sandbox::new();
    let input = sandbox.write("input.jsonl", references.collect::<Vec<_>>().join("\n"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_polysense"));
    command.args(["probe", "--json", "--context", "--model", model, "--precision", precision, "--input"]).arg(input);
    let run = Run::from(
        command.env("POLYSENSE_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")).output().unwrap(),
    );
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    assert!(!run.stderr.contains("runs in f32"), "{}", run.stderr);
    assert_eq!(run.lines().len(), 8);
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

fn check(model: &str) -> Vec<Value> {
    let exact = probe(model, "f32");
    for record in &exact {
        assert!(agreement(record) >= 0.999, "{}: {}", record["text"], agreement(record));
        let context = numbers(&record["links"][0]["context"]);
        let mut pairs = context.iter().step_by(CONTEXT_STEP).zip(numbers(&record["expected"]["context"]));
        assert!(context.len() == 1536 && pairs.all(|(a, b)| (a - b).abs() < 1e-3), "{}", record["text"]);
    }
    let rounded: Vec<f64> = probe(model, "int8").iter().map(agreement).collect();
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
