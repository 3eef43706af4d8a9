//! Parser functions, such as `{{formatnum:…}}`, which every wiki has.

use super::expression::evaluate;
use super::filter::Filter;
use super::{Call, Context, Outcome, number};
use crate::preprocess::marker::STASHED;

impl Context<'_> {
    /// Renders the function called `word`, if there is one. `first` is the text after its colon.
    pub(super) fn function(&self, word: &str, first: &str, call: &Call, out: &mut String) -> Option<Outcome> {
        let unknown = || Some(Outcome::Unknown { name: word.to_owned() });
        let branch = |index| call.raw(index).unwrap_or_default();
        match self.site.magic_word(word).unwrap_or(word) {
            "defaultsort" | "shortdesc" | "#coordinates" | "#related" => return Some(Outcome::Note),
            "displaytitle" => {
                out.push_str(first);
                return Some(Outcome::DisplayTitle);
            }
            "#tag" if first.eq_ignore_ascii_case("ref") => return Some(Outcome::Note),
            "#tag" if ["references", "gallery", "timeline"].contains(&first) => return Some(Outcome::Block),
            "#if" | "#ifeq" | "#switch" if first.contains(STASHED as char) => return unknown(),
            "#if" => out.push_str(branch(usize::from(first.is_empty()))),
            "#ifeq" => out.push_str(branch(1 + usize::from(first != branch(0)))),
            "#switch" => out.push_str(switch(first, call)),
            "#expr" | "#ifexpr" => match evaluate(first) {
                Some(value) if word == "#expr" => out.push_str(&value.to_string()),
                Some(value) => out.push_str(branch(usize::from(value == 0.0))),
                None => return unknown(),
            },
            "formatnum" if call.raw(0) == Some("R") => out.push_str(&first.replace(self.site.numbers.thousands, "")),
            "formatnum" => number::write(first, &self.site.numbers, out),
            "#dateformat" | "#formatdate" => out.push_str(first),
            "lc" => out.push_str(&first.to_lowercase()),
            "uc" => out.push_str(&first.to_uppercase()),
            "lcfirst" => Filter::Uncapital.write(first, self, out)?,
            "ucfirst" => Filter::Capital.write(first, self, out)?,
            _ if word.starts_with('#') && !word.contains(char::is_control) => return unknown(),
            _ => return None,
        }
        Some(if out.is_empty() { Outcome::Note } else { Outcome::Text })
    }
}

/// The branch for `key`. Cases without a value fall through to the next, and the last of them is the default.
fn switch<'a>(key: &str, call: &Call<'a>) -> &'a str {
    let mut has_matched = false;
    let mut last = "";
    for (case, value) in call.arguments() {
        match case {
            Some(case) if has_matched || case == key => return value,
            Some(_) => last = "",
            None => {
                has_matched |= value == key;
                last = value;
            }
        }
    }
    call.get("#default").unwrap_or(last)
}
