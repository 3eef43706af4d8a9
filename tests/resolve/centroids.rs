//! What a build stores for resolving.

use rusqlite::Connection;
use serde_json::Value;

use crate::support::Sandbox;
use crate::{banks, built, with_model};

fn select<T: rusqlite::types::FromSql>(sandbox: &Sandbox, query: &str) -> Vec<T> {
    let kb = Connection::open(sandbox.path("kb.sqlite")).unwrap();
    let mut select = kb.prepare(query).unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

fn calibration(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&select::<String>(sandbox, "SELECT value FROM meta WHERE key = 'calibration'")[0]).unwrap()
}

#[test]
fn views_show_each_language_and_their_merger() {
    let mut records = banks(0..24);
    for (number, record) in records.iter_mut().enumerate() {
        record["lang"] = if number < 18 { "en" } else { "de" }.into();
        record["links"][0]["id"] = if number % 3 == 0 { "river" } else { "money" }.into();
    }
    let sandbox = with_model(records);
    let query =
        "SELECT concat_ws(' ', coalesce(lang, 'merged'), mentions, overall, encoding, dimension = length(context))
                 FROM context_vectors WHERE id = 'river' AND facet = '' ORDER BY mentions";
    assert_eq!(select::<String>(&sandbox, query), ["de 2 0 int8 1", "en 6 0 int8 1", "merged 8 1 int8 1"]);
    let shares = select::<f64>(&sandbox, "SELECT sum(sum) / kept FROM descriptors WHERE std > 0 GROUP BY id, lang");
    assert!(shares.len() == 6 && shares.iter().all(|share| (0.3..1.001).contains(share)), "{shares:?}");
    assert_eq!(calibration(&sandbox)["combined"]["examples"], 0);
}

#[test]
fn scorers_are_fitted_on_counted_pages_only() {
    let flags = ["--model", "tiny", "--holdout", "0.3"];
    let sandbox = built(banks(0..150), &flags);
    assert!(calibration(&sandbox)["combined"]["examples"].as_u64() >= Some(50));

    let held_out = select::<String>(&sandbox, "SELECT page FROM held_out");
    let mut records = banks(0..150);
    for record in records.iter_mut().filter(|record| held_out.iter().any(|page| record["title"] == **page)) {
        record["links"][0]["target"] = "Bank (river)".into();
    }
    assert_eq!(calibration(&built(records, &flags)), calibration(&sandbox));
}

/// A mention that stayed in its own centroid, cues or whitening would seem to be told apart even here.
#[test]
fn senses_that_context_cannot_tell_apart_get_no_false_confidence() {
    let mut records: Vec<Value> = banks(0..180).into_iter().skip(1).step_by(3).collect();
    for (number, record) in records.iter_mut().enumerate() {
        record["links"][0]["target"] = ["Heads", "Tails"][number % 2].into();
    }
    let sandbox = with_model(records);
    sandbox.write("new.jsonl", crate::lines(banks(1000..1090).into_iter().step_by(3)));
    let answers = sandbox.json(&["resolve", "--input", "new.jsonl"]);
    let confidence =
        answers.iter().map(|record| record["links"][0]["confidence"].as_f64().unwrap()).sum::<f64>() / 30.0;
    assert!(calibration(&sandbox)["combined"]["examples"] == 60 && confidence < 0.7, "{confidence}");
}
