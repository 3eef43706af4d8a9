//! Mends brackets whose content was left out, in whole or in part.
//!
//! A sentence reads well without an aside, so a hole between brackets costs only its own part of the aside.

use std::ops::Range;

use polysense_sdk::{Link, Sentence};

use crate::document::{Block, PLACEHOLDER, SpanKind, trimmed};

/// Longer stretches between brackets are taken for text in their own right.
const MAX_ASIDE_BYTES: usize = 600;
const PART_SEPARATORS: [char; 3] = [';', '；', '؛'];

pub(super) fn tidy(block: &mut Block) {
    let text = block.text.as_str();
    let mut deletions: Vec<Range<usize>> = Vec::new();
    let mut open = Vec::new();
    let mut verbatim =
        block.spans.iter().filter(|span| matches!(span.kind, SpanKind::Code | SpanKind::Formula)).peekable();
    // 0xEF leads the full-width brackets.
    for at in memchr::memchr3_iter(b'(', b')', 0xef, text.as_bytes()) {
        while verbatim.next_if(|span| span.range.end <= at).is_some() {}
        if verbatim.peek().is_some_and(|span| span.range.start <= at) {
            continue;
        }
        match text[at..].chars().next() {
            Some(c @ ('(' | '（')) => open.push(at..at + c.len_utf8()),
            Some(c @ (')' | '）')) => {
                if let Some(opening) = open.pop().filter(|opening| at - opening.end <= MAX_ASIDE_BYTES) {
                    mend(text, opening, at..at + c.len_utf8(), &mut deletions);
                }
            }
            _ => {}
        }
    }
    block.cut_asides = with_holes(block, &deletions);
    block.delete(&deletions);
}

/// The stretches that are deleted for a hole, each with its links.
fn with_holes(block: &Block, deletions: &[Range<usize>]) -> Vec<Sentence> {
    let aside = |cut: &Range<usize>| {
        let cut = trimmed(&block.text, cut.clone());
        let first = block.spans.partition_point(|span| span.range.start < cut.start);
        let spans = block.spans[first..].iter().take_while(|span| span.range.start < cut.end);
        let links = spans.filter_map(|span| match &span.kind {
            SpanKind::Link(target) if span.range.end <= cut.end => {
                Some(Link::new(span.range.start - cut.start..span.range.end - cut.start, target))
            }
            _ => None,
        });
        Sentence::new(&block.text[cut.clone()], links.collect())
    };
    deletions.iter().filter(|cut| block.text[cut.start..cut.end].contains(PLACEHOLDER)).map(aside).collect()
}

fn is_filler(c: char) -> bool {
    matches!(c, ' ' | ',' | '，' | '、' | '،' | ':' | '：') || PART_SEPARATORS.contains(&c)
}

fn mend(text: &str, opening: Range<usize>, closing: Range<usize>, deletions: &mut Vec<Range<usize>>) {
    let inside = &text[opening.end..closing.start];
    let is_call =
        inside.is_empty() && opening.len() == 1 && text[..opening.start].ends_with(|c: char| c.is_ascii_alphanumeric());
    let has_mended_brackets = deletions.last().is_some_and(|last| last.end > opening.end);
    if is_call || has_mended_brackets {
        return;
    }
    let mut kept_any = false;
    let mut at = opening.end;
    // Everything from here to the next part that is kept goes, but for one separator between two kept parts.
    let mut cut_from = opening.end;
    let first_new = deletions.len();
    for part in inside.split_inclusive(PART_SEPARATORS) {
        let body = part.trim_end_matches(PART_SEPARATORS);
        let content = body.trim_start_matches(is_filler);
        let start = at + body.len() - content.len();
        let is_bare_label = content.trim_end().ends_with([':', '：']);
        let is_balanced = || body.matches(['(', '（']).count() == body.matches([')', '）']).count();
        let is_lost = content.is_empty() || is_bare_label || (content.contains(PLACEHOLDER) && is_balanced());
        if !is_lost {
            let cut = if kept_any {
                cut_from..text[..at].trim_end_matches(PART_SEPARATORS).len().max(cut_from)
            } else {
                cut_from..start
            };
            deletions.extend((!cut.is_empty()).then_some(cut));
            cut_from = start + content.trim_end_matches(is_filler).len();
            kept_any = true;
        }
        at += part.len();
    }
    if kept_any {
        deletions.extend((cut_from < closing.start).then_some(cut_from..closing.start));
    } else {
        let floor = deletions[..first_new].last().map_or(0, |last| last.end);
        deletions.push(text[..opening.start].trim_end_matches(' ').len().max(floor)..closing.end);
    }
}

#[cfg(test)]
mod tests {
    use crate::document::{Block, BlockKind};

    #[test]
    fn asides_lose_only_what_is_missing() {
        for (before, after) in [
            ("Ash ( ) grows", "Ash grows"),
            ("Ash (; born 1900, ) grew", "Ash (born 1900) grew"),
            ("Ash (Latin: \u{fffc}; a tree; Greek: ; tall)", "Ash (a tree; tall)"),
            ("灰（、はい）と木（\u{fffc}）。", "灰（はい）と木。"),
            ("Call f() (twice; or (more))", "Call f() (twice; or (more))"),
        ] {
            let mut block = Block::new(BlockKind::Paragraph, before.into());
            super::tidy(&mut block);
            assert_eq!(block.text, after);
        }
    }
}
