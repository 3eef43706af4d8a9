//! Training, using and measuring a student of the tiny model.

mod support;

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use safetensors::SafeTensors;
use serde_json::{Value, json};
use support::Sandbox;

const SENSES: [(&str, &str); 6] =
    [("bank", "Q1"), ("bank", "Q2"), ("oxygen", "Q3"), ("ZZZZ", "Q4"), ("水星", "Q5"), ("quiz", "Q6")];
const WORDS: [&str; 8] = ["river", "money", "a", "of", "7", "mud", "tax", "sky"];
const BUILD: [&str; 5] = ["build", "--sentences", "sentences.jsonl", "--model", "tiny"];
const TRAIN: [&str; 7] = ["student", "train", "--out", "student", "--extra-links", "50", "--json"];
const PROBE: [&str; 4] = ["probe", "--lang", "en", "mud [[bank]] of [[oxygen]]"];

/// Two languages, with three sentences a page and two links a sentence.
fn built() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(1);
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    let mut record = |number: usize| {
        let mut text = String::new();
        let mut links = Vec::new();
        for _ in 0..2 {
            let (surface, id) = SENSES[random.usize(..SENSES.len())];
            text += &format!("{} {} ", WORDS[random.usize(..WORDS.len())], WORDS[random.usize(..WORDS.len())]);
            let start = text.chars().count();
            links.push(json!({"start": start, "end": start + surface.chars().count(), "target": id, "id": id}));
            text += &format!("{surface} ");
        }
        let lang = if number < 150 { "en" } else { "de" };
        format!(
            "{}\n",
            json!({"lang": lang, "title": format!("Page {}", number / 3), "text": text.trim_end(), "links": links})
        )
    };
    sandbox.write("sentences.jsonl", (0..300).map(&mut record).collect::<String>());
    sandbox.ok(&[&BUILD[..], &["--out", "kb.sqlite"]].concat());
    sandbox
}

fn trained() -> Sandbox {
    let sandbox = built();
    sandbox.ok(&TRAIN);
    sandbox
}

fn probe(sandbox: &Sandbox, more: &[&str]) -> Value {
    sandbox.json(&[&PROBE[..], &["--context"], more].concat()).remove(0)
}

#[test]
fn a_student_learns_its_teacher_and_serves_every_command() {
    let sandbox = trained();
    let rows = sandbox.json(&["student", "eval", "--student", "student", "--mentions", "20"]);
    let names: Vec<String> =
        rows.iter().map(|row| format!("{} {}", row["lang"], row["reader"]).replace('"', "")).collect();
    assert_eq!(names, ["de teacher", "de student", "en teacher", "en student"]);
    for row in &rows {
        assert!(row["agreement"].as_f64().unwrap() > 0.9 && row["accuracy"].is_f64(), "{row}");
        assert_eq!(row["distance_quartiles"].as_array().unwrap().len(), 3);
    }
    let given =
        sandbox.ok(&["student", "eval", "--student", "student", "--mentions", "5", "--input", "sentences.jsonl"]);
    assert_eq!(given.stdout.lines().count(), 5);

    sandbox.ok(&[&BUILD[..], &["--out", "second.sqlite", "--student", "student"]].concat());
    for kb in ["kb.sqlite", "second.sqlite"] {
        let ask = |command, text| {
            sandbox.json(&[command, "--kb", kb, "--lang", "en", text, "--student", "student", "--method", "descriptor"])
        };
        assert_eq!(ask("resolve", "a [[bank]]")[0]["links"][0]["candidates"].as_array().unwrap().len(), 2);
        assert_eq!(ask("annotate", "mud and oxygen")[0]["links"][0]["candidates"][0]["id"], "Q3");
    }

    fs::remove_file(sandbox.path("kb.sqlite")).unwrap();
    let student = probe(&sandbox, &["--student", "student"]);
    let teacher = probe(&sandbox, &["--model", "tiny"]);
    assert_eq!(student["links"][1]["descriptor"].as_array().unwrap().len(), 100);
    assert_ne!(student["links"][1]["descriptor"], teacher["links"][1]["descriptor"]);
    assert_eq!(student["links"][1]["context"], teacher["links"][1]["context"]);
}

#[test]
fn an_interrupted_run_ends_as_an_unbroken_one_does() {
    let sandbox = built();
    let train = |out| [&TRAIN[..3], &[out], &TRAIN[4..]].concat();
    let unbroken = sandbox.ok(&[&train("unbroken")[..], &["--threads", "1"]].concat()).lines().remove(0);
    assert!(unbroken["epoch"].as_u64().unwrap() > 1, "{unbroken}");

    let mut child = sandbox.command(&train("resumed")).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stderr.take().unwrap()).lines().find(|line| line.as_ref().unwrap().starts_with("epoch 1"));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(sandbox.ok(&train("resumed")).stderr.contains("Going on after epoch"));
    sandbox.ok(&[&train("seeded")[..], &["--seed", "1"]].concat());

    let [unbroken, resumed, seeded] =
        ["unbroken", "resumed", "seeded"].map(|name| fs::read(sandbox.path(name)).unwrap());
    assert!(unbroken == resumed && unbroken != seeded);
}

