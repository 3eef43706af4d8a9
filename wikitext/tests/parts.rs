//! Lists, tables, infoboxes and captions, and what a page says of itself.

#[path = "support/marked.rs"]
mod marked;
mod support;

use marked::{check, check_parts, marked};
use polysense_sdk::{Extraction, Part};
use support::extractor;

#[track_caller]
fn check_all(cases: &[(&str, &str, &str)]) {
    check_parts(Part::ALL, cases);
}

fn extract(lang: &str, title: &str, wikitext: &str) -> Extraction {
    extractor(lang).with_parts(Part::ALL).extract_page(title, wikitext)
}

#[test]
fn records_come_in_the_order_of_the_page_and_only_for_the_chosen_parts() {
    let page = "{{Infobox mill|river=[[Wend]]}}\nIt grinds.\n[[File:a.jpg|thumb|The wheel]]\n* [[Oat]]s\n{|\n|[[Rye]]\n|}\nIt ends.";
    check_all(&[(
        "en",
        page,
        "infobox: <Wend→Wend>¦caption: The wheel¦It grinds.¦list: <Oats→Oat>¦table: <Rye→Rye>¦It ends.",
    )]);
    check_parts(&[Part::Table, Part::List], &[("en", page, "list: <Oats→Oat>¦table: <Rye→Rye>")]);
    check(&[("en", page, "It grinds.¦It ends.")]);
}

#[test]
fn cells_lose_their_attributes_and_keep_their_markup_to_themselves() {
    check_all(&[
        (
            "en",
            "{| class=x\n|+ Crops\n! scope=col | Crop !! Year\n|- id=a\n| align=left|[[Oat|oats]] || 1902\n|}",
            "table: Crops¦table: Crop¦table: Year¦table: <oats→Oat>",
        ),
        (
            "en",
            "{|\n| It ran\non.\n* [[Ash]]<br>[[Elm]]\n|\n{|\n|inner\n|}\nafter\n|}",
            "table: It ran on.¦table: <Ash→Ash>¦table: <Elm→Elm>¦table: inner¦table: after",
        ),
        (
            "en",
            "{|\n| <blockquote>''open\n| {{yes|[[Won]]}}\n| style=\"a\" {{zz}}\n|}\nIt ends.",
            "table: open¦table: <Won→Won>¦It ends.",
        ),
        ("en", "<table><tr><th>Crop<td>[[Oat]]</table>It ends.", "table: Crop¦table: <Oat→Oat>¦It ends."),
        ("en", "{| class=\"infobox\"\n|\n{|\n|[[Oat]]\n|}\n|}", "infobox: <Oat→Oat>"),
        ("zh", "{{Infobox|a=-{zh-tw:軟體;zh-cn:软件}-}}", "infobox: 软件"),
    ]);
}

#[test]
fn infoboxes_show_their_values_but_not_their_settings() {
    check_all(&[
        (
            "en",
            "{{Infobox mill|name=Old Mill|image=Old Mill.jpg|image_size=200px|alt=A wheel|image_caption=In [[May]]|\
             embed=yes|built=1801|owner={{ubl|[[Ann]]|[[Bo]]}}|crops={{plainlist|\n* [[Oat]]\n* Rye}}|footnotes=[[Book]]}}",
            "infobox: Old Mill¦caption: In <May→May>¦infobox: <Ann→Ann>¦infobox: <Bo→Bo>¦infobox: <Oat→Oat>¦infobox: Rye",
        ),
        (
            "xx",
            "{{Infobox|a={{zz|[[Ann]]|[[Bo]]}}|b={{zz}} [[Oat]]}}",
            "infobox: <Ann→Ann>¦infobox: <Bo→Bo>¦infobox: <Oat→Oat>",
        ),
    ]);
}

