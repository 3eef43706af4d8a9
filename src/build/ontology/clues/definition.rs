//! An article's first sentence: "Java is a volcanic *island* in *Indonesia*."

use std::ops::Range;

use super::grammar::{Grammar, Word, starts_small, words};
use super::{Clue, Guess, Source};
use crate::fold::without_qualifier;
use crate::store::{Relation, SenseKey};
use crate::work::{LinkedPage, LinkedSentence};

/// A note about other meanings may stand before the definition.
const OPENING_SENTENCES: usize = 3;
const MAX_NOUN_PHRASES: usize = 4;

/// Without a grammar, this many words of the first sentence are tried.
const OPENING_WORDS: usize = 14;

/// A word of up to this many letters may be a function word, and so a pattern.
const SHORT_WORD: usize = 4;

/// How many words may lie between a preposition and its place, or before a noun that comes first.
const SLACK: usize = 3;

pub(super) fn read(grammar: &Grammar, subject: SenseKey, page: &LinkedPage, clues: &mut Vec<Clue>) {
    let prose = &page.sentences[..page.prose];
    let Some(first) = prose.first() else { return };
    let title = words(without_qualifier(&page.title), &[]);
    let opening = words(&first.text, &first.mentions);
    if grammar.head.is_none() {
        common_words(subject, first, &opening, &title, clues);
    }
    if grammar.within.texts().next().is_none() {
        names(subject, first, &opening, clues);
    }
    leading_field(grammar, subject, first, &opening, clues);
    let defining = prose.iter().take(OPENING_SENTENCES).find_map(|sentence| {
        let words = words(&sentence.text, &sentence.mentions);
        let (at, length) = (1..words.len()).find_map(|at| Some((at, grammar.copulas.leading(&words[at..])?)))?;
        let names_subject = words[..at].iter().any(|word| title.iter().any(|own| start_alike(&word.key, &own.key)));
        names_subject.then(|| (sentence, words[at + length..].to_vec()))
    });
    let Some((sentence, predicate)) = defining else { return };
    clues.extend(nouns(grammar, subject, &sentence.text, &predicate));
    places(grammar, subject, &predicate, clues);
}

/// What a predicate calls its subject. The main noun comes first.
pub(super) fn nouns(grammar: &Grammar, subject: SenseKey, text: &str, predicate: &[Word]) -> Vec<Clue> {
    let (relation, mut phrases) = noun_phrases(grammar, predicate);
    if !grammar.has_noun_first() {
        // "A heavy, silvery metal" is cut at its comma too, so only one end of a list is sure to hold a noun.
        phrases.reverse();
    }
    let clue = |(position, phrase)| {
        let heads = if grammar.has_noun_first() { first_heads } else { last_heads };
        let source = if position == 0 { Source::Definition } else { Source::SecondNoun };
        Clue::new(subject, source, relation, heads(grammar, text, predicate, phrase))
    };
    phrases.iter().enumerate().map(clue).collect()
}

/// "In mathematics, a group is".
fn leading_field(grammar: &Grammar, subject: SenseKey, first: &LinkedSentence, words: &[Word], clues: &mut Vec<Clue>) {
    let Some(start) = grammar.within.leading(words) else { return };
    if let [field @ Word { link: Some(_), .. }, next, ..] = &words[start..]
        && (next.is_comma() || grammar.joiners.holds(&next.key))
    {
        clues.push(Clue::new(
            subject,
            Source::Definition,
            Relation::Field,
            Guess::of(&first.text, std::slice::from_ref(field), 1.0),
        ));
    }
}

fn start_alike(left: &str, right: &str) -> bool {
    left.chars().take(4).eq(right.chars().take(4))
}

/// The noun phrases that the copula introduces, with the subject's relation to them. "A kind of tree" gives "tree".
fn noun_phrases(grammar: &Grammar, words: &[Word]) -> (Relation, Vec<Range<usize>>) {
    let mut relation = Relation::Kind;
    let mut phrases = Vec::new();
    let mut start = 0;
    for at in 0..=words.len() {
        let rest = &words[at..];
        let listed = rest.first().is_some_and(Word::is_comma) || grammar.joiners.starts(rest);
        let after_comma = at > 0 && words[at - 1].is_comma();
        let opens = at == start && !after_comma && grammar.is_opener(rest);
        let ends = !opens && grammar.ends_phrase(rest);
        if !listed && !ends {
            continue;
        }
        let last = words[start..at].last().filter(|last| last.link.is_none());
        let onward = last.and_then(|last| grammar.relation_after(&last.key));
        let onward = onward.filter(|_| grammar.of.starts(rest) || grammar.is_opener(rest));
        // The relation is that of all the phrases, so it can change only before the first.
        let passes_on = onward.is_some_and(|onward| onward == Relation::Kind || phrases.is_empty());
        if let Some(onward) = onward.filter(|_| passes_on && relation == Relation::Kind) {
            relation = onward;
        }
        if start < at && !passes_on {
            phrases.push(start..at);
        }
        if (ends && !passes_on) || phrases.len() == MAX_NOUN_PHRASES {
            break;
        }
        start = at + 1;
    }
    (relation, phrases)
}

