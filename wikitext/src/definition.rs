//! The article's first sentence.

use crate::Formulas;
use crate::document::{Block, BlockKind, SpanKind};
use crate::judge::{Neighbours, is_hatnote, is_pseudo_heading, judge};
use crate::script::ends_sentence;
use crate::sentence::Splitter;
use crate::templates::unqualified;

/// The first sentence of the first paragraph, unless it has a hole.
///
/// After a heading, or after a template that may have written the real first sentence (`has_unknown_lead`), a sentence
/// has to name its subject to be believed.
pub(crate) fn definition(splitter: &Splitter, blocks: &[Block], title: &str, has_unknown_lead: bool) -> Option<String> {
    let position = blocks.iter().position(is_lead_paragraph)?;
    let block = &blocks[position];
    let neighbours = Neighbours::before(blocks.get(position + 1));
    let first = judge(splitter, block, Formulas::Drop, neighbours).into_iter().next()?;
    let text = &block.text[first.range.clone()];
    let has_bold = block.spans.iter().any(|span| span.kind == SpanKind::Bold && span.range.start < first.range.end);
    let names_title = || text.to_lowercase().contains(&unqualified(title).to_lowercase());
    let is_believed =
        match blocks[..position].iter().filter(|block| matches!(block.kind, BlockKind::Heading(_))).count() {
            0 => has_bold || !has_unknown_lead || names_title(),
            1 => has_bold,
            _ => false,
        };
    (is_believed && first.cause.is_none() && text.contains(char::is_alphabetic)).then(|| text.to_owned())
}

fn is_lead_paragraph(block: &Block) -> bool {
    let has_bold = || block.spans.iter().any(|span| span.kind == SpanKind::Bold);
    let is_text = || ends_sentence(&block.text) || has_bold() || block.reads_as_text();
    block.kind == BlockKind::Paragraph && !is_hatnote(block) && !is_pseudo_heading(block) && is_text()
}
