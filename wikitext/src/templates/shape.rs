//! What a template without a rule is taken for, by its arguments and its place on the page.

use polysense_sdk::Part;

use super::{Call, Context, Outcome};
use crate::preprocess::marker::is_blank;
use crate::script::{ends_sentence, has_words};
use crate::words::Words;

/// A call on several lines is a box if it has this many named arguments.
const MIN_BOX_ARGUMENTS: usize = 3;
/// Banners and citations have a few too, so a call on one line, or with a citation's arguments, needs more.
const MIN_DOUBTFUL_BOX_ARGUMENTS: usize = 6;
/// Fewer words than this are taken for a name or an option.
const MIN_TEXT_WORDS: usize = 4;
/// With this many words, a quotation need not end like a sentence.
const MIN_OPEN_QUOTATION_WORDS: usize = 12;

/// Where a call stands.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub begins_line: bool,
    pub ends_line: bool,
    /// Only list markers come before it on its line.
    pub begins_item: bool,
    /// Text comes before it, and not the top of the page, a heading or a box, where banners and hatnotes stand.
    pub follows_text: bool,
    /// It stands before the first heading.
    pub in_lead: bool,
    /// It stands in another call.
    pub is_nested: bool,
}

impl Context<'_> {
    pub(super) fn render_by_shape(&self, name: String, call: &Call, place: Placement, out: &mut String) -> Outcome {
        let is_note = looks_like_note(call);
        let stands_alone = place.begins_line && place.ends_line && !place.is_nested;
        if is_navigation_box(call) {
            return Outcome::Block;
        }
        if let Some(text) = quotation(call, is_note).filter(|_| stands_alone && place.follows_text) {
            out.extend(["<blockquote>", text, "</blockquote>"]);
            return Outcome::Text;
        }
        if is_box(call, place, is_note) {
            // Further down, such boxes show results, episodes or the climate rather than the subject.
            return Outcome::Fields { part: if place.in_lead { Part::Infobox } else { Part::Table }, name };
        }
        if is_note {
            return Outcome::Note;
        }
        if let Some(list) = main_values(call).find(|value| value.starts_with(['*', '#']) && value.contains('\n')) {
            out.extend(["\n", list, "\n"]);
            return Outcome::Text;
        }
        // On a line of its own, a template named for a country is a navigation box.
        if let Some(country) = self.templates.countries.by_template(call.head()).filter(|_| !stands_alone) {
            out.extend(["[[", country, "]]"]);
            return Outcome::Text;
        }
        let is_block = !place.is_nested && call.spans_lines() && (place.begins_line || place.ends_line);
        let has_text = || call.arguments().any(|(_, value)| has_words(value, 2 * MIN_TEXT_WORDS));
        match is_block {
            _ if (is_block || stands_alone) && has_text() => Outcome::Omitted { name },
            true => Outcome::Block,
            false => Outcome::Unknown { name },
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

/// Navigation boxes have arguments such as `group1` and `list1`.
fn is_navigation_box(call: &Call) -> bool {
    call.names().filter_map(|name| name.strip_suffix('1')).any(|word| Words::NavigationArgument.contains(word.trim()))
}

fn is_box(call: &Call, place: Placement, is_note: bool) -> bool {
    let named = call.names().count();
    if is_note {
        place.in_lead && place.begins_line && !place.is_nested && named >= MIN_DOUBTFUL_BOX_ARGUMENTS
    } else if named < MIN_BOX_ARGUMENTS || place.begins_item {
        false
    } else if call.spans_lines() {
        place.begins_line || place.ends_line || place.is_nested
    } else {
        place.begins_line && (place.ends_line || place.in_lead) && named >= MIN_DOUBTFUL_BOX_ARGUMENTS
    }
}

/// The values without a name, or with a number or a name such as `text`.
fn main_values<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a str> {
    let is_main = |name: &str| name.parse::<u8>().is_ok() || Words::TextArgument.contains(name);
    call.arguments().filter(move |(name, _)| name.is_none_or(is_main)).map(|(_, value)| value)
}

fn quotation<'a>(call: &Call<'a>, is_note: bool) -> Option<&'a str> {
    // A citation may have a `quote` too, but it has no unnamed text.
    let text = if is_note { call.unnamed().next()? } else { main_values(call).next()? };
    let is_whole = ends_sentence(text.trim_end_matches(is_blank)) || has_words(text, MIN_OPEN_QUOTATION_WORDS);
    (is_whole && has_words(text, MIN_TEXT_WORDS) && !text.starts_with(['*', '#'])).then_some(text)
}
