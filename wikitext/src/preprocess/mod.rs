//! The first pass: comments, extension tags and templates.
//!
//! Text is copied to one buffer. When a template closes, its arguments are already there with their own templates
//! rendered, and the call is replaced by its rendering. Braces that never close simply stay, as in MediaWiki.

mod calls;
mod converter;
pub(crate) mod marker;
mod tags;

use std::borrow::Cow;

use crate::templates::{Argument, Context};
use marker::Stash;

/// Renderings may add up to this many times the page's size. This keeps time linear when wrappers nest.
const EXPANSION_FACTOR: usize = 16;

/// Wikitext with markers in place of everything that the first pass handles.
pub(crate) struct Preprocessed<'a> {
    pub text: String,
    pub stash: Stash<'a>,
    pub facts: Facts,
    pub reads_boxes: bool,
}

impl Preprocessed<'_> {
    /// A rendering, to be read as a line of text whatever it starts with.
    pub(crate) fn of_line(rendering: &str) -> Self {
        let text = format!("<span>{rendering}");
        Self { text, stash: Stash::default(), facts: Facts::default(), reads_boxes: false }
    }
}

/// What a page's templates say about it.
#[derive(Default)]
pub(crate) struct Facts {
    pub disambiguation: bool,
    /// As wikitext.
    pub display_title: Option<String>,
    pub infobox: Option<Infobox>,
    /// Whether the lead has a template without a rule that may write text.
    pub has_unknown_lead: bool,
}

/// A page's first infobox.
pub(crate) struct Infobox {
    pub name: String,
    /// Where it starts in the output.
    start: usize,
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
    let mut pass = Preprocessor::new(source, context);
    pass.run();
    let text = pass.take_output();
    Preprocessed { text, stash: pass.stash, facts: pass.facts, reads_boxes: context.reads_boxes }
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
    facts: Facts,
    /// Where the first heading stands in the source.
    lead_end: usize,
    open: Vec<OpenBraces>,
    /// The arguments of all open calls, by their positions in the output.
    arguments: Vec<Argument>,
    rendering: String,
    budget: usize,
    searches: tags::Searches,
}

impl<'a, 'c> Preprocessor<'a, 'c> {
    fn new(source: &'a str, context: &'c Context<'c>) -> Self {
        Self {
            source,
            at: 0,
            context,
            out: String::with_capacity(source.len()),
            stash: Stash::default(),
            facts: Facts::default(),
            lead_end: memchr::memmem::find(source.as_bytes(), b"\n==").unwrap_or(source.len()),
            open: Vec::new(),
            arguments: Vec::new(),
            rendering: String::new(),
            budget: (source.len() + 1024) * EXPANSION_FACTOR,
            searches: tags::Searches::default(),
        }
    }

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

    fn take_output(&mut self) -> String {
        converter::resolve(std::mem::take(&mut self.out), self.context.site)
    }

    /// Preprocesses a tag's content on its own, so that its braces and pipes do not reach the calls round it.
    fn preprocess_apart(&mut self, content: &'a str) -> String {
        let mut inner = Preprocessor::new(content, self.context);
        std::mem::swap(&mut inner.stash, &mut self.stash);
        inner.budget = content.len() * EXPANSION_FACTOR;
        inner.lead_end = 0;
        inner.run();
        std::mem::swap(&mut inner.stash, &mut self.stash);
        inner.take_output()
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
            let end = self.out.len();
            let first_argument = self.arguments.len();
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
}

fn note_arguments(text: &[u8], offset: usize, open: &mut OpenBraces, arguments: &mut Vec<Argument>) {
    const SIGNIFICANT: [bool; 256] = crate::table::byte_set(b"|=[]");
    let mut at = 0;
    while let Some(distance) = text.get(at..).and_then(|rest| rest.iter().position(|&byte| SIGNIFICANT[byte as usize]))
    {
        at += distance;
        match (text[at], text.get(at + 1)) {
            (b'[', Some(b'[')) => {
                open.open_links += 1;
                at += 1;
            }
            (b']', Some(b']')) => {
                open.open_links = open.open_links.saturating_sub(1);
                at += 1;
            }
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
