//! The second pass: lines into blocks, and the markup within lines into spans.

mod brackets;
mod fragments;
mod html;
mod inline;
mod link;
mod pictures;
mod quotes;
mod tables;
mod writer;

use crate::document::{BlockKind, Document};
use crate::preprocess::marker::{GAP, STASHED, is_blank};
use crate::preprocess::{Facts, Preprocessed};
use crate::site::Site;
use fragments::Fragment;
pub(crate) use fragments::SideBlock;
use writer::Writer;

/// List markers beyond this many add no depth.
const MAX_LIST_DEPTH: usize = 12;

/// A page after both passes.
#[derive(Default)]
pub(crate) struct Scanned {
    /// The main flow: headings, paragraphs and lists.
    pub document: Document,
    pub side_blocks: Vec<SideBlock>,
    pub facts: Facts,
}

pub(crate) fn scan(page: Preprocessed, site: &Site) -> Scanned {
    let mut scanner = Scanner::new(&page.text, &page, site);
    scanner.document.disambiguation = page.facts.disambiguation;
    scanner.run();
    let document = Document { blocks: scanner.writer.finish(), ..scanner.document };
    Scanned { document, side_blocks: scanner.side_blocks, facts: page.facts }
}

struct Scanner<'a> {
    source: &'a str,
    at: usize,
    /// Where the heading or link label that is being read ends; otherwise the end of the page.
    end: usize,
    site: &'a Site,
    page: &'a Preprocessed<'a>,
    /// What is being read, if not the main flow.
    fragment: Option<Fragment>,
    side_blocks: Vec<SideBlock>,
    /// Whether the list items in the rest of this section are sources.
    in_sources: bool,
    writer: Writer,
    /// Lent to each fragment in turn, which spares a table's many cells their own buffers.
    fragment_writer: Writer,
    document: Document,
    in_external_link: bool,
    quotation_depth: usize,
    quotes: quotes::LineQuotes,
    tables: tables::Tables,
    unclosed_file_until: usize,
}

impl<'a> Scanner<'a> {
    fn new(source: &'a str, page: &'a Preprocessed<'a>, site: &'a Site) -> Self {
        Self {
            source,
            at: 0,
            end: source.len(),
            site,
            page,
            fragment: None,
            side_blocks: Vec::new(),
            in_sources: false,
            writer: Writer::default(),
            fragment_writer: Writer::default(),
            document: Document::default(),
            in_external_link: false,
            quotation_depth: 0,
            quotes: quotes::LineQuotes::default(),
            tables: tables::Tables::default(),
            unclosed_file_until: 0,
        }
    }

    fn run(&mut self) {
        while self.at < self.source.len() {
            self.line();
        }
        self.end_cell();
        self.end_block();
    }

    fn rest(&self) -> &'a str {
        &self.source[self.at..self.end]
    }

    fn rest_of_line(&self) -> &'a str {
        let rest = self.rest();
        &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())]
    }

    fn end_block(&mut self) {
        self.writer.start(if self.quotation_depth > 0 { BlockKind::Quotation } else { BlockKind::Paragraph });
    }

    /// Reads one line, or more where a link or an HTML tag runs on, and its line break.
    fn line(&mut self) {
        let line = self.rest_of_line();
        let content = line.trim_start_matches(is_blank);
        let indent = &line[..line.len() - content.len()];
        if self.table_line(indent.len(), content) {
            self.end_block();
        } else if content.is_empty() {
            // A reference on a line of its own does not end the paragraph.
            self.text_line();
            if line.trim().is_empty() {
                self.end_block();
            }
        } else if content.starts_with("==") || (line.starts_with('=') && line.trim_end_matches(is_blank).ends_with('='))
        {
            self.at += indent.len();
            self.heading(content);
        } else if content.starts_with(['*', '#', ':', ';'])
            && !(content.starts_with([':', ';']) && indent.starts_with(GAP as char))
        {
            self.at += indent.len();
            self.item(content);
        } else if line.starts_with("----") {
            self.at += line.len() - line.trim_start_matches('-').len();
            self.end_block();
            self.text_line();
        } else if line.starts_with(' ') && indent.trim().is_empty() && self.is_preformatted(content) {
            self.preformatted(indent);
        } else {
            self.text_line();
        }
        self.at = (self.at + 1).min(self.source.len());
    }

    fn text_line(&mut self) {
        self.writer.start_line(self.rest().chars().next());
        self.inline();
        let next_line = self.rest().chars().nth(1);
        // Templates on a line of their own are boxes and banners, unless a sentence plainly runs through them.
        if self.fragment.is_none()
            && !self.writer.in_item()
            && self.writer.line_has_only_holes()
            && !(self.writer.continues_block() && next_line.is_some_and(char::is_lowercase))
        {
            self.writer.discard_line();
            self.end_block();
        }
        self.end_line();
    }

    fn end_line(&mut self) {
        self.writer.close_emphasis();
        self.in_external_link = false;
    }

    fn heading(&mut self, line: &str) {
        let opening = line.len() - line.trim_start_matches('=').len();
        let trimmed = line.trim_end_matches(is_blank);
        let close = if trimmed.ends_with('=') { Some(trimmed.len()) } else { line.rfind("==").map(|at| at + 2) };
        let (level, text_end, line_end) = match close.filter(|&close| close > opening) {
            Some(close) => {
                let text_end = line[..close].trim_end_matches('=').len();
                (opening.min(close - text_end), text_end, close)
            }
            None => (opening, line.len(), line.len()),
        };
        let start = self.at;
        self.writer.start(BlockKind::Heading(level.min(6) as u8));
        self.in_sources = false;
        self.inline_within(start + opening..start + text_end);
        self.at = start + line_end;
        self.end_block();
        self.text_line();
    }

    fn item(&mut self, line: &str) {
        let markers = line.len() - line.trim_start_matches(['*', '#', ':', ';']).len();
        self.writer.start(BlockKind::Item(line[..markers.min(MAX_LIST_DEPTH)].to_owned()));
        if self.in_sources {
            self.writer.mark_as_source();
        }
        self.at += markers;
        self.text_line();
        self.end_block();
    }

    /// An indented line is code, unless it holds what MediaWiki shows as a block.
    fn is_preformatted(&self, content: &str) -> bool {
        self.fragment.is_none()
            && self.quotation_depth == 0
            && !content.starts_with(['<', STASHED as char])
            && !self.starts_with_file(content)
    }

    fn preformatted(&mut self, indent: &str) {
        self.writer.start(BlockKind::Code(String::new()));
        self.inline();
        self.end_line();
        self.writer.join_code_line(indent.len() - 1);
        self.end_block();
    }
}
