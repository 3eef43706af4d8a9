//! Builds with a sentence encoder: the sample, names, the head, and what queries need.

mod support;

use std::fs;
use std::process::Stdio;

use fastrand::Rng;
use polysense_encoder::tiny;
use rusqlite::Connection;
use serde_json::Value;
use support::{Sandbox, dump};

const BUILD: &[&str] = &["build", "--dump", "enwiki.xml", "--encoder", "encoder", "--model", "teacher"];
const RARE: u32 = 40;

/// Each of the `topics` has 40 links in sentences of its own words. The first two share an alias. `RARE` more senses
/// have one link each.
fn wiki(topics: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    tiny::write(&sandbox.path("teacher")).unwrap();
    tiny::write_encoder(&sandbox.path("encoder"), 0).unwrap();
    let mut random = Rng::with_seed(1);
    let word = |seed: u32| -> String {
        let mut letters = Rng::with_seed(seed.into());
        (0..6).map(|_| letters.lowercase()).collect()
    };
    let mut pages = Vec::new();
    for page in 0..RARE {
        let sentence = |topic: u32| {
            let alias = if topic < 2 { "bank".to_owned() } else { word(topic) };
            format!(
                "The [[Topic {topic}|{alias}]] is {} {} in {}. ",
                word(topic + 9000),
                word(topic + 8000),
                random.u16(..)
            )
        };
        let text: String = (0..topics).map(sentence).collect();
        pages.push((format!("Page {page}"), format!("{text}It is no [[{}]].", word(7000 + page))));
    }
    sandbox.write("enwiki.xml", dump("en", &pages));
    sandbox
}

fn build(sandbox: &Sandbox, more: &[&str]) -> Value {
    sandbox.json(&[BUILD, more].concat()).remove(0)
}

