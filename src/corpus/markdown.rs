//! CommonMark, with TeX between dollar signs.

use std::ops::Range;

use polysense_wikitext::{Block, BlockKind, SpanKind};

use super::section::Source;

/// Parsers limit nesting: markdown-it silently loses the rest of the file at a list that is ten deep.
const MAX_LIST_DEPTH: usize = 8;

pub(super) fn article(source: &Source) -> String {
    let mut out = String::new();
    heading(1, source.title, &mut out);
    for section in source.sections {
        if !section.heading.is_empty() {
            out.push_str("\n\n");
            heading(section.level, section.heading, &mut out);
        }
        let mut open_lists = Vec::new();
        section.blocks.iter().for_each(|each| block(each, &mut open_lists, &mut out));
    }
    out
}

fn heading(level: u8, text: &str, out: &mut String) {
    out.extend([&"#".repeat(level.into()), " "]);
    escape(text, out);
}

/// `open_lists` holds the bullet of each list that the previous block was in.
fn block(block: &Block, open_lists: &mut Vec<&'static str>, out: &mut String) {
    let markers = match &block.kind {
        BlockKind::Item(markers) => markers.trim_start_matches([':', ';']),
        _ => "",
    };
    out.push_str(if markers.is_empty() || open_lists.is_empty() { "\n\n" } else { "\n" });
    // Markdown cannot skip a level, so an item goes at most one deeper than the one before.
    open_lists.truncate(markers.len().min(MAX_LIST_DEPTH).saturating_sub(1));
    if !markers.is_empty() {
        let bullet = if markers.ends_with('#') { "1. " } else { "- " };
        out.extend([&" ".repeat(open_lists.concat().len()), bullet]);
        open_lists.push(bullet);
    }
    match &block.kind {
        BlockKind::Code(language) => {
            let fence = fence_for(&block.text, 3);
            out.extend([&fence, language, "\n", &block.text, "\n", &fence]);
        }
        BlockKind::Formula => out.extend(["$$", &block.text, "$$"]),
        kind => {
            if *kind == BlockKind::Quotation {
                out.push_str("> ");
            }
            let start = out.len();
            inline(block, out);
            escape_block_marker(start, out);
        }
    }
}

