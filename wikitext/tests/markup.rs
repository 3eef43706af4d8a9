//! Each kind of markup, and the sentences that it should give.

#[path = "support/marked.rs"]
mod marked;
mod support;

use std::sync::Arc;

use marked::check;
use polysense_wikitext::{BlockKind, Formulas, Site, SpanKind, Templates, WikitextExtractor};
use support::extractor;

#[test]
fn trails_and_prefixes_follow_the_language() {
    check(&[
        (
            "en",
            "[[Owl]]s, [[owl]]<!-- -->et, [[owl]]<nowiki/>ish, [[owl]]'s.",
            "<Owls→Owl>, <owlet→Owl>, <owl→Owl>ish, <owl→Owl>'s.",
        ),
        ("pl", "Nad [[rzeka|rzek]]ą.", "Nad <rzeką→Rzeka>."),
        ("el", "Των [[νησί|νησ]]ιών.", "Των <νησιών→Νησί>."),
        ("he", "ב[[ספר]]ים.", "ב<ספרים→ספר>."),
        ("zh", "有[[猫]]cat。", "有<猫→猫>cat。"),
        ("ar", "سافر ب[[قطار]]ين.", "سافر <بقطارين→قطار>."),
        ("is", "Um stór[[borg]]ina.", "Um <stórborgina→Borg>."),
        ("xx", "[[Fichier:a|b]]c [[File:a.png|x]] d.", "<bc→Fichier:a> d."),
    ]);
}

#[test]
fn only_links_to_articles_are_mentions() {
    check(&[
        (
            "en",
            "See [[#Diet|below]], [[Help:Links|help]] and [[:Category:Owls]].",
            "See below, help and Category:Owls.",
        ),
        ("en", "An [[wikt:owl|owl]] or [[:de:Eule|Eule]].[[de:Eule]] [[zh-min-nan:X]]", "An owl or Eule."),
        ("de", "Die [[w:Owl|Eule]] im [[de:Wald|Wald]].", "Die Eule im <Wald→Wald>."),
        ("en", "A [[caf%C3%A9]] opens.", "A <café→Café> opens."),
        ("en", "A [[:owl]] [[Media:Hoot.ogg|hoots]].", "A <owl→Owl> hoots."),
        (
            "en",
            "A [[barn owl|barn\n''owl'']] [//example.org/a flies] [http://example.org].",
            "A <barn owl→Barn owl> flies.",
        ),
        ("en", "Read [http://example.org the [[owl]] page] [sic].", "Read the <owl→Owl> page [sic]."),
    ]);
}

#[test]
fn files_leave_nothing() {
    check(&[
        ("cs", "[[Soubor:A.jpg|náhled|[[Sova]] v\nnoci [http://example.org x]]]Sova loví.", "Sova loví."),
        ("ko", "[[그림:A.jpg|섬네일|[[새]]]] 새가 난다.[[분류:새]]", "새가 난다."),
        ("en", "[[File:A.jpg|thumb|never closed\nAn [[owl]] hunts.", "An <owl→Owl> hunts."),
        ("en", "One ends.[[File:{{x}}.jpg|20px]]Two ends.<gallery>\nA.jpg|[[B]]\n</gallery>", "One ends.¦Two ends."),
    ]);
}

#[test]
fn references_and_comments_hide_their_content() {
    check(&[
        ("en", "Owls<ref name=a/> hunt <Ref group=\"a/b\">[[X]] }}</REF\n>, often.", "Owls hunt, often."),
        ("en", "Owls\n<!-- [[X]] -->\nhunt.{{#tag:ref|[[X]]}} <!-- open\n\nMore.", "Owls hunt."),
        ("en", "Type <nowiki>{{x}} &amp; <!-- y</nowiki> here.", "Type {{x}} & <!-- y here."),
        ("en", "Owls hunt.<includeonly>No.</includeonly> <noinclude>Yes.</noinclude>", "Owls hunt.¦Yes."),
    ]);
}

#[test]
fn tables_headings_and_lists_are_no_prose() {
    check(&[
        ("en", "A one.\n:{|\n|a\n\nb [[c]].\n {|\n|}\n|} A two.", "A one.¦A two."),
        ("en", "{{start box}}\n|-\n| [[a]]\n|}\nA one.\n{|\n| b\n{{end}}\nA two.", "A one.¦A two."),
        ("en", "{|\n| never closed\n\nA one.", "A one."),
        ("en", "<TABLE><tr><td><table></table>[[a]]</td></tr></table>A one.", "A one."),
        ("en", "=A=\n'''Title'''\n\n* [[b]]\n: c\n code\n----\nA one.<ul><li>d</li></ul>", "A one."),
        ("en", "[[May 1]] | [[May 2]] | [[May 3]]", ""),
    ]);
}

