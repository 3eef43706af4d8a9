//! `resolve`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::{banks, lines, record, resolve, with_model, without_model};

const BY_THE_RIVER: &str = "willow flow low [[bank]] wolf fowl will.";

#[test]
fn context_overrules_the_prior_and_explains_itself() {
    let sandbox = with_model(banks(0..90));
    for (method, expected) in [("prior", "Bank (money)"), ("context", "Bank (river)"), ("combined", "Bank (river)")] {
        let link = resolve(&sandbox, "en", BY_THE_RIVER, &["--method", method]);
        assert_eq!(link["sense"]["title"], expected, "{method}: {link}");
        let scores: Vec<f64> =
            link["candidates"].as_array().unwrap().iter().map(|it| it["score"].as_f64().unwrap()).collect();
        assert!(scores.len() == 2 && scores[0] >= scores[1] && scores[0] + scores[1] <= 1.0001, "{scores:?}");
        assert_eq!(link["confidence"], scores[0]);
    }

    let plain = resolve(&sandbox, "en", BY_THE_RIVER, &[]);
    let explained = resolve(&sandbox, "en", BY_THE_RIVER, &["--explain"]);
    assert_eq!(plain["confidence"], explained["confidence"]);
    let [river, money] = [0, 1].map(|at| &explained["candidates"][at]);
    assert_eq!([&river["count"], &money["count"]], [30, 60]);
    assert!(river["context"].as_f64() > money["context"].as_f64() && river["cues"].as_f64() > money["cues"].as_f64());
    assert!(river["distance"].is_f64() && river["descriptor"][0]["token"].is_string());
    assert!(
        sandbox.ok(&["resolve", "--lang", "en", BY_THE_RIVER, "--explain"]).stdout.contains("[[bank]] → Bank (river)")
    );

    for (measure, lower_is_closer) in [("weighted-euclidean", true), ("hellinger", true), ("cosine", false)] {
        let link =
            resolve(&sandbox, "en", BY_THE_RIVER, &["--method", "descriptor", "--measure", measure, "--explain"]);
        let [first, second] = [0, 1].map(|at| link["candidates"][at]["distance"].as_f64().unwrap());
        assert_eq!(first < second, lower_is_closer, "{measure}");
    }

    let padding = "Cash checks shares assets cheats taxes cash checks shares. ".repeat(2000);
    sandbox.write(
        "long.jsonl",
        lines([record("en", "", &format!("{padding}Low willow flow low [[bank]] wolf fowl will flow low will."))]),
    );
    let long = sandbox.json(&["resolve", "--input", "long.jsonl", "--method", "context"]);
    assert_eq!(long[0]["links"][0]["candidates"][0]["title"], "Bank (river)");
}

#[test]
fn all_centroids_are_searched_for_a_language_that_the_build_lacks() {
    let sandbox = with_model(banks(0..30));
    let text = "willow flow low [[bnak]] wolf fowl will.";
    assert_eq!(sandbox.run(&["resolve", "--lang", "sw", text]).status, Some(1));
    for method in ["context", "combined", "descriptor"] {
        let link = resolve(&sandbox, "sw", text, &["--method", method, "--candidates", "all"]);
        assert_eq!(link["candidates"].as_array().unwrap().len(), 2);
        assert!(method == "descriptor" || link["candidates"][0]["title"] == "Bank (river)", "{link}");
    }
}

#[test]
fn a_sense_with_no_centroid_competes_on_its_prior() {
    let mut records = banks(0..30);
    records.extend((0..3).map(|page| record("en", &format!("Sky {page}"), "A [[Banking turn|turn]] in the air.")));
    records.push(record("en", "Odd", "cash [[Bank (money)|turn]] check."));
    let link = resolve(&with_model(records), "en", "zzz [[turn]] qqq", &["--explain"]);
    assert_eq!(link["sense"]["title"], "Banking turn");
    assert!(link["candidates"][0]["context"].is_null() && link["candidates"][1]["context"].is_f64());
}

#[test]
fn the_model_is_loaded_only_where_it_can_change_the_answer() {
    let mut records = banks(0..30);
    records
        .extend((0..6).map(|page| record("en", &format!("Tree {page}"), &format!("An [[Oak|oak]] of {page} years."))));
    let sandbox = with_model(records);
    std::fs::remove_dir_all(sandbox.path("tiny")).unwrap();
    assert_eq!(resolve(&sandbox, "en", "An old [[oak]].", &[])["sense"]["title"], "Oak");
    assert_eq!(resolve(&sandbox, "en", BY_THE_RIVER, &["--method", "prior"])["sense"]["title"], "Bank (money)");
    assert!(sandbox.error(&["resolve", "--lang", "en", BY_THE_RIVER]).contains("tiny"));
}

