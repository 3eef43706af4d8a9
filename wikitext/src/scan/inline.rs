//! The markup within a line.

use std::ops::Range;

use super::Scanner;
use crate::document::{Block, BlockKind, Cause, SpanKind};
use crate::preprocess::marker::{BREAK, GAP, STASHED, STASHED_END, Stashed, is_blank};
use crate::script::{ends_sentence, is_closer, is_in_word, is_terminator, is_unspaced};
use crate::{entity, table};

const SPECIAL: u8 = 1;
const SPECIAL_AFTER_SPACE: u8 = 2;

/// Bytes that may start markup, an unusual space or an invisible character.
const CLASSES: [u8; 256] = {
    let special = table::byte_set(b"\x01\x02\x03\x04\t\n[]{}<&'_\xc2\xe2\xef");
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = special[byte] as u8 * SPECIAL;
        byte += 1;
    }
    classes[b' ' as usize] = SPECIAL_AFTER_SPACE;
    classes[b'.' as usize] = SPECIAL_AFTER_SPACE;
    classes[b',' as usize] = SPECIAL_AFTER_SPACE;
    classes
};

/// The length of the text at the start of `bytes` that can be copied as it is.
fn plain_length(bytes: &[u8]) -> usize {
    let mut stop_at = SPECIAL;
    let stops = |&byte: &u8| {
        let class = CLASSES[byte as usize];
        let stops = class & stop_at != 0;
        stop_at = if byte == b' ' { SPECIAL | SPECIAL_AFTER_SPACE } else { SPECIAL };
        stops
    };
    bytes.iter().position(stops).unwrap_or(bytes.len())
}

