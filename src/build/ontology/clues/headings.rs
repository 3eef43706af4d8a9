//! Titles and category names, which are noun phrases on their own.

use super::grammar::{Grammar, Head, Word, starts_small, words};
use super::{Clue, Guess, Kind, Target};
use crate::fold::without_qualifier;
use crate::store::SenseKey;

/// "Mercury (planet)", "French language", "iPhone 4S" and "Paris, Texas" each hold a broader title.
pub(in crate::build) fn in_title(lang: &str, narrow: SenseKey, title: &str) -> Vec<Clue> {
    let grammar = Grammar::of(lang);
    let mut clues = Vec::new();
    let mut add = |kind, guesses: Vec<Guess>| clues.push(Clue { narrow, kind, guesses });
    let name = without_qualifier(title);
    let qualifier = title[name.len()..].strip_prefix(" (").and_then(|rest| rest.strip_suffix(')'));
    if let Some(qualifier) = qualifier {
        // "(1931 film)" says what the thing is, and "(1931)" only when it was.
        let undated: Vec<_> = words(qualifier, &[]).into_iter().filter(|word| !is_number(word)).collect();
        let is_date = undated.iter().map(|word| word.key.chars().count()).sum::<usize>() < 2;
        let nouns = if is_date && qualifier.contains(char::is_numeric) { &[] } else { &undated[..] };
        add(Kind::Title, heads(grammar, qualifier, nouns, 0.8));
    }
    let words = words(name, &[]);
    let [_, .., last] = &words[..] else { return clues };
    if let Some((_, place)) = name.rsplit_once(", ") {
        add(Kind::Place, vec![Guess { broad: Target::Name(place.to_owned()), strength: 0.85 }]);
        return clues;
    }
    if last.key.contains(|letter: char| letter.is_ascii_digit()) {
        let mut guesses: Vec<_> = Guess::beginnings(name, &words[..words.len() - 1], 0.4).collect();
        guesses.iter_mut().take(1).for_each(|whole| whole.strength = 0.8);
        add(Kind::Title, guesses);
        return clues;
    }
    let (phrase, place) = split_at_preposition(grammar, name, &words, 0.5);
    add(Kind::Place, place.into_iter().collect());
    // A noun in lower case says what the thing is, whereas a capital may be anybody's surname.
    let is_small = |word: &Word| name.get(word.span.clone()).and_then(starts_small) == Some(true);
    let is_described = grammar.head.is_some() && !grammar.capitals && words[1..].iter().all(is_small);
    add(if is_described { Kind::Title } else { Kind::TitleWord }, heads(grammar, name, phrase, 0.7));
    if phrase.len() == words.len() {
        let other_end = match grammar.head {
            Some(Head::First) => Guess::endings(name, &words[1..], 0.4).collect(),
            _ => Guess::beginnings(name, &words[..words.len() - 1], 0.4).collect(),
        };
        add(Kind::TitleWord, other_end);
    }
    clues
}

/// "Islands of Indonesia" names a kind and a place, and "Chemistry" a topic.
pub(super) fn in_category(grammar: &Grammar, narrow: SenseKey, category: &str, clues: &mut Vec<Clue>) {
    let words = words(category, &[]);
    // These are dates, such as "1879 births".
    if words.iter().any(is_number) {
        return;
    }
    let (phrase, place) = split_at_preposition(grammar, category, &words, 0.35);
    let head = if grammar.has_noun_first() {
        &phrase[..phrase.len().min(2)]
    } else {
        &phrase[phrase.len().saturating_sub(1)..]
    };
    let is_plural = head.iter().any(|word| grammar.singulars(&word.key).next().is_some());
    let mut guesses = Vec::from_iter(Guess::of(category, &words, if is_plural { 0.75 } else { 0.5 }));
    if is_plural || (grammar.head.is_some() && !grammar.has_plurals()) {
        guesses.extend(heads(grammar, category, phrase, 0.6));
    }
    clues.push(Clue { narrow, kind: Kind::Category, guesses });
    clues.push(Clue { narrow, kind: Kind::Place, guesses: place.into_iter().collect() });
}

/// The words before the first preposition, and what follows it if it is one of place or belonging.
fn split_at_preposition<'a>(
    grammar: &Grammar,
    text: &str,
    words: &'a [Word],
    strength: f32,
) -> (&'a [Word], Option<Guess>) {
    let (phrase, rest) =
        words.split_at((1..words.len()).find(|&at| grammar.ends_phrase(&words[at..])).unwrap_or(words.len()));
    let preposition = grammar.within.leading(rest).or_else(|| grammar.of.leading(rest));
    let is_article = |word: &&Word| text.get(word.span.clone()).and_then(starts_small) == Some(true);
    let place = preposition.and_then(|length| {
        let articles = rest[length..].iter().take(1).take_while(is_article).count();
        Guess::of(text, &rest[length + articles..], strength)
    });
    (phrase, place)
}

fn is_number(word: &Word) -> bool {
    word.key.chars().all(|letter| letter.is_numeric() || letter == '-')
}

fn heads(grammar: &Grammar, text: &str, phrase: &[Word], strength: f32) -> Vec<Guess> {
    match grammar.head {
        Some(Head::First) => Guess::beginnings(text, phrase, strength).collect(),
        _ => Guess::endings(text, phrase, strength).collect(),
    }
}
