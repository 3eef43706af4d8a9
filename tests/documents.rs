//! Documents in, tables out: `annotate` on lines, records, tables and folders.

mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use serde_json::{Value, json};
use support::Sandbox;

fn built() -> Sandbox {
    let sandbox = Sandbox::new();
    let texts = ["[[Venus|Venus]] shines.", "[[Zürich|Zürich]] lies low.", "Type [[=SUM(A1)|Sigma]] here."];
    let records = texts.map(|text| format!("{}\n", json!({"lang": "en", "title": text, "text": text})));
    sandbox.write("corpus.jsonl", records.concat());
    sandbox.ok(&["build", "--sentences", "corpus.jsonl", "--no-model"]);
    sandbox
}

/// Each record as its place and its surfaces.
fn annotate(sandbox: &Sandbox, flags: &[&str]) -> Vec<String> {
    let summary = |record: &Value| {
        let place = ["file", "row", "line"].iter().filter_map(|name| Some(format!("{name}={}", record.get(name)?)));
        let links = record["links"].as_array().unwrap().iter();
        let links = links.map(|link| format!("{}@{}", link["surface"], link["start"]));
        place.chain(links).collect::<Vec<_>>().join(" ").replace('"', "")
    };
    sandbox.json(&[&["annotate", "--lang", "en"], flags].concat()).iter().map(summary).collect()
}

#[test]
fn a_table_gives_one_record_for_each_row_and_links_only_its_column() {
    let sandbox = built();
    let file = "Survey\r\n\r\nCity;Text\r\nZürich;\"On\nVenus\"\r\nVenus;\r\n\r\nx;In Zürich\r\n";
    sandbox.write("t.csv", encoding_rs::WINDOWS_1252.encode(file).0);
    let rows = ["row=1 Venus@3", "row=2", "row=3", "row=4 Zürich@3"].map(|row| format!("file=t.csv {row}"));
    assert_eq!(annotate(&sandbox, &["--input", "t.csv", "--column", "TEXT"]), rows);
    let run = sandbox.ok(&["annotate", "--lang", "en", "--input", "t.csv", "--column", "text"]);
    assert!(run.stdout.contains("# t.csv, row 4") && run.stderr.contains("read as windows-1252"), "{}", run.stderr);
    assert!(sandbox.error(&["annotate", "--lang", "en", "--input", "t.csv"]).contains(r#"--column: "City", "Text""#));
}

#[test]
fn blank_lines_and_null_texts_keep_their_places() {
    let sandbox = built();
    sandbox.write("a.txt", "#Venus\r\n\r\nZürich\r\n");
    sandbox.write("b.jsonl", "# Exported\n```json\n{\"text\":null,\"line\":\"own\"}\n{\"text\":\"Venus\"}\n```\n");
    assert_eq!(
        annotate(&sandbox, &["--input", "a.txt", "--input", "b.jsonl"]),
        [
            "file=a.txt line=1 Venus@1",
            "file=a.txt line=2",
            "file=a.txt line=3 Zürich@0",
            "file=b.jsonl line=own",
            "file=b.jsonl line=4 Venus@0"
        ]
    );
    sandbox.write("c.txt", "My records\n{\"text\":\"Venus\"}\n");
    assert!(sandbox.error(&["annotate", "--lang", "en", "--input", "c.txt"]).contains("line 2: this is a JSON record"));
    assert!(sandbox.run(&["annotate", "--lang", "en", "a.txt"]).stderr.contains("put --input before"));
}

#[test]
fn a_folder_gives_one_record_for_each_text_file() {
    let sandbox = built();
    sandbox.write("texts/10.txt", "One.\r\n\r\nVenus");
    sandbox.write("texts/2.md", "");
    sandbox.write("texts/more/z", "\u{FEFF}Zürich");
    for name in ["texts/.hidden", "texts/meta.csv", "texts/out.jsonl"] {
        sandbox.write(name, "Venus");
    }
    sandbox.write("texts/image.png", b"\x89PNG\r\n\x1a\n\0\0Venus");
    let run = sandbox.ok(&["annotate", "--lang", "en", "--input", "texts", "--out", "texts/out.jsonl"]);
    assert!(run.stderr.contains("passed over texts/image.png") && run.stderr.contains("passed over texts/meta.csv"));
    assert_eq!(sandbox.read("texts/out.jsonl").lines().count(), 3);
    std::fs::remove_file(sandbox.path("texts/out.jsonl")).unwrap();
    let expected = ["file=texts/2.md", "file=texts/10.txt Venus@8", "file=texts/more/z Zürich@0"];
    assert_eq!(annotate(&sandbox, &["--input", "texts"]), expected);
}

#[test]
fn the_ending_of_out_is_honoured_or_refused() {
    let sandbox = built();
    sandbox.write("t.tsv", "text\n\nA Sigma on Venus\n");
    let to = |out| ["annotate", "--lang", "en", "--input", "t.tsv", "--column", "text", "--out", out];
    sandbox.ok(&to("links.csv.gz"));
    let mut csv = String::new();
    let file = std::fs::File::open(sandbox.path("links.csv.gz")).unwrap();
    flate2::read::GzDecoder::new(file).read_to_string(&mut csv).unwrap();
    assert!(csv.starts_with("\u{FEFF}file,row,start,end,surface,id,title,confidence\nt.tsv,2,2,7,Sigma,"), "{csv}");
    assert!(csv.contains(",'=SUM(A1),") && csv.lines().count() == 3, "{csv}");

    sandbox.ok(&to("links.parquet"));
    let read_back = annotate(&sandbox, &["--input", "links.parquet", "--column", "Surface"]);
    assert_eq!(read_back, ["file=links.parquet row=1 Sigma@0", "file=links.parquet row=2 Venus@0"]);

    assert!(sandbox.error(&to("links.xlsx")).contains(".csv"));
    assert!(sandbox.error(&to("t.tsv")).contains("both an input and the output"));
    assert!(sandbox.error(&["export", "inventory", "--out", "a.xlsx", "--format", "csv"]).contains("no .xlsx files"));
    assert!(sandbox.error(&["export", "vectors", "--out", "a.csv"]).contains(".npy"));
}

#[test]
fn a_failure_leaves_the_old_output_and_an_empty_result_replaces_it() {
    let sandbox = built();
    sandbox.write("out.tsv", "old");
    sandbox.write("t.csv", "n,text\n1,Venus\n2,a, b\n");
    let flags = ["annotate", "--lang", "en", "--out", "out.tsv"];
    assert!(sandbox.error(&[&flags[..], &["--input", "t.csv", "--column", "text"]].concat()).contains("t.csv, line 3"));
    assert_eq!(sandbox.read("out.tsv"), "old");
    assert_eq!(sandbox.run(&[&flags[..], &["Venus", "--min-confidence", "1"]].concat()).status, Some(1));
    assert_eq!(sandbox.read("out.tsv"), "file\tline\tstart\tend\tsurface\tid\ttitle\tconfidence\n");
}

#[test]
fn a_program_can_send_any_line_and_wait() {
    let sandbox = built();
    let mut command = sandbox.command(&["annotate", "--lang", "en", "--input", "-", "--json"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (number, text) in (1..).zip(["#Venus", "", "Zürich"]) {
        input.write_all(format!("{text}\r\n").as_bytes()).unwrap();
        let record: Value = serde_json::from_str(&output.next().unwrap().unwrap()).unwrap();
        assert_eq!((&record["line"], &record["text"]), (&json!(number), &json!(text)));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
