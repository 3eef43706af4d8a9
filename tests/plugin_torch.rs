//! The torch plugin on the CPU, with a tiny model. It must be installed first, so .ci/checks/torch.sh runs these.

mod support;

use std::path::Path;

use serde_json::{Value, json};
use support::{Sandbox, dump};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    sandbox
}

fn use_plugin(sandbox: &Sandbox, options: &str) {
    let file = format!("libpolysense_torch{}", std::env::consts::DLL_SUFFIX);
    let library = Path::new(&std::env::var_os("POLYSENSE_TORCH").expect("the plugin's folder")).join(file);
    let settings = format!("[infer]\nplugin = {library:?}\nmodel = 'tiny'\ndevice = 'cpu'\noptions = {{ {options} }}");
    sandbox.write("torch.toml", settings);
}

fn numbers(values: &Value) -> impl Iterator<Item = f64> {
    values.as_array().unwrap().iter().map(|value| value.as_f64().unwrap())
}

/// The lower of the descriptors' Bhattacharyya coefficient and the contexts' cosine.
fn agreement(one: &Value, other: &Value) -> f64 {
    let tokens = |link: &Value| link["descriptor"].as_array().unwrap().clone();
    let others = tokens(other);
    let shared = |token: &Value| {
        let same = others.iter().find(|other| other["id"] == token["id"] && other["token"] == token["token"])?;
        Some((token["p"].as_f64()? * same["p"].as_f64()?).sqrt())
    };
    let dot = |one: &Value, other: &Value| -> f64 {
        numbers(&one["context"]).zip(numbers(&other["context"])).map(|(one, other)| one * other).sum()
    };
    tokens(one).iter().filter_map(shared).sum::<f64>().min(dot(one, other) / (dot(one, one) * dot(other, other)).sqrt())
}

#[test]
#[ignore = "needs the torch plugin"]
fn it_agrees_with_the_built_in_engine_in_every_precision_and_batch_size() {
    let sandbox = sandbox();
    let record =
        |text: String| json!({"lang": "en", "links": [{"start": 0, "end": 2}, {"start": 3, "end": 5}], "text": text});
    let lines = [0, 1, 2, 9, 10, 200].map(|count| record(format!("水星 is{}.", " far".repeat(count))).to_string());
    sandbox.write("records.jsonl", lines.join("\n"));
    let links = |flags: &[&str]| -> Vec<Value> {
        let records = sandbox.json(&[&["probe", "--context", "--input", "records.jsonl"], flags].concat());
        records.iter().flat_map(|record| record["links"].as_array().unwrap().clone()).collect()
    };
    let built_in = links(&["--model", "tiny", "--precision", "f32"]);
    assert_eq!(built_in.len(), 12);
    for (options, min_agreement) in
        [("", 0.9999), ("batch_tokens = 1", 0.9999), ("precision = 'f16'", 0.99), ("precision = 'bf16'", 0.99)]
    {
        use_plugin(&sandbox, options);
        for (one, other) in built_in.iter().zip(links(&["--config", "torch.toml"])) {
            assert!(agreement(one, &other) >= min_agreement, "{options}: {}", agreement(one, &other));
        }
    }
    sandbox.ok(&["plugin", "check", "torch.toml"]);
}

#[test]
#[ignore = "needs the torch plugin"]
fn an_absent_gpu_is_an_error() {
    let message = sandbox().error(&["probe", "--lang", "en", "[[Rome]]", "--model", "tiny", "--device", "cuda:99"]);
    assert!(message.contains("libpolysense_torch") && message.contains("is not available"), "{message}");
}

fn build(sandbox: &Sandbox, flags: &[&str]) {
    let places = ["Rome", "Oslo", "Lima", "Kyiv", "Bern", "Doha"];
    let mut random = fastrand::Rng::with_seed(1);
    let mut sentence = || {
        let [one, other] = [(); 2].map(|()| places[random.usize(..places.len())]);
        format!("From [[{one}]] it is {} days to [[{other}]].", random.u32(2..900))
    };
    let pages: Vec<_> = (0..240).map(|at| (format!("Route {at}"), sentence())).collect();
    sandbox.write("en.xml", dump("en", &pages));
    sandbox.ok(&[&["build", "--dump", "en.xml", "--model", "tiny", "--max-mentions", "80"], flags].concat());
}

#[test]
#[ignore = "needs the torch plugin"]
fn what_a_device_built_is_queried_without_the_plugin() {
    let sandbox = sandbox();
    build(&sandbox, &["--device", "auto"]);
    let mut resolve = sandbox.command(&[
        "resolve",
        "--json",
        "--lang",
        "en",
        "From [[Oslo]] it is far.",
        "--method",
        "context",
        "--candidates",
        "all",
    ]);
    let run = support::Run::from(resolve.env("POLYSENSE_TORCH", "absent").output().unwrap());
    assert_eq!(run.lines()[0]["links"][0]["candidates"][0]["title"], "Oslo", "{}", run.stderr);
}

#[test]
#[ignore = "needs the torch plugin"]
fn full_training_lowers_the_held_out_loss_and_the_built_in_engine_loads_the_result() {
    let sandbox = sandbox();
    build(&sandbox, &[]);
    let train = |more: &[&str]| {
        let head = ["student", "train", "--extra-links", "50", "--epochs", "1", "--threads", "1", "--work-dir", "work"];
        sandbox.ok(&[&head, more, &["--json"]].concat())
    };
    let full = ["--out", "full", "--full", "--steps", "40", "--full-learning-rate", "0.0003"];
    let trained = train(&full).lines().remove(0);
    let loss = |path: &str| trained.pointer(path).unwrap().as_f64().unwrap();
    assert!((loss("/full/loss_before") / loss("/loss") - 1.0).abs() < 0.05, "the two engines differ: {trained}");
    assert!(loss("/full/loss_after") < loss("/full/loss_before"), "{trained}");

    let again = train(&full);
    assert!(!again.stderr.contains("step 0:"), "it started afresh: {}", again.stderr);
    assert_eq!(again.lines()[0]["full"]["loss_before"], trained["full"]["loss_before"]);

    train(&["--out", "head"]);
    let probe = |student: &str| {
        let args = ["probe", "--context", "--lang", "en", "From [[Oslo]] it is 9 days to Bern.", "--student", student];
        sandbox.json(&args)[0]["links"][0].take()
    };
    let tuned = probe("full");
    let head = probe("head");
    assert!(tuned["descriptor"] != head["descriptor"] && agreement(&tuned, &head) > 0.9);
}
