//! Which sentences are whole enough to keep.

use std::ops::Range;

use crate::document::{Block, BlockKind, Cause, Document, SpanKind};
use crate::script::ends_sentence;
use crate::sentence::Splitter;
use crate::{Formulas, MAX_SENTENCE_BYTES};

/// Whether formulas that are left out stand next to a block. A sentence may run through them.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours {
    formula_before: bool,
    formula_after: bool,
}

impl Neighbours {
    pub(crate) fn of_each(blocks: Vec<Block>, formulas: Formulas) -> impl Iterator<Item = (Block, Self)> {
        let is_lost = move |block: &Block| formulas == Formulas::Drop && block.kind == BlockKind::Formula;
        let mut blocks = blocks.into_iter().peekable();
        let mut previous_is_lost = false;
        std::iter::from_fn(move || {
            let block = blocks.next()?;
            let formula_before = std::mem::replace(&mut previous_is_lost, is_lost(&block));
            Some((block, Self { formula_before, formula_after: blocks.peek().is_some_and(is_lost) }))
        })
    }
}

/// Splits a block into sentences, says which are kept, and counts the others in `document`.
pub(crate) fn judge(
    splitter: &Splitter,
    block: &Block,
    formulas: Formulas,
    neighbours: Neighbours,
    document: &mut Document,
) -> Vec<(Range<usize>, bool)> {
    let unbroken = block.spans.iter().filter(|span| !matches!(span.kind, SpanKind::Bold | SpanKind::Italic));
    let sentences = splitter.split(&block.text, unbroken.map(|span| span.range.clone()));
    let mut holes = block.holes.iter().peekable();
    let mut lost_formulas = lost_formulas(block, formulas).peekable();
    let verdict = |range: Range<usize>| {
        let text = &block.text[range.clone()];
        let mut cause = None;
        while let Some(hole) = holes.next_if(|hole| hole.at < range.end) {
            cause.get_or_insert(&hole.cause);
        }
        let mut lacks_formula = (neighbours.formula_after && range.end == block.text.len() && !ends_sentence(text))
            || (neighbours.formula_before && range.start == 0 && text.starts_with(char::is_lowercase));
        while lost_formulas.next_if(|&at| at < range.end).is_some() {
            lacks_formula = true;
        }
        let cause = cause.or(lacks_formula.then_some(&Cause::Formula)).or_else(|| fault_in(text, &block.kind));
        // Stray punctuation and numbering are no sentences, and so are neither kept nor counted.
        let has_words = text.contains(char::is_alphabetic)
            || !matches!(block.kind, BlockKind::Paragraph) && text.contains(char::is_numeric);
        if let Some(cause) = cause.filter(|&cause| has_words || *cause == Cause::OverLimit) {
            document.count_dropped(cause);
        }
        (range, has_words && cause.is_none())
    };
    sentences.into_iter().map(verdict).collect()
}

/// Whether [`judge`] could drop anything from the block. It is much quicker than splitting sentences.
pub(crate) fn is_suspect(block: &Block, formulas: Formulas, neighbours: Neighbours) -> bool {
    neighbours.formula_before
        || neighbours.formula_after
        || !block.holes.is_empty()
        || lost_formulas(block, formulas).next().is_some()
        || fault_in(&block.text, &block.kind).is_some()
}

/// Whether a paragraph is a heading made with bold type.
pub(crate) fn is_pseudo_heading(block: &Block) -> bool {
    let whole = 0..block.text.trim_end_matches([':', '：']).len();
    matches!(&block.spans[..], [span] if span.kind == SpanKind::Bold && span.range.start == 0 && span.range.end >= whole.end)
        && !ends_sentence(&block.text)
}

/// Where the formulas start that do not read as plain text, if those are dropped.
fn lost_formulas(block: &Block, formulas: Formulas) -> impl Iterator<Item = usize> {
    let spans = block.spans.iter().filter(move |span| formulas == Formulas::Drop && span.kind == SpanKind::Formula);
    spans.filter(|span| block.text[span.range.clone()].contains(['\\', '^', '_', '{'])).map(|span| span.range.start)
}

fn fault_in(text: &str, kind: &BlockKind) -> Option<&'static Cause> {
    let pipes = memchr::memchr_iter(b'|', text.as_bytes());
    let is_separator = |&at: &usize| text[..at].ends_with([' ', '|']) && text[at + 1..].starts_with(' ');
    if text.len() > MAX_SENTENCE_BYTES {
        Some(&Cause::OverLimit)
    } else if text.starts_with("==") {
        Some(&Cause::BrokenMarkup)
    } else if pipes
        .filter(is_separator)
        .nth(usize::from(ends_sentence(text) || *kind != BlockKind::Paragraph))
        .is_some()
    {
        Some(&Cause::Navigation)
    } else {
        None
    }
}
