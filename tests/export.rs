//! Every export format, read back by a parser that is not ours.

mod support;

use std::collections::BTreeSet;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::RowAccessor;
use serde_json::{Value, json};
use support::Sandbox;

/// It needs escaping in every format.
const AWKWARD: &str = "=Ünï \"co\\de\" & <b>, 'x'";

fn built() -> Sandbox {
    let record = |lang: &str, surface: &str, target: &str, id: &str, number: usize| {
        let link = json!({"start": 2, "end": 2 + surface.chars().count(), "target": target, "id": id});
        json!({"lang": lang, "title": format!("Page {number}"), "text": format!("É {surface} {number}."), "links": [link]})
    };
    let narrow = format!("{AWKWARD} (planet)");
    let mut records = Vec::new();
    for number in 0..3 {
        records.push(record("en", "planet", "Planet", "Q634", number));
        records.push(record("ru", "планета", "Планета", "Q634", number));
        records.push(record("en", "Mars", "Mars (planet)", "Q111", number));
        records.push(record("en", AWKWARD, &narrow, "my \"own\" id", number));
    }
    let sandbox = Sandbox::new();
    sandbox.write("sentences.jsonl", records.iter().map(|record| format!("{record}\n")).collect::<String>());
    polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
    sandbox.ok(&[
        "build",
        "--out",
        "kb.sqlite",
        "--sentences",
        "sentences.jsonl",
        "--model",
        "model",
        "--min-mentions",
        "1",
    ]);
    sandbox
}

