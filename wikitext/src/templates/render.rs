//! Decides what a call leaves in the text.

use polysense_sdk::Part;

use super::pattern::Pattern;
use super::{Call, Placement, Rule, Templates, name_key};
use crate::document::Cause;
use crate::site::{self, Site};

const MAX_NAME_BYTES: usize = 255;

/// What a call leaves.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The wikitext that was written out.
    Text,
    /// Nothing; the sentence goes on.
    Note,
    /// Nothing; the paragraph ends.
    Block,
    /// As a block, and the page lists the meanings of a word.
    Disambiguation,
    /// As a block, and the lists in the rest of the section are sources.
    Sources,
    /// As a block, and its values belong to this part of the page.
    Fields {
        part: Part,
        name: String,
    },
    /// As a block, but it held text.
    Omitted {
        name: String,
    },
    /// As a note, and the wikitext that was written out is the page's title.
    DisplayTitle,
    /// A hole, unless it turns out to stand where notes do.
    Unknown {
        name: String,
    },
    Hole(Cause),
}

/// What renderings depend on besides their arguments.
pub(crate) struct Context<'a> {
    pub site: &'a Site,
    pub templates: &'a Templates,
    pub title: &'a str,
    /// Whether tables, infoboxes and captions are read, or only passed over.
    pub reads_boxes: bool,
}

impl Context<'_> {
    pub(crate) fn render(&self, call: &Call, place: Placement, out: &mut String) -> Outcome {
        let mut name = call.head();
        while let Some((prefix, rest)) = name.split_once(':').filter(|(prefix, _)| prefix.len() < MAX_NAME_BYTES) {
            let word = prefix.trim().to_lowercase();
            if let Some(outcome) = self.function(&word, rest.trim(), call, out) {
                return outcome;
            }
            let is_modifier = matches!(word.as_str(), "subst" | "safesubst" | "msg");
            if !is_modifier && self.site.namespace_of(name) != site::TEMPLATE {
                break;
            }
            name = rest;
        }
        // Comments and notes between the name and the first pipe leave markers there.
        let name = name.trim_end_matches(|c: char| c.is_whitespace() || crate::preprocess::marker::is_blank(c));
        if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            return Outcome::Hole(Cause::BrokenMarkup);
        }
        let name = name_key(name);
        let mut renders = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.render(call, self, out));
        match self.templates.rule(&name) {
            Some(Rule::Note) => Outcome::Note,
            Some(Rule::Block) => Outcome::Block,
            Some(Rule::Disambiguation) => Outcome::Disambiguation,
            Some(Rule::Sources) => Outcome::Sources,
            Some(&Rule::Fields(part)) => Outcome::Fields { part, name },
            Some(Rule::Title(patterns)) => {
                if renders(patterns) {
                    Outcome::DisplayTitle
                } else {
                    Outcome::Note
                }
            }
            Some(Rule::Inline(patterns)) if renders(patterns) => {
                if out.is_empty() {
                    Outcome::Note
                } else {
                    Outcome::Text
                }
            }
            None if self.site.magic_word(&name) == Some("pagename") => {
                out.push_str(self.title);
                Outcome::Text
            }
            _ => self.render_by_shape(name, call, place, out),
        }
    }
}
