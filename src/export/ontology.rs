//! The ontology's edges, for scripts, graph tools and thesauri.

use std::io::{self, Write};

use serde::Serialize;

use super::{Sink, json_line, skos};
use crate::lookup::SenseRef;
use crate::ontology::Evidence;
use crate::store::SenseKey;
use crate::{Error, KnowledgeBase, Result};

const GRAPHML_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="sense" for="node" attr.name="sense" attr.type="string"/>
<key id="label" for="node" attr.name="label" attr.type="string"/>
<key id="score" for="edge" attr.name="score" attr.type="double"/>
<key id="evidence" for="edge" attr.name="evidence" attr.type="string"/>
<graph id="ontology" edgedefault="directed">
"#;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One JSON object per line
    #[default]
    #[value(alias = "json", alias = "ndjson")]
    Jsonl,
    /// For Graphviz
    #[value(alias = "gv")]
    Dot,
    /// For Gephi, Cytoscape and NetworkX
    Graphml,
    /// A SKOS concept scheme in Turtle
    #[value(alias = "turtle", alias = "ttl")]
    Skos,
}

#[derive(Serialize)]
pub(super) struct Edge {
    pub(super) narrow: SenseRef,
    pub(super) broad: SenseRef,
    pub(super) score: f32,
    pub(super) evidence: Evidence,
}

impl Edge {
    /// Such as "category 0.8, definition 1".
    pub(super) fn reasons(&self) -> String {
        self.evidence.iter().map(|(kind, strength)| format!("{kind} {strength}")).collect::<Vec<_>>().join(", ")
    }
}

/// Writes every edge, with titles in `lang` where the senses have them.
pub(crate) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: Format, out: Sink) -> Result<u64> {
    let (start, end) = match format {
        Format::Jsonl => ("", ""),
        Format::Dot => ("digraph ontology {\n  rankdir=BT;\n  node [shape=box];\n", "}\n"),
        Format::Graphml => (GRAPHML_START, "</graph>\n</graphml>\n"),
        Format::Skos => (skos::START, ""),
    };
    out.write_all(start.as_bytes()).map_err(Error::Output)?;
    match format {
        Format::Jsonl => {}
        Format::Dot => for_each_node(kb, |key| dot_node(out, &kb.sense_ref(key, lang)?).map_err(Error::Output))?,
        Format::Graphml => {
            for_each_node(kb, |key| graphml_node(out, &kb.sense_ref(key, lang)?).map_err(Error::Output))?
        }
        Format::Skos => for_each_node(kb, |key| skos::concept(kb, key, lang, out))?,
    }
    let written = for_each_edge(kb, lang, |edge| match format {
        Format::Jsonl => json_line(out, edge),
        Format::Dot => dot_edge(out, edge).map_err(Error::Output),
        Format::Graphml => graphml_edge(out, edge).map_err(Error::Output),
        Format::Skos => skos::edge(out, edge).map_err(Error::Output),
    })?;
    out.write_all(end.as_bytes()).map_err(Error::Output)?;
    Ok(written)
}

fn for_each_node(kb: &KnowledgeBase, mut visit: impl FnMut(SenseKey) -> Result<()>) -> Result<()> {
    let mut select = kb.sql().prepare(
        "SELECT sense FROM senses s WHERE EXISTS (SELECT 1 FROM edges WHERE narrow = s.sense)
            OR EXISTS (SELECT 1 FROM edges WHERE broad = s.sense) ORDER BY id",
    )?;
    select.query_map([], |row| row.get(0))?.try_for_each(|sense| visit(sense?))
}

fn for_each_edge(kb: &KnowledgeBase, lang: Option<&str>, mut visit: impl FnMut(&Edge) -> Result<()>) -> Result<u64> {
    let mut select = kb.sql().prepare(
        "SELECT narrow, broad, score, evidence FROM senses n CROSS JOIN edges ON narrow = n.sense
         CROSS JOIN senses b ON b.sense = broad ORDER BY n.id, score DESC, b.id",
    )?;
    let mut rows = select.query([])?;
    let mut written = 0;
    while let Some(row) = rows.next()? {
        let narrow = kb.sense_ref(row.get(0)?, lang)?;
        let broad = kb.sense_ref(row.get(1)?, lang)?;
        visit(&Edge { narrow, broad, score: row.get(2)?, evidence: kb.evidence(&row.get::<_, String>(3)?)? })?;
        written += 1;
    }
    Ok(written)
}

fn dot_node(out: &mut dyn Write, sense: &SenseRef) -> io::Result<()> {
    // Graphviz expands entities in labels.
    writeln!(out, "  {} [label={}];", quoted(&sense.id), quoted(&sense.title.replace('&', "&amp;")))
}

fn dot_edge(out: &mut dyn Write, edge: &Edge) -> io::Result<()> {
    let narrow = quoted(&edge.narrow.id);
    let broad = quoted(&edge.broad.id);
    let reasons = quoted(&edge.reasons());
    writeln!(out, "  {narrow} -> {broad} [score=\"{}\", tooltip={reasons}];", edge.score)
}

/// A string as both DOT and Turtle write it.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, " "))
}

fn graphml_node(out: &mut dyn Write, sense: &SenseRef) -> io::Result<()> {
    let node = name_token(&sense.id);
    let id = xml_text(&sense.id);
    let title = xml_text(&sense.title);
    writeln!(out, r#"<node id="{node}"><data key="sense">{id}</data><data key="label">{title}</data></node>"#)
}

fn graphml_edge(out: &mut dyn Write, edge: &Edge) -> io::Result<()> {
    let narrow = name_token(&edge.narrow.id);
    let broad = name_token(&edge.broad.id);
    let reasons = xml_text(&edge.reasons());
    let data = format!(r#"<data key="score">{}</data><data key="evidence">{reasons}</data>"#, edge.score);
    writeln!(out, r#"<edge source="{narrow}" target="{broad}">{data}</edge>"#)
}

/// GraphML's schema wants node ids that are XML name tokens. `Q308` stays, and a space becomes `.20`.
fn name_token(id: &str) -> String {
    let escaped = |byte: u8| match byte {
        b':' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!(".{byte:02X}"),
    };
    id.bytes().map(escaped).collect()
}

fn xml_text(text: &str) -> String {
    let allowed = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    quick_xml::escape::escape(allowed).into_owned()
}
