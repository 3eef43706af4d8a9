//! How the first pass tells the second what it took out: control characters, which no page may contain.

use std::fmt::Write;

use crate::document::Cause;

/// Something invisible stood here, such as a reference. It ends a link trail.
pub(crate) const GAP: u8 = 1;
/// Something stood here that ends the paragraph, such as an infobox.
pub(crate) const BREAK: u8 = 2;
/// Opens the decimal index of a [`Stashed`] item.
pub(crate) const STASHED: u8 = 3;
/// Closes that index.
pub(crate) const STASHED_END: u8 = 4;

/// Content that the second pass must not read as wikitext.
#[derive(Debug)]
pub(crate) enum Stashed<'a> {
    Literal(&'a str),
    InlineCode(&'a str),
    /// `<pre>` has no language, and unlike the other tags decodes entities.
    CodeBlock {
        code: &'a str,
        language: Option<&'a str>,
    },
    Formula(&'a str),
    Hole(Cause),
}

/// The items that markers refer to.
#[derive(Debug, Default)]
pub(crate) struct Stash<'a>(Vec<Stashed<'a>>);

impl<'a> Stash<'a> {
    /// Keeps `item` and writes its marker.
    pub(crate) fn put(&mut self, item: Stashed<'a>, out: &mut String) {
        let _ = write!(out, "{}{}{}", STASHED as char, self.0.len(), STASHED_END as char);
        self.0.push(item);
    }

    /// The item whose marker starts `text`, and the marker's length.
    pub(crate) fn at_start(&self, text: &str) -> Option<(&Stashed<'a>, usize)> {
        let rest = text.strip_prefix(STASHED as char)?;
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        rest[digits..].strip_prefix(STASHED_END as char)?;
        Some((self.0.get(rest[..digits].parse::<usize>().ok()?)?, digits + 2))
    }
}

/// Whether `c` leaves nothing to read.
pub(crate) fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t') || c == GAP as char || c == BREAK as char
}