#[test]
fn boxes_and_quotations_without_a_rule_are_known_by_their_shape() {
    check_all(&[
        (
            "fi",
            "{{Mylly\n|joki=[[Aura]]\n|kuva=a.jpg\n|vuosi=1801\n}}\nSe on mylly.",
            "infobox: <Aura→Aura>¦Se on mylly.",
        ),
        ("fi", "Se on.\n==A==\n{{Ottelu\n|koti=[[Aura]]\n|tulos=Voitto\n|vuosi=1801\n}}", "Se on.¦table: <Aura→Aura>"),
        (
            "fi",
            "Hän kirjoitti:\n{{Sitaatti|Vanha [[lamppu]] paloi koko yön.|Aho}}",
            "Hän kirjoitti:¦Vanha <lamppu→Lamppu> paloi koko yön.",
        ),
        ("fi", "Puut:\n{{Palstat|2|\n* [[Koivu]]\n* [[Kuusi]]\n}}", "Puut:¦list: <Koivu→Koivu>¦list: <Kuusi→Kuusi>"),
    ]);
}

#[test]
fn captions_are_told_from_options_in_any_language() {
    check_all(&[
        (
            "cs",
            "[[Soubor:A.jpg|náhled|[[Sova|Sovy]] v\nnoci|vlevo|200px|upright 1.2|alt=Pták]]",
            "caption: <Sovy→Sova> v noci",
        ),
        ("ja", "[[ファイル:A.jpg|[[梟]]の巣|サムネイル|左]][[ファイル:B.jpg|サムネイル|右]]", "caption: <梟→梟>の巣"),
        ("en", "It has [[File:Star.svg|12px|A star]] one.", "It has one."),
        ("en", "<gallery>\nA.jpg|An {{nowrap|[[owl]]}}\nB.jpg\n</gallery>", "caption: An <owl→Owl>"),
        ("en", "{{multiple image|image1=A b.jpg|caption1=An [[owl]]|align=Right}}", "caption: An <owl→Owl>"),
    ]);
}

#[test]
fn navigation_hatnotes_references_and_sources_give_no_records() {
    check_all(&[
        (
            "en",
            "{{about|[[a]]}}\n:''For the bird, see [[Owl]].''\n''See also [[Oak]].''\n\nIt is.<ref>[[File:a|thumb|[[b]]]]</ref>",
            "It is.",
        ),
        (
            "en",
            "{{navbox|list1=[[a]]{{infobox|b=[[c]]}}}}\n{| class=navbox\n|[[d]]\n|}\n{{succession box|before=[[e]]}}",
            "",
        ),
        (
            "fi",
            "{{Tämä|Sivu kertoo vanhasta myllystä, ei [[Mylly (peli)|pelistä]].}}\n{{Navi\n|a=b\n|c=d\n|lista1=[[e]]\n}}",
            "",
        ),
        (
            "en",
            "==Sources==\n===Old===\n* [[Ann]], A book\n==Works==\n* {{cite book|title=A|year=1}} [[Bo]]\n* [[Oak]]",
            "list: <Oak→Oak>",
        ),
        ("en", "==Books==\n{{refbegin}}\n* [[Ann]]\n==Trees==\n* [[Oak]]\n<references/>\n* [[Bo]]", "list: <Oak→Oak>"),
    ]);
}

#[test]
fn links_beside_a_hole_are_kept_apart_and_all_that_is_left_out_is_counted() {
    let page = "The [[mill]] is {{zz|3}} tall.\n\n[[A]] | [[B]] | [[C]]\n\n code\n==Parts==\n\
                {{yy|Eight or more words stand in this unknown box}}\n* {{xx}}\n{|\n|[[Oat]] }} [[Rye]]\n|}\n==Notes==\n* A book";
    let extraction = extract("en", "Page", page);
    assert_eq!(marked(&extraction.sentences), "");
    assert_eq!(marked(&extraction.incomplete), "The <mill→Mill> is \u{fffc} tall.¦table: <Oat→Oat> \u{fffc} <Rye→Rye>");
    let dropped: Vec<_> = extraction.dropped.iter().map(|(reason, count)| format!("{reason} {count}")).collect();
    assert_eq!(
        dropped,
        ["broken markup 1", "list of sources 1", "navigation bar 1", "preformatted text 1", "unknown template 3"]
    );
}