fn export(sandbox: &Sandbox, what: &str, format: &str) -> Vec<u8> {
    let output = sandbox.command(&["export", what, "--format", format]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn text(sandbox: &Sandbox, what: &str, format: &str) -> String {
    String::from_utf8(export(sandbox, what, format)).unwrap()
}

fn delimited(bytes: &[u8], delimiter: u8) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(bytes);
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

fn cells(line: &Value, names: &[&str]) -> Vec<String> {
    names.iter().map(|name| line[name].as_str().map_or_else(|| line[name].to_string(), String::from)).collect()
}

fn narrow_title() -> String {
    format!("{AWKWARD} (planet)")
}

#[test]
fn the_inventory_is_the_same_in_every_format() {
    let sandbox = built();
    let lines = sandbox.json(&["export", "inventory"]);
    let rows: Vec<_> = lines.iter().map(|line| cells(line, &["lang", "alias", "id", "title", "count"])).collect();
    assert!(rows.contains(&["ru", "планета", "Q634", "Планета", "3"].map(String::from).to_vec()));
    assert!(rows.iter().any(|row| row[1] == AWKWARD));
    assert_eq!(delimited(&export(&sandbox, "inventory", "tsv"), b'\t'), rows);

    let inert = |row: &Vec<String>| row.iter().map(|cell| cell.replacen("=Ü", "'=Ü", 1)).collect::<Vec<_>>();
    assert_eq!(delimited(&export(&sandbox, "inventory", "csv"), b','), rows.iter().map(inert).collect::<Vec<_>>());

    sandbox.ok(&["export", "inventory", "--out", "aliases.PARQUET"]);
    let parquet = SerializedFileReader::new(std::fs::File::open(sandbox.path("aliases.PARQUET")).unwrap()).unwrap();
    let read = parquet.get_row_iter(None).unwrap().map(Result::unwrap).map(|row| {
        (0..4).map(|at| row.get_string(at).unwrap().clone()).chain([row.get_long(4).unwrap().to_string()]).collect()
    });
    assert_eq!(read.collect::<Vec<Vec<_>>>(), rows);
    assert!(sandbox.json(&["export", "inventory", "--lang", "RU"]).iter().all(|line| line["lang"] == "ru"));
}

#[test]
fn the_ontology_is_a_table_and_any_file_is_compressed_by_its_ending() {
    let sandbox = built();
    let ends =
        |edge: &Value| [cells(&edge["narrow"], &["id", "title"]), cells(&edge["broad"], &["id", "title"])].concat();
    let edges: Vec<_> = sandbox.json(&["export", "ontology"]).iter().map(ends).collect();
    let tsv = export(&sandbox, "ontology", "tsv");
    assert_eq!(delimited(&tsv, b'\t').iter().map(|row| row[..4].to_vec()).collect::<Vec<_>>(), edges);
    for ending in ["gz", "bz2", "xz", "zst"] {
        let name = format!("edges.tsv.{ending}");
        sandbox.ok(&["export", "ontology", "--out", &name]);
        let file = std::fs::File::open(sandbox.path(&name)).unwrap();
        let decoder: Box<dyn std::io::Read> = match ending {
            "gz" => Box::new(flate2::read::GzDecoder::new(file)),
            "bz2" => Box::new(bzip2::read::BzDecoder::new(file)),
            "xz" => Box::new(liblzma::read::XzDecoder::new(file)),
            _ => Box::new(zstd::Decoder::new(file).unwrap()),
        };
        assert_eq!(std::io::read_to_string(decoder).unwrap().as_bytes(), tsv);
    }
}

#[test]
fn vectors_are_the_same_in_every_format() {
    let sandbox = built();
    let lines = sandbox.json(&["export", "vectors"]);
    let numbers = |line: &Value| serde_json::from_value::<Vec<f32>>(line["vector"].clone()).unwrap();
    let vectors: Vec<_> = lines.iter().map(numbers).collect();
    let labels: Vec<_> = lines.iter().map(|line| cells(line, &["id", "title"])).collect();
    assert_eq!(labels.iter().map(|label| &label[0]).collect::<Vec<_>>(), ["Q111", "Q634", "my \"own\" id"]);
    assert!(vectors.iter().all(|vector| (vector.iter().map(|value| value * value).sum::<f32>() - 1.0).abs() < 1e-4));
    assert_eq!(delimited(&export(&sandbox, "vectors", "labels"), b'\t'), labels);

    let npy = export(&sandbox, "vectors", "npy");
    let matrix = npyz::NpyFile::new(&npy[..]).unwrap();
    assert_eq!(matrix.shape(), [3, vectors[0].len() as u64]);
    assert_eq!(matrix.into_vec::<f32>().unwrap(), vectors.concat());

    let word2vec = export(&sandbox, "vectors", "word2vec");
    let mut reader = csv::ReaderBuilder::new().delimiter(b' ').quoting(false).flexible(true).from_reader(&word2vec[..]);
    assert_eq!(reader.headers().unwrap(), vec!["3".to_owned(), vectors[0].len().to_string()]);
    let rows: Vec<(String, Vec<f32>)> = reader.records().map(|row| row.unwrap().deserialize(None).unwrap()).collect();
    assert_eq!((rows[2].0.as_str(), rows[2].1.len()), ("my_\"own\"_id", vectors[2].len()));
    assert!(rows[2].1.iter().zip(&vectors[2]).all(|(read, own)| (read - own).abs() < 1e-6));

    let russian = sandbox.json(&["export", "vectors", "--lang", "ru"]);
    assert_eq!(russian.iter().map(|line| cells(line, &["title", "mentions"])).collect::<Vec<_>>(), [["Планета", "3"]]);
}

#[test]
fn mentions_are_records_with_the_descriptors_that_probe_gives() {
    let sandbox = built();
    let lines = sandbox.json(&["export", "mentions", "--lang", "ru"]);
    assert_eq!((lines.len(), sandbox.json(&["export", "mentions"]).len()), (3, 12));
    let link = &lines[0]["links"][0];
    assert_eq!(cells(link, &["start", "end", "surface", "target", "id"]), ["2", "9", "планета", "Планета", "Q634"]);

    sandbox.ok(&["export", "mentions", "--lang", "ru", "--out", "mentions.jsonl"]);
    let probed =
        &sandbox.json(&["probe", "--input", "mentions.jsonl", "--model", "model"])[0]["links"][0]["descriptor"];
    let [exported, probed] = [&link["descriptor"], probed].map(|descriptor| descriptor.as_array().unwrap());
    assert_eq!(exported.len(), probed.len());
    for (exported, probed) in exported.iter().zip(probed) {
        assert_eq!(cells(exported, &["id", "token"]), cells(probed, &["id", "token"]));
        assert!((exported["p"].as_f64().unwrap() - probed["p"].as_f64().unwrap()).abs() < 1e-3);
    }
}

#[test]
fn the_ontology_reads_as_json_lines() {
    let sandbox = built();
    let edges = sandbox.json(&["export", "ontology", "--lang", "ru"]);
    assert_eq!(edges.len(), 2);
    assert_eq!(edges[0]["narrow"], json!({"id": "Q111", "title": "Mars (planet)"}));
    assert_eq!(edges[0]["broad"], json!({"id": "Q634", "title": "Планета"}));
    assert!(edges[0]["score"].as_f64() >= Some(0.5) && edges[0]["evidence"]["title"].is_number());
}

#[test]
fn the_ontology_reads_as_dot() {
    let sandbox = built();
    let dot = text(&sandbox, "ontology", "dot");
    let graph = dot_parser::canonical::Graph::from(dot_parser::ast::Graph::try_from(dot.as_str()).unwrap());
    assert_eq!((graph.nodes.set.len(), graph.edges.set.len()), (3, 2));
    assert!(graph.edges.set.iter().all(|edge| edge.to.trim_matches('"') == "Q634"));
}

#[test]
fn the_ontology_reads_as_graphml() {
    let sandbox = built();
    let xml = text(&sandbox, "ontology", "graphml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let named = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    let ids: BTreeSet<_> = named("node").map(|node| node.attribute("id").unwrap()).collect();
    let ends: BTreeSet<_> =
        named("edge").flat_map(|edge| ["source", "target"].map(|end| edge.attribute(end).unwrap())).collect();
    assert_eq!((ids.len(), named("edge").count()), (3, 2));
    assert_eq!(ids, ends);
    assert!(named("data").any(|data| data.text() == Some(&narrow_title())));
}

#[test]
fn the_ontology_reads_as_skos() {
    let sandbox = built();
    let turtle = export(&sandbox, "ontology", "skos");
    let triples: Vec<_> = oxttl::TurtleParser::new().for_reader(&turtle[..]).map(Result::unwrap).collect();
    let objects = |name: &str| -> Vec<String> {
        let predicate = format!("http://www.w3.org/2004/02/skos/core#{name}");
        triples
            .iter()
            .filter(|triple| triple.predicate.as_str() == predicate)
            .map(|triple| triple.object.to_string())
            .collect()
    };
    assert_eq!(objects("broader"), ["<http://www.wikidata.org/entity/Q634>"; 2]);
    assert!(objects("prefLabel").contains(&"\"Планета\"@ru".to_owned()));
    assert!(objects("prefLabel").contains(&format!("{}@en", json!(narrow_title()))));
}

#[test]
fn an_export_never_costs_a_file() {
    let sandbox = built();
    assert!(sandbox.error(&["export", "inventory", "--out", "kb.sqlite"]).contains("is a knowledge base"));
    assert!(sandbox.error(&["export", "vectors", "--format", "dot"]).contains("word2vec"));

    sandbox.ok(&["build", "--out", "plain.sqlite", "--sentences", "sentences.jsonl", "--no-model"]);
    sandbox.write("old", "precious");
    for args in [&["vectors"][..], &["mentions"], &["inventory", "--lang", "de"]] {
        let run = sandbox.run(&[&["export"], args, &["--kb", "plain.sqlite", "--out", "old"]].concat());
        assert_eq!((run.status, run.stderr.is_empty()), (Some(1), false), "{args:?}");
    }
    std::fs::remove_dir_all(sandbox.path("kb.sqlite.work")).unwrap();
    assert!(sandbox.error(&["export", "mentions", "--out", "old"]).contains("work"));
    assert_eq!(sandbox.read("old"), "precious");
}
