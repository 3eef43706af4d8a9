//! Links in double and single brackets.

use percent_encoding::percent_decode_str;

use super::Scanner;
use super::writer::Style;
use crate::document::SpanKind;
use crate::preprocess::marker::{GAP, STASHED, STASHED_END, Stashed};
use crate::site::{CATEGORY, FILE, Target};
use crate::{entity, table};

const PROTOCOLS: [&str; 22] = [
    "http://",
    "https://",
    "//",
    "ftp://",
    "ftps://",
    "sftp://",
    "mailto:",
    "news:",
    "nntp://",
    "irc://",
    "ircs://",
    "gopher://",
    "git://",
    "svn://",
    "ssh://",
    "telnet://",
    "mms://",
    "urn:",
    "geo:",
    "tel:",
    "magnet:",
    "xmpp:",
];

/// The length of the target at the start of `text`, which is what follows `[[`.
fn target_length(text: &str) -> usize {
    const ENDS: [bool; 256] = table::byte_set(b"|[]\n");
    text.bytes().position(|byte| ENDS[byte as usize]).unwrap_or(text.len())
}

/// Where the label at the start of `text` ends, unless another link or paragraph begins first.
fn label_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut has_bracket = false;
    for at in memchr::memchr3_iter(b'[', b']', b'\n', bytes) {
        match bytes[at..] {
            [b']', b']', b']', ..] if has_bracket => return Some(at + 1),
            [b']', b']', ..] => return Some(at),
            [b'[', b'[', ..] | [b'\n', b'\n', ..] => return None,
            [b'[', ..] => has_bracket = true,
            _ => {}
        }
    }
    None
}

impl Scanner<'_> {
    pub(super) fn starts_with_file(&self, text: &str) -> bool {
        text.strip_prefix("[[").is_some_and(|inner| self.site.namespace_of(&inner[..target_length(inner)]) == FILE)
    }

    /// Reads what starts with `[[`. `prefix` is the text just before that joins a link, not yet written.
    pub(super) fn link(&mut self, prefix: &str) {
        let inner = &self.rest()[2..];
        let (raw, after) = inner.split_at(target_length(inner));
        let target = if raw.contains(GAP as char) {
            self.site.target(&raw.replace(GAP as char, ""))
        } else {
            self.site.target(raw)
        };
        let is_file = match &target {
            Some(target) => matches!(target, Target::Namespaced { namespace: FILE, escaped: false, .. }),
            None => self.site.namespace_of(raw) == FILE,
        };
        if is_file {
            self.writer.push(prefix);
            return self.file();
        }
        let label = match after.as_bytes() {
            [b']', b']', ..] => Some(0..raw.len()),
            [b'|', ..] => label_length(&after[1..]).map(|length| raw.len() + 1..raw.len() + 1 + length),
            _ => None,
        };
        let Some(label) = label.filter(|_| !self.writer.in_link()) else {
            self.writer.push(prefix);
            return self.unclosed_link(inner, after);
        };
        let link_end = self.at + 2 + label.end + 2;
        let title = match target {
            Some(Target::Namespaced { namespace: CATEGORY, title, escaped: false }) => {
                self.document.categories.push(title);
                return self.hidden_link(prefix, link_end);
            }
            Some(Target::Language) => return self.hidden_link(prefix, link_end),
            None if self.site.namespace_of(raw) == CATEGORY => return self.hidden_link(prefix, link_end),
            Some(Target::Article(title)) if !label.is_empty() => Some(title),
            _ => None,
        };
        let label = match label {
            label if label.start > 0 && !label.is_empty() => label,
            _ => raw.len() - raw.trim_start().trim_start_matches(':').len()..raw.len(),
        };
        self.writer.open(Style::Link);
        self.writer.push(prefix);
        if title.is_some() && label.end == raw.len() && raw.contains('%') {
            self.writer.push_raw(&entity::decode(&percent_decode_str(&raw[label]).decode_utf8_lossy()));
        } else {
            self.inline_within(self.at + 2 + label.start..self.at + 2 + label.end);
        }
        self.at = link_end;
        self.trail();
        self.writer.close(Style::Link, title.map(SpanKind::Link));
    }

    fn trail(&mut self) {
        let trail = &self.rest()[..self.site.trail.leading(self.rest())];
        self.writer.push(trail);
        self.at += trail.len();
    }

    fn hidden_link(&mut self, prefix: &str, end: usize) {
        self.writer.push(prefix);
        self.skip(end - self.at);
    }

    fn unclosed_link(&mut self, inner: &str, after_target: &str) {
        let opens_more = inner.starts_with('[') || starts_with_protocol(inner);
        match after_target.as_bytes() {
            _ if opens_more && !inner.starts_with("[[") => self.literal(1),
            // Only brackets are amiss, and the words read well without them.
            [b'[' | b'\n', ..] | [] => self.skip(2),
            _ => self.broken(2),
        }
    }

    pub(super) fn stray_closing_brackets(&mut self) {
        let before = self.writer.text().as_bytes();
        let recent = &before[before.len().saturating_sub(200)..];
        match recent.iter().rfind(|byte| matches!(byte, b'[' | b'|')) {
            Some(b'[') => self.literal(1),
            Some(_) => self.broken(2),
            None => self.skip(2),
        }
    }

    pub(super) fn external_link(&mut self) {
        let inner = &self.rest()[1..];
        let is_computed =
            matches!(self.page.stash.at_start(inner), Some((Stashed::Unknown { name, .. }, _)) if name.contains("url"));
        if !starts_with_protocol(inner) && !is_computed {
            return self.literal(1);
        }
        let ends_address = |c: char| {
            c.is_whitespace()
                || matches!(c, ']' | '[' | '<' | '"')
                || (c < ' ' && c != STASHED as char && c != STASHED_END as char)
        };
        let after = inner.trim_start_matches(|c| !ends_address(c));
        match after.strip_prefix(']') {
            Some(after) => self.skip(self.rest().len() - after.len()),
            None => {
                self.skip(self.rest().len() - after.trim_start_matches(' ').len());
                self.in_external_link = true;
            }
        }
    }
}

fn starts_with_protocol(text: &str) -> bool {
    PROTOCOLS
        .iter()
        .any(|protocol| text.get(..protocol.len()).is_some_and(|start| start.eq_ignore_ascii_case(protocol)))
}