#[test]
fn an_aside_that_is_cut_keeps_its_links() {
    let extraction = extract("en", "Page", "Ash (from [[Norse]] {{zz}}; a [[tree]]) grows.");
    assert_eq!(marked(&extraction.sentences), "Ash (a <tree→Tree>) grows.");
    assert_eq!(marked(&extraction.incomplete), "from <Norse→Norse> \u{fffc};");
    assert_eq!(extraction.dropped, [("aside with a hole".into(), 1)].into());
}

#[test]
fn the_definition_is_the_first_sentence_or_nothing() {
    for (page, expected) in [
        (
            "[[File:a|thumb|A wheel.]]\n:''See [[b]].''\n{{quote|Grind on.}}\nA '''mill''' grinds. It turns.",
            Some("A mill grinds."),
        ),
        ("''This is about '''mills'''. See [[b]].''\n\nA '''mill''' grinds.", Some("A mill grinds.")),
        ("'''Ann Mill''' {{zz|a}} ({{yy|b}}; born 1801) sang.", Some("Ann Mill (born 1801) sang.")),
        ("'''Ann Mill''', {{zz}}, sang.", Some("Ann Mill, sang.")),
        ("{{zz}}The '''mill''' grinds.", Some("The mill grinds.")),
        ("==Overview==\nA '''mill''' grinds.", Some("A mill grinds.")),
        ("A '''mill''' is {{zz}} tall. It turns.", None),
        ("{{zz\n|first=Ann\n|last=Mill\n|born=1801\n}}\nShe sang.", None),
        ("* [[a]]\n==History==\nIt was built.", None),
    ] {
        let extraction = extractor("en").with_parts(&[Part::Table]).extract_page("Mill", page);
        assert_eq!(extraction.definition.as_deref(), expected, "{page}");
    }
}

#[test]
fn a_display_title_has_to_name_its_page() {
    for (lang, title, page, expected) in [
        ("en", "IPhone", "{{lowercase title}}", Some("iPhone")),
        ("en", "PH meter", "{{DISPLAYTITLE:''p''H&nbsp;<span>meter</span>|noerror}}", Some("pH meter")),
        ("de", "EBay", "{{SEITENTITEL:eBay}}", Some("eBay")),
        ("fr", "IPod", "{{minuscule}}", Some("iPod")),
        ("ja", "IPod", "{{小文字}}", Some("iPod")),
        ("en", "Owl", "{{DISPLAYTITLE:''Owl''}}", None),
        ("en", "Owl", "{{DISPLAYTITLE:OWL}}", None),
        ("en", "C", "{{DISPLAYTITLE:C#}}", None),
    ] {
        assert_eq!(extract(lang, title, page).display_title.as_deref(), expected, "{page}");
    }
}

#[test]
fn each_entry_of_a_disambiguation_page_gives_its_main_link() {
    let page = "'''Wren''' may be a [[name]]:\n* [[wren (bird)]], a [[songbird]]\n* ''[[Jenny]]'', a [[Wren Films]] film\n\
                * In [[music]]:\n** \"Wren\", a song by [[Larks]]\n* [[Navy]]: a [[Wren (sailor)|sailor]]\n* [[Jenny]]\n\
                ==See also==\n===Birds===\n* [[Robin]]\n{{dab}}";
    assert_eq!(
        extractor("en").extract_page("Wren (disambiguation)", page).entries,
        ["Wren (bird)", "Jenny", "Wren (sailor)"]
    );
    assert!(extract("en", "Wren", "* [[Wren (bird)]]").entries.is_empty());
    assert!(!extract("uk", "Іван Коваль", "{{однофамільці|Коваль}}").disambiguation);
}

#[test]
fn the_first_infobox_is_the_outermost() {
    let page = "{{Infobox_Person|module={{Infobox singer|a=B}}}}{{Infobox mill}}";
    assert_eq!(extractor("en").extract_page("Page", page).infobox.as_deref(), Some("infobox person"));
}