#[test]
fn a_student_for_another_model_or_prompt_is_refused() {
    let sandbox = trained();
    polysense_encoder::tiny::write_seeded(&sandbox.path("other"), 1).unwrap();
    sandbox.write("settings.toml", "[infer]\nprompt = \" {} is a <mask>\"\n");
    sandbox.write("cut", &fs::read(sandbox.path("student")).unwrap()[..5000]);
    let error = |more: &[&str]| sandbox.error(&[&PROBE[..], more].concat());
    assert!(error(&["--student", "student", "--model", "other"]).contains("another model"));
    assert!(error(&["--student", "student", "--config", "settings.toml"]).contains("another prompt"));
    for file in ["cut", "tiny/model.safetensors", "sentences.jsonl", "tiny"] {
        assert!(error(&["--student", file, "--model", "tiny"]).contains("student's file"), "{file}");
    }
}

#[test]
fn a_students_own_layers_change_its_descriptors_but_not_the_contexts() {
    let sandbox = trained();
    polysense_encoder::tiny::write_seeded(&sandbox.path("other"), 1).unwrap();
    let [head, other] = ["student", "other/model.safetensors"].map(|name| fs::read(sandbox.path(name)).unwrap());
    let layers = SafeTensors::deserialize(&other).unwrap().tensors().into_iter();
    let layers =
        layers.filter(|(name, _)| name.contains(".layer.")).map(|(name, it)| (name.replace("roberta.", ""), it));
    let tensors = SafeTensors::deserialize(&head).unwrap().tensors().into_iter().chain(layers);
    let metadata = SafeTensors::read_metadata(&head).unwrap().1.metadata().clone();
    sandbox.write("tuned", safetensors::serialize(tensors, metadata).unwrap());

    let [plain, tuned] = ["student", "tuned"].map(|file| probe(&sandbox, &["--student", file])["links"][0].take());
    assert_ne!(plain["descriptor"], tuned["descriptor"]);
    assert_eq!(plain["context"], tuned["context"]);
}

#[test]
fn training_says_what_is_missing_and_replaces_no_other_file() {
    let sandbox = built();
    assert!(sandbox.error(&["student", "train", "--out", "kb.sqlite"]).contains("is not a student"));
    assert!(sandbox.error(&[&TRAIN[..], &["--lang", "fr"]].concat()).contains("too few"));
    let full = sandbox.command(&[&TRAIN[..], &["--full"]].concat()).env("POLYSENSE_TORCH", "nowhere").output().unwrap();
    assert!(String::from_utf8_lossy(&full.stderr).contains("torch plugin"));
    fs::remove_dir_all(sandbox.path("kb.sqlite.work")).unwrap();
    assert!(sandbox.error(&TRAIN).contains("kb.sqlite.work is gone"));
    sandbox.ok(&[&BUILD[..3], &["--out", "kb.sqlite", "--no-model"]].concat());
    assert!(sandbox.error(&TRAIN).contains("without a model"));
    assert!(!sandbox.path("student").exists());
}

#[test]
fn exported_rows_point_at_each_mentions_tokens() {
    let sandbox = built();
    let rows = sandbox.ok(&["export", "training", "--lang", "en"]).lines();
    assert_eq!(rows, sandbox.ok(&["student", "export", "--lang", "en"]).lines());
    let tokenizer = polysense_encoder::Checkpoint::open(&sandbox.path("tiny")).unwrap().tokenizer().unwrap();
    let mut mentions = 0;
    for row in &rows {
        let tokens: Vec<u32> = serde_json::from_value(row["tokens"].clone()).unwrap();
        assert_eq!((tokens[0], tokens[tokens.len() - 1]), (tokenizer.opening, tokenizer.closing));
        for mention in row["mentions"].as_array().unwrap() {
            let [start, end] = ["start", "end"].map(|field| mention[field].as_u64().unwrap() as usize);
            let (surface, _) = SENSES.iter().find(|(_, id)| mention["sense"] == *id).unwrap();
            assert_eq!(tokens[start..end], tokenizer.encode(surface).unwrap().ids);
            mentions += 1;
        }
    }
    assert!(mentions == 300 && rows.len() < 100, "{mentions} mentions in {} rows", rows.len());
}
