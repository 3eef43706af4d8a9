//! `polysense corpus`, from a dump to files that a trainer reads.

mod support;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::read_to_string;

use serde_json::{Value, json};
use support::{Sandbox, dump, sitelinks};
use tokenizers::Tokenizer;

const SPLITS: [&str; 3] = ["train", "dev", "test"];
const OWL: &str = "{{Infobox bird|a=b}}\nThe '''owl''' 𠮷 hunts [[mouse|mice]] at night.<ref>A book</ref> It is {{zz}} tall.\n\
    == C# ''calls'' ==\n* Hoot\n*# Loud\n* 1. Screech\n\nIts range is <math>r^2</math>. It likes [[barn]]s.\n\
    <syntaxhighlight lang=\"sh\">\n# hoot\techo \\n\n</syntaxhighlight>\n\
    == Gallery ==\n{|\n| cell\n|}\n== References ==\n* A book\n=== Old ===\n* A scroll";

fn corpus(sandbox: &Sandbox, args: &[&str]) -> Value {
    sandbox.json(&[&["corpus", "--dump", "dump.xml", "--out", "out"], args].concat()).remove(0)
}

fn owl(args: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("dump.xml", dump("en", &[("Owl", OWL)]));
    corpus(&sandbox, &[args, &["--dev", "0", "--test", "0"]].concat());
    sandbox
}

fn villages(lang: &str, numbers: std::ops::Range<u32>, sentences: usize) -> String {
    let page = |n| {
        (
            format!("{lang} {n}").to_uppercase(),
            format!("Village {n} lies by a slow river <|endoftext|> under hills. ").repeat(sentences),
        )
    };
    dump(lang, &numbers.map(page).collect::<Vec<_>>())
}

fn many_villages() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("dump.xml", villages("en", 0..200, 1));
    sandbox
}

