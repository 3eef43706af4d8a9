//! Resolving, annotating and evaluating through the real binary, with the tiny model.

mod annotate;
mod centroids;
mod documents;
mod eval;
mod mentions;
#[path = "../support/mod.rs"]
mod support;
mod text;

use serde_json::{Value, json};
use support::Sandbox;

/// The tiny model knows only which bytes a sentence has, so each sense gets words of letters of its own.
const RIVER: [&str; 6] = ["flow", "willow", "low", "fowl", "wolf", "will"];
const MONEY: [&str; 6] = ["cash", "check", "shares", "assets", "cheats", "taxes"];

/// A record of a text whose links are written as `[[Target|surface]]`.
fn record(lang: &str, title: &str, marked: &str) -> Value {
    let mut text = String::new();
    let mut links = Vec::new();
    for (at, part) in marked.split("[[").flat_map(|part| part.split("]]")).enumerate() {
        let (target, surface) = part.split_once('|').unwrap_or((part, part));
        let start = text.chars().count();
        text += surface;
        if at % 2 == 1 {
            links.push(json!({"start": start, "end": text.chars().count(), "target": target}));
        }
    }
    json!({"lang": lang, "title": title, "text": text, "links": links})
}

fn lines(records: impl IntoIterator<Item = Value>) -> String {
    records.into_iter().map(|record| format!("{record}\n")).collect()
}

/// Sentences about banks, each on a page of its own. Two in three are about money.
fn banks(numbers: std::ops::Range<u64>) -> Vec<Value> {
    let sentence = |number: u64| {
        let (target, words) = if number.is_multiple_of(3) { ("Bank (river)", RIVER) } else { ("Bank (money)", MONEY) };
        let mut random = fastrand::Rng::with_seed(number);
        let mut some = || (0..4).map(|_| words[random.usize(..6)]).collect::<Vec<_>>().join(" ");
        record("en", &format!("Page {number}"), &format!("{} [[{target}|bank]] {}.", some(), some()))
    };
    numbers.map(sentence).collect()
}

fn built(records: Vec<Value>, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("corpus.jsonl", lines(records));
    if flags.contains(&"--model") {
        polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    }
    sandbox.ok(&[&["build", "--sentences", "corpus.jsonl", "--out", "kb.sqlite"], flags].concat());
    sandbox
}

fn with_model(records: Vec<Value>) -> Sandbox {
    built(records, &["--model", "tiny"])
}

fn without_model(marked: &[(&str, &str)]) -> Sandbox {
    let records = marked.iter().enumerate().map(|(page, (lang, text))| record(lang, &format!("Page {page}"), text));
    built(records.collect(), &["--no-model"])
}

/// The first link of what `resolve` prints.
fn resolve(sandbox: &Sandbox, lang: &str, text: &str, flags: &[&str]) -> Value {
    sandbox.json(&[&["resolve", "--lang", lang, text], flags].concat())[0]["links"][0].clone()
}

/// Each mention that `annotate` gives a sense, as "text: title", with the text cut by its offsets.
fn linked(sandbox: &Sandbox, lang: &str, text: &str) -> Vec<String> {
    linked_with(sandbox, lang, text, &[])
}

fn linked_with(sandbox: &Sandbox, lang: &str, text: &str, flags: &[&str]) -> Vec<String> {
    let letters: Vec<char> = text.chars().collect();
    let run = sandbox.run(&[&["annotate", "--json", "--lang", lang, text], flags].concat());
    let lines = run.lines();
    let links = lines.first().unwrap_or_else(|| panic!("{}", run.stderr))["links"].as_array().unwrap();
    let described = links.iter().filter_map(|link| {
        let [start, end] = ["start", "end"].map(|edge| link[edge].as_u64().unwrap() as usize);
        Some(format!("{}: {}", String::from_iter(&letters[start..end]), link["sense"]["title"].as_str()?))
    });
    described.collect()
}
