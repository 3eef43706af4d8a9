//! `probe` on the tiny model, and how models are found, fetched and refused.

mod support;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::PathBuf;

use safetensors::SafeTensors;
use serde_json::json;
use support::{Run, Sandbox};

const PROBE: [&str; 6] = ["probe", "--lang", "en", "A [[bank]] on [[水星]].", "--model", "tiny"];

fn with_model() -> Sandbox {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    sandbox
}

fn edit(sandbox: &Sandbox, name: &str, old: &str, new: &str) {
    sandbox.write(name, sandbox.read(name).replace(old, new));
}

#[test]
fn each_link_gains_a_hundred_tokens_highest_first() {
    let sandbox = with_model();
    let record = sandbox.json(&PROBE).remove(0);
    assert_eq!((&record["links"][1]["start"], &record["links"][1]["end"]), (&json!(10), &json!(12)));
    for link in record["links"].as_array().unwrap() {
        let tokens = link["descriptor"].as_array().unwrap();
        let shares: Vec<f64> = tokens.iter().map(|token| token["p"].as_f64().unwrap()).collect();
        assert!(shares.len() == 100 && shares.is_sorted_by(|a, b| a >= b));
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-4 && tokens[0]["token"].is_string());
    }
    assert_ne!(record["links"][0]["descriptor"], record["links"][1]["descriptor"]);
    assert!(sandbox.ok(&PROBE).stdout.lines().nth(1).unwrap().starts_with("bank"));
}

#[test]
fn records_before_a_bad_line_are_answered() {
    let sandbox = with_model();
    let good = json!({"lang": "en", "text": "A bank.", "links": [{"start": 2, "end": 6}]});
    sandbox
        .write("in.jsonl", format!("{good}\n{}\n{{\"text\": 3}}\n", json!({"lang": "en", "text": "No.", "links": []})));
    let run = sandbox.run(&["probe", "--input", "in.jsonl", "--model", "tiny", "--json"]);
    assert_eq!((run.status, run.lines().len()), (Some(2), 2));
    assert!(run.stderr.contains("line 3"), "{}", run.stderr);
}

#[test]
fn text_without_mentions_finds_nothing_and_needs_no_model() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jsonl", json!({"lang": "en", "text": "A bank.", "links": []}).to_string());
    let run = sandbox.run(&["probe", "--input", "in.jsonl"]);
    assert!(run.status == Some(1) && run.stderr.contains("[[double brackets]]"), "{}", run.stderr);
}

#[test]
fn a_model_is_prepared_once_and_again_if_the_file_is_damaged() {
    let sandbox = with_model();
    let first = sandbox.ok(&PROBE);
    assert!(first.stderr.contains("Preparing") && sandbox.ok(&PROBE).stderr.is_empty());
    for file in fs::read_dir(sandbox.path("cache/models")).unwrap() {
        fs::write(file.unwrap().path(), "damaged").unwrap();
    }
    assert_eq!(sandbox.ok(&PROBE).stdout, first.stdout);
}

#[test]
fn an_unwritable_cache_only_costs_time() {
    let sandbox = with_model();
    sandbox.write("cache", "a file where the folder should be");
    assert!(sandbox.ok(&PROBE).stderr.contains("POLYSENSE_CACHE"));
}

#[test]
fn a_model_that_quantises_badly_runs_in_f32() {
    let sandbox = with_model();
    let mut bytes = fs::read(sandbox.path("tiny/model.safetensors")).unwrap();
    let (header, tensors) = SafeTensors::read_metadata(&bytes).unwrap();
    // Such sharp attention and answers turn on the least rounding.
    for (_, tensor) in
        tensors.tensors().iter().filter(|(name, _)| name.contains("query") || name.contains("layer_norm"))
    {
        for value in bytes[8 + header..][tensor.data_offsets.0..tensor.data_offsets.1].as_chunks_mut().0 {
            *value = (f32::from_le_bytes(*value) * 1000.0).to_le_bytes();
        }
    }
    sandbox.write("tiny/model.safetensors", bytes);
    let run = sandbox.ok(&[&PROBE[..], &["--json"]].concat());
    assert!(run.stderr.contains("runs in f32"), "{}", run.stderr);
    assert_eq!(run.lines(), sandbox.json(&[&PROBE[..], &["--precision", "f32"]].concat()));
}

