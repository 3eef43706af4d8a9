//! Seeded random markup, and markup built to be slow.

#[path = "support/pages.rs"]
mod pages;
mod support;
#[path = "support/titles.rs"]
mod titles;

use polysense_sdk::Part;
use polysense_wikitext::{MAX_NESTING, MAX_PAGE_BYTES, Site, sentence_spans};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use support::extractor;

const PIECES: &str = "[[¦]]¦[¦]¦{{¦}}¦{{{¦}}}¦{|¦|}¦|¦=¦==¦\n¦\n\n¦ ¦''¦'''¦<ref>¦</ref>¦<ref ¦/>¦<!--¦-->¦<nowiki>¦</nowiki>¦\
    <math>¦</math>¦<pre>¦</pre>¦<table>¦</table>¦<div>¦<li>¦<h2>¦<code>¦</code>¦<sup>¦<rt>¦<¦>¦-{¦}-¦zh-cn:¦&amp;¦&#¦&nbsp;¦;¦:¦*¦#¦\
    {{infobox|¦a=¦caption=¦{{quote|¦{{ill|¦{{#expr:¦{{dab}}¦{{reflist}}¦<gallery>¦</gallery>¦[[File:a|thumb|¦\n|¦||¦\n!¦<td>¦<br>¦\n*¦\
    __¦%41¦_¦File:¦Category:¦fr:¦http://a¦nowrap|¦convert|1|¦{{zz}}¦{{sfn}}¦{{!}}¦[[a]]¦(¦)¦（¦）¦.¦. ¦,¦。¦“¦»¦!¦a¦Word¦1¦é¦ß¦語¦ب¦𠮷¦\
    \u{a0}¦\u{200e}¦\u{1}¦\u{3}¦\r";

fn for_any_markup(check: impl Fn(&str)) {
    let piece = prop_oneof![
        30 => prop::sample::select(PIECES.split('¦').collect::<Vec<_>>()).prop_map(String::from),
        1 => any::<char>().prop_map(String::from),
    ];
    let config = Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(4000) };
    let result = TestRunner::new(config).run(&prop::collection::vec(piece, 0..40), |pieces| {
        check(&pieces.concat());
        Ok(())
    });
    result.unwrap();
}

#[test]
fn any_markup_gives_exact_spans() {
    let extractors = ["en", "zh", "ar"].map(pages::Extractors::new);
    for_any_markup(|markup| extractors.iter().for_each(|extractor| pages::check(extractor, markup)));
}

#[test]
fn normal_forms_are_stable() {
    let sites = ["en", "tr"].map(Site::new);
    for_any_markup(|markup| {
        for part in markup.split(['[', ']', '{', '}', '<', '>', '|', '\n']) {
            sites.iter().for_each(|site| titles::check(site, part));
        }
    });
}

#[test]
fn splitting_loses_nothing_but_white_space() {
    for_any_markup(|text| {
        let kept: String = sentence_spans("en", text).into_iter().map(|span| &text[span]).collect();
        assert!(kept.chars().filter(|c| !c.is_whitespace()).eq(text.chars().filter(|c| !c.is_whitespace())));
    });
}

/// At this size anything quadratic runs for minutes, so finishing at all is the check on time.
#[test]
fn unclosed_and_nested_markup_spares_the_rest_of_the_page() {
    let extractor = extractor("zh").with_parts(Part::ALL);
    let unclosed = [
        "{{",
        "{{a|",
        "[[",
        "[[a|",
        "[[File:a|",
        "[http://a ",
        "<ref>",
        "<ref ",
        "<b ",
        "<table>",
        "-{",
        "{|\n",
        "(",
        ". -",
        "'''a",
        "&",
        "__",
    ];
    let nested = [
        ("{{nowrap|a", "}}"),
        ("{{{", "}}}"),
        ("[[File:a|", "]]"),
        ("-{a", "}-"),
        ("(a{{zz}}", ")"),
        ("{{infobox|a=B ", "}}"),
        ("{{zz|[[a]]", "}}"),
        ("{{ill|a", "}}"),
        ("\n{|\n|a\n", "|}\n"),
        ("<table><td>a", "</table>"),
        ("<gallery>a|", "</gallery>"),
    ];
    for (open, close) in unclosed.map(|open| (open, "")).into_iter().chain(nested) {
        let page = format!("{}{}\n\n最后是[[猫]]。", open.repeat(50_000), close.repeat(50_000));
        let last = extractor.extract_page("Page", &page).sentences.pop();
        assert_eq!(last.map(|sentence| sentence.text).as_deref(), Some("最后是猫。"), "{open}");
    }
}

#[test]
fn input_past_a_limit_is_counted() {
    let nest = |depth| format!("A {}b{} c.", "{{nowrap|".repeat(depth), "}}".repeat(depth));
    assert_eq!(extractor("en").extract_page("Page", &nest(MAX_NESTING)).sentences[0].text, "A b c.");
    for page in [nest(MAX_NESTING + 1), "a".repeat(MAX_PAGE_BYTES + 1), "word ".repeat(4000)] {
        let extraction = extractor("en").extract_page("Page", &page);
        assert!(extraction.sentences.is_empty());
        assert_eq!(extraction.dropped, [("over a size or nesting limit".into(), 1)].into());
    }
}

/// As above, finishing is the check on time.
#[test]
fn huge_tables_and_boxes_give_every_link() {
    const COUNT: usize = 30_000;
    let extractor = extractor("en").with_parts(Part::ALL);
    for (open, repeated, close) in [
        ("{|\n", "|-\n| [[a]]\n", "|}"),
        ("{|\n|", "[[a]]||", "\n|}"),
        ("{|\n|", "\n* [[a]]", ""),
        ("<table>", "<td>[[a]]", "</table>"),
        ("{{infobox", "|b=[[a]]", "}}"),
        ("{{zz\n", "|b=[[a]]\n", "}}"),
        ("<gallery>", "b.jpg|[[a]]\n", "</gallery>"),
        ("", "[[File:b|thumb|[[a]]]]", ""),
        ("{{dab}}", "\n* [[a]]", ""),
    ] {
        let extraction = extractor.extract_page("Page", &format!("{open}{}{close}", repeated.repeat(COUNT)));
        assert_eq!(extraction.sentences.iter().map(|record| record.links.len()).sum::<usize>(), COUNT, "{repeated}");
    }
}

#[test]
fn rules_that_repeat_an_argument_cannot_multiply_a_box() {
    let mut templates = polysense_wikitext::Templates::default();
    templates.extend("infoboxes = ['box']\n[inline]\ntwice = '{1}{1}'").unwrap();
    let extractor = polysense_wikitext::WikitextExtractor::new(Site::new("en").into(), templates).with_parts(Part::ALL);
    let page = format!("{}{{{{box|a=[[b]]}}}}{}", "{{twice|".repeat(10), "}}".repeat(10));
    let extraction = extractor.extract_page("Page", &page);
    assert!((1..10).contains(&extraction.sentences.len()), "{}", extraction.sentences.len());
    assert!(extraction.dropped.contains_key("over a size or nesting limit"));
}