#[test]
fn forms_that_were_never_linked_find_their_sense() {
    let sandbox = without_model(&[
        ("en", "[[Germany]] and [[Mercury (planet)|Mercury]]."),
        ("uk", "[[Німеччина]] і [[Київ]]."),
        ("el", "Ο [[Υδράργυρος|υδράργυρος]]."),
        ("ja", "[[水星]]は小さい。"),
    ]);
    for (lang, text, title, found_by) in [
        ("en", "[[GERMANY]]", "Germany", "alias"),
        ("en", "[[Germany's]]", "Germany", "inflection"),
        ("uk", "у [[Німеччині]]", "Німеччина", "inflection"),
        ("uk", "до [[Києва]]", "Київ", "inflection"),
        ("el", "του [[υδραργύρου]]", "Υδράργυρος", "inflection"),
        ("ja", "[[水星は]]", "水星", "inflection"),
        ("ja", "[[Mercury]]", "Mercury (planet)", "other-language"),
    ] {
        let link = resolve(&sandbox, lang, text, &["--explain"]);
        assert_eq!([&link["sense"]["title"], &link["candidates"][0]["found_by"]], [title, found_by], "{link}");
    }

    let doubtful = resolve(&sandbox, "en", "[[Germane]]", &[]);
    assert!(doubtful["sense"].is_null() && doubtful["candidates"][0]["title"] == "Germany", "{doubtful}");
    let unknown = sandbox.run(&["resolve", "--lang", "en", "[[Xylophone]]", "--json"]);
    let link = &unknown.lines()[0]["links"][0];
    assert_eq!((unknown.status, &link["sense"], &link["candidates"]), (Some(1), &Value::Null, &json!([])));
    assert!(sandbox.error(&["resolve", "--lang", "en", "[[Germany]]", "--method", "context"]).contains("no centroids"));
}

#[test]
fn each_line_is_answered_as_it_arrives_and_a_bad_one_loses_nothing() {
    let sandbox = with_model(banks(0..30));
    let mut records = banks(100..104);
    records.iter_mut().for_each(|record| record["title"] = "One page".into());
    sandbox.write("in.jsonl", lines(records.clone()));
    let at_once = sandbox.json(&["resolve", "--input", "in.jsonl"]);

    let mut command = sandbox.command(&["resolve", "--input", "-", "--json"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (record, expected) in records.iter().zip(&at_once) {
        writeln!(input, "{record}").unwrap();
        assert_eq!(&serde_json::from_str::<Value>(&output.next().unwrap().unwrap()).unwrap(), expected);
    }
    drop(input);
    assert!(child.wait().unwrap().success());

    sandbox.write("bad.jsonl", lines(records) + "{\"text\":3,\"links\":4}\n");
    let run = sandbox.run(&["resolve", "--input", "bad.jsonl", "--json"]);
    assert_eq!((run.status, run.lines()), (Some(2), at_once));
    assert!(run.stderr.contains("line 5"), "{}", run.stderr);
}

#[test]
fn the_broader_sense_is_preferred_unless_the_narrower_is_named() {
    let sandbox = without_model(&[
        ("en", "[[Phone 4S|handset]], [[Phone 4S|handset]], [[Phone 4S|handset]] and [[Phone 4S]]."),
        ("en", "[[Phone|handset]], [[Phone|handset]] and [[Phone|Phone 4S]]."),
    ]);
    let kb = rusqlite::Connection::open(sandbox.path("kb.sqlite")).unwrap();
    let edge = "INSERT OR REPLACE INTO edges SELECT narrow.sense, broad.sense, 0.9, '{}', 'kind'
                FROM titles narrow, titles broad WHERE narrow.title = 'Phone 4S' AND broad.title = 'Phone'";
    assert_eq!(kb.execute(edge, []).unwrap(), 1);
    let uncalibrated = resolve(&sandbox, "en", "A [[handset]].", &[]);
    assert_eq!(uncalibrated["sense"]["title"], "Phone 4S", "nothing has shown that pooling helps");
    kb.execute(r#"UPDATE meta SET value = '{"kind": 0.4}' WHERE key = 'pooling'"#, []).unwrap();
    let pooled = resolve(&sandbox, "en", "A [[handset]].", &[]);
    let exact = resolve(&sandbox, "en", "A [[handset]].", &["--prefer", "exact"]);
    assert_eq!([&pooled["sense"]["title"], &pooled["narrower"][0]["title"]], ["Phone", "Phone 4S"]);
    assert_eq!(exact["sense"]["title"], "Phone 4S");
    let both: f64 = exact["candidates"].as_array().unwrap().iter().map(|it| it["score"].as_f64().unwrap()).sum();
    assert!((pooled["confidence"].as_f64().unwrap() - both).abs() < 1e-5);
    assert_eq!(resolve(&sandbox, "en", "A [[Phone 4S]].", &[])["sense"]["title"], "Phone 4S");
}
