//! A page without its markup: blocks of clean text, and spans that say what parts of the text are.

use std::collections::BTreeMap;
use std::ops::Range;

use polysense_sdk::{Link, Part, Sentence};

/// A page's readable content.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Document {
    /// Headings, paragraphs and the rest, in order. None is empty.
    pub blocks: Vec<Block>,
    /// The page's categories, without their namespace.
    pub categories: Vec<String>,
    /// Whether the page lists the meanings of a word.
    pub disambiguation: bool,
    /// How many sentences were dropped, by reason.
    pub dropped: BTreeMap<String, u64>,
    /// How many sentences each unknown template cost.
    pub unknown_templates: BTreeMap<String, u64>,
}

/// A stretch of text. Only code blocks hold line breaks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    /// What the text is.
    pub kind: BlockKind,
    /// The text, free of markup.
    pub text: String,
    /// In order of their starts. None is empty, and links never overlap.
    pub spans: Vec<Span>,
    pub(crate) holes: Vec<Hole>,
    /// Whether it is an item in a list of sources.
    pub(crate) is_source: bool,
    /// What was cut from between brackets for having a hole.
    pub(crate) cut_asides: Vec<Sentence>,
}

/// The role of a [`Block`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum BlockKind {
    /// Running prose.
    #[default]
    Paragraph,
    /// Prose in a block quotation.
    Quotation,
    /// A heading, with its level from 1 to 6.
    Heading(u8),
    /// A list item or indented line, with its wikitext markers (`*`, `#`, `;`, `:`), outermost first.
    Item(String),
    /// Preformatted text, with its programming language if it names one.
    Code(String),
    /// TeX on a line of its own.
    Formula,
}

/// A part of a block's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    /// In UTF-8 bytes.
    pub range: Range<usize>,
    /// What the part is.
    pub kind: SpanKind,
}

/// The role of a [`Span`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SpanKind {
    /// A link to the article with this title.
    Link(String),
    /// Bold text.
    Bold,
    /// Italic text.
    Italic,
    /// Code within a line.
    Code,
    /// TeX within a line.
    Formula,
}

/// Stands in the text where something could not be rendered, until its sentence is dropped.
pub(crate) const PLACEHOLDER: char = '\u{fffc}';

/// A [`PLACEHOLDER`] and the reason for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hole {
    pub at: usize,
    pub cause: Cause,
}

/// Why a sentence is dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Template(String),
    Formula,
    Embedded,
    Navigation,
    BrokenMarkup,
    OverLimit,
    Aside,
    Source,
    Preformatted,
}

impl Document {
    pub(crate) fn count_dropped(&mut self, cause: &Cause) {
        let reason = match cause {
            Cause::Template(name) => {
                *self.unknown_templates.entry(name.clone()).or_default() += 1;
                "unknown template"
            }
            Cause::Formula => "formula",
            Cause::Embedded => "embedded image",
            Cause::Navigation => "navigation bar",
            Cause::BrokenMarkup => "broken markup",
            Cause::OverLimit => "over a size or nesting limit",
            Cause::Aside => "aside with a hole",
            Cause::Source => "list of sources",
            Cause::Preformatted => "preformatted text",
        };
        *self.dropped.entry(reason.to_owned()).or_default() += 1;
    }
}

impl Block {
    pub(crate) fn new(kind: BlockKind, text: String) -> Self {
        Self { kind, text, ..Self::default() }
    }

    fn link_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans.iter().filter(|span| matches!(span.kind, SpanKind::Link(_))).map(|span| span.range.clone())
    }

    pub(crate) fn has_link(&self) -> bool {
        self.link_ranges().next().is_some()
    }

    /// Whether it is running text, by the test for records that are not prose.
    pub(crate) fn reads_as_text(&self) -> bool {
        let links = self.link_ranges().map(|range| Link::new(range, "")).collect();
        Sentence::new(&self.text, links).in_part(Part::List).reads_as_text()
    }

    /// Removes ranges that are in order and do not overlap, and moves spans and holes with their text.
    pub(crate) fn delete(&mut self, ranges: &[Range<usize>]) {
        if ranges.is_empty() {
            return;
        }
        let mut text = String::with_capacity(self.text.len());
        let mut new_starts = Vec::with_capacity(ranges.len());
        let mut kept_from = 0;
        for range in ranges {
            text.push_str(&self.text[kept_from..range.start]);
            new_starts.push(text.len());
            kept_from = range.end;
        }
        text.push_str(&self.text[kept_from..]);
        let moved = |at: usize| match ranges.partition_point(|range| range.start <= at).checked_sub(1) {
            Some(last) => new_starts[last] + at.saturating_sub(ranges[last].end),
            None => at,
        };
        self.spans.retain_mut(|span| {
            span.range = trimmed(&text, moved(span.range.start)..moved(span.range.end));
            !span.range.is_empty()
        });
        self.holes.retain_mut(|hole| {
            let survives = moved(hole.at + 1) > moved(hole.at);
            hole.at = moved(hole.at);
            survives
        });
        self.text = text;
    }

    /// Removes spaces at either end.
    pub(crate) fn trim(&mut self) {
        let kept = trimmed(&self.text, 0..self.text.len());
        self.text.truncate(kept.end);
        if kept.start > 0 {
            self.delete(std::slice::from_ref(&(0..kept.start)));
        }
    }
}

/// `range` without the white space at its ends.
pub(crate) fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let part = text[range.clone()].trim_end();
    let end = range.start + part.len();
    end - part.trim_start().len()..end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_follow_their_text_through_deletions() {
        let mut block = Block::new(BlockKind::Paragraph, "один (два) три four".into());
        let span = |range| Span { range, kind: SpanKind::Bold };
        block.spans = vec![span(0..17), span(10..16), span(18..24)];
        block.delete(&[8..17, 24..29]);
        let parts: Vec<_> = block.spans.iter().map(|span| &block.text[span.range.clone()]).collect();
        assert_eq!((block.text.as_str(), parts), ("один три", vec!["один", "три"]));
    }
}