#[test]
fn emphasis_html_and_entities_leave_plain_text() {
    check(&[
        ("it", "L'''acqua'' bolle.\nLa ''''ndrina'''.", "L'acqua bolle.¦La 'ndrina."),
        ("en", "It is 10<sup>&minus;3</sup>&nbsp;m<sup>2</sup> , if a<b or <x>.", "It is 10⁻³ m2, if a<b or <x>."),
        ("en", "__NOTOC__Call __init__ in\r\nsoft&shy;ware for .NET.", "Call __init__ in software for .NET."),
        ("de", "__KEIN_INHALTSVERZEICHNIS__ Ein<br>Satz.", "Ein Satz."),
        ("ja", "<ruby>梟<rp>(</rp><rt>ふくろう</rt><rp>)</rp></ruby>は\n飛ぶ。", "梟は飛ぶ。"),
    ]);
}

#[test]
fn converter_markup_counts_only_on_converter_wikis() {
    check(&[
        ("zh", "用[[软件|-{zh-tw:軟體;zh-cn:软件}-]]{{lang|en|-{R|x}-}}。", "用<软件→软件>x。"),
        ("en", "A -{b}- c.", "A -{b}- c."),
    ]);
}

#[test]
fn broken_markup_costs_at_most_its_sentence() {
    check(&[
        ("en", "A {{barn door. An [[owl]] hunts.", "An <owl→Owl> hunts."),
        ("en", "A <ref>barn door. An [[owl]] hunts.", "An <owl→Owl> hunts."),
        ("en", "A [[barn and an [[owl]] there]].", "A barn and an <owl→Owl> there."),
        ("en", "A [[b{c|bad]] and [[empty|]] link.", "A bad and empty link."),
    ]);
}

#[test]
fn sentences_never_end_in_a_link() {
    check(&[(
        "en",
        "See [[Stop. Look! Listen]] now. Then go.",
        "See <Stop. Look! Listen→Stop. Look! Listen> now.¦Then go.",
    )]);
}

#[test]
fn inline_templates_render_in_each_language() {
    check(&[
        (
            "en",
            "It is {{convert|5|to|1200|km2|abbr=on}} and {{Cvt|6|ft|2|in|m}}.",
            "It is 5 to 1,200 km² (1.9 to 463.3 sq mi) and 6 ft 2 in.",
        ),
        ("en", "{{as of|2020|5}}, {{nowrap|1=a = [[b|c]]}} {{lang|fr|text=d}}.", "As of May 2020, a = <c→B> d."),
        ("en", "Born {{Template:Birth_date|1950|02|03}} on {{PAGENAME}}.", "Born February 3, 1950 on Page."),
        ("de", "Der Berg ({{enS|hill}}) ist {{Höhe|1200|DE}} hoch.", "Der Berg (englisch hill) ist 1.200 m hoch."),
        ("fr", "Le {{1er}} mai du {{XIXe siècle}}, {{unité|2.5|km|2}}.", "Le 1er mai du XIXe siècle, 2,5 km²."),
        ("es", "En el {{siglo|III|a|s}} había {{formatnum:12000}} casas.", "En el siglo III a. C. había 12 000 casas."),
        ("it", "È alto {{M|300|u=m}}{{Senza fonte}} {{cn|o più}}.", "È alto 300 m o più."),
        ("ru", "Это {{нп5|Сова (река)|река|en|Owl}} {{lang-en|Owl}}.", "Это <река→Сова (река)> Owl."),
        ("uk", "Народився {{ДН|4|3|1854}} року.", "Народився 4 березня 1854 року."),
        ("el", "Έχει {{μονάδα|5000|km2}} γης.", "Έχει 5.000 km² γης."),
        ("vi", "{{Tính đến|2019}}, có ba xã.", "Tính đến năm 2019, có ba xã."),
        ("ja", "{{読み仮名|'''梟'''|ふくろう}}は{{仮リンク|森 (地形)|en|Wood}}に住む。", "梟（ふくろう）は森に住む。"),
        ("zh", "位于{{link-en|橡树镇|Oakton}}以北{{convert|3|km}}。", "位于<橡树镇→橡树镇>以北3 公里。"),
    ]);
}

