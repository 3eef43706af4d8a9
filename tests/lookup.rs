//! `senses`, `article` and `info` on a small knowledge base without a model.

mod support;

use polysense::KnowledgeBase;
use serde_json::{Value, json};
use support::{Sandbox, dump, sitelinks};

fn built() -> Sandbox {
    let sandbox = Sandbox::new();
    let english = [
        ("Mercury (planet)", "The planet circles the [[Sun]] faster than any other."),
        ("Mercury (element)", "The element is a liquid [[metal]] at room temperature."),
        ("Quicksilver", "#REDIRECT [[Mercury (element)]]"),
        ("Sun", "It lights [[Mercury (planet)|Mercury]] first. It also bakes [[Mercury (planet)|Mercury]] by day."),
        ("Sky", "At dawn [[Mercury (planet)|Mercury]] is seen over [[Zürich]] and the [[Merchant Navy]] school."),
        ("Metal", "Only [[Quicksilver|mercury]] flows when it is cold."),
        ("Red dwarf", "It is a small and cool kind of star."),
        ("Red Dwarf", "It is a comedy about a ship in space."),
        ("Television", "People watch [[Red Dwarf]] on it at night."),
        ("Q10", "It is a coenzyme in most living cells."),
        ("Zürich", "It is the largest city in its country."),
    ];
    let german =
        [("Merkur (Planet)", "Er ist der kleinste Planet."), ("Sonne", "Sie wärmt den [[Merkur (Planet)|Merkur]].")];
    sandbox.write("dumps/enwiki.xml", dump("en", &english));
    sandbox.write("dumps/dewiki.xml", dump("de", &german));
    let links = [
        (308, "en", "Mercury (planet)"),
        (308, "de", "Merkur (Planet)"),
        (308, "el", "Ερμής (πλανήτης)"),
        (925, "en", "Mercury (element)"),
        (10, "en", "Sky"),
        (72, "en", "Zürich"),
    ];
    sandbox.write("sitelinks.sql", sitelinks(&links));
    sandbox.ok(&["build", "--out", "kb.sqlite", "--no-model", "--dump", "dumps", "--wikidata", "sitelinks.sql"]);
    sandbox
}

#[track_caller]
fn article(sandbox: &Sandbox, args: &[&str]) -> Value {
    sandbox.json(&[&["article"], args].concat()).remove(0)
}

/// Runs a look-up that must find nothing, and returns what it says.
#[track_caller]
fn missed(sandbox: &Sandbox, args: &[&str]) -> String {
    let run = sandbox.run(args);
    assert_eq!((run.status, run.stdout.as_str()), (Some(1), ""), "{args:?}: {}", run.stderr);
    run.stderr
}

#[test]
fn senses_come_most_frequent_first_whatever_the_spelling() {
    let sandbox = built();
    let senses = sandbox.json(&["senses", "mercury", "--lang", "en"]);
    let shares: Vec<Value> = senses.iter().map(|sense| json!([sense["id"], sense["count"], sense["prior"]])).collect();
    assert_eq!(shares, [json!(["Q308", 3, 0.75]), json!(["Q925", 1, 0.25])]);
    assert_eq!(senses[0]["titles"]["el"], "Ερμής (πλανήτης)");
    assert_eq!(sandbox.json(&["senses", " ＭＥＲＣＵＲＹ_", "--lang", "EN"]), senses);
    assert_eq!(sandbox.json(&["senses", "ZU\u{308}RICH", "--lang", "en"])[0]["id"], "Q72");
    assert_eq!(sandbox.json(&["senses", "quicksilver", "--lang", "en"])[0]["prior"], 1.0);
    assert_eq!(
        sandbox.ok(&["senses", "mercury", "--lang", "en"]).stdout,
        "Sense              Id    Links  Share\n\
         Mercury (planet)   Q308      3  75.0%  █████████\n\
         Mercury (element)  Q925      1  25.0%  ███\n\
         \n\
         Mercury (planet): The planet circles the Sun faster than any other.\n\
         Mercury (element): The element is a liquid metal at room temperature.\n"
    );
}

#[test]
fn an_article_is_found_by_id_title_or_redirect() {
    let sandbox = built();
    for (args, id) in [
        (&["q308"][..], "Q308"),
        (&["mercury_(PLANET)", "--lang", "en"], "Q308"),
        (&["Merkur (Planet)"], "Q308"),
        (&["DE:merkur (planet)", "--lang", "en"], "Q308"),
        (&["ερμής (πλανήτης)"], "Q308"),
        (&["quicksilver", "--lang", "en"], "Q925"),
        (&["Q10", "--lang", "en"], "Q10"),
        (&["en:Q10"], "en:Q10"),
        (&["Red Dwarf"], "en:Red Dwarf"),
        (&["red_dwarf"], "en:Red dwarf"),
        (&["RED DWARF"], "en:Red Dwarf"),
    ] {
        assert_eq!(article(&sandbox, args)["id"], id, "{args:?}");
    }
}

