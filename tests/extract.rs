//! `polysense extract`: which pages of a dump come out, and what is said about the rest.

mod support;

use serde_json::json;
use support::{Run, Sandbox, dump};

fn wiki(header: &str, pages: &[String]) -> String {
    format!("<mediawiki>\n<siteinfo>{header}</siteinfo>\n{}\n</mediawiki>\n", pages.join("\n"))
}

fn english(pages: &[String]) -> String {
    wiki("<dbname>enwiki</dbname>", pages)
}

fn page(title: &str, rest: &str) -> String {
    format!("<page><title>{title}</title>{rest}</page>")
}

fn revision(year: u32, text: &str) -> String {
    format!("<revision><timestamp>{year}-01-01T00:00:00Z</timestamp><text>{text}</text></revision>")
}

fn extract(xml: impl AsRef<[u8]>) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("pages.xml", xml);
    sandbox.run(&["extract", "--dump", "pages.xml"])
}

#[track_caller]
fn field(run: &Run, name: &str) -> Vec<String> {
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.lines().iter().map(|record| record[name].as_str().unwrap().to_owned()).collect()
}

#[test]
fn records_count_code_points_and_keep_sentences_without_links() {
    let run = extract(dump(
        "de",
        &[("Planet", "Der 😀 [[Merkur (Planet)|Merkur]] ist größer als der [[Mond]]. Er ist heiß.")],
    ));
    let links = json!([
        {"start": 6, "end": 12, "surface": "Merkur", "target": "Merkur (Planet)"},
        {"start": 32, "end": 36, "surface": "Mond", "target": "Mond"},
    ]);
    let expected = [
        json!({"lang": "de", "title": "Planet", "text": "Der 😀 Merkur ist größer als der Mond.", "links": links}),
        json!({"lang": "de", "title": "Planet", "text": "Er ist heiß.", "links": []}),
    ];
    assert_eq!(run.lines(), expected);
}

#[test]
fn parts_choose_the_records_and_name_all_but_prose() {
    let sandbox = Sandbox::new();
    let text = "{{Infobox mill|river=[[Wend]]}}\nIt grinds. It is {{zz}} [[old]].\n* [[Oat]]s\n{|\n|Rye\n|}\n[[File:a|thumb|A wheel]]";
    sandbox.write("pages.xml", dump("en", &[("Mill", text)]));
    let parts = |choice: &[&str]| {
        let run = sandbox.run(&[&["extract", "--dump", "pages.xml"], choice].concat());
        json!(
            run.lines()
                .iter()
                .map(|record| [record.get("part").cloned(), record.get("text").cloned()])
                .collect::<Vec<_>>()
        )
    };
    assert_eq!(parts(&[]), json!([[null, "It grinds."]]));
    assert_eq!(parts(&["--parts", "caption,list"]), json!([["list", "Oats"], ["caption", "A wheel"]]));
    let all =
        json!([["infobox", "Wend"], [null, "It grinds."], ["list", "Oats"], ["table", "Rye"], ["caption", "A wheel"]]);
    assert_eq!(parts(&["--parts", "all"]), all);

    let run = sandbox.run(&["extract", "--dump", "pages.xml", "--parts", "lists"]);
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("prose, list, table, infobox, caption, or all"), "{}", run.stderr);
}

#[test]
fn the_oldest_schema_knows_namespaces_and_redirects_by_their_text() {
    let header =
        "<base>http://es.wikipedia.org/wiki/P</base><namespaces><namespace key=\"104\">Anexo</namespace></namespaces>";
    let pages = [
        page("Anexo:Lista", &revision(2006, "Esto es una lista.")),
        page("Alien: el regreso", &revision(2006, "Es una película.")),
        page("Aliens", &revision(2006, "#REDIRECT [[Alien: el regreso]]")),
        page("Otro", &format!("<redirect />{}", revision(2006, "#PALABRA [[Alien: el regreso]]"))),
    ];
    let run = extract(wiki(header, &pages));
    assert_eq!((field(&run, "title"), field(&run, "lang")), (vec!["Alien: el regreso".into()], vec!["es".into()]));
    assert!(run.stderr.contains("1 article and 2 redirects"), "{}", run.stderr);
}

