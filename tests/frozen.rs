//! Every release must read what earlier ones wrote. Never change a file in `frozen/`: add one for a new format.
//!
//! Each holds the demo wiki, read by the tiny models. Format 2 also has generated sentences, which give it a head, and
//! one entity. If those models ever change, keep their old form for these tests.

mod support;

use serde_json::{Value, json};
use support::Sandbox;

const FORMAT_1: &[u8] = include_bytes!("frozen/format-1.sqlite");
const FORMAT_2: &[u8] = include_bytes!("frozen/format-2.sqlite");

fn holding(file: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("kb.sqlite", file);
    sandbox
}

fn ids(list: &[Value]) -> Vec<&str> {
    list.iter().map(|sense| sense["id"].as_str().unwrap()).collect()
}

#[test]
fn the_current_format_has_a_frozen_file() {
    let name = format!("tests/frozen/format-{}.sqlite", polysense::FORMAT_VERSION);
    assert!(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(name).exists());
}

#[test]
fn format_1_answers_look_ups_and_exports_whole() {
    let sandbox = holding(FORMAT_1);
    let info = &sandbox.json(&["info"])[0];
    assert_eq!([&info["format_version"], &info["senses"], &info["described"]], [1, 34, 30]);

    let senses = sandbox.json(&["senses", "MERCURY", "--lang", "en"]);
    assert_eq!(ids(&senses), ["Q308", "Q925", "Q1150"]);
    assert_eq!((&senses[0]["count"], &senses[0]["descriptor"][0]["token"]), (&json!(13), &json!("K")));

    let article = &sandbox.json(&["article", "ртуть", "--lang", "ru", "--to", "de"])[0];
    assert_eq!(article["title"], "Quecksilber");
    assert_eq!(article["aliases"]["de"][0], json!({"text": "Quecksilber", "count": 9}));
    assert_eq!(article["examples"]["de"][0]["page"], "Metalle");

    assert_eq!(ids(&sandbox.json(&["broader", "iPhone 4S", "--lang", "en"])), ["Q2766", "Q22645", "Q17517"]);
    assert_eq!(ids(&sandbox.json(&["similar", "Q313", "--limit", "1"])), ["Q525"]);
    for (export, rows) in [("inventory", 284), ("ontology", 23), ("vectors", 30)] {
        assert_eq!(sandbox.ok(&["export", export]).lines().len(), rows, "{export}");
    }
    assert!(std::fs::read(sandbox.path("kb.sqlite")).unwrap() == FORMAT_1);
}

#[test]
fn format_1_verifies_and_its_edges_get_relations() {
    let sandbox = holding(FORMAT_1);
    sandbox.ok(&["info", "--verify"]);
    let edges = sandbox.ok(&["export", "ontology", "--lang", "en"]).lines();
    let relation = |narrow: &str, broad: &str| {
        let edge = edges.iter().find(|edge| edge["narrow"]["title"] == narrow && edge["broad"]["title"] == broad);
        edge.unwrap()["relation"].clone()
    };
    assert_eq!([relation("Venus", "Planet"), relation("Java", "Indonesia")], ["kind", "part"]);
}

#[test]
fn format_1_compares_new_text_with_its_centroids() {
    let sandbox = holding(FORMAT_1);
    polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
    let ask = |command: &[&str]| sandbox.json(&[command, &["--model", "model", "--explain"]].concat()).remove(0);

    let resolved = ask(&["resolve", "--lang", "en", "A probe photographed [[Mercury]] from orbit."]);
    let candidates = resolved["links"][0]["candidates"].as_array().unwrap();
    let planet = candidates.iter().find(|candidate| candidate["id"] == "Q308").unwrap();
    for (field, expected) in [("context", 0.451), ("distance", 1.090), ("cues", -0.284), ("score", 0.361)] {
        assert!((planet[field].as_f64().unwrap() - expected).abs() < 0.02, "{field}: {planet}");
    }

    let annotated = ask(&["annotate", "--lang", "ru", "Ртуть — жидкий металл."]);
    let found: Vec<Value> = annotated["links"].as_array().unwrap().iter().map(|link| link["sense"].clone()).collect();
    assert_eq!(ids(&found), ["Q925", "Q11426"]);
}

#[test]
fn format_2_answers_look_ups_and_exports_whole() {
    let sandbox = holding(FORMAT_2);
    let info = &sandbox.json(&["info", "--verify"])[0];
    assert_eq!([&info["format_version"], &info["senses"], &info["described"], &info["named"]], [2, 63, 59, 4]);

    let senses = sandbox.json(&["senses", "MERCURY", "--lang", "en"]);
    assert_eq!(ids(&senses), ["Q308", "Q925", "Q1150"]);
    assert!(senses[0]["definition"].as_str().unwrap().contains("planet") && senses[0]["descriptor"][0]["token"] == "K");
    assert_eq!(sandbox.json(&["article", "Q2766", "--lang", "en"])[0]["display_title"], "iPhone");
    assert_eq!(ids(&sandbox.json(&["broader", "p1"])), ["Q9143"]);
    assert_eq!(ids(&sandbox.json(&["broader", "Q3757", "--relation", "part"])), ["Q252"]);
    for (export, rows) in [("inventory", 342), ("ontology", 23), ("vectors", 63)] {
        assert_eq!(sandbox.ok(&["export", export]).lines().len(), rows, "{export}");
    }
    assert!(std::fs::read(sandbox.path("kb.sqlite")).unwrap() == FORMAT_2);
}

#[test]
fn format_2_compares_new_text_through_its_encoder_and_head() {
    let sandbox = holding(FORMAT_2);
    polysense_encoder::tiny::write_encoder(&sandbox.path("encoder"), 0).unwrap();
    let ask = |command: &[&str]| sandbox.json(&[command, &["--encoder", "encoder", "--explain"]].concat()).remove(0);

    let resolved = ask(&["resolve", "--lang", "en", "A probe photographed [[Mercury]] from orbit."]);
    let planet = &resolved["links"][0]["candidates"][0];
    for (field, expected) in [("context", 0.669), ("distance", 0.521), ("cues", -0.248), ("score", 0.351)] {
        assert!((planet[field].as_f64().unwrap() - expected).abs() < 0.02, "{field}: {planet}");
    }
    let annotated = ask(&["annotate", "--lang", "ru", "Ртуть — жидкий металл."]);
    assert_eq!(ids(annotated["links"][0]["kinds"].as_array().unwrap()), ["Q11426", "Q11344"]);
}