#[test]
fn an_article_is_translated_or_says_that_it_cannot_be() {
    let sandbox = built();
    let planet = article(&sandbox, &["Mercury (planet)", "--lang", "en", "--to", "el"]);
    assert_eq!(planet["title"], "Ερμής (πλανήτης)");
    assert_eq!(planet["aliases"]["de"][0], json!({"text": "Merkur", "count": 1}));
    assert_eq!(article(&sandbox, &["Merkur (Planet)"])["title"], "Merkur (Planet)");
    let table = sandbox.ok(&["article", "Q308", "--to", "de"]).stdout;
    assert!(table.starts_with("Merkur (Planet)  Q308\n") && table.contains("Mercury (3)"), "{table}");

    assert!(sandbox.ok(&["article", "Q308", "--lang", "fr"]).stderr.contains("language fr is not in"));

    let untranslated = sandbox.run(&["article", "Q925", "--to", "de", "--json"]);
    assert_eq!((untranslated.status, &untranslated.lines()[0]["title"]), (Some(1), &Value::Null));
    assert!(untranslated.stderr.contains("Q925 has no title in de"));
}

#[test]
fn a_miss_says_why_and_suggests_near_matches() {
    let sandbox = built();
    for (args, advice) in [
        (["senses", "mercruy", "--lang", "en"], r#"did you mean "Mercury"?"#),
        (["senses", "zurich", "--lang", "en"], r#"did you mean "Zürich"?"#),
        (["senses", "merchant", "--lang", "en"], r#"did you mean "Merchant Navy"?"#),
        (["senses", "Sonne", "--lang", "en"], "it is known in de"),
        (["senses", "Sonne", "--lang", "el"], "only titles in el"),
        (["senses", "mercury", "--lang", "fr"], "language fr is not in this knowledge base, which has en, de"),
        (["senses", "", "--lang", "en"], "no senses"),
        (["senses", "%' OR 1 --", "--lang", "en"], "no senses"),
        (["article", "Mercury", "--lang", "en"], r#""Mercury (planet)" or "Mercury (element)"?"#),
        (["article", "Mercury (band)", "--lang", "en"], r#""Mercury (planet)""#),
        (["article", "Quiksilver", "--lang", "en"], r#""Mercury (element)""#),
        (["article", "Q999", "--lang", "en"], "no sense has the id Q999"),
    ] {
        let said = missed(&sandbox, &args);
        assert!(said.contains(advice), "{args:?}: {said}");
    }
    assert!(sandbox.error(&["senses", "sun", "--lang", "en", "--kb", "none.sqlite"]).contains("none.sqlite"));
}

#[test]
fn search_puts_the_word_itself_first_and_then_the_most_linked() {
    let sandbox = built();
    let kb = KnowledgeBase::open(sandbox.path("kb.sqlite")).unwrap();
    let found = |prefix, lang, limit| -> Vec<String> {
        kb.search(prefix, lang, limit).unwrap().into_iter().map(|word| word.text).collect()
    };
    assert_eq!(found("M", None, 1), ["Mercury"]);
    assert_eq!(found("merk", Some("de"), 9), ["Merkur", "Merkur (Planet)"]);
    assert_eq!(found("ΕΡΜΉΣ (", None, 9), ["Ερμής (πλανήτης)"]);
    assert!(found("%", None, 9).is_empty() && found(" ", None, 9).is_empty());
}

#[test]
fn info_counts_what_the_tables_hold() {
    let sandbox = built();
    let info = sandbox.json(&["info"]).remove(0);
    let file = rusqlite::Connection::open(sandbox.path("kb.sqlite")).unwrap();
    for table in ["senses", "aliases"] {
        let rows: i64 = file.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| row.get(0)).unwrap();
        assert_eq!(info[table], rows);
    }
    assert_eq!(json!([info["languages"], info["described"], info["model"]]), json!([["en", "de"], 0, null]));
    assert_eq!(info["format_version"], polysense::FORMAT_VERSION);
    assert_eq!(info["dumps"].as_array().unwrap().len(), 2);
    assert!(sandbox.ok(&["info"]).stdout.contains("dewiki.xml"));
}

#[test]
fn addresses_name_senses_and_a_word_needs_no_language() {
    let sandbox = built();
    for address in ["https://de.m.wikipedia.org/wiki/Merkur_%28Planet%29#Bahn", "http://www.wikidata.org/entity/Q308"] {
        assert_eq!(sandbox.json(&["article", address, "--lang", "en"])[0]["id"], "Q308");
        assert_eq!(sandbox.json(&["senses", address])[0]["id"], "Q308");
    }
    assert!(sandbox.run(&["article", "https://sw.wikipedia.org/wiki/Jua"]).stderr.contains("language sw is not in"));
    assert_eq!(sandbox.json(&["senses", "merkur"])[0]["lang"], "de");
    assert!(sandbox.ok(&["article", "Zürich"]).stdout.contains("Definition  It is the largest city"));
}

#[test]
fn each_item_of_a_list_gets_an_answer_in_its_place() {
    let sandbox = built();
    sandbox.write("list.txt", "Quicksilver\n\nNowhere\n Q72 \n");
    sandbox.write("list.csv", "n;Name\n1;Quicksilver\n;\n3;Nowhere\n4;Q72\n");
    for (flags, place) in [(&["list.txt"][..], "line"), (&["list.csv", "--column", "name"], "row")] {
        let answers = sandbox.json(&[&["article", "--input"], flags].concat());
        let answers: Vec<Value> = answers.iter().map(|it| json!([it[place], it["query"], it["id"]])).collect();
        let expected = json!([[1, "Quicksilver", "Q925"], [2, "", null], [3, "Nowhere", null], [4, "Q72", "Q72"]]);
        assert_eq!(Value::from(answers), expected);
    }
}
