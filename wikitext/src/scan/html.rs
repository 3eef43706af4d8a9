//! The HTML tags that MediaWiki allows. Any other text in angle brackets is just text.

use polysense_sdk::Part;

use super::Scanner;
use super::writer::Style;
use crate::document::BlockKind;
use crate::entity;

const MAX_NAME_BYTES: usize = 15;

pub(super) struct Tag {
    name: [u8; MAX_NAME_BYTES],
    name_length: usize,
    pub closing: bool,
    pub length: usize,
}

impl Tag {
    pub(super) fn at_start(text: &str) -> Option<Self> {
        let closing = text.starts_with("</");
        let rest = &text.as_bytes()[1 + usize::from(closing)..];
        let name_length = rest.iter().take(MAX_NAME_BYTES + 1).position(|byte| !byte.is_ascii_alphanumeric())?;
        let end = name_length + memchr::memchr2(b'<', b'>', &rest[name_length..])?;
        if rest[end] != b'>' || !matches!(rest[name_length], b'>' | b'/' | b' ' | b'\t' | b'\n' | b'\\' | b'.') {
            return None;
        }
        let mut name = [0; MAX_NAME_BYTES];
        name[..name_length].copy_from_slice(&rest[..name_length]);
        name.make_ascii_lowercase();
        Some(Self { name, name_length, closing, length: text.len() - rest.len() + end + 1 })
    }

    fn name(&self) -> &str {
        std::str::from_utf8(&self.name[..self.name_length]).unwrap_or_default()
    }

    pub(super) fn is(&self, name: &str) -> bool {
        self.name() == name
    }
}

impl Scanner<'_> {
    pub(super) fn html_tag(&mut self) {
        let Some(tag) = Tag::at_start(self.rest()) else {
            let is_markup =
                ["<ref", "</ref", "<div", "<span", "<font"].iter().any(|start| self.rest().starts_with(start));
            return if is_markup { self.broken(1) } else { self.literal(1) };
        };
        let start = self.at;
        self.at += tag.length;
        match tag.name() {
            "b" | "strong" => self.writer.set(Style::Bold, !tag.closing),
            "i" | "em" | "var" | "dfn" => self.writer.set(Style::Italic, !tag.closing),
            "code" | "tt" | "kbd" | "samp" => self.writer.set(Style::Code, !tag.closing),
            // In a cell or an infobox, a line break parts one value from the next.
            "br" if self.fragment.is_some_and(|fragment| fragment.part != Part::Caption) => self.start_html_block(None),
            "br" => self.writer.push(" "),
            "sup" if !tag.closing => self.exponent("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻"),
            "sub" if !tag.closing => self.exponent("₀₁₂₃₄₅₆₇₈₉₊₋₋₋"),
            "rt" | "rp" | "rtc" if !tag.closing => self.at += self.rest().find(['<', '\n']).unwrap_or(0),
            "span" | "small" | "big" | "u" | "s" | "sup" | "sub" | "font" | "abbr" | "cite" | "q" | "ins" | "del"
            | "strike" | "mark" | "bdi" | "bdo" | "ruby" | "rb" | "rt" | "rp" | "rtc" | "wbr" | "time" | "data"
            | "meta" | "link" | "noinclude" | "onlyinclude" | "includeonly" | "nowiki" | "section" | "translate"
            | "tvar" | "tbody" | "thead" | "tfoot" => {}
            "table" | "tr" | "td" | "th" | "caption" if self.fragment.is_some() => self.start_html_block(None),
            "table" if !tag.closing => {
                self.block_boundary();
                self.html_table(&self.source[start..self.at]);
            }
            "blockquote" | "poem" => {
                self.quotation_depth =
                    if tag.closing { self.quotation_depth.saturating_sub(1) } else { self.quotation_depth + 1 };
                self.start_html_block(None);
            }
            "li" => self.start_html_block((!tag.closing).then(|| BlockKind::Item("*".to_owned()))),
            "dt" | "dd" => self.start_html_block((!tag.closing).then(|| BlockKind::Item(":".to_owned()))),
            "h1" | "h2" | "h3" | "h4" | "h5" | "h6" if !self.writer.in_link() => match tag.closing {
                true => self.end_block(),
                false => self.writer.start(BlockKind::Heading(tag.name[1] - b'0')),
            },
            "p" | "div" | "center" | "hr" | "ul" | "ol" | "dl" | "table" | "references" => self.block_boundary(),
            // Cells of a table that never closes, and extension tags that lack their other half.
            "tr" | "td" | "th" | "caption" | "ref" | "math" | "gallery" | "pre" | "source" | "syntaxhighlight" => {
                self.broken(0)
            }
            _ => {
                self.at = start;
                self.literal(1);
            }
        }
    }

    fn start_html_block(&mut self, kind: Option<BlockKind>) {
        self.discard_leading_templates();
        match kind {
            _ if !self.writer.can_break() => self.writer.push(" "),
            Some(kind) => self.writer.start(kind),
            None => self.end_block(),
        }
    }

    /// Raises or lowers a number that follows a digit, where plain digits would turn 10³ into 103.
    fn exponent(&mut self, shifted: &str) {
        const PLAIN: &str = "0123456789+-−–";
        let rest = self.rest();
        let Some(length) = rest.bytes().take(24).position(|byte| byte == b'<') else { return };
        let number = entity::decode(&rest[..length]);
        let shift = |c| shifted.chars().nth(PLAIN.chars().position(|plain| plain == c)?);
        if self.writer.text().ends_with(|c: char| c.is_ascii_digit())
            && let Some(number) = number.chars().map(shift).collect::<Option<String>>()
        {
            self.writer.push(&number);
            self.at += length;
        }
    }
}
