//! The rules that differ from wiki to wiki.

mod affix;
mod siteinfo;
mod title;
mod variant;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hasher;

use rustc_hash::FxHashMap;

use crate::table;
use affix::Affix;
pub use siteinfo::SiteinfoError;
pub use title::Redirect;
pub(crate) use title::Target;

const SITES: &str = include_str!("../../data/sites.tsv");
const INTERWIKI: &str = include_str!("../../data/interwiki.tsv");
const CASE_SENSITIVE: [&str; 5] = ["jbo", "pwn", "szy", "tay", "tok"];
pub(crate) const WITH_CONVERTER: [&str; 17] =
    ["ban", "crh", "gan", "iu", "kk", "ku", "mni", "sh", "shi", "sr", "tg", "tly", "uz", "wuu", "zgh", "zh", "zh-yue"];

pub(crate) const FILE: i32 = 6;
pub(crate) const TEMPLATE: i32 = 10;
pub(crate) const CATEGORY: i32 = 14;

/// What the text before a title's first colon stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Prefix {
    Namespace(i32),
    ThisWiki,
    Language,
    OtherSite,
}

/// How a wiki writes numbers.
#[derive(Clone, Debug)]
pub(crate) struct NumberStyle {
    pub thousands: &'static str,
    pub decimal: &'static str,
    /// Numbers with fewer digits than this are not grouped.
    pub grouped_from: usize,
}

/// One wiki's rules for titles and links.
#[derive(Clone, Debug)]
pub struct Site {
    lang: String,
    case_sensitive: bool,
    /// By lower-case name.
    prefixes: FxHashMap<Box<str>, Prefix>,
    /// MediaWiki's id of each magic word that matters here, by lower-case spelling.
    words: FxHashMap<Box<str>, &'static str>,
    pub(crate) trail: Affix,
    pub(crate) link_prefix: Affix,
    pub(crate) numbers: NumberStyle,
    pub(crate) has_converter: bool,
}

impl Site {
    /// The bundled rules of an edition. One that is not in the tables gets those that hold on every wiki.
    pub fn new(lang: &str) -> Self {
        let mut site = Self {
            lang: lang.to_owned(),
            case_sensitive: CASE_SENSITIVE.contains(&lang),
            prefixes: FxHashMap::with_capacity_and_hasher(1000, Default::default()),
            words: FxHashMap::default(),
            trail: Affix::default(),
            link_prefix: Affix::default(),
            numbers: NumberStyle { thousands: ",", decimal: ".", grouped_from: 4 },
            has_converter: WITH_CONVERTER.contains(&lang),
        };
        for (row, kind) in [("others", Prefix::OtherSite), ("languages", Prefix::Language)] {
            let names = table::row(INTERWIKI, row).flat_map(|cell| cell.split(' '));
            site.prefixes.extend(names.map(|name| (name.into(), kind)));
        }
        let own_names: &[&str] = match lang {
            "en" => &["w"],
            "zh" => &["zh-cn", "zh-tw"],
            "no" => &["nb"],
            "be-tarask" => &["be-x-old"],
            _ => &[],
        };
        site.prefixes.extend(own_names.iter().chain([&lang]).map(|&name| (name.into(), Prefix::ThisWiki)));
        site.add_bundled("*");
        site.add_bundled(lang);
        site
    }

    fn add_bundled(&mut self, key: &str) {
        let [trail, prefix, numbers, namespaces, words] = table::row(SITES, key).collect::<Vec<_>>()[..] else {
            return;
        };
        self.trail = Affix::trail(trail);
        self.link_prefix = Affix::class(prefix);
        if let [thousands, decimal, least] = numbers.split('|').collect::<Vec<_>>()[..] {
            self.numbers = NumberStyle { thousands, decimal, grouped_from: if least == "2" { 5 } else { 4 } };
        }
        for (id, name) in groups(namespaces) {
            if let Ok(id) = id.parse() {
                self.add_namespace(id, name);
            }
        }
        self.words.extend(groups(words).map(|(id, spelling)| (spelling.into(), id)));
    }

