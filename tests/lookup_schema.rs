//! docs/schema.md tells the truth about a real file.

mod support;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use rusqlite::{Connection, OpenFlags};
use support::Sandbox;

const PAGE: &str = include_str!("../docs/schema.md");

/// The page gives every column of these tables, and leaves the rest to the pages on centroids and the ontology.
const INVENTORY: &str = include_str!("../src/store/inventory.sql");

fn sample_queries() -> Vec<String> {
    let events: Vec<Event> = Parser::new(PAGE).collect();
    let query = |pair: &[Event]| match pair {
        [Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(kind))), Event::Text(sql)] if &**kind == "sql" => {
            Some(sql.to_string())
        }
        _ => None,
    };
    events.windows(2).filter_map(query).collect()
}

#[test]
fn every_table_is_documented_and_every_sample_query_finds_rows() {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
    sandbox.ok(&["demo", "--out", "kb.sqlite", "--model", "model"]);
    let file = Connection::open_with_flags(sandbox.path("kb.sqlite"), OpenFlags::SQLITE_OPEN_READ_ONLY).unwrap();

    let queries = sample_queries();
    assert_eq!(queries.len(), PAGE.matches("```sql").count());
    for query in queries {
        assert!(file.prepare(&query).unwrap().exists([]).unwrap(), "no rows from {query}");
    }

    let names = "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite%'
                 UNION SELECT c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE instr(?, t.sql)
                 UNION SELECT key FROM meta";
    let mut names = file.prepare(names).unwrap();
    let names: Vec<String> = names.query_map([INVENTORY], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    assert!(names.iter().any(|name| name == "origin"));
    let undocumented: Vec<&String> = names.iter().filter(|name| !PAGE.contains(&format!("`{name}`"))).collect();
    assert!(undocumented.is_empty(), "docs/schema.md does not name {undocumented:?}");
}