fn last_heads(grammar: &Grammar, text: &str, words: &[Word], phrase: &Range<usize>) -> Vec<Guess> {
    let after = &words[phrase.end..];
    let phrase = &words[phrase.clone()];
    // "Painting" is the noun in "a painting of", and "running" is not in "a program running on".
    let goes_on =
        !grammar.of.starts(after) && after.first().is_some_and(|next| next.key.starts_with(char::is_alphabetic));
    let is_verbal = |word: &Word| word.link.is_none() && grammar.verbal.texts().any(|end| word.key.ends_with(end));
    let verbal = phrase.iter().rev().take_while(|word| goes_on && is_verbal(word)).count();
    let mut guesses = Vec::new();
    for dropped in (0..=verbal.min(SLACK)).rev() {
        let phrase = &phrase[..phrase.len() - dropped];
        let mut names: Vec<_> = Guess::endings(text, phrase, 0.9_f32.powi(dropped as i32)).collect();
        if phrase.last().is_some_and(|last| grammar.says_little(last)) {
            names.pop();
        }
        guesses.extend(names);
    }
    guesses
}

/// A name may run on past the phrase, as "langage de programmation" does.
fn first_heads(grammar: &Grammar, text: &str, words: &[Word], phrase: &Range<usize>) -> Vec<Guess> {
    let starts = phrase.clone().filter(|&at| !grammar.says_little(&words[at])).take(SLACK + 1);
    let names = |(skipped, at)| Guess::beginnings(text, &words[at..], 0.85_f32.powi(skipped));
    (0..).zip(starts).flat_map(names).collect()
}

/// The links that follow "in" or "of", until the sentence turns to something else.
fn places(grammar: &Grammar, subject: SenseKey, words: &[Word], clues: &mut Vec<Clue>) {
    let mut preposition = None;
    let mut fading = 1.0;
    for (at, word) in words.iter().enumerate() {
        let rest = &words[at..];
        if grammar.within.starts(rest) {
            preposition = Some((at, 1.0));
        } else if grammar.of.starts(rest) {
            // "In the south of" is as good as "in".
            let carried = preposition.filter(|&(earlier, _)| at - earlier <= SLACK);
            preposition = Some((at, carried.map_or(0.8, |(_, strength)| strength)));
        } else if let Some(place) = word.link {
            if let Some((_, strength)) = preposition.take().filter(|&(earlier, _)| at - earlier <= SLACK) {
                clues.push(Clue::linked(subject, Source::Place, Relation::Part, place, strength * fading));
                fading *= 0.85;
            }
        } else if grammar.breaks_off(rest) {
            preposition = None;
            fading *= if grammar.lies.holds(&word.key) { 1.0 } else { 0.7 };
        }
    }
}

/// The word before, if it may be a function word. The build learns which of them lead to a parent.
fn pattern_before(words: &[Word], at: usize) -> &str {
    let before = at.checked_sub(1).map(|before| &words[before]).filter(|word| word.link.is_none());
    before.map(|word| word.key.as_str()).filter(|key| key.chars().count() <= SHORT_WORD).unwrap_or_default()
}

/// Where the copula is not known, any early word that is no name may be the noun.
fn common_words(subject: SenseKey, sentence: &LinkedSentence, words: &[Word], title: &[Word], clues: &mut Vec<Clue>) {
    for (at, word) in words.iter().enumerate().take(OPENING_WORDS).skip(1) {
        let is_name = sentence.text.get(word.span.clone()).and_then(starts_small) == Some(false);
        if !is_name && word.key.starts_with(char::is_alphabetic) && title.iter().all(|own| own.key != word.key) {
            let strength = 0.95_f32.powi(at.saturating_sub(title.len() + 3) as i32);
            let clue = Clue::new(
                subject,
                Source::Opening,
                Relation::Kind,
                Guess::endings(&sentence.text, &words[..=at], strength),
            );
            clues.push(clue.of_pattern(pattern_before(words, at)));
        }
    }
}

/// Where no preposition of place is known, any early name may be the place. Its last letter may be a locative ending.
fn names(subject: SenseKey, sentence: &LinkedSentence, words: &[Word], clues: &mut Vec<Clue>) {
    for (at, word) in words.iter().enumerate().take(OPENING_WORDS) {
        let is_common = sentence.text.get(word.span.clone()).and_then(starts_small) == Some(true);
        if let Some(place) = word.link.filter(|_| !is_common) {
            let pattern = format!("{} {}", pattern_before(words, at), word.key.chars().next_back().unwrap_or_default());
            clues.push(Clue::linked(subject, Source::Opening, Relation::Part, place, 1.0).of_pattern(&pattern));
        }
    }
}
