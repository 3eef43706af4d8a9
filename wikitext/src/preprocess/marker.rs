//! How the first pass tells the second what it took out: control characters, which no page may contain.

use std::cell::Cell;
use std::fmt::Write;

use crate::document::Cause;
use crate::templates::Field;

/// Something invisible stood here, such as a reference. It ends a link trail.
pub(crate) const GAP: u8 = 1;
/// Something stood here that ends the paragraph, such as a navigation box.
pub(crate) const BREAK: u8 = 2;
/// Opens the decimal index of a [`Stashed`] item.
pub(crate) const STASHED: u8 = 3;
/// Closes that index.
pub(crate) const STASHED_END: u8 = 4;

/// A rule may repeat an argument, and with it a short marker for a long item. This limit keeps time linear.
const MAX_USES: u8 = 4;

/// Content that the second pass must not read as part of the running wikitext.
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
    /// A template without a rule, and those of its values that hold links.
    Unknown {
        name: String,
        linked_values: Vec<String>,
    },
    /// The values of an infobox or the like.
    Fields(Vec<Field>),
    /// One picture on each line.
    Gallery(String),
    /// Text on lines of its own that could not be read.
    Omitted(Cause),
    /// The list item that starts here is a citation.
    Citation,
    /// The list items from here to the next heading are sources.
    Sources,
}

/// The items that markers refer to, each with the number of its uses.
#[derive(Debug, Default)]
pub(crate) struct Stash<'a>(Vec<(Stashed<'a>, Cell<u8>)>);

impl<'a> Stash<'a> {
    /// Keeps `item` and writes its marker.
    pub(crate) fn put(&mut self, item: Stashed<'a>, out: &mut String) {
        let _ = write!(out, "{}{}{}", STASHED as char, self.0.len(), STASHED_END as char);
        self.0.push((item, Cell::new(0)));
    }

    /// As [`Self::put`], for an item that ends its paragraph. What follows starts a line.
    pub(crate) fn put_block(&mut self, item: Stashed<'a>, out: &mut String) {
        self.put(item, out);
        out.extend(['\n', BREAK as char]);
    }

    /// The item whose marker starts `text`, and the marker's length. This counts as a use of the item.
    pub(crate) fn at_start(&self, text: &str) -> Option<(&Stashed<'a>, usize)> {
        let rest = text.strip_prefix(STASHED as char)?;
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        rest[digits..].strip_prefix(STASHED_END as char)?;
        let (item, uses) = self.0.get(rest[..digits].parse::<usize>().ok()?)?;
        uses.set(uses.get().saturating_add(1));
        Some((if uses.get() > MAX_USES { &Stashed::Hole(Cause::OverLimit) } else { item }, digits + 2))
    }
}

/// Whether `c` leaves nothing to read.
pub(crate) fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t') || c == GAP as char || c == BREAK as char
}
