//! What the conformance suite gives each stage: an ordinary batch, and an awkward one.

use polysense_sdk::{Descriptor, Mention, Page, Passage, TokenShare};

const ARTICLES: [(&str, &str); 4] = [
    (
        "Mercury (planet)",
        "{{Infobox planet|name=Mercury}}\n[[File:Mercury.jpg|thumb|Mercury as [[MESSENGER]] saw it.]]\n\
         '''Mercury''' is the [[planet]] nearest to the [[Sun]]. It has no [[Natural satellite|moons]].\n\n\
         == Orbit ==\nIt circles the [[Sun]] in 88 days.<ref>A book.</ref>\n* It was visited by [[Mariner 10]].\n\
         {|\n| [[Venus]] || 225\n|}\n[[Category:Planets]]",
    ),
    ("Ερμής", "Ο '''Ερμής''' είναι ο πλησιέστερος στον [[Ήλιος|Ήλιο]] [[πλανήτης]]."),
    ("水星", "'''水星'''は[[太陽]]に最も近い[[惑星]]である。𠮷田さんは[[望遠鏡]]で見た。"),
    ("عطارد", "'''عطارد''' هو أقرب [[كوكب]] إلى [[الشمس]]."),
];

const BROKEN_MARKUP: [&str; 6] = [
    "",
    " \r\n\r\n",
    "An [[unclosed link, a {{template and a <ref>note",
    "Empty [[]] and [[|]] and [[Sun|]] links ]] }}.",
    "[[File:A.png|thumb|[[a|[[b]]]]]] e\u{301}[[🪐]]\u{200d}\u{0}\r\n",
    "<!-- [[never closed",
];

pub(crate) fn pages(lang: &str) -> (Vec<Page>, Vec<Page>) {
    let long = ["A [[long]] page goes on.\n\n".repeat(5000), "[[{{".repeat(2000)];
    let awkward = BROKEN_MARKUP.map(str::to_owned).into_iter().chain(long);
    let ordinary = ARTICLES.map(|(title, text)| Page::new(lang, title, text));
    (ordinary.into(), awkward.map(|text| Page::new(lang, "Awkward", text)).collect())
}

pub(crate) fn passages(lang: &str) -> (Vec<Passage>, Vec<Passage>) {
    let passage = |text: &str, surfaces: &[&str]| {
        let mention = |surface: &&str| text.find(surface).map(|start| Mention::new(start..start + surface.len()));
        Passage::new(lang, text, surfaces.iter().filter_map(mention).collect())
    };
    let ordinary = vec![
        passage("Mercury is the planet nearest to the Sun, and has no moons.", &["Mercury", "planet", "Sun"]),
        passage("The thermometer held mercury.", &["mercury"]),
        passage("Ο Ερμής είναι πλανήτης.", &["Ερμής"]),
        passage("𠮷田さんは水星を見た。", &["水星"]),
    ];
    let mut titled = passage("It is the nearest one.", &["It"]);
    titled.mentions.iter_mut().for_each(|mention| mention.prompt_with = Some("Mercury (planet)".to_owned()));
    let filler = "and so on ".repeat(400);
    let awkward = vec![
        titled,
        passage("🪐", &["🪐"]),
        passage("New York City", &["New York", "York City", "ork"]),
        passage("A <mask> or [MASK] with {} and\na break.", &["<mask>", "{}", " "]),
        passage(&format!("{filler}Mercury {filler}Venus"), &["Mercury", "Venus"]),
    ];
    (ordinary, awkward)
}

type Sense = Vec<Descriptor>;

pub(crate) fn senses() -> (Vec<Sense>, Vec<Sense>) {
    let descriptor = |first: u32, p: f32| vec![TokenShare::new(first, p), TokenShare::new(first + 1, 1.0 - p)];
    let cluster =
        |first: u32, count: u16| (0..count).map(move |at| descriptor(first, 0.6 + f32::from(at % 20) / 100.0));
    let ordinary = vec![cluster(10, 30).chain(cluster(250_000, 2)).collect(), cluster(20, 5).collect()];
    let awkward = vec![
        cluster(0, 1).collect(),
        vec![descriptor(7, 0.5); 25],
        (0..25).map(|at| descriptor(2 * at, 1.0)).collect(),
        vec![Vec::new(); 3],
        cluster(u32::MAX - 1, 300).collect(),
    ];
    (ordinary, awkward)
}
