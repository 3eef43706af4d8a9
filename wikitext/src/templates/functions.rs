//! Parser functions, such as `{{formatnum:…}}`, which every wiki has.

use super::{Call, Context, Outcome, number};
use crate::document::Cause;
use crate::preprocess::marker::STASHED;

impl Context<'_> {
    /// Renders the function called `word`, if there is one. `first` is the text after its colon.
    pub(super) fn function(&self, word: &str, first: &str, call: &Call, out: &mut String) -> Option<Outcome> {
        let unknown = || Some(Outcome::Hole(Cause::Template(word.to_owned())));
        let branch = |index| call.raw(index).unwrap_or_default();
        let (initial, rest) = first.split_at(first.chars().next().map_or(0, char::len_utf8));
        match self.site.magic_word(word).unwrap_or(word) {
            "defaultsort" | "displaytitle" | "shortdesc" | "#coordinates" | "#related" => return Some(Outcome::Note),
            "#tag" if first.eq_ignore_ascii_case("ref") => return Some(Outcome::Note),
            "#tag" if ["references", "gallery", "timeline"].contains(&first) => return Some(Outcome::Block),
            "#if" | "#ifeq" if first.contains(STASHED as char) => return unknown(),
            "#if" => out.push_str(branch(usize::from(first.is_empty()))),
            "#ifeq" => out.push_str(branch(1 + usize::from(first != branch(0)))),
            "formatnum" if call.raw(0) == Some("R") => out.push_str(&first.replace(self.site.numbers.thousands, "")),
            "formatnum" => number::write(first, &self.site.numbers, out),
            "#dateformat" | "#formatdate" => out.push_str(first),
            "lc" => out.push_str(&first.to_lowercase()),
            "uc" => out.push_str(&first.to_uppercase()),
            "lcfirst" => out.extend([initial.to_lowercase().as_str(), rest]),
            "ucfirst" => out.extend([initial.to_uppercase().as_str(), rest]),
            _ if word.starts_with('#') && !word.contains(char::is_control) => return unknown(),
            _ => return None,
        }
        Some(if out.is_empty() { Outcome::Note } else { Outcome::Text })
    }
}
