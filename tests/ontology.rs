//! `broader`, `narrower` and `similar` on small wikis, through the real binary.

mod support;

use serde_json::{Value, json};
use support::{Sandbox, dump, sitelinks};

const PAGES: [(&str, &str); 12] = [
    ("Diplomacy", "'''Diplomacy''' goes on. [[Category:Country]]"),
    ("Phone", "A '''phone''' is a tool for talking."),
    ("Smartphone", "A '''smartphone''' is a [[phone]] with apps."),
    ("IPhone", "The '''iPhone''' is a line of [[smartphone]]s. [[Category:Phones]]"),
    ("IPhone 4S", "It came out in 2011, and replaced an older [[iPhone]]."),
    ("Country", "A '''country''' has a government."),
    ("England", "'''England''' is a country near [[France]]. It trades with [[France]]."),
    ("France", "'''France''' is a [[country]] near [[England]]. It trades with [[England]]."),
    ("Lyon", "'''Lyon''' is a city in [[France]]. Many people live in [[France]]."),
    ("Travel", "She lives in [[Lyon]], [[France]]. He works in [[Lyon]], and calls on a [[phone]]."),
    ("Hen", "A '''hen''' is an [[egg]] that grew up."),
    ("Egg", "An '''egg''' is a [[hen]] that is yet to hatch."),
];

fn built(flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("enwiki.xml", dump("en", &PAGES));
    sandbox.write("wb_items_per_site.sql", sitelinks(&[(22645, "en", "Smartphone"), (22645, "ru", "Смартфон")]));
    polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
    let inputs = ["build", "--out", "kb.sqlite", "--dump", "enwiki.xml", "--wikidata", "wb_items_per_site.sql"];
    sandbox.ok(&[&inputs, flags].concat());
    sandbox
}

fn titles(lines: &[Value]) -> Vec<&str> {
    lines.iter().map(|line| line["title"].as_str().unwrap()).collect()
}

fn edges(sandbox: &Sandbox) -> Vec<String> {
    let title = |end: &Value| end["title"].as_str().unwrap().to_owned();
    let lines = sandbox.json(&["export", "ontology", "--lang", "en"]);
    let mut edges: Vec<_> = lines
        .iter()
        .map(|edge| {
            format!("{} {} {}", title(&edge["narrow"]), edge["relation"].as_str().unwrap(), title(&edge["broad"]))
        })
        .collect();
    edges.sort();
    edges
}

#[test]
fn text_alone_gives_a_reduced_graph_without_peers_or_cycles() {
    let expected = [
        "Diplomacy field Country",
        "England kind Country",
        "France kind Country",
        "IPhone 4S kind IPhone",
        "IPhone kind Smartphone",
        "Lyon part France",
        "Smartphone kind Phone",
    ];
    assert_eq!(edges(&built(&["--no-model"])), expected);
}

#[test]
fn trees_give_their_reasons_in_any_language() {
    let sandbox = built(&["--no-model"]);
    let above = sandbox.json(&["broader", "iphone_4s", "--lang", "en", "--to", "ru"]);
    assert_eq!(titles(&above), ["IPhone", "Смартфон", "Phone"]);
    assert_eq!((&above[2]["of"], &above[2]["depth"]), (&json!("Q22645"), &json!(3)));
    assert!(above[0]["evidence"]["title"].as_f64() > Some(0.5));

    let tree = sandbox.ok(&["narrower", "Смартфон"]).stdout;
    let lines: Vec<&str> = tree.lines().collect();
    assert!(lines[1].starts_with("Смартфон") && lines[3].starts_with("   └─ IPhone 4S"), "{tree}");
    assert!(
        lines[2].starts_with("└─ IPhone") && lines[2].contains("kind") && lines[2].contains("definition "),
        "{tree}"
    );

    let article = &sandbox.json(&["article", "Q22645", "--lang", "en"])[0];
    assert_eq!([&article["broader"][0]["title"], &article["narrower"][0]["title"]], ["Phone", "IPhone"]);
}