#[test]
fn the_newest_schema_gives_only_the_main_slot_of_wikitext_pages() {
    let slots = "<revision><origin>-1</origin><model>wikitext</model><text bytes=\"-1\">This is the main slot.</text>\
                 <content><role>extra</role><model>json</model><text>This is another slot.</text></content></revision>";
    let run = extract(english(&[
        page("Slots", &format!("<ns>0</ns>{slots}")),
        page("Broken", "<ns>0</ns><revision><model>error-no-model</model><text>It is not prose.</text></revision>"),
        page("Hidden", "<ns>0</ns><revision><text deleted=\"deleted\" /></revision>"),
        page("Draft without prefix", &format!("<ns>118</ns>{}", revision(2026, "This is a draft."))),
    ]));
    assert_eq!(field(&run, "text"), ["This is the main slot."]);
    assert!(
        run.stderr.contains("skipped 3 pages: no text (1), not wikitext (1), other namespace (1)"),
        "{}",
        run.stderr
    );
}

#[test]
fn xml_is_unescaped_once_however_it_was_saved() {
    let text = "Tom &amp;amp; Jerry &#x263A; <![CDATA[cost 1 < 2]]> coins.";
    let plain = english(&[page("A &amp; B", &revision(2026, text))]);
    let prefixed = plain.replace("</", "\0").replace("<![", "\u{1}").replace("< ", "\u{2}").replace('<', "<ns0:");
    let prefixed = prefixed.replace('\0', "</ns0:").replace('\u{1}', "<![").replace('\u{2}', "< ");
    for xml in [format!("<?xml version=\"1.0\"?>\n<!-- saved -->\n{plain}"), prefixed] {
        let run = extract(xml);
        assert_eq!(field(&run, "text"), ["Tom & Jerry ☺ cost 1 < 2 coins."]);
        assert_eq!(field(&run, "title"), ["A & B"]);
    }
}

#[test]
fn a_page_comes_out_once_at_its_newest_revision() {
    let history = [revision(2010, "This is old."), revision(2020, "This is new."), revision(2015, "This is between.")];
    let run = extract(english(&[
        page("Twice", &revision(2010, "The first copy is old.")),
        page("History", &history.concat()),
        page("Twice", &revision(2020, "The second copy is new.")),
    ]));
    assert_eq!(field(&run, "text"), ["The second copy is new.", "This is new."]);
    assert!(run.stderr.contains("2 articles") && run.stderr.contains("repeated (1)"), "{}", run.stderr);
}

#[test]
fn overlapping_files_count_once_but_languages_stay_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("dumps/part10.xml", dump("en", &[("B", "This is page B."), ("C", "This is page C.")]));
    sandbox.write("dumps/part2.xml", dump("en", &[("A", "This is page A."), ("B", "This is page B.")]));
    sandbox.write("dumps/z.xml", dump("de", &[("A", "Das ist eine Seite.")]));
    sandbox.write("dumps/enwiki-index.txt", "1:1:A\n");
    sandbox.write("dumps/README", "Notes.");
    assert_eq!(
        field(&sandbox.run(&["extract", "--dump", "dumps", "--dump", "dumps/z.xml"]), "title"),
        ["A", "B", "C", "A"]
    );
    assert_eq!(field(&sandbox.run(&["extract", "--dump", "dumps", "--lang", "DE"]), "lang"), ["de"]);
    assert!(sandbox.error(&["extract", "--dump", "dumps", "--lang", "fr"]).contains("none of the dumps is in fr"));
}

#[test]
fn a_history_longer_than_any_page_is_read_in_passing() {
    let long = revision(2010, &"x".repeat(1 << 20)).repeat(30);
    let history = [&*long, &revision(2020, "This is the newest."), &long].concat();
    let run = extract(english(&[page("Long", &history), page("Next", &revision(2020, "This comes next."))]));
    assert_eq!(field(&run, "text"), ["This is the newest.", "This comes next."]);
}

#[test]
fn pages_over_the_limit_are_skipped_and_counted() {
    let huge = |mebibytes: usize| page(&format!("Huge {mebibytes}"), &revision(2020, &"x".repeat(mebibytes << 20)));
    let small = |title: &str| page(title, &revision(2020, "This one is small."));
    let run = extract(english(&[
        small("Before"),
        huge(50),
        small("Between"),
        huge(17),
        small(&"T".repeat(513)),
        small("After"),
    ]));
    assert_eq!(field(&run, "title"), ["Before", "Between", "After"]);
    assert!(run.stderr.contains("over the size limit of 16 MiB (2), bad title (1)"), "{}", run.stderr);
}

