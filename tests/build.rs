//! Building: what becomes a sense, what is counted, and what is refused.

mod support;

use rusqlite::Connection;
use serde_json::{Value, json};
use support::{Sandbox, dump, sitelinks};

const ENGLISH: &[(&str, &str)] = &[
    ("Mercury (planet)", "It circles the [[Sun]] closely."),
    ("Mercury (element)", "It is a liquid [[metal]]. Old texts call it [[quicksilver]]."),
    ("Quicksilver", "#REDIRECT [[Hg]]"),
    ("Hg", "#REDIRECT [[Mercury (element)]]"),
    ("Mercury", "It may be [[Mercury (planet)|Mercury]] the planet.\n{{disambiguation}}"),
    ("Bonnie Parker", "#REDIRECT [[Bonnie and Clyde]]"),
    ("Bonnie and Clyde", "They robbed many a [[bank]]."),
    ("Here", "#REDIRECT [[There]]"),
    ("There", "#REDIRECT [[Here]]"),
    (
        "Notes",
        "We saw [[Mercury (planet)|Mercury]] rise. We spilt [[Mercury (element)|mercury]] and more [[Hg|mercury]]. \
         Nobody knew which [[Mercury]] was meant. We read of [[Bonnie Parker]] and went [[here]]. The mercury fell.",
    ),
];

fn two_wikis() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("dumps/enwiki.xml", dump("en", ENGLISH));
    sandbox
        .write("dumps/dewiki.xml", dump("de", &[("Sonne", "Um sie kreist der [[Merkur (Planet)|Merkur]] schnell.")]));
    let links = [
        (308, "en", "Mercury (planet)"),
        (308, "de", "Merkur (Planet)"),
        (308, "fr", "Mercure (planète)"),
        (925, "en", "Mercury (element)"),
        (2_319_886, "en", "Bonnie Parker"),
        (219_937, "en", "Bonnie and Clyde"),
    ];
    sandbox.write("sitelinks.sql", sitelinks(&links));
    sandbox
}

const INVENTORY: &[&str] = &["build", "--dump", "dumps", "--wikidata", "sitelinks.sql", "--no-model"];

fn senses(sandbox: &Sandbox, word: &str, lang: &str) -> Vec<(String, u64)> {
    let sense = |sense: &Value| (sense["id"].as_str().unwrap().to_owned(), sense["count"].as_u64().unwrap());
    sandbox.json(&["senses", word, "--lang", lang]).iter().map(sense).collect()
}