fn records(sandbox: &Sandbox, split: &str) -> Vec<Value> {
    sandbox.read(&format!("out/{split}.jsonl")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn split_of(sandbox: &Sandbox, field: &str) -> BTreeMap<String, &'static str> {
    let keys = |split| {
        records(sandbox, split).into_iter().filter_map(move |record| Some((record[field].as_str()?.to_owned(), split)))
    };
    SPLITS.into_iter().flat_map(keys).collect()
}

fn names(sandbox: &Sandbox, folder: &str) -> BTreeSet<String> {
    fs::read_dir(sandbox.path(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn text_is_free_of_markup_holes_and_references() {
    let expected =
        "Owl\nThe owl 𠮷 hunts mice at night.\nC# calls\nHoot\nLoud\n1. Screech\nIt likes barns.\n# hoot\techo \\n\n\n";
    assert_eq!(owl(&[]).read("out/train.txt"), expected);
}

#[test]
fn markdown_keeps_the_structure() {
    let expected = "# Owl\n\nThe **owl** 𠮷 hunts mice at night.\n\n## C\\# calls\n\n- Hoot\n  1. Loud\n- 1\\. Screech\n\n\
                    Its range is $r^2$. It likes barns.\n\n```sh\n# hoot\techo \\n\n```\n\n";
    assert_eq!(owl(&["--format", "markdown"]).read("out/train.md"), expected);
}

#[test]
fn sections_have_three_escaped_columns() {
    let expected = "owl\t\tThe owl 𠮷 hunts mice at night.\nowl\tC# calls\tHoot\\nLoud\\n1. Screech\\nIt likes barns.\\n# hoot\\techo \\\\n\n";
    let sandbox = owl(&["--format", "sections", "--lowercase-titles"]);
    assert_eq!(SPLITS.map(|split| sandbox.read(&format!("out/{split}.tsv"))), [expected, "", ""]);
}

#[test]
fn jsonl_links_count_code_points_within_their_section() {
    let record = records(&owl(&["--format", "jsonl"]), "train").remove(0);
    let links = json!([
        {"section": 0, "start": 16, "end": 20, "surface": "mice", "target": "Mouse"},
        {"section": 1, "start": 30, "end": 35, "surface": "barns", "target": "Barn"},
    ]);
    assert_eq!((&record["id"], &record["item"], &record["links"]), (&json!(1), &Value::Null, &links));
    assert_eq!(record["sections"][1]["heading"], "C# calls");
}

#[test]
fn every_page_is_written_or_counted() {
    let sandbox = Sandbox::new();
    let meanings = format!("{OWL}{{{{disambig}}}}");
    let items = "* A thing that happened\n".repeat(12);
    let pages = [
        ("Owl", OWL),
        ("Owl", OWL),
        ("Owls", "#REDIRECT [[Owl]]"),
        ("Hoot", &meanings),
        ("List of owls", OWL),
        ("1999", &items),
        ("Stub", "Short."),
        ("Talk:Owl", OWL),
    ];
    sandbox.write("dump.xml", dump("en", &pages).replace("Talk:Owl</title><ns>0", "Talk:Owl</title><ns>1"));
    let report = corpus(&sandbox, &["--dev", "0", "--test", "0"]);
    let skipped =
        json!({"disambiguation": 1, "list": 2, "other namespace": 1, "redirect": 1, "repeated": 1, "too short": 1});
    assert_eq!((&report["pages"], &report["articles"], &report["skipped"]), (&json!(8), &json!(1), &skipped));
    assert_eq!((&report["reference_sections"], &report["unknown_templates"]), (&json!(1), &json!({"zz": 1})));
    assert_eq!(serde_json::from_str::<Value>(&sandbox.read("out/report.json")).unwrap(), report);
    let plot = sandbox.read("out/lengths.svg");
    assert!(roxmltree::Document::parse(&plot).unwrap().root_element().has_tag_name("svg"));

    let report = corpus(&sandbox, &["--keep", "lists,disambiguation,reference-sections", "--min-chars", "1"]);
    assert_eq!((&report["articles"], &report["reference_sections"]), (&json!(5), &json!(0)));
}

#[test]
fn splits_are_exact_disjoint_and_seeded() {
    let sandbox = many_villages();
    let split = |seed| {
        corpus(&sandbox, &["--format", "jsonl", "--dev", "20", "--test", "7", "--seed", seed]);
        assert_eq!(SPLITS.map(|split| records(&sandbox, split).len()), [173, 20, 7]);
        split_of(&sandbox, "title")
    };
    let first = split("1");
    assert_eq!(first.len(), 200);
    assert_eq!(first, split("1"));
    assert_ne!(first, split("2"));
}

#[test]
fn an_item_has_one_split_in_every_language() {
    let sandbox = Sandbox::new();
    let titles: Vec<_> =
        (0..150).flat_map(|n| [(n + 1, "en", format!("EN {n}")), (n + 1, "de", format!("DE {n}"))]).collect();
    sandbox.write(
        "links.sql",
        sitelinks(&titles.iter().map(|(item, lang, title)| (*item, *lang, title.as_str())).collect::<Vec<_>>()),
    );
    for size in ["0.2", "25"] {
        let [en, de] = [("en", 0..200), ("de", 90..170)].map(|(lang, numbers)| {
            sandbox.write("dump.xml", villages(lang, numbers, 1));
            let report =
                corpus(&sandbox, &["--format", "jsonl", "--wikidata", "links.sql", "--dev", size, "--test", "0.2"]);
            assert!(size != "25" || report["splits"]["dev"]["articles"] == 25, "{report}");
            split_of(&sandbox, "item")
        });
        assert_eq!((de.len(), de.values().collect::<BTreeSet<_>>().len()), (60, 3));
        assert!(de.iter().all(|(item, split)| en[item] == *split));
    }
}

#[test]
fn token_ids_decode_to_the_examples() {
    let sandbox = many_villages();
    let report = corpus(&sandbox, &["--bpe", "300"]);
    assert_eq!(report["tokenizer"], json!({"name": null, "vocabulary": 300, "dtype": "<u2", "end_token": 0}));
    let tokenizer = Tokenizer::from_file(sandbox.path("out/tokenizer.json")).unwrap();
    let bytes = |name: &str| fs::read(sandbox.path(name)).unwrap();
    let ids: Vec<u32> = bytes("out/dev.bin").as_chunks().0.iter().map(|&id| u16::from_le_bytes(id).into()).collect();
    let index: Vec<usize> =
        bytes("out/dev.idx").as_chunks().0.iter().map(|&at| u64::from_le_bytes(at) as usize).collect();
    let decoded: String =
        index.windows(2).map(|ends| tokenizer.decode(&ids[ends[0]..ends[1]], true).unwrap() + "\n\n").collect();
    assert!(index.len() > 2 && ids.iter().filter(|&&id| id == 0).count() == index.len() - 1);
    assert_eq!(decoded, sandbox.read("out/dev.txt"));

    sandbox.ok(&["corpus", "--dump", "dump.xml", "--out", "again", "--tokenizer", "out"]);
    assert_eq!(bytes("again/train.bin"), bytes("out/train.bin"));
}

#[test]
fn shards_add_up_to_the_plain_file_and_replace_it() {
    let sandbox = Sandbox::new();
    sandbox.write("dump.xml", villages("en", 0..120, 200));
    sandbox.write("out/notes.txt", "mine");
    corpus(&sandbox, &[]);
    let plain = sandbox.read("out/train.txt");
    corpus(&sandbox, &["--compress", "zst", "--shard-size", "1"]);
    let open = |name: &str| fs::File::open(sandbox.path(name)).unwrap();
    let shards = [0, 1]
        .map(|n| read_to_string(zstd::Decoder::new(open(&format!("out/train-0000{n}.txt.zst"))).unwrap()).unwrap());
    assert!(shards[1].starts_with("EN ") && shards.concat() == plain);
    corpus(&sandbox, &["--compress", "gz"]);
    assert!(read_to_string(flate2::read::GzDecoder::new(open("out/train.txt.gz"))).unwrap() == plain);
    let expected = ["dev.txt.gz", "lengths.svg", "notes.txt", "report.json", "test.txt.gz", "train.txt.gz"];
    assert_eq!(names(&sandbox, "out"), expected.map(String::from).into());
}

#[test]
fn an_articles_own_file_has_a_safe_name() {
    let sandbox = Sandbox::new();
    sandbox.write("dump.xml", dump("en", &[("AC/DC $(é)", OWL)]));
    corpus(&sandbox, &["--one-file-per-article", "--dev", "0", "--test", "0"]);
    assert!(sandbox.read("out/train/0000/0000000-AC_DC___é_.txt").starts_with("AC/DC $(é)\nThe owl"));
}

#[test]
fn a_failed_run_changes_nothing() {
    let sandbox = many_villages();
    corpus(&sandbox, &[]);
    let before = (names(&sandbox, "out"), sandbox.read("out/train.txt"));
    let whole = sandbox.read("dump.xml");
    sandbox.write("cut.xml", &whole[..whole.len() / 2]);
    for (args, expected) in [
        (&["--dump", "cut.xml"][..], "--allow-truncated"),
        (&["--dump", "dump.xml", "--dev", "2000"], "all 200 articles"),
        (&["--dump", "dump.xml", "--dev", "0.5", "--test", "50%"], "nothing to train on"),
        (&["--dump", "dump.xml", "--min-chars", "9999"], "too short: 200"),
        (&["--dump", "dump.xml", "--tokenizer", "dump.xml"], "not a tokenizer"),
    ] {
        for out in ["out", "new"] {
            let message = sandbox.error(&[&["corpus", "--out", out], args].concat());
            assert!(message.contains(expected), "{message}");
        }
    }
    assert_eq!((names(&sandbox, "out"), sandbox.read("out/train.txt")), before);
    assert!(!sandbox.path("new").exists());

    sandbox.write("mine/train.txt", "mine");
    assert!(sandbox.error(&["corpus", "--dump", "dump.xml", "--out", "mine"]).contains("train.txt"));
    assert_eq!(sandbox.read("mine/train.txt"), "mine");
}