impl Scanner<'_> {
    /// Reads up to the end of the line, or of the link label if one is being read.
    pub(super) fn inline(&mut self) {
        loop {
            let rest = self.rest();
            let (mut plain, rest) = rest.split_at(self.plain_length(rest));
            self.at += plain.len();
            let mut prefix = "";
            if rest.starts_with("[[") {
                (plain, prefix) = plain.split_at(plain.len() - self.site.link_prefix.trailing(plain));
            }
            if matches!(plain.as_bytes(), [b'.' | b','] | [b'.' | b',', b' ', ..]) {
                self.writer.attach();
            }
            self.writer.push(plain);
            match rest.as_bytes() {
                [] => return,
                [b'\n', ..] if !self.writer.in_link() => return,
                [b'[', b'[', ..] => self.link(prefix),
                [b'[', ..] => self.external_link(),
                [b']', ..] if self.in_external_link && !self.writer.in_link() => {
                    self.in_external_link = false;
                    self.at += 1;
                }
                [b']', b']', ..] => self.stray_closing_brackets(),
                [b'\'', b'\'', ..] => self.apostrophes(),
                [b'{', b'{' | b'|', ..] | [b'}', b'}', ..] => self.broken(2),
                [b'<', ..] => self.html_tag(),
                [b'&', ..] => self.entity(),
                [b'_', b'_', ..] => self.behaviour_switch(),
                [b'.' | b','] | [b'.' | b',', b' ' | b'\n' | GAP, ..] => {
                    self.writer.attach();
                    self.literal(1);
                }
                [b'.' | b',', ..] => {
                    // A leading full stop, as in .NET, keeps its space.
                    self.writer.push_exactly(&rest[..1]);
                    self.at += 1;
                }
                [GAP, ..] => self.skip(1),
                [BREAK, ..] => {
                    self.at += 1;
                    self.block_boundary();
                }
                [STASHED, ..] => self.stashed(),
                _ => self.literal(rest.chars().next().map_or(1, char::len_utf8)),
            }
        }
    }

    /// Reads a heading's text or a link's label.
    pub(super) fn inline_within(&mut self, range: Range<usize>) {
        let outer_end = std::mem::replace(&mut self.end, range.end);
        self.at = range.start;
        self.inline();
        self.end = outer_end;
    }

    /// As [`plain_length`], but running on through the visible characters that share a lead byte with invisible ones.
    fn plain_length(&self, text: &str) -> usize {
        let bytes = text.as_bytes();
        let mut length = plain_length(bytes);
        loop {
            length += match bytes[length..] {
                [0xc2, 0xa1..=0xac | 0xae..=0xbf, ..] => 2,
                [0xe2, 0x80, 0x90..=0xa7 | 0xb0..=0xbf, ..] | [0xe2, 0x82..=0xbf, ..] | [0xef, 0xbc..=0xbe, ..] => 3,
                _ => return length,
            };
            length += plain_length(&bytes[length..]);
        }
    }

    pub(super) fn literal(&mut self, length: usize) {
        self.writer.push_raw(&self.rest()[..length]);
        self.at += length;
    }

    pub(super) fn skip(&mut self, length: usize) {
        self.writer.gap();
        self.at += length;
    }

    pub(super) fn broken(&mut self, length: usize) {
        self.writer.hole(Cause::BrokenMarkup);
        self.at += length;
    }

    /// Ends the block for a box or a block-level tag, along with any unknown templates that lead up to it.
    pub(super) fn block_boundary(&mut self) {
        self.discard_leading_templates();
        if !self.writer.can_break() {
            self.writer.push(" ");
        } else if self.writer.text().is_empty() {
            self.writer.gap();
        } else {
            self.end_block();
        }
    }

    pub(super) fn discard_leading_templates(&mut self) {
        if self.fragment.is_none() && self.writer.line_has_only_holes() && !self.writer.in_link() {
            self.writer.discard_line();
        }
    }

    fn entity(&mut self) {
        let Some((value, length)) = entity::at_start(self.rest()) else { return self.literal(1) };
        self.writer.push_raw(&value);
        self.at += length;
    }

    fn behaviour_switch(&mut self) {
        let rest = self.rest();
        let end = rest.as_bytes()[2..].windows(2).take(80).position(|pair| pair == b"__").map(|at| at + 4);
        match end.and_then(|end| self.site.magic_word(&rest[..end].to_lowercase()).zip(Some(end))) {
            Some((word, end)) => {
                self.document.disambiguation |= word == "disambiguation";
                self.skip(end);
            }
            None => self.literal(1),
        }
    }

    fn stashed(&mut self) {
        let Some((item, length)) = self.page.stash.at_start(self.rest()) else { return self.broken(1) };
        self.at += length;
        match item {
            // The visual editor writes this for two apostrophes typed as a quotation mark.
            Stashed::Literal("''") => self.writer.push("\""),
            Stashed::Literal(text) => self.writer.push_raw(&entity::decode(text)),
            Stashed::Formula(tex) => self.writer.push_span(tex, SpanKind::Formula),
            Stashed::CodeBlock { code, language } if self.writer.can_break() => self.code_block(code, *language),
            Stashed::InlineCode(code) | Stashed::CodeBlock { code, .. } => self.writer.push_span(code, SpanKind::Code),
            Stashed::Unknown { .. } if self.stands_where_notes_do() => self.writer.gap(),
            Stashed::Unknown { name, linked_values } => {
                // Within a box, a template with links is nearly always a way to list or format them.
                if let Some(fragment) = self.fragment {
                    linked_values.iter().for_each(|value| self.read_fragment(value, fragment.part));
                }
                self.writer.hole(Cause::Template(name.clone()));
            }
            Stashed::Fields(fields) => {
                self.block_boundary();
                fields.iter().for_each(|field| self.read_fragment(&field.wikitext, field.part));
            }
            Stashed::Gallery(pictures) => {
                self.block_boundary();
                self.gallery(pictures);
            }
            Stashed::Omitted(cause) => {
                self.block_boundary();
                self.omit(cause.clone());
            }
            Stashed::Sources => {
                self.block_boundary();
                self.in_sources = true;
            }
            Stashed::Citation => {
                self.writer.mark_as_source();
                self.writer.gap();
            }
            Stashed::Hole(cause) => self.writer.hole(cause.clone()),
        }
    }

    fn code_block(&mut self, code: &str, language: Option<&str>) {
        let code = match language {
            Some(_) => code.to_owned(),
            None => entity::decode(&code.replace("<nowiki>", "").replace("</nowiki>", "")).into_owned(),
        };
        let kind = BlockKind::Code(language.unwrap_or_default().to_owned());
        self.end_block();
        self.writer.add_block(Block::new(kind, code.trim_start_matches('\n').trim_end().to_owned()));
    }

    /// Whether the unknown template just read is placed like a footnote or a banner, so that no words are missing.
    fn stands_where_notes_do(&self) -> bool {
        const LOOK_AHEAD: usize = 64;
        let before = self.writer.text();
        let mut in_marker = false;
        let mut after = self.rest().chars().take(LOOK_AHEAD).filter(|&c| {
            in_marker = c == STASHED as char || (in_marker && c != STASHED_END as char);
            !in_marker && c != STASHED_END as char && c != GAP as char
        });
        let next = after.next().unwrap_or('\n');
        let mut visible = [next].into_iter().chain(after).skip_while(|&c| is_blank(c)).peekable();
        if self.writer.line_is_blank() {
            // The bold title opens the article's first sentence, and a capital right after a box opens a paragraph.
            let opens_paragraph = before.is_empty() && next.is_uppercase() && self.fragment.is_none();
            return (opens_paragraph || visible.take(3).eq("'''".chars()))
                && !before.ends_with(crate::document::PLACEHOLDER);
        }
        // Honours and pronunciations follow the bold title.
        if self.fragment.is_none() && self.writer.ends_with_bold_title() {
            return true;
        }
        if ends_sentence(before) && visible.peek().is_none_or(|&c| c == '\n') {
            return true;
        }
        let ends_word = before.chars().rev().take(3).filter(|&c| is_in_word(c) && !is_unspaced(c)).count() == 3;
        let ends_clause = ends_sentence(before) || before.ends_with([',', ';', ')', '،', '»', '”']);
        let is_attached = !before.ends_with(' ') && (ends_word || ends_clause);
        is_attached
            && (next.is_whitespace() || is_terminator(next) || is_closer(next) || matches!(next, ',' | ';' | ':' | '،'))
    }
}
