//! Set phrases round links in any sentence. They speak for senses whose own articles are missing.

use super::grammar::{Grammar, Head, starts_small, words};
use super::{Clue, Guess, Source, Target};
use crate::store::{Relation, SenseKey};
use crate::work::{LinkedMention, LinkedPage, LinkedSentence};

/// How far before "such as" its noun is sought, in bytes.
const NOUN_REACH: usize = 60;

pub(super) fn read(grammar: &Grammar, sentence: &LinkedSentence, clues: &mut Vec<Clue>) {
    let text = sentence.text.as_str();
    let links = &sentence.mentions[..];
    let before = |at: usize| {
        let start = at.checked_sub(1).and_then(|earlier| links.get(earlier)).map_or(0, |earlier| earlier.span.end);
        text.get(start..links.get(at).map_or(text.len(), |link| link.span.start)).unwrap_or_default()
    };
    let is_small = |link: &LinkedMention| text.get(link.span.clone()).and_then(starts_small);
    let mut class: Vec<Guess> = Vec::new();
    for (at, link) in links.iter().enumerate() {
        let gap = before(at);
        let earlier = at.checked_sub(1).map(|earlier| &links[earlier]);
        let ahead = at.checked_sub(1).map_or("", before);
        let behind = before(at + 1);
        let is_listed = continues_list(grammar, gap);
        if !is_listed {
            class = class_before(grammar, text, gap, earlier);
        }
        if !class.is_empty() {
            clues.push(Clue::new(link.sense, Source::Example, Relation::Kind, class.clone()));
        }
        let Some(earlier) = earlier else { continue };
        let is_in_longer_list = continues_list(grammar, behind)
            || starts_with_joiner(grammar, behind)
            || ahead.trim_end().ends_with([',', '、']);
        let are_names = [earlier, link].iter().all(|link| is_small(link) == Some(false));
        if is_listed && (is_in_longer_list || gap.trim() != ",") {
            clues.push(Clue::linked(link.sense, Source::Beside, None, earlier.sense, 0.6));
            clues.push(Clue::linked(earlier.sense, Source::Beside, None, link.sense, 0.6));
        } else if are_names && class.is_empty() && gap == ", " {
            clues.push(Clue::linked(earlier.sense, Source::Address, Relation::Part, link.sense, 0.8));
        } else if are_names && grammar.within.holds(gap.trim()) {
            clues.push(Clue::linked(earlier.sense, Source::Address, Relation::Part, link.sense, 0.6).of_pattern("in"));
        }
    }
}

/// The senses that a page links after "in", with repeats. Places are named so often, and people hardly ever.
pub(in crate::build) fn places(page: &LinkedPage) -> Vec<SenseKey> {
    let grammar = Grammar::of(&page.lang);
    let mut places = Vec::new();
    if grammar.within.texts().next().is_none() {
        // Where "in" is not known, it tells nearly as much that a first sentence names them.
        return page.sentences.iter().take(1).flat_map(|first| &first.mentions).map(|link| link.sense).collect();
    }
    for sentence in &page.sentences {
        let follows_preposition = |link: &&LinkedMention| {
            let before = sentence.text.get(..link.span.start).unwrap_or_default();
            before.split_whitespace().rev().take(2).any(|word| grammar.within.holds(word))
        };
        places.extend(sentence.mentions.iter().filter(follows_preposition).map(|link| link.sense));
    }
    places
}

fn continues_list(grammar: &Grammar, gap: &str) -> bool {
    let word = gap.trim_matches([',', '、', ' ']);
    (word.is_empty() && gap.contains([',', '、'])) || grammar.joiners.holds(word)
}

fn starts_with_joiner(grammar: &Grammar, gap: &str) -> bool {
    gap.trim_start_matches([',', ' ']).split(' ').next().is_some_and(|word| grammar.joiners.holds(word))
}

/// `Metals such as [[iron]]`: the noun before the phrase that ends `gap`.
fn class_before(grammar: &Grammar, text: &str, gap: &str, earlier: Option<&LinkedMention>) -> Vec<Guess> {
    const STRENGTH: f32 = 0.7;
    let without_cue = |cue: &str| gap.trim_end().strip_suffix(cue).filter(|rest| rest.ends_with([' ', '(']));
    let Some(rest) = grammar.examples.texts().find_map(without_cue) else { return Vec::new() };
    let rest = rest.trim_end_matches([' ', ',', '(']);
    if rest.is_empty() {
        return Vec::from_iter(earlier.map(|link| Guess {
            broad: Target::Link(link.sense, text[link.span.clone()].to_owned()),
            strength: STRENGTH,
        }));
    }
    let start = (rest.len().saturating_sub(NOUN_REACH)..rest.len()).find(|&at| rest.is_char_boundary(at));
    let rest = &rest[start.unwrap_or(0)..];
    let words = words(rest, &[]);
    let Some(last) = words.last().filter(|last| !grammar.says_little(last)) else { return Vec::new() };
    // Only a plural has examples. Where the noun comes first, an adjective may stand here instead.
    let is_class = !grammar.has_plurals() || grammar.singulars(&last.key).next().is_some();
    let strength = if grammar.head == Some(Head::Last) { STRENGTH } else { STRENGTH / 2.0 };
    Guess::endings(rest, &words, strength).filter(|_| is_class).collect()
}
