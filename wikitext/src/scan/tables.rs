//! Finds a table's cells and its end, so that nothing of it reaches the main flow.

use polysense_sdk::Part;

use super::Scanner;
use crate::preprocess::marker::{STASHED, STASHED_END, is_blank};

/// A table with one of these in its attributes is a navigation box or a banner.
const NAVIGATION_CLASSES: [&str; 8] =
    ["navbox", "navigation", "metadata", "noprint", "succession", "messagebox", "mbox", "id=\"toc\""];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    Open,
    Close,
}

#[derive(Default)]
pub(super) struct Tables {
    /// The part that each open table belongs to, outermost first. A navigation box has none.
    open: Vec<Option<Part>>,
    /// Where the cell that is being read starts. It may run over several lines.
    cell_start: Option<usize>,
    /// The position and kind of each table edge that lies ahead, last first. Found when first needed.
    edges: Option<Vec<(usize, Edge)>>,
    last_close: usize,
    html_never_closes: bool,
}

fn edge(line: &str) -> Option<Edge> {
    let mut line = line.trim_start_matches(|c| is_blank(c) || c == ':');
    // A table may follow an alignment tag or a template on the same line.
    if line.starts_with(['<', STASHED as char]) {
        line = line.split_once(['>', STASHED_END as char])?.1.trim_start();
    }
    match line.as_bytes() {
        [b'{', b'|', ..] => Some(Edge::Open),
        [b'|', b'}', ..] => Some(Edge::Close),
        _ => None,
    }
}

/// The part that a table belongs to, by its opening line or tag and the part of the table round it.
fn part_of(opening: &str, outer: Option<Part>) -> Option<Part> {
    if NAVIGATION_CLASSES.iter().any(|class| opening.contains(class)) {
        return None;
    }
    outer.map(|outer| if opening.contains("infobox") { Part::Infobox } else { outer })
}

impl Tables {
    fn part(&self) -> Option<Part> {
        self.open.last().copied().unwrap_or(Some(Part::Table))
    }
}

impl Scanner<'_> {
    /// Reads the line if it belongs to a table. Templates can open and close tables, so either edge may be missing.
    pub(super) fn table_line(&mut self, indent: usize, content: &str) -> bool {
        let starts_cells = content.starts_with(['|', '!']);
        match edge(content) {
            Some(Edge::Open) => {
                self.end_block();
                self.end_cell();
                self.tables.open.push(part_of(content, self.tables.part()));
            }
            Some(Edge::Close) => {
                self.end_cell();
                self.tables.open.pop();
                let after = self.rest().split_once("|}").map_or(self.end, |(_, after)| self.end - after.len());
                if self.tables.open.is_empty() {
                    self.at = after;
                    self.end_block();
                    self.text_line();
                    return true;
                }
                self.tables.cell_start = Some(after);
            }
            None if starts_cells => {
                self.end_block();
                self.end_cell();
                self.cells(self.at + indent, content);
            }
            None if !self.tables.open.is_empty() && !self.table_has_ended(content) => {
                self.tables.cell_start.get_or_insert(self.at);
            }
            None => {
                self.end_cell();
                self.tables.open.clear();
                return false;
            }
        }
        self.at += indent + content.len();
        true
    }

    /// Reads a line of cells that stands at `start`. Its last cell stays open.
    fn cells(&mut self, start: usize, line: &str) {
        if !self.page.reads_boxes || line.starts_with("|-") {
            return;
        }
        let bytes = line.as_bytes();
        let mut cell_start = if line.starts_with("|+") { 2 } else { 1 };
        for at in memchr::memchr2_iter(b'|', bytes[0], bytes) {
            if at >= cell_start && bytes.get(at + 1) == Some(&bytes[at]) {
                self.cell(without_attributes(&line[cell_start..at]));
                cell_start = at + 2;
            }
        }
        self.tables.cell_start = Some(start + line.len() - without_attributes(&line[cell_start..]).len());
    }

    /// Ends the open cell at the start of the current line.
    pub(super) fn end_cell(&mut self) {
        if let Some(cell) = self.tables.cell_start.take().and_then(|start| self.source.get(start..self.at)) {
            self.cell(cell);
        }
    }

    fn cell(&mut self, wikitext: &str) {
        if let Some(part) = self.tables.part() {
            self.read_fragment(wikitext, part);
        }
    }

    /// A table that is never closed ends at a blank line, and one whose close is not next ends at a heading.
    fn table_has_ended(&mut self, content: &str) -> bool {
        if !content.is_empty() && !content.starts_with("==") {
            return false;
        }
        let mut at = self.at;
        let rest = self.rest();
        let edges = self.tables.edges.get_or_insert_with(|| {
            let mut edges = Vec::new();
            for line in rest.split_inclusive('\n') {
                edges.extend(edge(line).map(|edge| (at, edge)));
                at += line.len();
            }
            edges.reverse();
            self.tables.last_close = edges.iter().find(|(_, edge)| *edge == Edge::Close).map_or(0, |(at, _)| *at);
            edges
        });
        while edges.pop_if(|(at, _)| *at < self.at).is_some() {}
        self.tables.last_close < self.at
            || (!content.is_empty() && edges.last().is_none_or(|(_, edge)| *edge == Edge::Open))
    }

    /// Reads the HTML table whose opening tag was just read.
    pub(super) fn html_table(&mut self, opening: &str) {
        if self.tables.html_never_closes || self.end < self.source.len() {
            return;
        }
        let rest = self.rest();
        let mut depth = 1;
        for at in memchr::memchr_iter(b'<', rest.as_bytes()) {
            let Some(tag) = super::html::Tag::at_start(&rest[at..]).filter(|tag| tag.is("table")) else { continue };
            depth += if tag.closing { -1 } else { 1 };
            if depth == 0 {
                if let Some(part) = part_of(opening, Some(Part::Table)) {
                    self.read_fragment(&rest[..at], part);
                }
                self.at += at + tag.length;
                return;
            }
        }
        self.tables.html_never_closes = true;
    }
}

/// A cell's attributes end at its first pipe, unless that stands in a link.
fn without_attributes(cell: &str) -> &str {
    cell.split_once('|').filter(|(attributes, _)| !attributes.contains("[[")).map_or(cell, |(_, content)| content)
}
