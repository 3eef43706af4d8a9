//! What `annotate` and `resolve` take from the rest of a document.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::{lines, linked, record, without_model};

fn people() -> Sandbox {
    let mut pages =
        vec![("en", "We saw [[Ines Okafor]] and the [[Coastal Rescue League]] in [[Dover]] and [[Venus]].")];
    pages.extend([("en", "They met [[Sam Okafor|Okafor]] in [[Dover]] at the [[Civil Rights Law|CRL]] talk."); 4]);
    without_model(&pages)
}

fn titles(record: &Value) -> Vec<&str> {
    record["links"].as_array().unwrap().iter().filter_map(|link| link["sense"]["title"].as_str()).collect()
}

#[test]
fn a_surname_follows_its_full_name_whether_or_not_that_is_known() {
    let sandbox = people();
    assert_eq!(linked(&sandbox, "en", "We met Okafor."), ["Okafor: Sam Okafor"]);
    assert_eq!(
        linked(&sandbox, "en", "We met Ines Okafor. Mrs. Okafor waved, and Ines left."),
        ["Ines Okafor: Ines Okafor", "Okafor: Ines Okafor", "Ines: Ines Okafor"]
    );
    assert_eq!(linked(&sandbox, "en", "We met Lila Venus in Dover, and Venus sang."), ["Dover: Dover"]);
    assert_eq!(linked(&sandbox, "en", "Dr. Dover looked at Venus."), ["Venus: Venus"]);
    let marked = sandbox.json(&["resolve", "--lang", "en", "[[Ines Okafor]] came. [[Okafor]] left.", "--explain"]);
    assert_eq!(titles(&marked[0]), ["Ines Okafor"; 2]);
    assert_eq!(marked[0]["links"][1]["candidates"][0]["found_by"], "document");
}

#[test]
fn an_acronym_follows_its_definition() {
    let sandbox = people();
    for text in ["The Coastal Rescue League (CRL) met.", "The CRL (Coastal Rescue League) met."] {
        let found = linked(&sandbox, "en", &format!("{text} Later the CRL voted."));
        assert_eq!(found.last().unwrap(), "CRL: Coastal Rescue League");
    }
    assert!(linked(&sandbox, "en", "The Cheese Rolling Lobby (CRL) met. Later the CRL voted.").is_empty());
}

#[test]
fn a_record_draws_on_earlier_records_of_its_document_and_on_no_others() {
    let sandbox = people();
    let short = "We met Okafor.";
    let records = [("A", short), ("A", "We met Ines Okafor."), ("A", short), ("B", short)];
    sandbox.write("in.jsonl", lines(records.map(|(title, text)| json!({"lang": "en", "title": title, "text": text}))));
    let answers = sandbox.json(&["annotate", "--input", "in.jsonl"]);
    let found: Vec<&str> = answers.iter().flat_map(titles).collect();
    assert_eq!(found, ["Sam Okafor", "Ines Okafor", "Ines Okafor", "Sam Okafor"]);
}

#[test]
fn senses_that_share_pages_support_each_other_and_a_name_keeps_its_sense() {
    // Each page has too few links with the name for cues, and gives its neighbours other texts than the query does.
    let sandbox = without_model(&[
        ("en", "[[Jaguar (car)|Jaguar]] and [[Engine|motor]]."),
        ("en", "[[Jaguar (car)|Jaguar]] and [[Engine|motor]]."),
        ("en", "[[Jaguar (cat)|Jaguar]] and [[Forest|woods]]."),
        ("en", "[[Jaguar (cat)|Jaguar]] and [[Forest|woods]]."),
    ]);
    for (neighbour, expected) in [("Engine", "Jaguar (car)"), ("Forest", "Jaguar (cat)")] {
        let filler = "[[zzz]] ".repeat(30);
        let text = format!("[[{neighbour}]] [[Jaguar]] {filler}[[Jaguar]]");
        let answer = sandbox.json(&["resolve", "--lang", "en", &text, "--explain"]).remove(0);
        assert_eq!(titles(&answer), [neighbour, expected, expected]);
        assert!(answer["links"][1]["candidates"][0]["evidence"]["shared_pages"].as_f64() > Some(0.0), "{answer}");
        assert!(answer["links"][32]["candidates"][0]["evidence"]["kept_sense"].as_f64() > Some(0.0), "{answer}");
    }
}

#[test]
fn the_listed_evidence_adds_up_to_the_score() {
    let sandbox = crate::with_model(crate::banks(0..90));
    let link = crate::resolve(&sandbox, "en", "flow cash [[bank]] low taxes.", &["--explain"]);
    let odds = |candidate: &Value| {
        candidate["evidence"].as_object().unwrap().values().map(|it| it.as_f64().unwrap()).sum::<f64>().exp()
    };
    let total: f64 = link["candidates"].as_array().unwrap().iter().map(odds).sum();
    assert!((odds(&link["candidates"][0]) / (total + 1.0) - link["confidence"].as_f64().unwrap()).abs() < 1e-3);
}

#[test]
fn a_users_entity_is_found_and_told_from_a_namesake_by_its_description() {
    let table =
        "id,name,aliases,description,lang\np1,Orion Ledger,Orion,Accounting software for invoices and payroll,en\n";
    let page = |page| record("en", &format!("Page {page}"), "The stars of [[Orion]] shine in the winter [[sky]].");
    let sandbox = Sandbox::new();
    sandbox.write("entities.csv", table);
    sandbox.write("corpus.jsonl", lines((0..12).map(page)));
    sandbox.ok(&["build", "--no-model", "--entities", "entities.csv"]);
    let alone = sandbox.json(&["annotate", "--lang", "en", "We bought Orion, not orion."]).remove(0);
    assert_eq!(titles(&alone), ["Orion Ledger"]);
    assert!(alone["links"][0]["confidence"].as_f64() > Some(0.9));

    sandbox.ok(&["build", "--no-model", "--sentences", "corpus.jsonl", "--entities", "entities.csv"]);
    assert_eq!(linked(&sandbox, "en", "We send each invoice with Orion."), ["Orion: Orion Ledger"]);
    assert_eq!(linked(&sandbox, "en", "At night we looked up at Orion."), ["Orion: Orion"]);
}
