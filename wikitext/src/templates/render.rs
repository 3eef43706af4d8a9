//! Decides what a call leaves in the text.

use super::{Call, Rule, Templates, name_key};
use crate::document::Cause;
use crate::site::{self, Site};

const LONGEST_NAME: usize = 255;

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
    Hole(Cause),
}

/// What renderings depend on besides their arguments.
pub(crate) struct Context<'a> {
    pub site: &'a Site,
    pub templates: &'a Templates,
    pub title: &'a str,
}

impl Context<'_> {
    pub(crate) fn render(&self, call: &Call, out: &mut String) -> Outcome {
        let mut name = call.head();
        while let Some((prefix, rest)) = name.split_once(':').filter(|(prefix, _)| prefix.len() < LONGEST_NAME) {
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
        if name.len() > LONGEST_NAME {
            return Outcome::Hole(Cause::BrokenMarkup);
        }
        let name = name_key(name);
        match self.templates.rule(&name) {
            Some(Rule::Note) => Outcome::Note,
            Some(Rule::Block) => Outcome::Block,
            Some(Rule::Disambiguation) => Outcome::Disambiguation,
            Some(Rule::Inline(patterns)) if patterns.iter().any(|pattern| pattern.render(call, self, out)) => {
                if out.is_empty() { Outcome::Note } else { Outcome::Text }
            }
            None if self.site.magic_word(&name) == Some("pagename") => {
                out.push_str(self.title);
                Outcome::Text
            }
            None if looks_like_note(call) => Outcome::Note,
            _ if name.is_empty() || name.contains(char::is_control) => Outcome::Hole(Cause::BrokenMarkup),
            _ => Outcome::Hole(Cause::Template(name)),
        }
    }
}

/// Knows citations and dated maintenance tags by their arguments, whatever a wiki calls them.
fn looks_like_note(call: &Call) -> bool {
    const DATE: [&str; 9] = ["date", "data", "datum", "dato", "fecha", "дата", "tarih", "تاريخ", "تاریخ"];
    const SOURCE: [&str; 8] = ["url", "isbn", "ISBN", "doi", "pmid", "accessdate", "access-date", "publisher"];
    let is_in = |names: &[&str], name: Option<&str>| name.is_some_and(|name| names.contains(&name));
    let only_dated =
        call.raw(0).is_some() && call.arguments().all(|(name, _)| is_in(&DATE, name) || name == Some("reason"));
    only_dated || call.arguments().any(|(name, _)| is_in(&SOURCE, name))
}
