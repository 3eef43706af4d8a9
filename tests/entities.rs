//! Your own entities, and adding to a knowledge base.

mod support;

use serde_json::{Value, json};
use support::{Sandbox, dump};

const ENTITIES: &str = "id,name,aliases,description,lang,broader
p1,Mercury Billing,Mercury|MB Cloud,Invoicing software that sends invoices and collects payments from customers,en,p0
p1,Merkur Abrechnung,,Software für Rechnungen,de,
p0,Product,,,en,Planet
";
const MODELS: &[&str] = &["--encoder", "encoder", "--model", "teacher", "--min-mentions", "2"];

fn wiki() -> Sandbox {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("teacher")).unwrap();
    polysense_encoder::tiny::write_encoder(&sandbox.path("encoder"), 0).unwrap();
    let text =
        |page| format!("The [[planet]] [[Mercury (planet)|Mercury]] orbits the [[Sun]] close by, as probe {page} saw.");
    sandbox
        .write("enwiki.xml", dump("en", &(0..12).map(|page| (format!("Page {page}"), text(page))).collect::<Vec<_>>()));
    sandbox.write("dewiki.xml", dump("de", &[("Seite", "Die [[Sonne]] scheint hell. Die [[Sonne]] ist ein Stern.")]));
    sandbox.write("entities.csv", ENTITIES);
    sandbox
}

fn exports(sandbox: &Sandbox, kb: &str) -> String {
    ["inventory", "vectors", "ontology"].map(|what| sandbox.run(&["export", what, "--kb", kb]).stdout).concat()
}

#[test]
fn entities_are_joined_by_their_ids_and_placed_under_their_broader_senses() {
    let sandbox = wiki();
    let summary = sandbox.json(&[&["build", "--dump", "enwiki.xml", "--entities", "entities.csv"], MODELS].concat());
    assert_eq!(summary[0]["entities"], 2);
    let article = sandbox.json(&["article", "mb cloud", "--lang", "en", "--to", "de"]).remove(0);
    assert_eq!(
        [&article["id"], &article["title"], &article["definition"]],
        ["p1", "Merkur Abrechnung", "Software für Rechnungen"]
    );
    assert!(!article["descriptor"].as_array().unwrap().is_empty());
    let ids = |args: &[&str]| -> Vec<Value> { sandbox.json(args).iter().map(|row| row["id"].clone()).collect() };
    assert_eq!(ids(&["broader", "p1"]), ["p0", "en:Planet"]);
    assert_eq!(ids(&["senses", "mercury", "--lang", "en"]), ["en:Mercury (planet)", "p1"]);
    let text = "[[Merkur Abrechnung]], Software für Rechnungen";
    let resolved = sandbox.json(&["resolve", "--lang", "de", text, "--method", "context", "--candidates", "all"]);
    assert_eq!(resolved[0]["links"][0]["candidates"][0]["id"], "p1");
}

#[test]
fn adding_gives_what_one_build_would_and_reads_only_what_is_new() {
    let sandbox = wiki();
    let whole = |dumps: &[&str]| {
        sandbox
            .ok(&[&["build", "--out", "whole.sqlite", "--entities", "entities.csv", "--dump"], dumps, MODELS].concat());
        exports(&sandbox, "whole.sqlite")
    };
    sandbox.ok(&[&["build", "--dump", "enwiki.xml"], MODELS].concat());
    let added = sandbox.ok(&["build", "--add", "--entities", "entities.csv"]);
    assert!(!added.stderr.contains("ontology"), "{}", added.stderr);
    assert!(exports(&sandbox, "kb.sqlite") == whole(&["enwiki.xml"]));

    assert_eq!(sandbox.json(&["build", "--add", "--dump", "dewiki.xml", "--lang", "de"])[0]["inferred"], 2);
    assert!(exports(&sandbox, "kb.sqlite") == whole(&["enwiki.xml", "dewiki.xml"]));

    sandbox.write("entities.csv", ENTITIES.replace("MB Cloud", "MB Desktop"));
    sandbox.ok(&["build", "--add", "--entities", "entities.csv"]);
    assert!(exports(&sandbox, "kb.sqlite") == whole(&["enwiki.xml", "dewiki.xml"]));
    assert_eq!(sandbox.json(&["info"])[0]["entities"].as_array().unwrap().len(), 1);
}

#[test]
fn a_lost_source_or_a_bad_row_is_named_and_the_file_stays() {
    let sandbox = wiki();
    assert!(sandbox.error(&["build", "--add", "--entities", "entities.csv"]).contains("nothing to add to"));
    sandbox.ok(&["build", "--dump", "enwiki.xml", "--no-model"]);
    let before = std::fs::read(sandbox.path("kb.sqlite")).unwrap();
    for (table, fault) in [
        ("id,title\na,A\n", "name"),
        ("id,name\na,A\n,B\n", "line 3: the entity has no id"),
        ("id,name\n", "lists no entity"),
        ("id,name,broader\na,A,Nowhere\n", "line 2: no sense has the id or title \"Nowhere\""),
        ("id,name,broader\na,A,b\nb,B,a\n", "above the other"),
    ] {
        sandbox.write("bad.csv", table);
        let message = sandbox.error(&["build", "--add", "--entities", "bad.csv"]);
        assert!(message.contains("bad.csv") && message.contains(fault), "{message}");
    }
    std::fs::remove_file(sandbox.path("enwiki.xml")).unwrap();
    assert!(sandbox.error(&["build", "--add", "--entities", "entities.csv"]).contains("enwiki.xml, which is gone"));
    assert!(std::fs::read(sandbox.path("kb.sqlite")).unwrap() == before);
}

#[test]
fn entities_alone_make_a_knowledge_base_from_a_table_as_people_save_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "own.csv",
        b"Our products\r\n\r\nID;Name;Aliases\r\n7; Caf\xe9 Br\xfbl\xe9  Cr\xe8me ;Caf\xe9 | CB\r\n;;\r\n",
    );
    assert!(sandbox.error(&["build", "--entities", "own.csv"]).contains("give --lang"));
    sandbox.ok(&["build", "--entities", "own.csv", "--lang", "fr"]);
    let sense = sandbox.json(&["senses", "café", "--lang", "fr"]).remove(0);
    assert_eq!(json!([sense["id"], sense["title"]]), json!(["7", "Café Brûlé Crème"]));
}
