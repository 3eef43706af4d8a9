//! Seeded property tests: what is written is read back, and nothing else makes a reader panic.

use std::io::Read;

use polysense_wikidata::sql::{Event, Reader};
use polysense_wikidata::{Error, Fact, Tables, read_entities};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Row = Vec<Option<Vec<u8>>>;

/// Gives a few bytes at a time, so that every token meets the end of a buffer.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}

fn rows_of(input: impl Read) -> Result<Vec<Row>, Error> {
    let mut reader = Reader::new(input);
    let mut rows = Vec::new();
    while let Some(event) = reader.advance()? {
        if event == Event::Row {
            rows.push((0..reader.width()).map(|column| reader.value(column).map(<[u8]>::to_vec)).collect());
        }
    }
    Ok(rows)
}

fn insert(rows: &[Row], gap: &str) -> Vec<u8> {
    let escaped = |&byte: &u8| match byte {
        0 => b"\\0".to_vec(),
        b'\n' => b"\\n".to_vec(),
        b'\'' => b"''".to_vec(),
        b'\\' | b'"' => vec![b'\\', byte],
        _ => vec![byte],
    };
    let quoted = |bytes: &Vec<u8>| [vec![b'\''], bytes.iter().flat_map(escaped).collect(), vec![b'\'']].concat();
    let values =
        |row: &Row| row.iter().map(|value| value.as_ref().map_or(b"NULL".to_vec(), quoted)).collect::<Vec<_>>();
    let rows: Vec<Vec<u8>> =
        rows.iter().map(|row| [gap.as_bytes(), b"(", &values(row).join(&b','), b")"].concat()).collect();
    [b"INSERT INTO `t` VALUES", &rows.join(&b',')[..], b";"].concat()
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"'\\\"(),;-/*#\n0x".to_vec())];
    vec(vec(prop::option::of(vec(byte, 0..12)), 1..4), 1..5)
}

fn soup(words: &'static str) -> impl Strategy<Value = String> {
    vec(prop::sample::select(words.split('|').collect::<Vec<_>>()), 0..30).prop_map(|words| words.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn rows_are_read_back_in_any_layout(rows in rows(), gap in soup(" |\n|\r\n|/* ( */|-- '\n"), step in 1..9_usize) {
        prop_assert_eq!(rows_of(Trickle(&insert(&rows, &gap), step)).unwrap(), rows);
    }

    #[test]
    fn a_cut_statement_is_never_taken_for_a_whole_one(rows in rows(), cut in any::<prop::sample::Index>()) {
        let sql = insert(&rows, "\n");
        let length = "INSERT".len() + cut.index(sql.len() - "INSERT".len());
        let is_noticed = matches!(rows_of(&sql[..length]), Err(Error::CutShort { .. }));
        prop_assert!(is_noticed);
    }

    #[test]
    fn sql_failures_point_inside_the_input(
        sql in soup("INSERT INTO page_props VALUES |CREATE TABLE redirect |(|)|,|;|'|\\|`|1|0x|X|_b |NULL|/*|--|\n|é"),
    ) {
        if let Some(Error::CutShort { line } | Error::Malformed { line, .. }) =
            Tables::new(sql.as_bytes(), None, None).find_map(Result::err)
        {
            prop_assert!((1..=sql.split('\n').count() as u64).contains(&line));
        }
    }

    #[test]
    fn json_failures_point_inside_the_input(
        json in soup("{|}|[|]|,|:|\"id\"|\"Q1\"|\"labels\"|\"claims\"|\"P31\"|\"entities\"|null|1|\"|\\|\n|é"),
    ) {
        if let Err(Error::CutShort { line } | Error::Malformed { line, .. }) = read_entities(&json, &mut Vec::new()) {
            prop_assert!((1..=json.split('\n').count() as u64).contains(&line));
        }
    }

    #[test]
    fn any_title_survives_json(item in any::<u64>(), title in any::<String>()) {
        let entity = serde_json::json!({"id": format!("Q{item}"), "sitelinks": {"dewiki": {"title": title}}});
        let mut facts = Vec::new();
        read_entities(&format!("{entity:#}"), &mut facts).unwrap();
        prop_assert_eq!(facts, [Fact::Sitelink { item, lang: "de".into(), title }]);
    }
}
