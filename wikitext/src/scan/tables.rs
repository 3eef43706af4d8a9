//! Finds where tables end, so that nothing of them reaches the text.

use super::Scanner;
use crate::preprocess::marker::{STASHED, STASHED_END, is_blank};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    Open,
    Close,
}

#[derive(Default)]
pub(super) struct Tables {
    depth: usize,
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

impl Scanner<'_> {
    /// Skips the line if it belongs to a table. Templates can open and close tables, so either edge may be missing.
    pub(super) fn skip_table_line(&mut self, content: &str) -> bool {
        match edge(content) {
            Some(Edge::Open) => self.tables.depth += 1,
            Some(Edge::Close) => {
                self.tables.depth = self.tables.depth.saturating_sub(1);
                if let Some((_, after)) = self.rest().split_once("|}").filter(|_| self.tables.depth == 0) {
                    self.at = self.end - after.len();
                    self.end_block();
                    self.text_line();
                    return true;
                }
            }
            None if self.tables.depth > 0 && !self.table_has_ended(content) => {}
            None => {
                self.tables.depth = 0;
                if !content.starts_with(['|', '!']) {
                    return false;
                }
            }
        }
        self.at += self.rest_of_line().len();
        true
    }

    /// A table that is never closed ends at a blank line, and one whose close is not next ends at a heading.
    fn table_has_ended(&mut self, content: &str) -> bool {
        if !content.is_empty() && !content.starts_with("==") {
            return false;
        }
        let (mut at, rest) = (self.at, self.rest());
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

    /// Skips to the end of the HTML table whose opening tag was just read.
    pub(super) fn skip_html_table(&mut self) {
        if self.tables.html_never_closes || self.end < self.source.len() {
            return;
        }
        let rest = self.rest();
        let mut depth = 1;
        for at in memchr::memchr_iter(b'<', rest.as_bytes()) {
            let Some(tag) = super::html::Tag::at_start(&rest[at..]).filter(|tag| tag.is("table")) else { continue };
            depth += if tag.closing { -1 } else { 1 };
            if depth == 0 {
                self.at += at + tag.length;
                return;
            }
        }
        self.tables.html_never_closes = true;
    }
}
