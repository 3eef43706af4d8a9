//! The ontology as a SKOS concept scheme in Turtle.

use std::collections::BTreeMap;
use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::edge::{NamedEdge, quoted};
use super::sink::Sink;
use crate::store::{Relation, SenseKey};
use crate::{Error, KnowledgeBase, Result, lookup};

pub(super) const START: &str = "\
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix isothes: <http://purl.org/iso25964/skos-thes#> .
@prefix wd: <http://www.wikidata.org/entity/> .
@prefix polysense: <urn:polysense:term:> .

polysense:ontology a skos:ConceptScheme .

";

const ESCAPED_IN_IRI: &AsciiSet = &NON_ALPHANUMERIC.remove(b':').remove(b'-').remove(b'_').remove(b'.');

/// The editions whose subdomains are not language tags, or are those of other languages.
const LANGUAGE_TAGS: [(&str, &str); 14] = [
    ("als", "gsw"),
    ("bat-smg", "sgs"),
    ("be-x-old", "be-tarask"),
    ("cbk-zam", "cbk"),
    ("eml", "egl"),
    ("fiu-vro", "vro"),
    ("map-bms", "jv-x-bms"),
    ("nrm", "nrf"),
    ("roa-rup", "rup"),
    ("roa-tara", "nap-x-tara"),
    ("simple", "en-simple"),
    ("zh-classical", "lzh"),
    ("zh-min-nan", "nan"),
    ("zh-yue", "yue"),
];

/// Writes a sense with its title in `lang`, or in every language if it has none there.
pub(super) fn concept(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>, out: Sink) -> Result<()> {
    let mut titles = lookup::titles_of(kb, sense)?;
    if let Some(only) = lang.and_then(|lang| titles.remove_entry(lang)) {
        titles = BTreeMap::from([only]);
    }
    let id = lookup::sense_ref(kb, sense, lang)?.id;
    let mut text =
        format!("{} a skos:Concept ; skos:inScheme polysense:ontology ; skos:notation {}", iri(&id), quoted(&id));
    for (lang, title) in &titles {
        text += &format!(" ;\n  skos:prefLabel {}@{}", quoted(title), language_tag(lang));
    }
    writeln!(out, "{text} .").map_err(Error::Output)
}

pub(super) fn edge(out: &mut dyn Write, edge: &NamedEdge) -> io::Result<()> {
    let narrow = iri(&edge.narrow.id);
    let broad = iri(&edge.broad.id);
    writeln!(out, "\n{narrow} skos:broader {broad} .\n{broad} skos:narrower {narrow} .")?;
    // ISO 25964 has no property for a topic's field. Its other, for instances, would need them told from kinds.
    let standard = match edge.relation {
        Relation::Kind => Some("Generic"),
        Relation::Part => Some("Partitive"),
        Relation::Field => None,
    };
    if let Some(name) = standard {
        writeln!(out, "{narrow} isothes:broader{name} {broad} .\n{broad} isothes:narrower{name} {narrow} .")?;
    }
    writeln!(out, "[] a rdf:Statement ; rdf:subject {narrow} ; rdf:predicate skos:broader ; rdf:object {broad} ;")?;
    writeln!(out, "  polysense:relation {} ;", quoted(edge.relation.name()))?;
    writeln!(out, "  polysense:score {:.3} ; polysense:evidence {} .", edge.score, quoted(&edge.reasons()))
}

fn iri(id: &str) -> String {
    match id.strip_prefix('Q').map(str::parse::<u64>) {
        Some(Ok(number)) if id == format!("Q{number}") => format!("wd:{id}"),
        _ => format!("<urn:polysense:sense:{}>", utf8_percent_encode(id, ESCAPED_IN_IRI)),
    }
}

/// A code of someone's own making becomes a private tag, which every parser accepts.
fn language_tag(edition: &str) -> String {
    if let Some((_, tag)) = LANGUAGE_TAGS.iter().find(|(known, _)| *known == edition) {
        return (*tag).to_owned();
    }
    let is_letters =
        |part: &str, most| (2..=most).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_lowercase());
    let (language, region) = edition.split_once('-').map_or((edition, None), |(start, end)| (start, Some(end)));
    if is_letters(language, 3) && region.is_none_or(|region| is_letters(region, 2)) {
        return edition.to_owned();
    }
    let letters: Vec<u8> = edition.bytes().filter(u8::is_ascii_alphanumeric).collect();
    let private: Vec<_> = letters.chunks(8).map(String::from_utf8_lossy).collect();
    if private.is_empty() { "und".to_owned() } else { format!("und-x-{}", private.join("-")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn editions_become_well_formed_tags() {
        let tags = ["de", "nds-nl", "zh-classical", "my-own-language"].map(language_tag);
        assert_eq!(tags, ["de", "nds-nl", "lzh", "und-x-myownlan-guage"]);
    }

    #[test]
    fn only_items_get_wikidata_addresses() {
        assert_eq!(
            ["Q5", "Q+5", "en:A b"].map(iri),
            ["wd:Q5", "<urn:polysense:sense:Q%2B5>", "<urn:polysense:sense:en:A%20b>"]
        );
    }
}
