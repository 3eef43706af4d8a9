//! Entities in JSON. Descriptions, aliases, qualifiers, references and all other properties are passed over without
//! being built, and the strings that are used are borrowed until they become facts.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::{Error, Fact, edition_of_language, edition_of_site, item_number};

const INSTANCE_OF: u32 = 31;
const SUBCLASS_OF: u32 = 279;

/// Adds the facts of a run of whole entities or API replies to `facts`, in order.
///
/// The brackets and commas of a list may stand between them, so any run of a dump's lines will do. Facts that were
/// read before a failure are kept.
pub fn read_entities(json: &str, facts: &mut Vec<Fact>) -> Result<(), Error> {
    let mut rest = json;
    loop {
        rest = rest.trim_start_matches(|letter: char| letter.is_ascii_whitespace() || "[],\u{FEFF}".contains(letter));
        let line = || 1 + memchr::memchr_iter(b'\n', &json.as_bytes()[..json.len() - rest.len()]).count() as u64;
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<Entity>();
        let Some(entity) = values.next() else { return Ok(()) };
        let entity = entity.map_err(|error| explain(&error, line()))?;
        entity.tell(facts).map_err(|problem| Error::Malformed { line: line(), problem })?;
        rest = &rest[values.byte_offset()..];
    }
}

fn explain(error: &serde_json::Error, first_line: u64) -> Error {
    let line = first_line + error.line().saturating_sub(1) as u64;
    if error.is_eof() {
        return Error::CutShort { line };
    }
    let message = error.to_string();
    let reason: String = message.split(" at line ").next().unwrap_or_default().chars().take(200).collect();
    Error::Malformed { line, problem: format!("this is not Wikidata's JSON ({reason} at column {})", error.column()) }
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "an entity")]
struct Entity<'a> {
    id: Option<Text<'a>>,
    #[serde(rename = "type")]
    kind: Option<IgnoredAny>,
    missing: Option<IgnoredAny>,
    labels: Option<Entries<'a, Label<'a>>>,
    sitelinks: Option<Entries<'a, Sitelink<'a>>>,
    claims: Option<Claims<'a>>,
    /// An API reply wraps its entities.
    entities: Option<Entries<'a, Entity<'a>>>,
}

#[derive(Default, Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Label<'a> {
    value: Text<'a>,
    /// The API sets it on a label that is borrowed from another language.
    #[serde(rename = "for-language")]
    borrowed_for: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Sitelink<'a> {
    title: Text<'a>,
}

/// The defaults also let `[]`, which old dumps write for an empty map, stand for this.
#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
struct Claims<'a> {
    #[serde(rename = "P31", alias = "p31")]
    instance_of: Vec<Statement<'a>>,
    #[serde(rename = "P279", alias = "p279")]
    subclass_of: Vec<Statement<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Statement<'a> {
    rank: Option<Text<'a>>,
    mainsnak: Option<Snak<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Snak<'a> {
    datavalue: Option<DataValue<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct DataValue<'a> {
    /// Other Wikibase sites give these properties other types, so the value is looked at only when it is needed.
    value: &'a serde_json::value::RawValue,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct ItemValue<'a> {
    id: Option<Text<'a>>,
    #[serde(rename = "numeric-id")]
    numeric_id: Option<u64>,
}

impl Entity<'_> {
    fn tell(self, facts: &mut Vec<Fact>) -> Result<(), String> {
        if let Some(Entries(entities)) = self.entities {
            return entities.into_iter().try_for_each(|(_, entity)| entity.tell(facts));
        }
        if self.missing.is_some() {
            return Ok(());
        }
        let has_parts =
            self.kind.is_some() || self.labels.is_some() || self.sitelinks.is_some() || self.claims.is_some();
        let id =
            self.id.filter(|_| has_parts).ok_or("this JSON is neither a Wikidata entity nor a reply that holds any")?;
        let Some(item) = item_number(&id.0) else { return Ok(()) };
        for (site, sitelink) in self.sitelinks.into_iter().flat_map(|entries| entries.0) {
            let title = sitelink.title.0;
            facts.extend(edition_of_site(&site.0).map(|lang| Fact::Sitelink { item, lang, title: title.into() }));
        }
        for (code, label) in self.labels.into_iter().flat_map(|entries| entries.0) {
            let lang = edition_of_language(&code.0).filter(|_| label.borrowed_for.is_none());
            facts.extend(lang.map(|lang| Fact::Label { item, lang: lang.to_owned(), text: label.value.0.into() }));
        }
        let claims = self.claims.unwrap_or_default();
        for (property, statements) in [(INSTANCE_OF, claims.instance_of), (SUBCLASS_OF, claims.subclass_of)] {
            let has_preferred = statements.iter().any(|statement| statement.rank() == "preferred");
            let best_rank = if has_preferred { "preferred" } else { "normal" };
            let classes =
                statements.iter().filter(|statement| statement.rank() == best_rank).filter_map(Statement::item);
            facts.extend(classes.map(|class| Fact::Class { item, property, class }));
        }
        Ok(())
    }
}

