//! `demo` with the tiny model. `.ci/checks/demo.sh` judges its answers with the real one.

mod support;

use support::{Sandbox, dump};

#[test]
fn the_demo_spares_a_knowledge_base_and_prints_commands_that_work() {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
    sandbox.write("enwiki.xml", dump("en", &[("Mine", "It links to [[Yours]].")]));
    sandbox.ok(&["build", "--out", "kb.sqlite", "--dump", "enwiki.xml", "--no-model"]);
    let own = std::fs::read(sandbox.path("kb.sqlite")).unwrap();

    let demo = sandbox.ok(&["demo", "--model", "model"]);
    assert!(demo.stderr.contains("left alone") && demo.stdout.contains("sample text"));
    assert!(own == std::fs::read(sandbox.path("kb.sqlite")).unwrap());
    assert!(demo.stdout.contains("└─ Smartphone"), "{}", demo.stdout);

    let commands = demo.stdout.lines().filter_map(|line| shlex::split(line.strip_prefix("$ ")?));
    let commands: Vec<Vec<String>> = commands.collect();
    let (serve, queries) = commands.split_last().unwrap();
    assert_eq!(serve[1..], ["serve", "--kb", "polysense-demo.sqlite"]);
    assert!(queries.len() >= 6);
    for query in queries {
        let answer = sandbox.ok(&query[1..].iter().map(String::as_str).collect::<Vec<_>>()).stdout;
        assert!(demo.stdout.contains(&answer), "{query:?}");
    }

    // Its own file it replaces, and with --json it prints nothing but answers.
    assert!(sandbox.json(&["demo", "--model", "model"]).len() > queries.len());
    for (lang, word) in [("en", "mercury"), ("de", "Merkur"), ("fr", "mercure"), ("ru", "меркурий")] {
        let senses = sandbox.json(&["senses", word, "--lang", lang, "--kb", "polysense-demo.sqlite"]);
        let mut ids: Vec<_> = senses.iter().map(|sense| sense["id"].as_str().unwrap()).collect();
        ids.sort_unstable();
        assert_eq!(ids, ["Q1150", "Q308", "Q925"], "{lang}");
    }

    sandbox.write("polysense-demo.sqlite", "notes");
    assert!(sandbox.error(&["demo", "--model", "model"]).contains("--out"));
}
