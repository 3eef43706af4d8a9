//! Replaces a call that has closed by what it leaves.

use polysense_sdk::Part;

use super::marker::{BREAK, GAP, STASHED_END, Stashed, is_blank};
use super::{Infobox, OpenBraces, Preprocessor, converter};
use crate::MAX_NESTING;
use crate::document::Cause;
use crate::templates::{Call, Outcome, Placement};

/// How many characters on either side of a call are looked at to place it.
const LOOK_AROUND: usize = 24;
/// A note that begins a list item is a citation if it has this many named arguments.
const MIN_CITATION_ARGUMENTS: usize = 2;

impl Preprocessor<'_, '_> {
    /// Replaces the call that `matched` of the open braces enclose.
    pub(super) fn close(&mut self, open: OpenBraces, matched: usize) {
        let start = open.end - matched;
        let depth = open.deepest_child + 1;
        let place = self.placement(start);
        let call = Call::new(&self.out, open.end, &self.arguments[open.first_argument..]);
        self.rendering.clear();
        let outcome = match matched {
            _ if depth > MAX_NESTING => Outcome::Hole(Cause::OverLimit),
            2 => self.context.render(&call, place, &mut self.rendering),
            _ => call.parameter_default(&mut self.rendering),
        };
        let reads_boxes = self.context.reads_boxes;
        let facts = &mut self.facts;
        let replacement = match outcome {
            Outcome::Text if self.rendering.len() > self.budget => Replacement::Inline(Stashed::Hole(Cause::OverLimit)),
            Outcome::Text => Replacement::Rendering,
            Outcome::Note if place.begins_item && call.names().count() >= MIN_CITATION_ARGUMENTS => {
                Replacement::Inline(Stashed::Citation)
            }
            Outcome::Note => Replacement::Marker(GAP),
            Outcome::Block => Replacement::Marker(BREAK),
            Outcome::Sources => Replacement::Block(Stashed::Sources),
            Outcome::Disambiguation => {
                facts.disambiguation = true;
                Replacement::Marker(BREAK)
            }
            Outcome::DisplayTitle => {
                facts.display_title = Some(self.rendering.clone());
                Replacement::Marker(GAP)
            }
            Outcome::Fields { part, name } => {
                facts.has_unknown_lead |= place.in_lead && !self.context.templates.has_rule(&name);
                // An infobox closes after those that it holds, and starts before them.
                if part == Part::Infobox && facts.infobox.as_ref().is_none_or(|first| start < first.start) {
                    facts.infobox = Some(Infobox { name, start });
                }
                let mut fields = if reads_boxes { call.fields(part) } else { Vec::new() };
                for field in &mut fields {
                    field.wikitext = converter::resolve(std::mem::take(&mut field.wikitext), self.context.site);
                }
                Replacement::Block(Stashed::Fields(fields))
            }
            Outcome::Omitted { name } => {
                facts.has_unknown_lead |= place.in_lead;
                Replacement::Block(Stashed::Omitted(Cause::Template(name)))
            }
            Outcome::Unknown { name } => {
                let values = call.linked_values().filter(|_| reads_boxes);
                let linked_values =
                    values.map(|value| converter::resolve(value.to_owned(), self.context.site)).collect();
                Replacement::Inline(Stashed::Unknown { name, linked_values })
            }
            Outcome::Hole(cause) => Replacement::Inline(Stashed::Hole(cause)),
        };
        self.out.truncate(start);
        self.arguments.truncate(open.first_argument);
        self.write(replacement);
        if open.count - matched > 1 {
            self.open.push(OpenBraces { end: start, count: open.count - matched, open_links: 0, ..open });
        }
        if let Some(parent) = self.open.last_mut() {
            parent.deepest_child = parent.deepest_child.max(depth);
        }
    }

    fn write(&mut self, replacement: Replacement) {
        match replacement {
            Replacement::Rendering => {
                self.budget -= self.rendering.len();
                // A leading space must not make the line preformatted.
                self.out.extend(self.rendering.starts_with(' ').then_some(GAP as char));
                self.out.push_str(&self.rendering);
            }
            Replacement::Marker(marker) => self.out.push(marker as char),
            Replacement::Inline(item) => self.stash.put(item, &mut self.out),
            Replacement::Block(item) => self.stash.put_block(item, &mut self.out),
        }
    }

    /// Places the call that starts here in the output and has just closed.
    fn placement(&self, start: usize) -> Placement {
        let before = || self.out[..start].chars().rev().take(LOOK_AROUND);
        let is_line_start =
            |c: Option<char>| c.is_none_or(|c| c == '\n' || c == BREAK as char || c == STASHED_END as char);
        let is_space = |c: &char| *c == ' ' || *c == GAP as char;
        let is_list_marker = |c: &char| matches!(c, '*' | '#' | ':');
        let mut on_line = before().skip_while(is_space).peekable();
        let previous = on_line.peek().copied();
        let last_visible = before().find(|&c| !is_blank(c) && c != '\n');
        let next = self.source[self.at..].chars().take(LOOK_AROUND).find(|&c| c != ' ');
        Placement {
            begins_line: is_line_start(previous),
            // A reference or a comment may follow on the line.
            ends_line: next.is_none_or(|c| c == '\n' || c == '<'),
            begins_item: previous.as_ref().is_some_and(is_list_marker)
                && on_line.find(|c| !is_list_marker(c)).is_none_or(|c| c == '\n'),
            follows_text: last_visible.is_some_and(|c| !matches!(c, '=' | ']' | '}' | '>') && !c.is_control()),
            in_lead: self.at <= self.lead_end,
            is_nested: !self.open.is_empty(),
        }
    }
}

/// What takes a call's place in the output.
enum Replacement {
    Rendering,
    Marker(u8),
    Inline(Stashed<'static>),
    Block(Stashed<'static>),
}