fn number(sandbox: &Sandbox, query: &str) -> i64 {
    Connection::open(sandbox.path("kb.sqlite")).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

fn resolve(sandbox: &Sandbox, text: &str, more: &[&str]) -> Value {
    sandbox.json(&[&["resolve", "--lang", "en", text], more].concat()).remove(0)["links"][0].take()
}

fn exports(sandbox: &Sandbox) -> String {
    ["inventory", "vectors", "mentions", "ontology"].map(|what| sandbox.run(&["export", what]).stdout).concat()
}

#[test]
fn a_small_build_prompts_every_mention_and_needs_the_prompted_model_only_for_descriptors() {
    let sandbox = wiki(6);
    let summary = build(&sandbox, &["--max-mentions", "8"]);
    assert_eq!([&summary["sampled"], &summary["head_agreement"]], [&Value::from(48), &Value::Null]);

    let mention = sandbox.ok(&["export", "mentions"]).lines().remove(0);
    sandbox.write("mention.jsonl", mention.to_string());
    let probed = sandbox.json(&["probe", "--input", "mention.jsonl", "--model", "teacher"]).remove(0);
    assert_eq!(mention["links"][0]["descriptor"][0]["id"], probed["links"][0]["descriptor"][0]["id"]);

    fs::remove_dir_all(sandbox.path("teacher")).unwrap();
    let answer = resolve(&sandbox, &mention["text"].as_str().unwrap().replace("bank", "[[bank]]"), &[]);
    assert_eq!(answer["candidates"][0]["id"], mention["links"][0]["id"]);
    assert!(sandbox.error(&["resolve", "--lang", "en", "[[bank]]", "--method", "descriptor"]).contains("teacher"));
}

#[test]
fn a_large_build_trains_a_head_and_is_queried_with_the_encoder_alone() {
    let sandbox = wiki(100);
    let summary = build(&sandbox, &[]);
    assert_eq!([&summary["described"], &summary["sampled"]], [100, 3200]);
    assert!(summary["head_agreement"].as_f64().unwrap() > 0.8, "{summary}");
    assert_eq!(number(&sandbox, "SELECT count(DISTINCT id) FROM descriptors WHERE token <> ''"), 100);
    let measured = sandbox.json(&["student", "eval", "--mentions", "20"]);
    assert!(measured.iter().any(|row| row["reader"] == "head" && row["agreement"].as_f64().unwrap() > 0.8));
    assert_eq!(build(&sandbox, &[])["inferred"], 0);

    fs::remove_dir_all(sandbox.path("teacher")).unwrap();
    let answer = resolve(&sandbox, "The [[bank]] is here.", &["--method", "descriptor", "--explain"]);
    assert!(answer["candidates"][0]["distance"].is_number() && answer["descriptor"][0]["token"].is_string());

    Connection::open(sandbox.path("kb.sqlite")).unwrap().execute("UPDATE heads SET weights = x'00'", []).unwrap();
    assert!(sandbox.error(&["resolve", "--lang", "en", "[[bank]]", "--explain"]).contains("head is damaged"));
}

#[test]
fn a_build_with_a_head_is_the_same_when_it_is_sharded_or_killed() {
    let sandbox = wiki(100);
    build(&sandbox, &["--threads", "1"]);
    let expected = exports(&sandbox);
    for shards in ["1", "7"] {
        let work = format!("work-{shards}");
        let flags = ["--shards", shards, "--work-dir", &work];
        for point in ["sample-", "pending-", "geometry-", "head-", "summaries-", "draft-index", "draft-calibration"] {
            let has_begun = || {
                let mut steps = fs::read_dir(sandbox.path(&work).join("steps")).into_iter().flatten().flatten();
                steps.any(|step| step.file_name().to_string_lossy().starts_with(point))
            };
            let mut child = sandbox.command(&[BUILD, &flags].concat()).stderr(Stdio::null()).spawn().unwrap();
            while child.try_wait().unwrap().is_none() && !has_begun() {
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
            child.kill().unwrap();
            child.wait().unwrap();
            assert!(has_begun(), "{point}");
        }
        let notes = sandbox.ok(&[BUILD, &flags].concat()).stderr;
        assert!(notes.contains("Publishing carries on after the"), "{notes}");
        assert!(exports(&sandbox) == expected, "{shards} shards");
    }
}

#[test]
fn every_sense_has_a_vector_unless_max_senses_bounds_them() {
    let sandbox = wiki(6);
    let summary = build(&sandbox, &[]);
    // The rare targets, and the pages themselves.
    assert_eq!([&summary["described"], &summary["named"]], [6, 2 * RARE]);
    let vectors = sandbox.ok(&["export", "vectors"]).lines();
    assert_eq!(vectors.len(), summary["senses"]);
    let query = "SELECT count(*) FROM context_vectors WHERE overall AND length(context) = dimension AND dimension = ";
    assert_eq!(
        number(&sandbox, &format!("{query}{}", vectors[0]["vector"].as_array().unwrap().len())),
        summary["senses"]
    );

    let rare =
        vectors.iter().find(|row| row["mentions"] == 0 && !row["title"].as_str().unwrap().starts_with("Page")).unwrap();
    let text = format!("[[{}]]", rare["title"].as_str().unwrap());
    let answer = resolve(&sandbox, &text, &["--method", "context", "--candidates", "all"]);
    assert!(answer["candidates"].as_array().unwrap().iter().take(5).any(|it| it["id"] == rare["id"]), "{answer}");

    for (most, named) in [("4", 0), ("10", 4)] {
        assert_eq!(build(&sandbox, &["--max-senses", most])["named"], named);
        assert_eq!(sandbox.ok(&["export", "vectors"]).lines().len().to_string(), most);
    }
}

#[test]
fn a_word_of_a_language_that_the_file_lacks_finds_candidates_by_its_vector() {
    let sandbox = wiki(6);
    build(&sandbox, &[]);
    let mention = sandbox.ok(&["export", "mentions"]).lines().pop().unwrap();
    let surface = mention["links"][0]["surface"].as_str().unwrap();
    let text = mention["text"].as_str().unwrap().replacen(surface, &format!("[[x{surface}]]"), 1);
    let resolved = sandbox.json(&["resolve", "--lang", "la", &text, "--explain"]).remove(0);
    let first = &resolved["links"][0]["candidates"][0];
    assert_eq!([&first["id"], &first["found_by"]], [&mention["links"][0]["id"], &"centroid".into()]);
}

#[test]
fn queries_refuse_another_encoder_and_name_their_own() {
    let sandbox = wiki(6);
    build(&sandbox, &[]);
    tiny::write_encoder(&sandbox.path("other"), 1).unwrap();
    for encoder in ["other", "encoder@1"] {
        let message = sandbox.error(&["resolve", "--lang", "en", "[[bank]]", "--encoder", encoder]);
        assert!(message.contains("cannot be compared") && message.contains("use --encoder"), "{message}");
    }
    sandbox.ok(&["build", "--dump", "enwiki.xml", "--model", "teacher"]);
    assert_eq!(sandbox.json(&["info"])[0]["encoder"], Value::Null);
    assert!(sandbox.error(&["resolve", "--lang", "en", "[[bank]]", "--encoder", "encoder"]).contains("no encoder"));
}

#[test]
fn an_offline_build_with_only_the_prompted_model_goes_on_with_a_note() {
    let sandbox = wiki(3);
    let cached = "hub/hub/models--FacebookAI--xlm-roberta-base";
    sandbox.write(&format!("{cached}/refs/main"), "c0ffee");
    tiny::write(&sandbox.path(&format!("{cached}/snapshots/c0ffee"))).unwrap();
    let run = sandbox.ok(&["build", "--dump", "enwiki.xml"]);
    assert!(run.stderr.contains("LaBSE cannot be fetched"), "{}", run.stderr);
    let info = sandbox.json(&["info"]).remove(0);
    assert_eq!([&info["described"], &info["encoder"]], [&Value::from(3), &Value::Null]);
}

#[test]
fn a_dry_run_counts_names_and_prompts() {
    let sandbox = wiki(6);
    let estimate = build(&sandbox, &["--dry-run"]);
    let built = build(&sandbox, &[]);
    for (estimated, real) in [("sampled", "sampled"), ("prompted", "sampled"), ("named", "named")] {
        assert_eq!(estimate[estimated], built[real], "{estimated}");
    }
    assert!(estimate["describe_seconds"].as_u64().unwrap() > 0);
}
