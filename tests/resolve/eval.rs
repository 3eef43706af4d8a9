//! `eval`.

use crate::{banks, built, lines, record, without_model};

#[test]
fn held_out_pages_are_scored_by_every_method_beside_the_prior() {
    let sandbox = built(banks(0..240), &["--model", "tiny", "--holdout", "0.25"]);
    let scores = sandbox.json(&["eval", "--report", "report.html"]);
    let [prior, descriptor, context, combined] = &scores[..] else { panic!("{scores:?}") };
    assert_eq!(
        scores.iter().map(|it| &it["method"]).collect::<Vec<_>>(),
        ["prior", "descriptor", "context", "combined"]
    );

    let counted: u64 =
        sandbox.json(&["senses", "bank", "--lang", "en"]).iter().map(|it| it["count"].as_u64().unwrap()).sum();
    assert_eq!(prior["ambiguous_links"], 240 - counted);
    assert_eq!([&prior["hard_accuracy"], &prior["candidate_recall"]], [0.0, 1.0]);
    for method in [context, combined] {
        assert!(method["hard_accuracy"].as_f64() > Some(0.8), "{method}");
        assert!(method["calibration_error"].as_f64() < Some(0.15), "{method}");
    }
    assert_eq!(descriptor["distance"]["thresholds"].as_array().unwrap().last().unwrap()["recall"], 1.0);

    let page = sandbox.read("report.html");
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let page = roxmltree::Document::parse_with_options(&page, options).unwrap();
    assert_eq!(page.descendants().filter(|node| node.has_tag_name("svg")).count(), 4);

    let some = sandbox.json(&["eval", "--method", "context", "--limit", "7", "--own-centroids"]);
    assert_eq!(some.iter().map(|it| &it["links"]).collect::<Vec<_>>(), [7, 7]);
}

#[test]
fn records_are_scored_against_their_targets() {
    let sandbox = without_model(&[("en", "[[A|x]] [[A|x]] [[A|x]] [[A|x]] [[B|x]] [[B|x]] [[B|x]] [[C|y]]")]);
    sandbox.write("<in>.jsonl", lines([record("en", "", "[[A|x]] [[B|x]] [[C|y]] [[Unknown|z]] [[|x]]")]));
    let scores = &sandbox.json(&["eval", "--input", "<in>.jsonl", "--report", "report.html"])[0];
    assert_eq!(["links", "ambiguous_links", "hard_links"].map(|name| &scores[name]), [4, 2, 1]);
    assert_eq!(["accuracy", "ambiguous_accuracy", "top_5"].map(|name| &scores[name]), [0.5, 0.5, 0.75]);
    assert!(sandbox.read("report.html").contains("&lt;in&gt;.jsonl"));
    assert!(sandbox.ok(&["eval", "--input", "<in>.jsonl"]).stdout.contains("--prefer broader"));

    assert!(sandbox.error(&["eval"]).contains("--holdout"));
    assert!(sandbox.error(&["eval", "--input", "<in>.jsonl", "--report", "kb.sqlite"]).contains("one of the inputs"));
    sandbox.write("bare.jsonl", lines([record("en", "", "[[|x]]")]));
    assert!(sandbox.error(&["eval", "--input", "bare.jsonl"]).contains("`target`"));
}

#[test]
fn documents_are_scored_end_to_end() {
    let sandbox = without_model(&[("en", "From [[Oslo]] to [[Bergen]], [[Rome]] and [[Bern]].")]);
    let labelled = "From [[Oslo]] to [[Bergen (Holland)|Bergen]], Rome, [[|Bern]] and [[Ulm]] or [[Oslo|there]].";
    sandbox.write("in.jsonl", lines([record("en", "", labelled)]));
    let command = ["eval", "--input", "in.jsonl", "--end-to-end"];
    let scores = &sandbox.json(&command)[0];
    assert_eq!(["labelled", "unknown", "found", "right_spans", "right"].map(|name| &scores[name]), [4, 2, 3, 2, 1]);
    assert_eq!(["precision", "recall", "f1"].map(|name| &scores[name]), [1.0 / 3.0, 0.25, 2.0 / 7.0]);
    assert!(sandbox.ok(&command).stdout.contains("28.6"));
    assert_eq!(sandbox.json(&[&command[..], &["--min-link-probability", "1"]].concat())[0]["found"], 0);
}
