//! The first pass: comments, extension tags and templates.
//!
//! Text is copied to one buffer. When a template closes, its arguments are already there with their own templates
//! rendered, and the call is replaced by its rendering. Braces that never close simply stay, as in MediaWiki.

mod converter;
pub(crate) mod marker;
mod tags;

use std::borrow::Cow;

use crate::MAX_NESTING;
use crate::document::Cause;
use crate::templates::{Argument, Call, Context, Outcome};
use marker::{BREAK, GAP, Stash, Stashed};

/// Renderings may add up to this many times the page's size. This keeps time linear when wrappers nest.
const EXPANSION_FACTOR: usize = 16;

/// Wikitext with markers in place of everything that the first pass handles.
pub(crate) struct Preprocessed<'a> {
    pub text: String,
    pub stash: Stash<'a>,
    pub disambiguation: bool,
}

/// Removes control characters, which frees them for markers and turns CRLF into LF.
pub(crate) fn without_controls(wikitext: &str) -> Cow<'_, str> {
    let is_control = |byte: u8| (byte < 0x20 && byte != b'\n' && byte != b'\t') || byte == 0x7f;
    // A fold without an early exit is vectorised.
    if wikitext.bytes().fold(false, |found, byte| found | is_control(byte)) {
        Cow::Owned(wikitext.replace(|c| u8::try_from(c).is_ok_and(is_control), ""))
    } else {
        Cow::Borrowed(wikitext)
    }
}

pub(crate) fn preprocess<'a>(source: &'a str, context: &Context) -> Preprocessed<'a> {
    let mut pass = Preprocessor {
        source,
        at: 0,
        context,
        out: String::with_capacity(source.len()),
        stash: Stash::default(),
        disambiguation: false,
        open: Vec::new(),
        arguments: Vec::new(),
        rendering: String::new(),
        budget: (source.len() + 1024) * EXPANSION_FACTOR,
        searches: tags::Searches::default(),
    };
    pass.run();
    let text = if context.site.has_converter { converter::resolve(pass.out) } else { pass.out };
    Preprocessed { text, stash: pass.stash, disambiguation: pass.disambiguation }
}

/// A run of opening braces that waits for its match.
struct OpenBraces {
    /// Where the run ends in the output.
    end: usize,
    count: usize,
    first_argument: usize,
    /// Pipes inside links and converter rules do not separate arguments.
    open_links: usize,
    deepest_child: usize,
}

struct Preprocessor<'a, 'c> {
    source: &'a str,
    at: usize,
    context: &'c Context<'c>,
    out: String,
    stash: Stash<'a>,
    disambiguation: bool,
    open: Vec<OpenBraces>,
    /// The arguments of all open calls, by their positions in the output.
    arguments: Vec<Argument>,
    rendering: String,
    budget: usize,
    searches: tags::Searches,
}

impl Preprocessor<'_, '_> {
    fn run(&mut self) {
        let bytes = self.source.as_bytes();
        loop {
            self.copy_plain_text();
            match bytes.get(self.at) {
                None => return,
                Some(b'<') => self.angle_bracket(),
                Some(b'{') => self.opening_braces(),
                Some(_) => self.closing_braces(),
            }
        }
    }

    /// Copies up to the next brace or tag, noting the arguments of the innermost open call on the way.
    fn copy_plain_text(&mut self) {
        let rest = &self.source.as_bytes()[self.at..];
        let length = match self.open.last_mut() {
            None => memchr::memchr2(b'{', b'<', rest).unwrap_or(rest.len()),
            Some(open) => {
                let length = memchr::memchr3(b'{', b'}', b'<', rest).unwrap_or(rest.len());
                note_arguments(&rest[..length], self.out.len(), open, &mut self.arguments);
                length
            }
        };
        self.copy(length);
    }

    fn copy(&mut self, length: usize) {
        self.out.push_str(&self.source[self.at..self.at + length]);
        self.at += length;
    }

    fn run_length(&self, byte: u8) -> usize {
        self.source.as_bytes()[self.at..].iter().take_while(|&&next| next == byte).count()
    }

