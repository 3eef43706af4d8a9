//! The ontology's edges, for scripts, graph tools and thesauri.

use std::io::{self, Write};

use super::edge::{NamedEdge, quoted};
use super::sink::{Sink, json_line};
use super::{Cell, Column, TableFormat, TableWriter, skos};
use crate::lookup::{self, SenseRef};
use crate::store::{self, Edge, Relation};
use crate::{Error, KnowledgeBase, Result};

const GRAPHML_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="sense" for="node" attr.name="sense" attr.type="string"/>
<key id="label" for="node" attr.name="label" attr.type="string"/>
<key id="relation" for="edge" attr.name="relation" attr.type="string"/>
<key id="score" for="edge" attr.name="score" attr.type="double"/>
<key id="evidence" for="edge" attr.name="evidence" attr.type="string"/>
<graph id="ontology" edgedefault="directed">
"#;

const COLUMNS: [Column; 7] = [
    Column::Text("narrow_id"),
    Column::Text("narrow_title"),
    Column::Text("broad_id"),
    Column::Text("broad_title"),
    Column::Text("relation"),
    Column::Float("score"),
    Column::Text("evidence"),
];

/// How to write the ontology.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OntologyFormat {
    /// One JSON object per line
    #[default]
    Jsonl,
    /// For Graphviz
    Dot,
    /// For Gephi, Cytoscape and NetworkX
    Graphml,
    /// A SKOS concept scheme in Turtle
    Skos,
    /// Tab-separated, with every text as it is
    Tsv,
    /// For spreadsheets: no cell can be taken for a formula
    Csv,
    /// Apache Parquet
    Parquet,
}

/// Writes every edge, with titles in `lang` where the senses have them.
pub(super) fn write(kb: &KnowledgeBase, lang: Option<&str>, format: OntologyFormat, out: Sink) -> Result<u64> {
    let put = |out: Sink, text: &str| out.write_all(text.as_bytes()).map_err(Error::Output);
    let named = |key| lookup::sense_ref(kb, key, lang);
    match format {
        OntologyFormat::Jsonl => for_each_edge(kb, lang, |edge| json_line(out, edge)),
        OntologyFormat::Dot => {
            put(out, "digraph ontology {\n  rankdir=BT;\n  node [shape=box];\n")?;
            store::for_each_node(kb, |key| dot_node(out, &named(key)?).map_err(Error::Output))?;
            let written = for_each_edge(kb, lang, |edge| dot_edge(out, edge).map_err(Error::Output))?;
            put(out, "}\n").map(|()| written)
        }
        OntologyFormat::Graphml => {
            put(out, GRAPHML_START)?;
            store::for_each_node(kb, |key| graphml_node(out, &named(key)?).map_err(Error::Output))?;
            let written = for_each_edge(kb, lang, |edge| graphml_edge(out, edge).map_err(Error::Output))?;
            put(out, "</graph>\n</graphml>\n").map(|()| written)
        }
        OntologyFormat::Skos => {
            put(out, skos::START)?;
            store::for_each_node(kb, |key| skos::concept(kb, key, lang, out))?;
            for_each_edge(kb, lang, |edge| skos::edge(out, edge).map_err(Error::Output))
        }
        OntologyFormat::Tsv => write_table(kb, lang, TableFormat::Tsv, out),
        OntologyFormat::Csv => write_table(kb, lang, TableFormat::Csv, out),
        OntologyFormat::Parquet => write_table(kb, lang, TableFormat::Parquet, out),
    }
}

fn for_each_edge(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    mut visit: impl FnMut(&NamedEdge) -> Result<()>,
) -> Result<u64> {
    store::for_each_edge(kb, |narrow, Edge { other, relation, score, evidence }| {
        let narrow = lookup::sense_ref(kb, narrow, lang)?;
        let broad = lookup::sense_ref(kb, other, lang)?;
        visit(&NamedEdge { narrow, broad, relation, score, evidence })
    })
}

fn write_table(kb: &KnowledgeBase, lang: Option<&str>, format: TableFormat, out: Sink) -> Result<u64> {
    let mut table = TableWriter::new(format, &COLUMNS, out)?;
    let written = for_each_edge(kb, lang, |edge| {
        table.row(&[
            Cell::Text(&edge.narrow.id),
            Cell::Text(&edge.narrow.title),
            Cell::Text(&edge.broad.id),
            Cell::Text(&edge.broad.title),
            Cell::Text(edge.relation.name()),
            Cell::Float(edge.score),
            Cell::Text(&edge.reasons()),
        ])
    })?;
    table.finish().map(|()| written)
}

fn dot_node(out: &mut dyn Write, sense: &SenseRef) -> io::Result<()> {
    // Graphviz expands entities in labels.
    writeln!(out, "  {} [label={}];", quoted(&sense.id), quoted(&sense.title.replace('&', "&amp;")))
}

fn dot_edge(out: &mut dyn Write, edge: &NamedEdge) -> io::Result<()> {
    let narrow = quoted(&edge.narrow.id);
    let broad = quoted(&edge.broad.id);
    let reasons = quoted(&edge.reasons());
    let NamedEdge { relation, score, .. } = edge;
    let style = match relation {
        Relation::Kind => "solid",
        Relation::Part => "dashed",
        Relation::Field => "dotted",
    };
    writeln!(
        out,
        "  {narrow} -> {broad} [score=\"{score}\", tooltip={reasons}, relation=\"{relation}\", style={style}];"
    )
}

fn graphml_node(out: &mut dyn Write, sense: &SenseRef) -> io::Result<()> {
    let node = name_token(&sense.id);
    let id = xml_text(&sense.id);
    let title = xml_text(&sense.title);
    writeln!(out, r#"<node id="{node}"><data key="sense">{id}</data><data key="label">{title}</data></node>"#)
}

fn graphml_edge(out: &mut dyn Write, edge: &NamedEdge) -> io::Result<()> {
    let narrow = name_token(&edge.narrow.id);
    let broad = name_token(&edge.broad.id);
    let reasons = xml_text(&edge.reasons());
    let data = format!(r#"<data key="score">{}</data><data key="evidence">{reasons}</data>"#, edge.score);
    writeln!(
        out,
        r#"<edge source="{narrow}" target="{broad}">{data}<data key="relation">{}</data></edge>"#,
        edge.relation
    )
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
