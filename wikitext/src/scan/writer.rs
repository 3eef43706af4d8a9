//! Builds blocks: collapses white space and records spans as the text is written.

use super::brackets;
use crate::document::{Block, BlockKind, Cause, Hole, PLACEHOLDER, Span, SpanKind, trimmed};
use crate::script::is_cjk;

/// The kinds of span that are opened and closed separately.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Bold,
    Italic,
    Code,
    Link,
}

#[derive(Default)]
pub(super) struct Writer {
    blocks: Vec<Block>,
    block: Block,
    /// Where each [`Style`] began, while it is open.
    open: [Option<usize>; 4],
    line_start: usize,
    line_has_text: bool,
    /// Whether something was left out since the last text.
    after_gap: bool,
    /// Whether something was left out of this block.
    has_gaps: bool,
    /// How many blocks there were after the last preformatted line.
    blocks_after_code: usize,
}

impl Writer {
    pub(super) fn text(&self) -> &str {
        &self.block.text
    }

    pub(super) fn in_link(&self) -> bool {
        self.is_open(Style::Link)
    }

    pub(super) fn in_item(&self) -> bool {
        matches!(self.block.kind, BlockKind::Item(_))
    }

    /// How many blocks have ended.
    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Marks the current block as an item in a list of sources.
    pub(super) fn mark_as_source(&mut self) {
        self.block.is_source = self.in_item();
    }

    /// Whether a paragraph near the top of the page has just given its first bold words, and perhaps a comma.
    pub(super) fn ends_with_bold_title(&self) -> bool {
        const MAX_EARLIER_BLOCKS: usize = 3;
        let end = self.block.text.trim_end_matches([' ', ',']).len();
        self.blocks.len() <= MAX_EARLIER_BLOCKS
            && self.block.kind == BlockKind::Paragraph
            && matches!(&self.block.spans[..], [span] if span.kind == SpanKind::Bold && span.range.end == end)
    }

    /// Whether a block-level tag or template can end the block here.
    pub(super) fn can_break(&self) -> bool {
        !self.in_link() && !matches!(self.block.kind, BlockKind::Heading(_))
    }

    /// Writes text that has no line breaks or double spaces.
    pub(super) fn push(&mut self, mut text: &str) {
        if self.block.text.is_empty() || self.block.text.ends_with(' ') {
            text = text.strip_prefix(' ').unwrap_or(text);
        }
        if text.is_empty() {
            return;
        }
        if text != " " {
            self.line_has_text = true;
            if std::mem::take(&mut self.after_gap) && self.closes_gap(text) {
                // What stood between two commas takes one of them with it.
                let comma_is_free =
                    self.block.spans.last().is_none_or(|span| span.range.end + 1 < self.block.text.len());
                let doubles_comma = text.starts_with(',') && self.block.text.ends_with(", ") && comma_is_free;
                self.truncate(self.block.text.len() - 1 - usize::from(doubles_comma));
            }
        }
        self.block.text.push_str(text);
    }

    /// Whether `text` is punctuation that only something left out has parted from its word.
    fn closes_gap(&self, text: &str) -> bool {
        let mut chars = text.chars();
        self.block.text.ends_with(' ')
            && chars.next().is_some_and(|c| matches!(c, '.' | ',' | ')' | '。' | '、' | '，' | '،'))
            && !chars.next().is_some_and(|c| c.is_ascii_alphanumeric())
    }

    /// Writes any text, with its white space collapsed and its invisible characters removed.
    pub(super) fn push_raw(&mut self, text: &str) {
        for c in text.chars() {
            match c {
                '\u{ad}' | '\u{feff}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => {}
                c if c.is_whitespace() => self.push(" "),
                c if c.is_control() => {}
                c => self.push(c.encode_utf8(&mut [0; 4])),
            }
        }
    }

    pub(super) fn push_span(&mut self, text: &str, kind: SpanKind) {
        self.after_gap = false;
        let start = self.block.text.len();
        self.push_raw(text);
        self.add_span(start, kind);
    }

    /// Removes the space that would part the next punctuation mark from its word. Spaced ellipses keep theirs.
    pub(super) fn attach(&mut self) {
        self.after_gap |= !self.block.text.ends_with(". ");
    }

    pub(super) fn push_exactly(&mut self, text: &str) {
        self.line_has_text = true;
        self.after_gap = false;
        self.block.text.push_str(text);
    }

    pub(super) fn gap(&mut self) {
        self.after_gap = true;
        self.has_gaps = true;
    }

    pub(super) fn hole(&mut self, cause: Cause) {
        self.line_has_text |= !matches!(cause, Cause::Template(_) | Cause::Embedded);
        self.after_gap = false;
        self.has_gaps = true;
        self.block.holes.push(Hole { at: self.block.text.len(), cause });
        self.block.text.push(PLACEHOLDER);
    }

    pub(super) fn is_open(&self, style: Style) -> bool {
        self.open[style as usize].is_some()
    }

    pub(super) fn open(&mut self, style: Style) {
        self.open[style as usize].get_or_insert(self.block.text.len());
    }