#[test]
fn unusable_models_are_refused_with_the_reason() {
    let changes = [
        ("tiny/config.json", "\"roberta\"", "\"distilbert\"", "\"distilbert\""),
        ("tiny/config.json", "\"gelu\"", "\"swish\"", "swish"),
        ("tiny/config.json", "\"hidden_size\":32", "\"hidden_size\":64", "does not match config.json"),
        ("tiny/config.json", "\"num_attention_heads\":2", "\"num_attention_heads\":0", "config.json"),
        ("tiny/config.json", "\"num_hidden_layers\":2", "\"num_hidden_layers\":9999999", "lacks"),
        ("tiny/tokenizer.json", "<mask>", "<hole>", "no <mask>"),
        ("tiny/tokenizer.json", "{", "[", "tokenizer.json"),
    ];
    for (file, old, new, reason) in changes {
        let sandbox = with_model();
        edit(&sandbox, file, old, new);
        let message = sandbox.error(&PROBE);
        assert!(message.contains(reason), "{message}");
    }
    let sandbox = with_model();
    let weights = fs::read(sandbox.path("tiny/model.safetensors")).unwrap();
    for (bytes, reason) in [(&weights[..weights.len() - 1], "cut short"), (b"version https://git-lfs", "not a whole")] {
        sandbox.write("tiny/model.safetensors", bytes);
        assert!(sandbox.error(&PROBE).contains(reason));
    }
    fs::remove_file(sandbox.path("tiny/model.safetensors")).unwrap();
    assert!(sandbox.error(&PROBE).contains("has no model.safetensors"));
    assert!(Sandbox::new().error(&PROBE).contains("HF_HUB_OFFLINE"));
}

/// Serves the files in `folder` as the model `someone/tiny`, to those who have the token.
fn hub(folder: PathBuf) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let path = request[0].split(' ').nth(1).unwrap();
            let body = match path.strip_prefix("/someone/tiny/resolve/c0ffee/") {
                Some(file) => fs::read(folder.join(file)).ok(),
                None => (path == "/api/models/someone/tiny/revision/main").then(|| br#"{"sha": "c0ffee"}"#.to_vec()),
            };
            let allowed = request.iter().any(|line| line.ends_with("Bearer key"));
            let (status, body) =
                if allowed { body.map_or((404, Vec::new()), |body| (200, body)) } else { (401, Vec::new()) };
            _ = write!(stream, "HTTP/1.1 {status} -\r\ncontent-length: {}\r\nconnection: close\r\n\r\n", body.len());
            _ = stream.write_all(&body);
        }
    });
    address
}

#[test]
fn a_model_is_fetched_once_into_the_usual_cache_layout() {
    let sandbox = with_model();
    let address = hub(sandbox.path("tiny"));
    let online = |name: &str, token: &str| {
        let mut command = sandbox.command(&[&PROBE[..5], &[name]].concat());
        command.env_remove("HF_HUB_OFFLINE").env("HF_ENDPOINT", &address).env("HF_TOKEN", token).env("NO_PROXY", "*");
        Run::from(command.output().unwrap())
    };
    assert!(online("someone/tiny", "").stderr.contains("token"));
    assert!(online("someone/else", "key").stderr.contains("neither a folder nor a model"));

    let fetched = online("someone/tiny", "key");
    assert_eq!(fetched.stdout, sandbox.ok(&PROBE).stdout, "{}", fetched.stderr);
    assert_eq!(sandbox.read("hub/hub/models--someone--tiny/refs/main"), "c0ffee");
    assert!(sandbox.path("hub/hub/models--someone--tiny/snapshots/c0ffee/model.safetensors").is_file());
    assert_eq!(sandbox.ok(&[&PROBE[..5], &["someone/tiny"]].concat()).stdout, fetched.stdout);
}
