//! Cells, infobox values and captions. Each is read as a small page of its own, so that broken markup stays inside it.

use polysense_sdk::Part;

use super::Scanner;
use crate::document::{Block, BlockKind, Cause, Hole, PLACEHOLDER};
use crate::preprocess::marker::STASHED;

/// Fragments may nest this deep. A level may read its text again, so the limit keeps time linear.
const MAX_DEPTH: usize = 12;

/// A block that stands outside the page's main flow.
pub(crate) struct SideBlock {
    pub part: Part,
    /// How many blocks of the main flow come before it.
    pub position: usize,
    pub block: Block,
}

/// Where a fragment stands.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub part: Part,
    position: usize,
    depth: usize,
}

impl Scanner<'_> {
    pub(super) fn read_fragment(&mut self, wikitext: &str, part: Part) {
        let has_content = |c: char| c.is_alphabetic() || c == '[' || c == STASHED as char;
        if !self.page.reads_boxes || !wikitext.contains(has_content) {
            return;
        }
        let fragment = match self.fragment {
            Some(outer) if outer.depth == MAX_DEPTH => return self.omit(Cause::OverLimit),
            // A table within an infobox or a caption is only its layout.
            Some(outer) if part == Part::Table => Fragment { depth: outer.depth + 1, ..outer },
            Some(outer) => Fragment { part, depth: outer.depth + 1, ..outer },
            None => Fragment { part, position: self.writer.block_count(), depth: 1 },
        };
        let mut scanner = Scanner::new(wikitext.trim(), self.page, self.site);
        scanner.fragment = Some(fragment);
        scanner.side_blocks = std::mem::take(&mut self.side_blocks);
        std::mem::swap(&mut scanner.writer, &mut self.fragment_writer);
        scanner.run();
        std::mem::swap(&mut scanner.writer, &mut self.fragment_writer);
        self.side_blocks = scanner.side_blocks;
        let blocks = self.fragment_writer.drain();
        let Fragment { part, position, .. } = fragment;
        self.side_blocks.extend(blocks.map(|block| SideBlock { part, position, block }));
    }

    /// Notes that text was left out here, as a block that is all hole.
    pub(super) fn omit(&mut self, cause: Cause) {
        let mut block = Block::new(BlockKind::Paragraph, PLACEHOLDER.to_string());
        block.holes.push(Hole { at: 0, cause });
        let part = self.fragment.map_or(Part::Prose, |fragment| fragment.part);
        let position = self.fragment.map_or(self.writer.block_count(), |fragment| fragment.position);
        self.side_blocks.push(SideBlock { part, position, block });
    }
}