#[test]
fn a_conflict_of_languages_is_named_and_settled() {
    let sandbox = Sandbox::new();
    sandbox.write("frwiki-sample.xml", dump("en", &[("Paris", "Paris est une ville.")]));
    let message = sandbox.error(&["extract", "--dump", "frwiki-sample.xml"]);
    assert!(message.contains("the name says fr, but the header says en; give --lang fr"), "{message}");
    assert_eq!(field(&sandbox.run(&["extract", "--dump", "frwiki-sample.xml", "--lang", "fr"]), "lang"), ["fr"]);
}

#[test]
fn without_a_header_the_language_comes_from_the_name_or_the_flag() {
    let sandbox = Sandbox::new();
    let xml = format!("<mediawiki>{}</mediawiki>", page("Cymru", &revision(2020, "Gwlad yw Cymru.")));
    sandbox.write("cywiki-part.xml", &xml);
    sandbox.write("part.xml", &xml);
    assert_eq!(field(&sandbox.run(&["extract", "--dump", "cywiki-part.xml"]), "lang"), ["cy"]);
    assert_eq!(field(&sandbox.run(&["extract", "--dump", "part.xml", "--lang", "cy"]), "lang"), ["cy"]);
    assert!(sandbox.error(&["extract", "--dump", "part.xml"]).contains("give --lang"));
}

#[test]
fn site_rules_beside_a_dump_are_used() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "xxwiki-20260101-pages-articles.xml",
        dump("xx", &[("A", "See the [[Lumu:B|picture]] of a [[cat]]ß here.")]),
    );
    let general = json!({"linktrail": "/^([a-zß]+)(.*)$/sDu"});
    let rules = json!({"query": {"general": general, "namespaces": {"0": {"id": 0, "*": ""}}, "namespacealiases": [{"id": 4, "*": "Lumu"}]}});
    sandbox.write("xxwiki-20260101-siteinfo-namespaces.json", rules.to_string());
    let records = sandbox.ok(&["extract", "--dump", "xxwiki-20260101-pages-articles.xml"]).lines();
    assert_eq!(records[0]["links"], json!([{"start": 21, "end": 25, "surface": "catß", "target": "Cat"}]));
}

#[test]
fn a_truncated_dump_says_where_it_ends_and_can_be_read_on_request() {
    let whole = dump("en", &[("First", "This page is whole."), ("Second", "This page is cut off.")]);
    for (end, titles, last) in [("cut off", &["First"][..], "First"), ("</mediawiki>", &["First", "Second"], "Second")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("cut.xml", &whole[..whole.find(end).unwrap()]);
        let message = sandbox.error(&["extract", "--dump", "cut.xml"]);
        assert!(message.contains("cut.xml, line 4: the dump is truncated"), "{message}");
        assert!(message.contains(&format!("after the page {last:?}")) && message.contains("--allow-truncated"));
        assert_eq!(field(&sandbox.run(&["extract", "--dump", "cut.xml", "--allow-truncated"]), "title"), titles);
    }
}

#[test]
fn broken_xml_gives_its_line() {
    let good = page("Good", &revision(2020, "This is fine."));
    for broken in [page("Bad", "<revision><text>a</txet></revision>"), page("Bad", &revision(2020, "a <b>c</b>"))] {
        let run = extract(english(&[good.clone(), broken]));
        assert_eq!(run.status, Some(2));
        assert!(run.stderr.contains("pages.xml, line 4: the XML cannot be read"), "{}", run.stderr);
    }
    let joined = extract(dump("en", &[("A", "This is fine.")]) + &dump("de", &[("B", "Das ist gut.")]));
    assert!(joined.stderr.contains("another wiki's dump"), "{}", joined.stderr);
}

#[test]
fn other_files_are_recognised_for_what_they_are() {
    for (content, kind) in [
        ("", "it is empty"),
        ("<!DOCTYPE html><html><title>404 at mediawiki.org</title></html>", "web page"),
        ("[\n{\"id\":\"Q1\"}\n]", "--wikidata"),
        ("PK\u{3}\u{4}....", "zip archive"),
    ] {
        let run = extract(content);
        assert!(run.status == Some(2) && run.stderr.contains(kind), "{}", run.stderr);
    }
}

#[test]
fn the_summary_names_what_unknown_templates_cost() {
    let run = extract(dump("en", &[("A", "The wall is {{Zzyzx|3}} high and old. It is made of stone.")]));
    assert_eq!(field(&run, "text"), ["It is made of stone."]);
    assert!(run.stderr.contains("dropped 1 sentence (50.0%)"), "{}", run.stderr);
    assert!(run.stderr.to_lowercase().contains("zzyzx (1)"), "{}", run.stderr);
}