impl Statement<'_> {
    fn rank(&self) -> &str {
        self.rank.as_ref().map_or("normal", |rank| &rank.0)
    }

    fn item(&self) -> Option<u64> {
        let value: ItemValue = serde_json::from_str(self.mainsnak.as_ref()?.datavalue.as_ref()?.value.get()).ok()?;
        value.id.map_or(value.numeric_id, |id| item_number(&id.0))
    }
}

/// A map's entries in order. A list gives entries without keys, since old dumps write `[]` for an empty map.
struct Entries<'a, T>(Vec<(Text<'a>, T)>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Entries<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntriesVisitor(PhantomData))
    }
}

struct EntriesVisitor<'a, T>(PhantomData<Entries<'a, T>>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for EntriesVisitor<'a, T> {
    type Value = Entries<'a, T>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let values = std::iter::from_fn(|| list.next_element().transpose());
        values.map(|value| Ok((Text::default(), value?))).collect::<Result<_, _>>().map(Entries)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn facts(json: &str) -> Result<Vec<Fact>, Error> {
        let mut facts = Vec::new();
        read_entities(json, &mut facts).map(|()| facts)
    }

    #[test]
    fn dumps_lines_and_replies_give_the_same_facts() {
        let entity = r#"{"sitelinks":{"commonswiki":{"title":"B"},"nowiki":{"title":"Troms\u00f8","badges":[]}},
            "aliases":[],"claims":[],"labels":{"nb":{"value":"Tromsø"},"en-gb":{"value":"T"}},"id":"Q7"}"#;
        let expected = [
            Fact::Sitelink { item: 7, lang: "no".into(), title: "Tromsø".into() },
            Fact::Label { item: 7, lang: "no".into(), text: "Tromsø".into() },
        ];
        let property = r#"{"type":"property","id":"P7","labels":{"en":{"value":"brother"}}}"#;
        for layout in [
            entity.to_owned(),
            format!("[\r\n{property},\r\n{entity},\r\n]\r\n"),
            format!(r#"{{"entities":{{"Q7":{entity},"-1":{{"missing":""}}}},"success":1}}"#),
        ] {
            assert_eq!(facts(&layout).unwrap(), expected);
        }
    }

    #[test]
    fn only_the_best_rank_gives_classes() {
        let statement = |rank, value| json!({"rank": rank, "mainsnak": {"datavalue": {"value": value}}});
        let claims = json!({
            "P31": [statement("normal", json!({"id": "Q1"})), statement("preferred", json!({"id": "Q2"}))],
            "P279": [
                statement("deprecated", json!({"id": "Q3"})),
                statement("normal", json!({"numeric-id": 4})),
                statement("normal", json!("text")),
                {"rank": "normal", "mainsnak": {"snaktype": "novalue"}},
            ],
            "P17": [statement("normal", json!({"id": "Q5"}))],
        });
        let expected =
            [Fact::Class { item: 9, property: 31, class: 2 }, Fact::Class { item: 9, property: 279, class: 4 }];
        assert_eq!(facts(&json!({"id": "Q9", "claims": claims}).to_string()).unwrap(), expected);
    }

    #[test]
    fn failures_give_the_line() {
        let after_one = |rest: &str| facts(&format!("[\n{{\"id\":\"Q1\",\"type\":\"item\"}},\n{rest}")).unwrap_err();
        assert!(matches!(after_one("{\"id\":\"Q2\",\"lab"), Error::CutShort { line: 3 }));
        assert!(matches!(after_one("{\"id\":\n2}"), Error::Malformed { line: 4, .. }));
        assert!(matches!(after_one("{\"text\":\"A sentence.\"}"), Error::Malformed { line: 3, .. }));
    }
}
