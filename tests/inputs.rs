//! The same content gives the same result in every compression and encoding, from a file or a pipe.

mod support;

use std::io::{Read, Write};
use std::process::Stdio;

use support::{Run, Sandbox, dump};

type Packer = fn(&[u8]) -> Vec<u8>;

fn all(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

const PACKERS: [Packer; 4] = [
    bzip2,
    |bytes| all(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())),
    |bytes| all(liblzma::read::XzEncoder::new(bytes, 0)),
    |bytes| zstd::encode_all(bytes, 1).unwrap(),
];

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn small_dump() -> String {
    dump("fr", &[("Été", "L'[[été]] est\nune saison.\n\nIl fait chaud à [[Nîmes]]."), ("Noël", "C'est une fête.")])
}

/// Several batches of pages, laid out as Wikimedia does: the header, streams of 100 pages, then the closing tag.
fn multistream() -> Vec<u8> {
    let padding = format!("<!-- {} -->", "padding ".repeat(100));
    let pages: Vec<_> =
        (0..1000).map(|n| (format!("Page {n}"), format!("This is about [[Topic {}]].{padding}", n % 7))).collect();
    let xml = dump("en", &pages);
    let lines: Vec<&str> = xml.split_inclusive('\n').collect();
    let streams = [&lines[..2]].into_iter().chain(lines[2..1002].chunks(100)).chain([&lines[1002..]]);
    streams.flat_map(|lines| bzip2(lines.concat().as_bytes())).collect()
}

fn extract(content: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("file", content);
    sandbox.run(&[&["extract", "--dump", "file"], flags].concat())
}

fn piped(sandbox: &Sandbox, args: &[&str], content: &[u8]) -> Run {
    let mut command = sandbox.command(args);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(content));
        child.wait_with_output().unwrap().into()
    })
}

#[test]
fn every_compression_is_known_by_content_and_read_past_its_first_member() {
    let xml = small_dump();
    let expected = extract(&xml, &[]).stdout;
    assert_eq!(expected.lines().count(), 3);
    let (first, second) = xml.as_bytes().split_at(xml.len() / 2);
    for pack in PACKERS {
        let packed = [pack(first), pack(second)].concat();
        assert_eq!(extract(&packed, &[]).stdout, expected);
        assert_eq!(piped(&Sandbox::new(), &["extract", "--dump", "-"], &packed).stdout, expected);
    }
}

#[test]
fn every_marked_encoding_and_line_ending_reads_like_plain_utf8() {
    let xml = small_dump();
    let expected = extract(&xml, &[]).stdout;
    let marked = format!("\u{FEFF}{xml}");
    let declared = format!("<?xml version=\"1.0\" encoding=\"windows-1252\"?>{xml}");
    for content in [
        marked.clone().into_bytes(),
        xml.replace('\n', "\r\n").into_bytes(),
        xml.replace('\n', "\r").into_bytes(),
        bzip2(&utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        utf16(&xml, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&declared).0.into_owned(),
    ] {
        let run = extract(content, &[]);
        assert_eq!(run.stdout, expected, "{}", run.stderr);
    }
}

#[test]
fn an_undeclared_code_page_is_never_guessed() {
    let run = extract(encoding_rs::WINDOWS_1252.encode(&small_dump()).0, &[]);
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("file, line 3: the text is not UTF-8"), "{}", run.stderr);
}

#[test]
fn a_multistream_dump_comes_out_in_order_on_any_number_of_threads() {
    let packed = multistream();
    let expected = (0..1000).map(|n| format!("Page {n}")).collect::<Vec<_>>();
    for threads in ["1", "5"] {
        let records = extract(&packed, &["--threads", threads]).lines();
        assert_eq!(records.iter().map(|record| record["title"].as_str().unwrap()).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn an_interrupted_download_gives_its_whole_pages_only_on_request() {
    let xml = small_dump();
    let (first, second) = xml.as_bytes().split_at(xml.rfind("<page>").unwrap() + 20);
    for pack in PACKERS {
        let cut = [pack(first), pack(second)[..25].to_vec()].concat();
        let run = extract(&cut, &[]);
        assert!(run.status == Some(2) && run.stderr.contains("after the page \"Été\""), "{}", run.stderr);
        let run = extract(&cut, &["--allow-truncated"]);
        assert_eq!((run.status, run.lines().len()), (Some(0), 2));
    }
}

#[test]
fn damage_is_not_taken_for_truncation() {
    let mut packed = multistream();
    let middle = packed.len() / 2;
    packed[middle..middle + 20].fill(0);
    let run = extract(packed, &["--allow-truncated"]);
    assert!(run.status == Some(2) && run.stderr.contains("damaged"), "{}", run.stderr);
}

/// Builds from a dump on standard input and one Wikidata file, and returns the id of Nîmes.
fn linked_with(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Result<String, String> {
    let sandbox = Sandbox::new();
    sandbox.write(name, content);
    let args = [&["build", "--no-model", "--out", "kb.sqlite", "--dump", "-", "--wikidata", name], flags].concat();
    let run = piped(&sandbox, &args, dump("fr", &[("Nîmes", "La ville de [[Nîmes]] est romaine.")]).as_bytes());
    if run.status != Some(0) {
        return Err(run.stderr);
    }
    Ok(sandbox.json(&["senses", "Nîmes", "--lang", "fr"])[0]["id"].as_str().unwrap().to_owned())
}

const ENTITY: &str = r#"{"type":"item","id":"Q42807","labels":[],"sitelinks":{"frwiki":{"title":"Ni\u0302mes"}}}"#;

#[test]
fn every_kind_of_wikidata_file_gives_the_item() {
    let sitelinks = support::sitelinks(&[(42807, "fr", "Nîmes")]);
    for content in [
        bzip2(format!("[\n{ENTITY},\n]\n").as_bytes()),
        format!("{{\n\t\"entities\": {{\"Q42807\": {ENTITY}}}\n}}").into_bytes(),
        utf16(&sitelinks.replace('\n', "\r\n"), u16::to_le_bytes),
        b"INSERT INTO `page_props` VALUES\n(1,'wikibase_item','Q42807',NULL);".to_vec(),
    ] {
        assert_eq!(linked_with("file", content, &[]).unwrap(), "Q42807");
    }
}

#[test]
fn faulty_wikidata_files_are_refused_with_the_reason() {
    let head = format!("[\n{ENTITY},\n");
    assert!(linked_with("head.json", &head, &[]).unwrap_err().contains("head.json, line 3: the file is truncated"));
    assert_eq!(linked_with("head.json", &head, &["--allow-truncated"]).unwrap(), "Q42807");
    assert!(linked_with("dump.xml", small_dump(), &[]).unwrap_err().contains("--dump"));
    assert!(linked_with("a.sql", "INSERT INTO `pagelinks` VALUES (1);", &[]).unwrap_err().contains("pagelinks"));
}