    /// Ends a style. Without a kind it leaves no span.
    pub(super) fn close(&mut self, style: Style, kind: Option<SpanKind>) {
        if let (Some(start), Some(kind)) = (self.open[style as usize].take(), kind) {
            self.add_span(start, kind);
        }
    }

    pub(super) fn set(&mut self, style: Style, on: bool) {
        match style {
            _ if on => self.open(style),
            Style::Bold => self.close(style, Some(SpanKind::Bold)),
            Style::Italic => self.close(style, Some(SpanKind::Italic)),
            Style::Code => self.close(style, Some(SpanKind::Code)),
            Style::Link => self.close(style, None),
        }
    }

    pub(super) fn close_emphasis(&mut self) {
        self.set(Style::Bold, false);
        self.set(Style::Italic, false);
    }

    fn add_span(&mut self, start: usize, kind: SpanKind) {
        let range = trimmed(&self.block.text, start..self.block.text.len());
        if !range.is_empty() {
            self.block.spans.push(Span { range, kind });
        }
    }

    fn truncate(&mut self, length: usize) {
        self.block.text.truncate(length);
        while self.block.holes.pop_if(|hole| hole.at >= length).is_some() {}
        // Spans are added as they close, so those that reach furthest come last.
        while self.block.spans.pop_if(|span| span.range.end > length).is_some() {}
        for start in self.open.iter_mut().flatten().chain([&mut self.line_start]) {
            *start = length.min(*start);
        }
    }

    /// Joins a line to the block. Chinese and Japanese lines join without a space.
    pub(super) fn start_line(&mut self, first: Option<char>) {
        if !(self.block.text.ends_with(is_cjk)
            && first.is_some_and(|c| is_cjk(c) || matches!(c, '[' | '\'') || c < ' '))
        {
            self.push(" ");
        }
        self.line_start = self.block.text.len();
        self.line_has_text = false;
    }

    pub(super) fn line_is_blank(&self) -> bool {
        !self.line_has_text
    }

    pub(super) fn line_has_only_holes(&self) -> bool {
        !self.line_has_text && self.block.holes.last().is_some_and(|hole| hole.at >= self.line_start)
    }

    /// Whether earlier lines belong to this block.
    pub(super) fn continues_block(&self) -> bool {
        self.line_start > 0
    }

    pub(super) fn discard_line(&mut self) {
        self.truncate(self.line_start);
    }

    /// Ends the current block and starts one of this kind.
    pub(super) fn start(&mut self, kind: BlockKind) {
        if !self.block.text.is_empty() {
            self.close_emphasis();
            self.set(Style::Code, false);
            // The copy is of the exact size, and the buffer keeps its capacity.
            let mut block = Block {
                kind: std::mem::take(&mut self.block.kind),
                text: self.block.text.clone(),
                spans: std::mem::take(&mut self.block.spans),
                holes: std::mem::take(&mut self.block.holes),
                is_source: self.block.is_source,
                cut_asides: Vec::new(),
            };
            self.block.text.clear();
            block.spans.sort_by_key(|span| span.range.start);
            if self.has_gaps {
                brackets::tidy(&mut block);
            }
            block.trim();
            self.add_block(block);
        }
        self.block.kind = kind;
        self.block.is_source = false;
        self.line_start = 0;
        self.line_has_text = false;
        self.after_gap = false;
        self.has_gaps = false;
    }

    pub(super) fn add_block(&mut self, mut block: Block) {
        if let [Span { range, kind: SpanKind::Formula }] = &block.spans[..]
            && range.start == 0
            && block.text[range.end..].chars().all(|c| c.is_ascii_punctuation() || c == ' ' || c == '。')
            && !matches!(block.kind, BlockKind::Heading(_))
        {
            block = Block::new(BlockKind::Formula, block.text[range.clone()].to_owned());
        }
        if !block.text.is_empty() {
            self.blocks.push(block);
        }
    }

    /// Ends a preformatted line, adding it to the block of the one before if nothing came between.
    pub(super) fn join_code_line(&mut self, indent: usize) {
        if self.block.kind != BlockKind::Code(String::new()) {
            return;
        }
        let line = " ".repeat(indent) + self.block.text.trim_end();
        let is_readable = self.block.holes.is_empty() && line.len() > indent;
        self.truncate(0);
        self.open = [None; 4];
        let follows_code = self.blocks_after_code == self.blocks.len();
        match self.blocks.last_mut() {
            _ if !is_readable => return,
            Some(previous) if follows_code => previous.text.extend(["\n", &line]),
            _ => self.blocks.push(Block::new(BlockKind::Code(String::new()), line)),
        }
        self.blocks_after_code = self.blocks.len();
    }

    /// Hands over the finished blocks, and starts afresh with the memory that it has.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = Block> {
        let block = Block::new(BlockKind::Paragraph, std::mem::take(&mut self.block.text));
        *self = Self { blocks: std::mem::take(&mut self.blocks), block, ..Self::default() };
        self.blocks.drain(..)
    }

    pub(super) fn finish(self) -> Vec<Block> {
        self.blocks
    }
}
