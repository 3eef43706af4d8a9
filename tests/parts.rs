//! What a build makes of lists, tables, disambiguation pages and first sentences.

mod support;

use rusqlite::Connection;
use serde_json::{Value, json};
use support::{Sandbox, dump};

const BUILD: &[&str] = &["build", "--dump", "enwiki.xml", "--no-model", "--min-mentions", "1"];

fn wiki() -> Sandbox {
    let sandbox = Sandbox::new();
    let pages = [
        (
            "Tour",
            "The tour passed a [[lake]] and a quiet mill.\n* [[Mill (building)|Mill]]\n* [[Lake]]\n{|\n| [[Weir]]\n|}",
        ),
        ("Survey", "A survey is a study.\n\nIt counted {{unheard of}} birds at the [[marsh]] last year."),
        ("IPod", "{{lowercase title}}\nThe '''iPod''' is a music player. It was sold for years."),
        ("Lake", "A '''lake''' is a body of still water. Some are deep."),
        ("Weir (disambiguation)", "'''Weir''' may mean:\n* [[Weir, Texas]], a [[town]]\n{{disambiguation}}"),
    ];
    sandbox.write("enwiki.xml", dump("en", &pages));
    sandbox
}

fn senses(sandbox: &Sandbox, word: &str) -> Vec<Value> {
    let found = sandbox.run(&["senses", word, "--lang", "en", "--json"]).lines();
    found.iter().map(|sense| json!([sense["title"], sense["count"]])).collect()
}

fn texts(sandbox: &Sandbox, query: &str) -> Vec<String> {
    let file = Connection::open(sandbox.path("kb.sqlite")).unwrap();
    file.prepare(query).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn every_part_counts_but_only_running_text_is_sampled_and_gives_link_probability() {
    let sandbox = wiki();
    sandbox.ok(BUILD);
    assert_eq!(senses(&sandbox, "lake"), [json!(["Lake", 2])]);
    assert_eq!(senses(&sandbox, "marsh"), [json!(["Marsh", 1])], "a sentence with a hole keeps its links");
    assert_eq!(texts(&sandbox, "SELECT text FROM examples"), ["The tour passed a lake and a quiet mill."]);
    assert_eq!(texts(&sandbox, "SELECT links || '/' || occurrences FROM surfaces WHERE key = 'mill'"), ["0/1"]);

    sandbox.ok(&[BUILD, &["--parts", "prose"]].concat());
    assert_eq!(senses(&sandbox, "lake"), [json!(["Lake", 1])]);
    assert_eq!(sandbox.json(&["info"])[0]["settings"]["parts"], json!(["prose"]));
}

#[test]
fn a_disambiguation_page_gives_candidates_with_no_count() {
    let sandbox = wiki();
    sandbox.ok(BUILD);
    assert_eq!(senses(&sandbox, "weir"), [json!(["Weir", 1]), json!(["Weir, Texas", 0])]);
    assert!(senses(&sandbox, "town").is_empty());
}

#[test]
fn a_sense_has_its_definition_and_its_title_as_shown() {
    let sandbox = wiki();
    sandbox.ok(BUILD);
    let definition = "The iPod is a music player.";
    for command in ["senses", "article"] {
        let found = sandbox.json(&[command, "ipod", "--lang", "en"]).remove(0);
        assert_eq!([&found["id"], &found["title"], &found["display_title"]], ["en:IPod", "IPod", "iPod"]);
        assert_eq!(found["definition"], definition);
    }
    let explained = sandbox.json(&["resolve", "--lang", "en", "An [[iPod]].", "--explain"]).remove(0);
    assert_eq!(explained["links"][0]["candidates"][0]["definition"], definition);
    assert_eq!(texts(&sandbox, "SELECT definition FROM definitions WHERE id = 'en:IPod'"), [definition]);
    assert_eq!(sandbox.json(&["article", "Marsh"])[0]["definition"], Value::Null);
}