#[test]
fn trees_keep_to_one_relation_and_can_be_filtered() {
    let sandbox = built(&["--no-model"]);
    assert_eq!(titles(&sandbox.json(&["broader", "Lyon"])), ["France"]);
    assert!(!titles(&sandbox.json(&["narrower", "Country", "--depth", "5"])).contains(&"Lyon"));
    assert_eq!(titles(&sandbox.json(&["narrower", "Country", "--relation", "Field,part"])), ["Diplomacy"]);
    let score = sandbox.json(&["broader", "Lyon"])[0]["score"].to_string();
    assert_eq!(sandbox.json(&["broader", "Lyon", "--min-score", &score])[0]["relation"], "part");
    assert_eq!(sandbox.run(&["broader", "Lyon", "--min-score", "1"]).status, Some(1));
    assert!(sandbox.error(&["broader", "Lyon", "--relation", "sort"]).contains("kind, part or field"));

    let skos = sandbox.ok(&["export", "ontology", "--format", "skos"]).stdout;
    assert!(skos.contains("en:Lyon> isothes:broaderPartitive") && skos.contains("wd:Q22645 isothes:broaderGeneric"));
}

#[test]
fn answers_give_kinds_and_can_be_kept_to_one() {
    let sandbox = built(&["--no-model"]);
    let annotate =
        ["annotate", "--lang", "en", "She took her iPhone from Lyon to France.", "--min-link-probability", "0"];
    let links =
        |kind: &str| sandbox.json(&[&annotate[..], &["--kind", kind]].concat())[0]["links"].as_array().unwrap().clone();
    let phones = links("phone");
    assert_eq!((phones.len(), titles(phones[0]["kinds"].as_array().unwrap())), (1, vec!["Smartphone", "Phone"]));
    assert_eq!(links("Q22645"), phones);
    assert_eq!(links("Country").iter().map(|link| &link["surface"]).collect::<Vec<_>>(), ["France"]);
    for (kind, message) in [("Lyon", "is of the kind"), ("Smartfone", "Smartphone")] {
        assert!(sandbox.error(&[&annotate[..], &["--kind", kind]].concat()).contains(message));
    }
}

#[test]
fn a_tree_says_what_it_leaves_out() {
    let sandbox = built(&["--no-model"]);
    assert!(sandbox.ok(&["narrower", "Country", "--limit", "1"]).stdout.contains("└─ and 2 more"));
    assert!(sandbox.ok(&["narrower", "Phone", "--depth", "1"]).stdout.contains("Smartphone …"));
    for (args, note) in [
        (["broader", "Phone"], "no broader sense"),
        (["narrower", "Smartfone"], "Smartphone"),
        (["similar", "France"], "a model described"),
    ] {
        let run = sandbox.run(&args);
        assert_eq!((run.status, run.stdout.as_str()), (Some(1), ""));
        assert!(run.stderr.contains(note), "{}", run.stderr);
    }
}

#[test]
fn wikidata_classes_add_marked_edges() {
    let item = |id: &str, title: &str, claims: Value| json!({"type": "item", "id": id, "sitelinks": {"enwiki": {"site": "enwiki", "title": title}}, "claims": claims});
    let value =
        json!({"type": "wikibase-entityid", "value": {"entity-type": "item", "id": "Q6256", "numeric-id": 6256}});
    let claim = json!({"rank": "normal", "mainsnak": {"snaktype": "value", "property": "P31", "datavalue": value}});
    let items = [item("Q6256", "Country", json!({})), item("Q61509", "Travel", json!({"P31": [claim]}))];
    let inputs = Sandbox::new();
    let path = inputs.write("items.json", format!("[\n{},\n{}\n]\n", items[0], items[1]));

    let above = built(&["--no-model", "--wikidata", path.to_str().unwrap()]).json(&["broader", "Travel"]);
    assert_eq!(titles(&above), ["Country"]);
    assert_eq!(above[0]["evidence"], json!({"wikidata": 1.0}));
}

#[test]
fn similar_senses_are_on_no_chain_and_threads_change_nothing() {
    let [one, two] =
        ["1", "2"].map(|threads| built(&["--model", "model", "--min-mentions", "1", "--threads", threads]));
    for query in [&["export", "ontology"][..], &["similar", "France", "--limit", "50"]] {
        assert_eq!(one.json(query), two.json(query));
    }
    let mut listed = 0;
    for sense in ["France", "England", "Phone", "IPhone", "Lyon"] {
        let relatives = |command| one.run(&[command, sense, "--json"]).lines();
        let peers = relatives("similar");
        let chain = [relatives("broader"), relatives("narrower")].concat();
        assert!(titles(&peers).iter().all(|peer| *peer != sense && !titles(&chain).contains(peer)));
        assert!(peers.is_sorted_by(|left, right| left["score"].as_f64() >= right["score"].as_f64()));
        for kind in ["context", "covered", "covering", "pages", "pages_of_other"] {
            assert!(peers.iter().all(|peer| (0.0..=1.0).contains(&peer["evidence"][kind].as_f64().unwrap())));
        }
        listed += peers.len();
    }
    assert!(listed >= 5);
}