#[test]
fn notes_and_banners_never_cost_a_sentence() {
    check(&[
        ("nl", "{{nbsp}}De uil {{Bron?|jaagt|2020|01|01}} hier.", "De uil jaagt hier."),
        ("pl", "Sowa {{fakt|data=2020-01}} poluje {{odn|A|2000}}.", "Sowa poluje."),
        ("xx", "Owls{{zz|1}} hunt.{{zz}} They {{zz|url=a}} fly. {{zz}}", "Owls hunt.¦They fly."),
        ("xx", "{{zz}}\n{{zz\n|a=b\n}}Owls hunt.\n\n{{zz}} '''Owls''' fly.\n{{zz}}{{zz}}", "Owls hunt.¦Owls fly."),
        ("xx", "An owl ({{zz}}; a bird) or hawk ({{zz}}) flies.", "An owl (a bird) or hawk flies."),
    ]);
}

#[test]
fn holes_are_dropped_and_counted() {
    let page = "It is {{Zz|3}} tall. It stands. {{zz}} is near. Let <math>x</math> be. So <math>x^2</math> is.\n\n\
                It equals\n:<math>y</math>\nwhere y is low.";
    let extraction = extractor("en").extract_page("Page", page);
    let texts: Vec<_> = extraction.sentences.iter().map(|sentence| sentence.text.as_str()).collect();
    assert_eq!(texts, ["It stands.", "Let x be."]);
    assert_eq!(extraction.dropped, [("formula".into(), 3), ("unknown template".into(), 2)].into());
    assert_eq!(extraction.unknown_templates, [("zz".into(), 2)].into());
}

#[test]
fn users_rules_win_over_bundled_ones() {
    let mut templates = Templates::bundled("en");
    let rules = "notes = ['nowrap']\r\n[inline]\r\n'depth|deep-*' = ['{m:number} metres', '{1} fathoms']";
    templates.extend(rules).unwrap();
    let extractor = WikitextExtractor::new(Arc::new(Site::new("en")), templates);
    let extraction = extractor.extract_page("Page", "It is {{Depth|m=2000}} or {{deep-sea|9}} {{nowrap|x}} deep.");
    assert_eq!(extraction.sentences[0].text, "It is 2,000 metres or 9 fathoms deep.");
}

#[test]
fn disambiguation_needs_an_exact_name() {
    for (lang, page, expected) in [
        ("en", "{{Dab|surname}}", true),
        ("en", "{{dablink|x}} {{disambiguation needed}} <!-- {{dab}} -->", false),
        ("fi", "{{Täsmennyssivu}}", true),
        ("xx", "__DISAMBIG__", true),
        ("en", "{{dp}}", false),
    ] {
        assert_eq!(extractor(lang).extract_page("Page", page).disambiguation, expected, "{page}");
    }
}

#[test]
fn categories_are_listed_without_namespace_or_sort_key() {
    let page = "[[Kategorie:eulen_im Wald|A]]\n* [[category: Vögel|{{x}}]] [[:Kategorie:Nein]]";
    assert_eq!(extractor("de").extract_page("Page", page).categories, ["Eulen im Wald", "Vögel"]);
}

#[test]
fn documents_keep_their_structure() {
    let page = "== ''A'' ==\n*# '''b''' <code>c</code>\n d\n  e\n<source lang=c>f</source>\n:<math>g</math>.\nIt {{zz}} is. It ends.";
    let document = extractor("en").document("Page", page, Formulas::Keep);
    let blocks: Vec<_> = document.blocks.iter().map(|block| (block.kind.clone(), block.text.as_str())).collect();
    let expected = [
        (BlockKind::Heading(2), "A"),
        (BlockKind::Item("*#".into()), "b c"),
        (BlockKind::Code(String::new()), "d\n e"),
        (BlockKind::Code("c".into()), "f"),
        (BlockKind::Formula, "g"),
        (BlockKind::Paragraph, "It ends."),
    ];
    assert_eq!(blocks, expected);
    let spans: Vec<_> = document.blocks[1].spans.iter().map(|span| (span.range.clone(), span.kind.clone())).collect();
    assert_eq!(spans, [(0..1, SpanKind::Bold), (2..3, SpanKind::Code)]);
}
