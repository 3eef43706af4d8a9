//! An article's first sentence: "Java is a volcanic *island* in *Indonesia*."

use std::ops::Range;

use super::grammar::{Grammar, Word, starts_small, words};
use super::{Clue, Guess, Kind};
use crate::fold::without_qualifier;
use crate::store::SenseKey;
use crate::work::{LinkedPage, LinkedSentence};

/// A note about other meanings may stand before the definition.
const OPENING_SENTENCES: usize = 3;
const MAX_NOUN_PHRASES: usize = 4;
const MAX_LINKS: usize = 6;

/// How many words may lie between a preposition and its place, or before a noun that comes first.
const SLACK: usize = 3;

pub(super) fn read(grammar: &Grammar, subject: SenseKey, page: &LinkedPage, clues: &mut Vec<Clue>) {
    let prose = &page.sentences[..page.prose];
    let Some(first) = prose.first() else { return };
    let title = words(without_qualifier(&page.title), &[]);
    let defining = prose.iter().take(OPENING_SENTENCES).enumerate().find_map(|(position, sentence)| {
        let words = words(&sentence.text, &sentence.mentions);
        let (at, length) = (1..words.len()).find_map(|at| Some((at, grammar.copulas.leading(&words[at..])?)))?;
        let names_subject = words[..at].iter().any(|word| title.iter().any(|own| start_alike(&word.key, &own.key)));
        (names_subject || position == 0).then(|| (sentence, words[at + length..].to_vec()))
    });
    let Some((sentence, predicate)) = defining else {
        let words = words(&first.text, &first.mentions);
        if grammar.head.is_none() {
            clues.extend(first_noun(subject, first, &words));
        }
        return links(subject, &words, clues);
    };
    let phrases = noun_phrases(grammar, &predicate);
    for (position, phrase) in phrases.iter().enumerate() {
        // "A heavy, silvery metal" is cut at its comma too, so only one end of a list is sure to hold a noun.
        let guesses = if grammar.has_noun_first() {
            first_heads(grammar, &sentence.text, &predicate, phrase, if position == 0 { 0.85 } else { 0.6 })
        } else {
            let strength = if position + 1 == phrases.len() { 0.85 } else { 0.6 };
            last_heads(grammar, &sentence.text, &predicate, phrase, strength)
        };
        clues.push(Clue { narrow: subject, kind: Kind::Definition, guesses });
    }
    places(grammar, subject, &predicate, clues);
    links(subject, &predicate, clues);
}

fn start_alike(left: &str, right: &str) -> bool {
    left.chars().take(4).eq(right.chars().take(4))
}

/// The noun phrases that the copula introduces. "A kind of tree" gives "tree".
fn noun_phrases(grammar: &Grammar, words: &[Word]) -> Vec<Range<usize>> {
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
        let vague = words[start..at].last().is_some_and(|last| last.link.is_none() && grammar.vague.holds(&last.key));
        let passes_on = vague && (grammar.of.starts(rest) || grammar.is_opener(rest));
        if start < at && !passes_on {
            phrases.push(start..at);
        }
        if (ends && !passes_on) || phrases.len() == MAX_NOUN_PHRASES {
            break;
        }
        start = at + 1;
    }
    phrases
}

fn last_heads(grammar: &Grammar, text: &str, words: &[Word], phrase: &Range<usize>, strength: f32) -> Vec<Guess> {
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
        let mut names: Vec<_> = Guess::endings(text, phrase, strength * 0.9_f32.powi(dropped as i32)).collect();
        if phrase.last().is_some_and(|last| grammar.says_little(last)) {
            names.pop();
        }
        guesses.extend(names);
    }
    guesses
}

/// A name may run on past the phrase, as "langage de programmation" does.
fn first_heads(grammar: &Grammar, text: &str, words: &[Word], phrase: &Range<usize>, strength: f32) -> Vec<Guess> {
    let starts = phrase.clone().filter(|&at| !grammar.says_little(&words[at])).take(SLACK + 1);
    let names = |(skipped, at)| Guess::beginnings(text, &words[at..], strength * 0.92_f32.powi(skipped));
    (0..).zip(starts).flat_map(names).collect()
}

/// The links that follow "in" or "of", until the sentence turns to something else.
fn places(grammar: &Grammar, subject: SenseKey, words: &[Word], clues: &mut Vec<Clue>) {
    let mut preposition = None;
    let mut fading = 1.0;
    for (at, word) in words.iter().enumerate() {
        let rest = &words[at..];
        if grammar.within.starts(rest) {
            preposition = Some((at, 0.8));
        } else if grammar.of.starts(rest) {
            // "In the south of" is as good as "in".
            let carried = preposition.filter(|&(earlier, _)| at - earlier <= SLACK);
            preposition = Some((at, carried.map_or(0.45, |(_, strength)| strength)));
        } else if let Some(place) = word.link {
            if let Some((_, strength)) = preposition.take().filter(|&(earlier, _)| at - earlier <= SLACK) {
                clues.push(Clue::linked(subject, Kind::Place, place, strength * fading));
                fading *= 0.7;
            }
        } else if grammar.breaks_off(rest) {
            preposition = None;
            fading *= 0.75;
        }
    }
}

/// Where the language's copula is not known, the first link that is not a name is the best guess at its noun.
fn first_noun(subject: SenseKey, sentence: &LinkedSentence, words: &[Word]) -> Option<Clue> {
    words.iter().find_map(|word| {
        let strength = match starts_small(sentence.text.get(word.span.clone())?) {
            Some(small) => small.then_some(0.6)?,
            None => word.key.starts_with(char::is_alphabetic).then_some(0.45)?,
        };
        Some(Clue::linked(subject, Kind::Definition, word.link?, strength))
    })
}

fn links(subject: SenseKey, words: &[Word], clues: &mut Vec<Clue>) {
    for (position, broad) in (0..).zip(words.iter().filter_map(|word| word.link).take(MAX_LINKS)) {
        clues.push(Clue::linked(subject, Kind::FirstSentence, broad, 0.8 * 0.8_f32.powi(position)));
    }
}