fn column(sandbox: &Sandbox, query: &str) -> Vec<String> {
    let kb = Connection::open(sandbox.path("kb.sqlite")).unwrap();
    let mut select = kb.prepare(query).unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

fn record(lang: &str, title: &str, before: &str, link: Value) -> String {
    let mut link = link;
    let start = before.chars().count();
    let surface = link["surface"].as_str().unwrap().to_owned();
    link["end"] = (start + surface.chars().count()).into();
    link["start"] = start.into();
    format!("{}\n", json!({"lang": lang, "title": title, "text": format!("{before}{surface}."), "links": [link]}))
}

#[test]
fn links_follow_redirects_to_senses_shared_by_languages() {
    let sandbox = two_wikis();
    let summary = &sandbox.json(INVENTORY)[0];
    assert_eq!(senses(&sandbox, "mercury", "en"), [("Q925".into(), 2), ("Q308".into(), 1)]);
    assert_eq!(senses(&sandbox, "Merkur", "de"), [("Q308".into(), 1)]);
    assert_eq!(senses(&sandbox, "quicksilver", "en"), [("Q925".into(), 1)]);
    assert_eq!(senses(&sandbox, "Bonnie Parker", "en"), [("Q2319886".into(), 1)], "a redirect's own item wins");
    assert_eq!(sandbox.json(&["article", "Hg", "--lang", "en"])[0]["id"], "Q925");
    assert_eq!(sandbox.json(&["article", "Q308", "--to", "fr"])[0]["title"], "Mercure (planète)");
    assert_eq!(summary["skipped"]["links"], json!({"in a loop of redirects": 1, "to a disambiguation page": 1}));
    assert_eq!(summary["skipped"]["pages"], json!({"disambiguation": 1}));

    let unseen = column(&sandbox, "SELECT id FROM articles WHERE lang = 'en' AND NOT seen ORDER BY id");
    assert_eq!(unseen, ["Q2319886", "en:Bank", "en:Metal", "en:Sun"]);
    let usage = column(&sandbox, "SELECT links || '/' || occurrences FROM surfaces WHERE key = 'mercury'");
    assert_eq!(usage, ["4/5"]);
    assert!(column(&sandbox, "SELECT \"table\" FROM pragma_foreign_key_check").is_empty());
    assert!(!sandbox.path("hub").exists() && !sandbox.path("cache").exists(), "--no-model fetches nothing");
}

#[test]
fn a_page_given_twice_counts_once_at_its_newest() {
    let sandbox = Sandbox::new();
    let older = dump("en", &[("Harbour", "A [[ship]] lies here."), ("Dock", "A [[ship]] is built.")]);
    sandbox.write("old.xml", older.replace("2026-", "2025-"));
    sandbox.write("new.xml", dump("en", &[("Harbour", "A [[boat]] lies here.")]));
    sandbox.write("copy.xml", sandbox.read("new.xml"));
    sandbox.ok(&["build", "--dump", "new.xml", "--dump", "old.xml", "--dump", "copy.xml", "--no-model"]);
    assert_eq!(senses(&sandbox, "ship", "en"), [("en:Ship".into(), 1)]);
    assert_eq!(senses(&sandbox, "boat", "en"), [("en:Boat".into(), 1)]);
}

#[test]
fn lang_selects_among_local_dumps() {
    let sandbox = two_wikis();
    sandbox.ok(&[INVENTORY, &["--lang", "DE"]].concat());
    assert_eq!(sandbox.json(&["info"])[0]["languages"], json!(["de"]));
    assert!(sandbox.error(&[INVENTORY, &["--lang", "de,cy"]].concat()).contains("--lang names cy"));
}

#[test]
fn own_entities_join_across_languages_by_their_ids() {
    let sandbox = Sandbox::new();
    let records = [
        record(
            "en",
            "",
            "We sell the ",
            json!({"surface": "gizmo'); DROP TABLE senses;--", "target": "iGizmo", "id": "sku-7"}),
        ),
        record("en", "", "They copied our ", json!({"surface": "gizmo", "target": "iGizmo"})),
        record("de", "", "Wir verkaufen das ", json!({"surface": "Gerät", "id": "sku-7"})),
        record("en", "", "It is written in ", json!({"surface": "C#", "target": "c#"})),
    ];
    sandbox.write("own.jsonl", records.concat());
    sandbox.ok(&["build", "--sentences", "own.jsonl", "--no-model"]);
    assert_eq!(senses(&sandbox, "gizmo", "en"), [("sku-7".into(), 1)]);
    assert_eq!(sandbox.json(&["senses", "Gerät", "--lang", "de"])[0]["titles"], json!({"de": "Gerät", "en": "iGizmo"}));
    assert_eq!(senses(&sandbox, "c#", "en"), [("en:c#".into(), 1)], "an unknown title stays as typed");

    sandbox.write("own.jsonl", records[0].clone() + &record("en", "", "A ", json!({"surface": "thing"})));
    let message = sandbox.error(&["build", "--sentences", "own.jsonl", "--no-model"]);
    assert!(message.contains("own.jsonl, line 2") && message.contains("has no target"), "{message}");
}

#[test]
fn held_out_pages_are_in_no_count() {
    let sandbox = Sandbox::new();
    let pages: Vec<_> =
        (0..200).map(|page| (format!("Page {page}"), format!("A [[river]] and [[Stream {page}]] meet."))).collect();
    sandbox.write("enwiki.xml", dump("en", &pages));
    let held_out = sandbox.json(&["build", "--dump", "enwiki.xml", "--no-model", "--holdout", "0.25"])[0]["held_out"]
        .as_u64()
        .unwrap();
    assert!((30..70).contains(&held_out), "{held_out}");
    assert_eq!(senses(&sandbox, "river", "en"), [("en:River".into(), 200 - held_out)]);
    let records = column(&sandbox, "SELECT record FROM held_out");
    assert_eq!(records.len() as u64, held_out);
    let links = &serde_json::from_str::<Value>(&records[0]).unwrap()["links"];
    assert_eq!(links[0]["id"], "en:River");
    assert_eq!(sandbox.run(&["senses", links[1]["surface"].as_str().unwrap(), "--lang", "en"]).status, Some(1));
}

#[test]
fn the_sample_is_capped_spread_and_kept_to_the_senses_asked_for() {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    let text = |page: u32| {
        let bank = if page.is_multiple_of(2) { "Bank (river)" } else { "Bank (money)" };
        format!(
            "The [[sea]] is {page} m deep. The [[sea]] is {page} m wide. A [[{bank}|bank]] is {page} m long. So is [[Pier {page}]]."
        )
    };
    sandbox
        .write("enwiki.xml", dump("en", &(0..12).map(|page| (format!("Page {page}"), text(page))).collect::<Vec<_>>()));
    let build =
        |more: &[&str]| sandbox.json(&[&["build", "--dump", "enwiki.xml", "--model", "tiny"], more].concat()).remove(0);
    let described = || column(&sandbox, "SELECT id FROM senses WHERE described ORDER BY id");

    assert_eq!(build(&["--max-mentions", "10"])["sampled"], 10 + 6 + 6);
    assert_eq!(described(), ["en:Bank (money)", "en:Bank (river)", "en:Sea"]);
    assert_eq!(
        column(&sandbox, "SELECT DISTINCT page FROM examples JOIN senses USING (sense) WHERE id = 'en:Sea'").len(),
        3
    );
    assert!(column(&sandbox, "SELECT \"table\" FROM pragma_foreign_key_check").is_empty());

    let smaller = build(&["--max-mentions", "4", "--max-senses", "1"]);
    assert_eq!(
        (&smaller["sampled"], &smaller["inferred"]),
        (&json!(4), &json!(0)),
        "a smaller sample is part of a larger"
    );
    assert_eq!(described(), ["en:Sea"]);
    build(&["--describe", "ambiguous"]);
    assert_eq!(described(), ["en:Bank (money)", "en:Bank (river)"]);
    assert_eq!(build(&["--describe", "ambiguous", "--prompt-with", "title"])["inferred"], 12);
}

#[test]
fn a_failed_build_leaves_the_old_file_and_no_litter() {
    let sandbox = two_wikis();
    sandbox.ok(INVENTORY);
    let before = std::fs::read(sandbox.path("kb.sqlite")).unwrap();
    let whole = sandbox.read("dumps/enwiki.xml");
    sandbox.write("dumps/enwiki.xml", &whole[..whole.len() - 100]);
    assert!(sandbox.error(INVENTORY).contains("--allow-truncated"));
    assert_eq!(std::fs::read(sandbox.path("kb.sqlite")).unwrap(), before);

    sandbox.write("empty.xml", dump("en", &[("Here", "#REDIRECT [[There]]")]));
    assert!(sandbox.error(&["build", "--dump", "empty.xml", "--out", "none.sqlite"]).contains("no articles"));
    assert!(!sandbox.path("none.sqlite").exists() && !sandbox.path("none.sqlite.work").exists());
}

#[test]
fn foreign_and_newer_files_are_named_and_never_replaced() {
    let sandbox = two_wikis();
    Connection::open(sandbox.path("mine.db")).unwrap().execute_batch("CREATE TABLE notes (text)").unwrap();
    sandbox.ok(INVENTORY);
    Connection::open(sandbox.path("kb.sqlite")).unwrap().pragma_update(None, "user_version", 99).unwrap();
    for (file, reason) in
        [("mine.db", "not a Polysense"), ("sitelinks.sql", "not a Polysense"), ("kb.sqlite", "version 99")]
    {
        let before = std::fs::read(sandbox.path(file)).unwrap();
        for message in [sandbox.error(&["info", "--kb", file]), sandbox.error(&[INVENTORY, &["--out", file]].concat())]
        {
            assert!(message.contains(file) && message.contains(reason), "{message}");
        }
        assert_eq!(std::fs::read(sandbox.path(file)).unwrap(), before);
    }
}

#[test]
fn settings_out_of_range_are_refused_with_a_remedy() {
    let sandbox = two_wikis();
    for (flags, remedy) in [
        (["--holdout", "20"], "such as 0.1"),
        (["--max-mentions", "0"], "from 1"),
        (["--memory", "4"], "4GB"),
        (["--partition", "gpu"], "--executor slurm"),
        (["--dump", "absent.xml"], "check the path"),
    ] {
        let message = sandbox.error(&[INVENTORY, &flags].concat());
        assert!(message.contains(remedy), "{message}");
    }
    assert!(sandbox.error(&["build"]).contains("--lang"));
}

#[test]
fn a_dry_run_estimates_and_writes_nothing() {
    let sandbox = two_wikis();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    let build = ["build", "--dump", "dumps", "--wikidata", "sitelinks.sql", "--model", "tiny", "--min-mentions", "2"];
    let estimate = sandbox.json(&[&build[..], &["--dry-run"]].concat()).remove(0);
    assert!(!sandbox.path("kb.sqlite").exists() && !sandbox.path("kb.sqlite.work").exists());
    assert!(estimate["mentions_per_second"].as_f64().unwrap() > 0.0);
    let built = sandbox.json(&build).remove(0);
    for figure in ["senses", "described", "sampled"] {
        assert_eq!(estimate[figure], built[figure], "a small input is read whole");
    }
}

#[test]
fn cache_reports_and_clears_only_what_builds_made() {
    let sandbox = two_wikis();
    let bytes = |kind: &str| {
        sandbox.json(&["cache"]).iter().find(|row| row["kind"] == kind).unwrap()["bytes"].as_u64().unwrap()
    };
    sandbox.ok(&[INVENTORY, &["--lang", "de"]].concat());
    assert_eq!(bytes("stale"), 0);
    sandbox.ok(INVENTORY);
    let work = bytes("work");
    let stale = bytes("stale");
    assert!(stale > 0);
    sandbox.ok(&["cache", "--clear", "stale"]);
    assert_eq!((bytes("work"), bytes("stale")), (work - stale, 0));
    assert!(!sandbox.ok(INVENTORY).stderr.contains("Reading"), "what the last build used is kept");

    sandbox.write("kb.sqlite.work/notes.txt", "mine");
    sandbox.write("cache/dumps/lawiki/old.bz2", "old");
    sandbox.ok(&["cache", "--clear", "work,dumps"]);
    assert_eq!((bytes("work"), bytes("dumps")), (0, 0));
    assert_eq!(sandbox.read("kb.sqlite.work/notes.txt"), "mine");
    assert_eq!(senses(&sandbox, "Merkur", "de").len(), 1, "queries need no work directory");
    assert!(sandbox.error(&["cache", "--clear", "work", "--work-dir", "dumps"]).contains("not a work directory"));
}
