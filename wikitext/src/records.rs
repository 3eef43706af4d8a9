//! Turns the blocks of a page into records, and counts those that are left out.

use polysense_sdk::{Extraction, Link, Part, Sentence};

use crate::Formulas;
use crate::document::{Block, BlockKind, Cause, Document, PLACEHOLDER, SpanKind};
use crate::judge::{Neighbours, has_leftover_markup, is_hatnote, is_pseudo_heading, judge};
use crate::scan::SideBlock;
use crate::sentence::Splitter;
use crate::words::Words;

pub(crate) struct Records<'a> {
    pub splitter: &'a Splitter,
    pub parts: &'a [Part],
    pub extraction: &'a mut Extraction,
    /// Takes the counts of what is dropped.
    pub document: &'a mut Document,
}

impl Records<'_> {
    /// Adds the records of a page in the order in which they stand.
    pub(crate) fn add_page(&mut self, blocks: Vec<Block>, side_blocks: Vec<SideBlock>) {
        let mut side_blocks = side_blocks.into_iter().peekable();
        // The level of the heading over the list of sources that is being read.
        let mut sources_level = None;
        let mut at_section_start = true;
        for (position, (block, neighbours)) in Neighbours::of_each(blocks, Formulas::Drop).enumerate() {
            while let Some(side) = side_blocks.next_if(|side| side.position <= position) {
                self.add_block(side.block, side.part, Neighbours::default());
            }
            if at_section_start && is_hatnote(&block) {
                continue;
            }
            at_section_start = matches!(block.kind, BlockKind::Heading(_));
            match block.kind {
                BlockKind::Heading(level) => {
                    let own_level = Words::SourcesHeading.contains(&block.text).then_some(level);
                    sources_level = sources_level.filter(|&outer| outer < level).or(own_level);
                }
                BlockKind::Item(_) if block.is_source || sources_level.is_some() => {
                    self.count(Part::List, &Cause::Source)
                }
                BlockKind::Item(_) => self.add_block(block, Part::List, neighbours),
                _ if is_pseudo_heading(&block) => {}
                _ => self.add_block(block, Part::Prose, neighbours),
            }
        }
        side_blocks.for_each(|side| self.add_block(side.block, side.part, Neighbours::default()));
    }

    fn count(&mut self, part: Part, cause: &Cause) {
        if part.is_among(self.parts) {
            self.document.count_dropped(cause);
        }
    }

    fn add_block(&mut self, mut block: Block, part: Part, neighbours: Neighbours) {
        match block.kind {
            _ if !part.is_among(self.parts) => return,
            BlockKind::Formula => return,
            BlockKind::Code(_) => return self.count(part, &Cause::Preformatted),
            _ if block.is_source => return self.count(part, &Cause::Source),
            _ => {}
        }
        for aside in std::mem::take(&mut block.cut_asides) {
            self.count(part, &Cause::Aside);
            self.extraction.incomplete.extend((!aside.links.is_empty()).then(|| aside.in_part(part)));
        }
        if let Some(hole) = block.holes.first() {
            let cause = hole.cause.clone();
            if block.spans.is_empty() && !block.text.contains(char::is_alphabetic) {
                return self.count(part, &cause);
            }
            if part != Part::Prose && trim_holes(&mut block) {
                self.count(part, &cause);
            }
        }
        let verdicts = judge(self.splitter, &block, Formulas::Drop, neighbours);
        let mut spans = block.spans.into_iter().peekable();
        for verdict in verdicts {
            let range = verdict.range;
            let mut links = Vec::new();
            while let Some(span) = spans.next_if(|span| span.range.start < range.end) {
                if let (SpanKind::Link(target), Some(start)) = (span.kind, span.range.start.checked_sub(range.start)) {
                    links.push(Link::new(start..span.range.end - range.start, target));
                }
            }
            let text = &block.text[range.clone()];
            // Stray punctuation and bare figures are no records, and so are neither kept nor counted.
            let is_record = text.contains(char::is_alphabetic) || (part != Part::Prose && !links.is_empty());
            let leftover = || (part != Part::Prose && has_leftover_markup(text)).then_some(Cause::BrokenMarkup);
            match verdict.cause.or_else(leftover) {
                Some(cause @ Cause::OverLimit) => self.count(part, &cause),
                _ if !is_record => {}
                // A record that is its whole block takes the text without a copy.
                None if range.len() == block.text.len() => {
                    return self.extraction.sentences.push(Sentence::new(block.text, links).in_part(part));
                }
                None => self.extraction.sentences.push(Sentence::new(text, links).in_part(part)),
                Some(cause) => {
                    self.count(part, &cause);
                    if cause != Cause::Navigation && !links.is_empty() {
                        self.extraction.incomplete.push(Sentence::new(text, links).in_part(part));
                    }
                }
            }
        }
    }
}

/// Removes unknown templates from the ends of a name or a row of links, where they are flags, icons and marks.
/// In running text they may be words, so there they stay holes. Returns whether any was removed.
fn trim_holes(block: &mut Block) -> bool {
    let is_filler = |c| c == PLACEHOLDER || c == ' ';
    let start = block.text.len() - block.text.trim_start_matches(is_filler).len();
    let end = block.text.trim_end_matches(is_filler).len().max(start);
    let only_at_ends = |at: usize| at < start || at >= end;
    if !block.holes.iter().all(|hole| only_at_ends(hole.at) && matches!(hole.cause, Cause::Template(_))) {
        return false;
    }
    if !block.has_link() || block.reads_as_text() {
        return false;
    }
    block.delete(&[0..start, end..block.text.len()]);
    true
}