/// More backticks than any run in `code`.
fn fence_for(code: &str, least: usize) -> String {
    "`".repeat(code.split(|c| c != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

/// Keeps text that starts like a list item, quotation or rule from becoming one.
fn escape_block_marker(start: usize, out: &mut String) {
    let digits = out[start..].bytes().take_while(u8::is_ascii_digit).count();
    let is_marker = match out.as_bytes()[start + digits..] {
        [b'.' | b')'] | [b'.' | b')', b' ', ..] => digits > 0,
        [b'-' | b'+' | b'=' | b'>', ..] => digits == 0,
        _ => false,
    };
    if is_marker {
        out.insert(start + digits, '\\');
    }
}

fn escape(text: &str, out: &mut String) {
    for (at, c) in text.char_indices() {
        let starts_entity = c == '&' && text[at + 1..].starts_with(|next: char| next.is_ascii_alphabetic());
        if starts_entity || matches!(c, '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '#' | '$' | '~') {
            out.push('\\');
        }
        out.push(c);
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Style {
    bold: bool,
    italic: bool,
    code: bool,
    formula: bool,
}

/// Cuts the text into stretches of one style, since wikitext's styles may overlap and Markdown's may not.
fn stretches(block: &Block) -> Vec<(Range<usize>, Style)> {
    let styled = block.spans.iter().filter(|span| !matches!(span.kind, SpanKind::Link(_)));
    let mut edges: Vec<_> =
        styled.flat_map(|span| [(span.range.start, true, &span.kind), (span.range.end, false, &span.kind)]).collect();
    edges.sort_by_key(|&(at, opens, _)| (at, opens));
    let mut stretches: Vec<(Range<usize>, Style)> = Vec::new();
    let mut start = 0;
    let mut style = Style::default();
    for (at, opens, kind) in edges.into_iter().chain([(block.text.len(), false, &SpanKind::Bold)]) {
        let shown = if style.code || style.formula { Style { bold: false, italic: false, ..style } } else { style };
        match stretches.last_mut() {
            Some((last, last_style)) if *last_style == shown => last.end = at,
            _ if at > start => stretches.push((start..at, shown)),
            _ => {}
        }
        start = at;
        match kind {
            SpanKind::Bold => style.bold = opens,
            SpanKind::Italic => style.italic = opens,
            SpanKind::Code => style.code = opens,
            _ => style.formula = opens,
        }
    }
    stretches
}

fn inline(block: &Block, out: &mut String) {
    let mut emphasis_ended_at = None;
    for (range, style) in stretches(block) {
        let text = &block.text[range.clone()];
        if style.formula {
            out.extend(["$", text, "$"]);
        } else if style.code {
            let fence = fence_for(text, 1);
            let pad = if text.contains('`') { " " } else { "" };
            out.extend([&fence, pad, text, pad, &fence]);
        } else {
            let stars = "*".repeat(2 * usize::from(style.bold) + usize::from(style.italic));
            let core = emphasisable(&block.text, range.clone());
            // Two runs of stars that touch would be read as one.
            if stars.is_empty() || core.is_empty() || emphasis_ended_at == Some(core.start) {
                escape(text, out);
                continue;
            }
            escape(&block.text[range.start..core.start], out);
            out.push_str(&stars);
            escape(&block.text[core.clone()], out);
            out.push_str(&stars);
            escape(&block.text[core.end..range.end], out);
            emphasis_ended_at = Some(core.end);
        }
    }
}

/// The part of `range` that stars can enclose: they may not face a space, nor stand between punctuation and a letter.
fn emphasisable(text: &str, range: Range<usize>) -> Range<usize> {
    let excluded = |outside: Option<char>, edge: Option<char>| {
        let touches_word = outside.is_some_and(|c| c != ' ' && !c.is_ascii_punctuation()) && edge != Some(' ');
        move |c: char| c.is_whitespace() || (touches_word && !c.is_alphanumeric())
    };
    let part = &text[range.clone()];
    let from_start = part.trim_start_matches(excluded(text[..range.start].chars().next_back(), part.chars().next()));
    let core = from_start.trim_end_matches(excluded(text[range.end..].chars().next(), part.chars().next_back()));
    let start = range.end - from_start.len();
    start..start + core.len()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use polysense_wikitext::{Formulas, Site, Templates, WikitextExtractor};
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use pulldown_cmark::{Event, Parser};

    use super::*;

    #[test]
    fn lists_stop_nesting_before_parsers_do() {
        let extractor = WikitextExtractor::new(Arc::new(Site::new("en")), Templates::default());
        let wikitext: String = (1..=12).map(|depth| format!("{} Rank\n", "*".repeat(depth))).collect();
        let mut markdown = String::new();
        let mut open_lists = Vec::new();
        for each in extractor.document("Page", &wikitext, Formulas::Keep).blocks {
            block(&each, &mut open_lists, &mut markdown);
        }
        let indents: Vec<_> = markdown.lines().filter_map(|line| line.find('-')).collect();
        assert_eq!(indents, [0, 2, 4, 6, 8, 10, 12, 14, 14, 14, 14, 14]);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(400) })]

        #[test]
        fn a_parser_reads_back_the_same_text(pieces in prop::collection::vec("''|'''|</?code>|[ a語1.()「#*_`>&\\\\+~-]|word", 1..16)) {
            let extractor = WikitextExtractor::new(Arc::new(Site::new("en")), Templates::default());
            for each in extractor.document("Page", &format!("<i></i>{}", pieces.concat()), Formulas::Keep).blocks {
                let mut markdown = String::new();
                block(&each, &mut Vec::new(), &mut markdown);
                let read = Parser::new(&markdown).filter_map(|event| match event {
                    Event::Text(text) | Event::Code(text) => Some(text.into_string()),
                    _ => None,
                });
                prop_assert_eq!(read.collect::<String>(), each.text, "{}", markdown);
            }
        }
    }
}