    fn opening_braces(&mut self) {
        let count = self.run_length(b'{');
        let opens_rule = self.context.site.has_converter && self.out.ends_with('-');
        self.copy(count);
        if count > 1 {
            let (end, first_argument) = (self.out.len(), self.arguments.len());
            self.open.push(OpenBraces { end, count, first_argument, open_links: 0, deepest_child: 0 });
        } else if let Some(open) = self.open.last_mut().filter(|_| opens_rule) {
            open.open_links += 1;
        }
    }

    fn closing_braces(&mut self) {
        let mut count = self.run_length(b'}');
        let closes_rule = self.context.site.has_converter && self.source[self.at + count..].starts_with('-');
        if let Some(open) = self.open.last_mut().filter(|_| count == 1 && closes_rule) {
            open.open_links = open.open_links.saturating_sub(1);
        }
        while count > 1 {
            let Some(open) = self.open.pop() else { break };
            let matched = count.min(open.count).min(3);
            count -= matched;
            self.at += matched;
            self.close(open, matched);
        }
        self.copy(count);
    }

    /// Replaces the call that `matched` of the open braces enclose.
    fn close(&mut self, open: OpenBraces, matched: usize) {
        let start = open.end - matched;
        let depth = open.deepest_child + 1;
        let call = Call::new(&self.out, open.end, &self.arguments[open.first_argument..]);
        self.rendering.clear();
        let outcome = match matched {
            _ if depth > MAX_NESTING => Outcome::Hole(Cause::OverLimit),
            2 => self.context.render(&call, &mut self.rendering),
            _ => call.parameter_default(&mut self.rendering),
        };
        let outcome = match outcome {
            Outcome::Hole(Cause::Template(_)) if call.spans_lines() && self.stands_apart(start) => Outcome::Block,
            Outcome::Text if self.rendering.len() > self.budget => Outcome::Hole(Cause::OverLimit),
            outcome => outcome,
        };
        self.out.truncate(start);
        self.arguments.truncate(open.first_argument);
        self.disambiguation |= outcome == Outcome::Disambiguation;
        match outcome {
            Outcome::Text => {
                self.budget -= self.rendering.len();
                // A leading space must not make the line preformatted.
                self.out.extend(self.rendering.starts_with(' ').then_some(GAP as char));
                self.out.push_str(&self.rendering);
            }
            Outcome::Note => self.out.push(GAP as char),
            Outcome::Block | Outcome::Disambiguation => self.out.push(BREAK as char),
            Outcome::Hole(cause) => self.stash.put(Stashed::Hole(cause), &mut self.out),
        }
        if open.count - matched > 1 {
            self.open.push(OpenBraces { end: start, count: open.count - matched, open_links: 0, ..open });
        }
        if let Some(parent) = self.open.last_mut() {
            parent.deepest_child = parent.deepest_child.max(depth);
        }
    }

    /// Whether the call that starts here in the output, and has just closed, begins or ends a line.
    fn stands_apart(&self, start: usize) -> bool {
        let before = self.out[..start].bytes().rev().take(8).find(|&byte| byte != b' ');
        before.is_none_or(|byte| byte < b' ' && byte != GAP) || self.source[self.at..].starts_with('\n')
    }
}

fn note_arguments(text: &[u8], offset: usize, open: &mut OpenBraces, arguments: &mut Vec<Argument>) {
    const SIGNIFICANT: [bool; 256] = crate::table::byte_set(b"|=[]");
    let mut at = 0;
    while let Some(distance) = text.get(at..).and_then(|rest| rest.iter().position(|&byte| SIGNIFICANT[byte as usize]))
    {
        at += distance;
        match (text[at], text.get(at + 1)) {
            (b'[', Some(b'[')) => (open.open_links, at) = (open.open_links + 1, at + 1),
            (b']', Some(b']')) => (open.open_links, at) = (open.open_links.saturating_sub(1), at + 1),
            (b'|', _) if open.open_links == 0 => arguments.push(Argument { pipe: offset + at, equals: None }),
            (b'=', _) if open.open_links == 0 => {
                if let Some(argument) = arguments[open.first_argument..].last_mut() {
                    argument.equals.get_or_insert(offset + at);
                }
            }
            _ => {}
        }
        at += 1;
    }
}
