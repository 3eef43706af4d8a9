//! Which sentences are whole enough to keep.

use std::ops::Range;

use crate::document::{Block, BlockKind, Cause, SpanKind};
use crate::script::ends_sentence;
use crate::sentence::Splitter;
use crate::{Formulas, MAX_SENTENCE_BYTES};

/// Whether formulas that are left out stand next to a block. A sentence may run through them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Neighbours {
    formula_before: bool,
    formula_after: bool,
}

impl Neighbours {
    /// For a block that only `next` can continue.
    pub(crate) fn before(next: Option<&Block>) -> Self {
        Self { formula_before: false, formula_after: next.is_some_and(|block| block.kind == BlockKind::Formula) }
    }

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

/// A sentence of a block, and why it is dropped if it is.
pub(crate) struct Verdict {
    pub range: Range<usize>,
    pub cause: Option<Cause>,
}

/// Splits a block into sentences, and finds what is wrong with each.
pub(crate) fn judge(splitter: &Splitter, block: &Block, formulas: Formulas, neighbours: Neighbours) -> Vec<Verdict> {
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
        Verdict { range, cause: cause.cloned() }
    };
    sentences.map(verdict).collect()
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

/// Whether a block at the top of a section is a hatnote typed by hand: italic, with a link to where else to look.
pub(crate) fn is_hatnote(block: &Block) -> bool {
    let italic = block.spans.iter().take_while(|span| span.range.start == 0).find(|span| span.kind == SpanKind::Italic);
    let Some(italic) = italic else { return false };
    let (label, rest) = block.text.split_at(italic.range.end);
    let is_all_italic = !rest.contains(char::is_alphanumeric);
    // A lead whose italics never close still opens with its bold title.
    let opens_in_bold = || block.spans.iter().any(|span| span.kind == SpanKind::Bold && span.range.start == 0);
    match &block.kind {
        BlockKind::Item(markers) => {
            markers.starts_with(':')
                && block.has_link()
                && (is_all_italic || label.ends_with(':') || rest.starts_with(':') || label.contains(' '))
        }
        BlockKind::Paragraph => is_all_italic && block.has_link() && !opens_in_bold(),
        _ => false,
    }
}

/// Whether a cell, value, item or caption holds markup that was not understood, such as a cell's attributes.
pub(crate) fn has_leftover_markup(text: &str) -> bool {
    const SUSPECT: [bool; 256] = crate::table::byte_set(b"|[]{}='");
    let bytes = text.as_bytes();
    (0..bytes.len()).filter(|&at| SUSPECT[bytes[at] as usize]).any(|at| match bytes[at..] {
        [b'|', ..] | [b'=', b'"', ..] => true,
        [first, second, ..] if first == second => true,
        // An attribute or an argument, as in `align=center`, but not `x = 1`.
        [b'=', ..] => at > 3 && text[..at].trim_end().bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'),
        _ => false,
    })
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
