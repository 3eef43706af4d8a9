//! Comments and extension tags, whose content is not wikitext and hides its braces.

use memchr::memmem;

use super::Preprocessor;
use super::marker::{BREAK, GAP, Stashed};
use crate::document::Cause;

#[derive(Clone, Copy)]
enum Content {
    Note,
    Block,
    Sources,
    Gallery,
    Picture,
    Literal,
    Code,
    Formula,
}

const TAGS: [(&str, Content); 30] = [
    ("ref", Content::Note),
    ("math", Content::Formula),
    ("nowiki", Content::Literal),
    ("references", Content::Sources),
    ("gallery", Content::Gallery),
    ("pre", Content::Code),
    ("source", Content::Code),
    ("syntaxhighlight", Content::Code),
    ("chem", Content::Formula),
    ("ce", Content::Formula),
    ("hiero", Content::Picture),
    ("score", Content::Picture),
    ("langconvert", Content::Literal),
    ("includeonly", Content::Note),
    ("indicator", Content::Note),
    ("section", Content::Note),
    ("templatestyles", Content::Note),
    ("maplink", Content::Note),
    ("phonos", Content::Note),
    ("charinsert", Content::Note),
    ("timeline", Content::Block),
    ("imagemap", Content::Gallery),
    ("graph", Content::Block),
    ("mapframe", Content::Block),
    ("inputbox", Content::Block),
    ("categorytree", Content::Block),
    ("templatedata", Content::Block),
    ("dynamicpagelist", Content::Block),
    ("page-collection", Content::Block),
    ("quiz", Content::Block),
];

/// What earlier searches found, so that unclosed tags do not each search the rest of the page.
#[derive(Default)]
pub(super) struct Searches {
    next_closing_angle: usize,
    never_closed: [bool; TAGS.len()],
}

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn angle_bracket(&mut self) {
        if self.source[self.at..].starts_with("<!--") {
            self.comment();
        } else if self.extension_tag().is_none() {
            self.copy(1);
        }
    }

    fn comment(&mut self) {
        let body = self.at + 4;
        let close = memmem::find(&self.source.as_bytes()[body..], b"-->");
        self.at = close.map_or(self.source.len(), |at| body + at + 3);
        // A comment on a line of its own takes the line with it, so that it does not end the paragraph.
        let indent = self.out.bytes().rev().take(40).take_while(|&byte| byte == b' ').count();
        let before = &self.out[..self.out.len() - indent];
        if before.is_empty() || before.ends_with('\n') {
            let rest = self.source[self.at..].trim_start_matches([' ', '\t']);
            self.at = self.source.len() - rest.strip_prefix('\n').unwrap_or(rest).len();
            self.out.truncate(before.len());
        }
    }

    fn extension_tag(&mut self) -> Option<()> {
        let source = self.source;
        let rest = &source[self.at + 1..];
        let length =
            rest.bytes().take(16).position(|byte| byte.is_ascii_whitespace() || matches!(byte, b'>' | b'/'))?;
        let tag = TAGS.iter().position(|(name, _)| name.eq_ignore_ascii_case(&rest[..length]))?;
        if self.searches.next_closing_angle <= self.at {
            self.searches.next_closing_angle = rest.find('>').map_or(usize::MAX, |at| self.at + 1 + at);
        }
        let angle = self.searches.next_closing_angle;
        let attributes = source.get(self.at + 1 + length..angle)?;
        let (content, end) = if attributes.ends_with('/') { ("", angle + 1) } else { self.content(tag, angle + 1)? };
        self.at = end;
        self.replace(tag, attributes, content);
        Some(())
    }

    /// The text up to the closing tag, and where that tag ends.
    fn content(&mut self, tag: usize, start: usize) -> Option<(&'a str, usize)> {
        if self.searches.never_closed[tag] {
            return None;
        }
        let source = self.source;
        let name = TAGS[tag].0;
        let rest = &source[start..];
        let found = memchr::memchr_iter(b'<', rest.as_bytes()).find_map(|at| {
            let (closed, after) = rest[at..].strip_prefix("</")?.split_at_checked(name.len())?;
            let after = closed.eq_ignore_ascii_case(name).then_some(after)?.trim_ascii_start().strip_prefix('>')?;
            Some((&rest[..at], source.len() - after.len()))
        });
        self.searches.never_closed[tag] = found.is_none();
        found
    }

    fn replace(&mut self, tag: usize, attributes: &'a str, content: &'a str) {
        let (name, kind) = TAGS[tag];
        let item = match kind {
            Content::Block => return self.out.push(BREAK as char),
            Content::Sources => return self.stash.put_block(Stashed::Sources, &mut self.out),
            Content::Gallery => {
                let pictures = if self.context.reads_boxes { self.preprocess_apart(content) } else { String::new() };
                return self.stash.put_block(Stashed::Gallery(pictures), &mut self.out);
            }
            Content::Note => return self.out.push(GAP as char),
            _ if content.is_empty() => return self.out.push(GAP as char),
            Content::Picture => Stashed::Hole(Cause::Embedded),
            Content::Literal => Stashed::Literal(content),
            Content::Formula => Stashed::Formula(content),
            Content::Code if attributes.contains("inline") || attributes.contains("enclose") => {
                Stashed::InlineCode(content)
            }
            Content::Code if name == "pre" => Stashed::CodeBlock { code: content, language: None },
            Content::Code => Stashed::CodeBlock { code: content, language: Some(language(attributes)) },
        };
        self.stash.put(item, &mut self.out);
    }
}

fn language(attributes: &str) -> &str {
    let value = attributes.split_once("lang").map_or("", |(_, rest)| rest.trim_start_matches([' ', '=', '"', '\'']));
    value.split(|c: char| !c.is_ascii_alphanumeric() && !"+#-".contains(c)).next().unwrap_or_default()
}
