//! Mention detection on text as people have it.

use polysense::resolve::{Options, Resolver};
use polysense::{KnowledgeBase, Record};

use crate::{linked, without_model};

/// Each row has a language, the one text that its pages link, a new text, and what must be linked in that.
fn check(rows: &[(&str, &str, &str, &[&str])]) {
    let pages: Vec<(&str, String)> = rows.iter().map(|(lang, title, ..)| (*lang, format!("x [[{title}]] x"))).collect();
    let pages: Vec<(&str, &str)> = pages.iter().flat_map(|(lang, page)| [(*lang, page.as_str()); 3]).collect();
    let sandbox = without_model(&pages);
    for (lang, title, text, surfaces) in rows {
        let expected: Vec<String> = surfaces.iter().map(|surface| format!("{surface}: {title}")).collect();
        assert_eq!(linked(&sandbox, lang, text), expected, "{text}");
    }
}

#[test]
fn spellings_are_forgiven_and_offsets_stay_with_the_text_as_given() {
    check(&[
        ("en", "São Paulo", "Off to Sao Paulo, or SAO PAULO.", &["Sao Paulo", "SAO PAULO"]),
        ("en", "Barnes & Noble", "&lt;At Barnes&nbsp;&amp; Noble&gt;", &["Barnes&nbsp;&amp; Noble"]),
        ("en", "Rotterdam", "In Rotter-\ndam, not Rotter\n\ndam.", &["Rotter-\ndam"]),
        ("en", "Cape Town", "Round the Cape\n\nTown is far from Cape\nTown.", &["Cape\nTown"]),
        ("en", "Bose–Einstein condensate", "A Bose-Einstein condensate.", &["Bose-Einstein condensate"]),
        ("en", "Oslo", "i think I like oslo", &["oslo"]),
        ("he", "חיפה", "גרנו בְּחֵיפָה שנה.", &["בְּחֵיפָה"]),
        ("zh", "臺灣", "他住在台湾。", &["台湾"]),
        ("ko", "대구", "\u{1103}\u{1162}\u{1100}\u{116e}에서 대구탕을", &["\u{1103}\u{1162}\u{1100}\u{116e}"]),
    ]);
}

#[test]
fn an_exact_spelling_wins() {
    let sandbox = without_model(&[("es", "Entre [[Peña]] y [[Peña]] y [[Pena]].")]);
    assert_eq!(linked(&sandbox, "es", "Vi Pena y Peña."), ["Pena: Pena", "Peña: Peña"]);
}

#[test]
fn amounts_addresses_and_parts_of_names_get_no_link() {
    check(&[
        ("en", "1200", "In 1200 it cost $1200, or 1200 euros.", &["1200"]),
        ("en", "Geneva", "Ask Geneva Smallwood or info@Geneva.example about Geneva's lake.", &["Geneva"]),
        ("fr", "Nancy", "Le prix va à Nancy Dubreuil, née à Nancy.", &["Nancy"]),
        ("de", "Kiel", "Die Stadt Kiel ehrt Anna Kiel.", &["Kiel"]),
    ]);
}

#[test]
fn every_word_of_a_phrase_may_be_inflected_but_a_common_word_is_its_own() {
    check(&[
        ("uk", "Чорне море", "Шторм у Чорному морі.", &["Чорному морі"]),
        ("pl", "Kraków", "Mieszkam w Krakowie, lubię Krakersy.", &["Krakowie"]),
        ("ru", "корова", "Наш король доволен коровой.", &["коровой"]),
        ("en", "repeater", "He repeated that repeaters fail.", &["repeaters"]),
    ]);
    let mut pages = vec![("en", "A [[good]] sold."); 3];
    pages.extend([("en", "The goods came."); 3]);
    assert!(linked(&without_model(&pages), "en", "All goods left.").is_empty());
}

#[test]
fn an_ending_is_learnt_from_links() {
    let stems = ["Balor", "Cemit", "Dunak", "Fesol", "Gorim", "Hatun", "Jivel", "Kopar"];
    let pages: Vec<String> = stems.iter().map(|stem| format!("x [[{stem}a|{stem}umbe]] x")).collect();
    let mut pages: Vec<(&str, &str)> = pages.iter().map(|page| ("sw", page.as_str())).collect();
    pages.push(("sw", "x [[Lumeta]] x"));
    assert_eq!(linked(&without_model(&pages), "sw", "x Lumetumbe x Lumetas x"), ["Lumetumbe: Lumeta"]);
}

#[test]
fn a_name_that_pages_seldom_link_is_found_if_they_link_its_sense() {
    let mut pages = vec![("en", "In the [[United Kingdom|UK]] it rains."); 2];
    pages.extend([("en", "The [[United Kingdom]] is wet, as the UK is an island."); 30]);
    assert_eq!(linked(&without_model(&pages), "en", "We left the UK today."), ["UK: United Kingdom"]);
}

#[test]
fn any_text_gives_ordered_spans_within_it() {
    let sandbox = without_model(&[("de", "[[A b]] [[東京]] [[.x]] [[Öl]] [[서울]] [[1]] [[AB]] [[ตาก]] [[Ab Öl]]")]);
    let mut resolver = Resolver::new(KnowledgeBase::open(sandbox.path("kb.sqlite")).unwrap()).unwrap();
    let pieces =
        "A|b|Ab|AB|Öl|s|東|京|서울|에|ตาก|ำ|.|x|1|-|'|(|)| | | |\n|&amp;|&|;|\u{301}|\u{ad}|\u{200d}|ﷺ|İ|Mr|@|/|_|¨";
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut found = 0;
    for _ in 0..3000 {
        let text: String = (0..random.usize(1..14)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let resolved = resolver.annotate(&[Record::from_plain("de", &text).unwrap()], &Options::default()).unwrap();
        let links = &resolved[0].record.sentence.links;
        assert!(links.iter().all(|link| text.get(link.span.clone()).is_some_and(|it| !it.is_empty())), "{text:?}");
        assert!(links.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start), "{text:?}");
        found += links.len();
        if let Ok(marked) = Record::from_marked("de", &format!("[[{text}]]")) {
            resolver.resolve(&[marked], &Options::default()).unwrap();
        }
    }
    assert!(found > 300, "{found}");
}