    fn add_namespace(&mut self, id: i32, name: &str) {
        if id != 0 && !name.is_empty() {
            self.prefixes.insert(prefix_key(name).into(), Prefix::Namespace(id));
        }
    }

    /// Adds what a dump's header says. Headers list no aliases, so the bundled ones stay.
    #[must_use]
    pub fn with_header(mut self, namespaces: &[(i32, String)], case_sensitive: Option<bool>) -> Self {
        for (id, name) in namespaces {
            self.add_namespace(*id, name);
        }
        self.case_sensitive = case_sensitive.unwrap_or(self.case_sensitive);
        self
    }

    /// The edition, by its subdomain.
    pub fn lang(&self) -> &str {
        &self.lang
    }

    /// Every name and alias of every namespace but the main one, in lower case and in order.
    pub fn namespaces(&self) -> Vec<(i32, String)> {
        let named = self.prefixes.iter().filter_map(|(name, prefix)| match prefix {
            Prefix::Namespace(id) => Some((*id, name.to_string())),
            _ => None,
        });
        named.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Whether titles may begin with a small letter.
    pub fn case_sensitive(&self) -> bool {
        self.case_sensitive
    }

    /// Changes whenever a rule does, and is the same on every machine.
    pub fn fingerprint(&self) -> String {
        let prefixes: BTreeMap<_, _> = self.prefixes.iter().collect();
        let words: BTreeMap<_, _> = self.words.iter().collect();
        let Self { lang, case_sensitive, trail, link_prefix, numbers, has_converter, .. } = self;
        let rules = (lang, case_sensitive, prefixes, words, trail, link_prefix, numbers, has_converter);
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        hasher.update(format!("{rules:?}").as_bytes());
        format!("{:016x}", hasher.finish())
    }

    fn prefix(&self, name: &str) -> Option<Prefix> {
        self.prefixes.get(prefix_key(name).as_str()).copied()
    }

    /// The namespace of a page title as dumps and Wikidata spell it; 0 for an article.
    pub fn namespace_of(&self, full_title: &str) -> i32 {
        match full_title.split_once(':').and_then(|(name, _)| self.prefix(name)) {
            Some(Prefix::Namespace(id)) => id,
            _ => 0,
        }
    }

    /// MediaWiki's id for a magic word in lower case; `switch` for any `__WORD__` without an effect on the text.
    pub(crate) fn magic_word(&self, spelling: &str) -> Option<&'static str> {
        self.words.get(spelling).copied()
    }
}

/// Reads a cell of the form `id=name|name;id=name`.
fn groups(cell: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let groups = cell.split(';').filter_map(|group| group.split_once('='));
    groups.flat_map(|(id, names)| names.split('|').map(move |name| (id, name)))
}

fn prefix_key(name: &str) -> String {
    let mut key = name.trim_matches([' ', '_']).to_lowercase();
    if key.contains(['_', '\u{307}', 'ı']) {
        // Turkish dotted and dotless i have to match in either case.
        key = key.replace('_', " ").replace("i\u{307}", "i").replace('ı', "i");
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bundled_names_hold_only_in_their_own_language() {
        for (lang, title) in [("pl", "Grafika:A.png"), ("ko", "그림:A.png"), ("uk", "Зображення:A"), ("xx", "image:A")]
        {
            assert_eq!(Site::new(lang).namespace_of(title), FILE, "{lang}");
        }
        assert_eq!(Site::new("en").namespace_of("Grafika:A.png"), 0);
    }

    #[test]
    fn a_header_adds_names_and_changes_the_fingerprint() {
        let site = Site::new("de").with_header(&[(3000, "Atlas".into())], None);
        assert_eq!((site.namespace_of("Atlas:Rhein"), site.namespace_of("Bild:A.png")), (3000, FILE));
        assert_ne!(site.fingerprint(), Site::new("de").fingerprint());
    }

    #[test]
    fn every_bundled_row_is_whole() {
        for line in SITES.lines().filter(|line| !line.starts_with('#')) {
            let cells: Vec<_> = line.split('\t').collect();
            assert!(cells.len() == 6 && cells[1].contains(")(.*)"), "{line}");
        }
    }
}
