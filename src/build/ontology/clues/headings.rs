//! Titles, and the names of categories, infoboxes and lists, which are noun phrases on their own.

use super::grammar::{Grammar, Head, Word, starts_small, words};
use super::{Clue, Guess, Source, Target};
use crate::fold::without_qualifier;
use crate::store::{Relation, SenseKey};
use crate::work::LinkedPage;

/// "Mercury (planet)", "French language", "iPhone 4S" and "Paris, Texas" each hold a broader title.
pub(in crate::build) fn in_title(lang: &str, narrow: SenseKey, title: &str) -> Vec<Clue> {
    let grammar = Grammar::of(lang);
    let mut clues = Vec::new();
    let name = without_qualifier(title);
    let qualifier = title[name.len()..].strip_prefix(" (").and_then(|rest| rest.strip_suffix(')'));
    if let Some(qualifier) = qualifier {
        // "(1931 film)" says what the thing is, and "(1931)" only when it was.
        let undated: Vec<_> = words(qualifier, &[]).into_iter().filter(|word| !is_number(word)).collect();
        let is_date = undated.iter().map(|word| word.key.chars().count()).sum::<usize>() < 2;
        let nouns = if is_date && qualifier.contains(char::is_numeric) { &[] } else { &undated[..] };
        let phrase = split_at_preposition(grammar, qualifier, nouns).0;
        let guesses = Guess::of(qualifier, nouns, 1.0).into_iter().chain(heads(grammar, qualifier, phrase, 0.9));
        clues.push(Clue::new(narrow, Source::Qualifier, None, guesses));
    }
    let words = words(name, &[]);
    let [_, .., last] = &words[..] else { return clues };
    if grammar.listed(&words).is_some() {
        return clues;
    }
    if let Some((_, place)) = name.rsplit_once(", ") {
        let place = Guess { broad: Target::Name(place.to_owned()), strength: 1.0 };
        clues.push(Clue::new(narrow, Source::TitlePlace, Relation::Part, [place]));
    } else if last.key.contains(|letter: char| letter.is_ascii_digit()) {
        let series = Guess::of(name, &words[..words.len() - 1], 0.9);
        clues.push(Clue::new(narrow, Source::Title, Relation::Kind, series).of_pattern("numbered"));
    } else if qualifier.is_none() {
        clues.extend(main_noun(grammar, narrow, name, &words));
    }
    clues
}

fn main_noun(grammar: &Grammar, narrow: SenseKey, name: &str, words: &[Word]) -> Vec<Clue> {
    let is_small = |word: &Word| name.get(word.span.clone()).and_then(starts_small) == Some(true);
    // A noun in lower case says what the thing is, whereas a capital may be anybody's surname.
    let is_described = !grammar.capitals && words.last().is_some_and(is_small);
    let source = if is_described { Source::Title } else { Source::TitleWord };
    let phrase = split_at_preposition(grammar, name, words).0;
    // The Cayman Islands are no island.
    if grammar.head == Some(Head::Last) && !is_described && has_plural_head(grammar, phrase) {
        return Vec::new();
    }
    if phrase.len() < words.len() {
        // "Battle of Hastings" is a battle, and "History of Spain" a topic of history.
        return vec![Clue::new(narrow, Source::TitleWord, None, heads(grammar, name, phrase, 1.0)).of_pattern("of")];
    }
    let by_end = Clue::new(narrow, source, Relation::Kind, Guess::endings(name, &words[1..], 1.0));
    let by_start = Clue::new(narrow, source, Relation::Kind, Guess::beginnings(name, &words[..words.len() - 1], 1.0));
    match grammar.head {
        Some(Head::Last) => vec![by_end],
        // A title that starts with a noun ends with a genitive, which is no kind. So the end is tried last.
        Some(Head::First) if grammar.adjectives_first && is_described => {
            // A genitive looks like a plural, but only a plural has an adjective that agrees with it.
            let is_plural = has_plural_head(grammar, words);
            let ends = by_end.guesses.into_iter().map(|guess| if is_plural { guess } else { guess.exactly() });
            vec![Clue { guesses: by_start.guesses.into_iter().chain(ends).collect(), ..by_start }]
        }
        Some(Head::First) => vec![by_start],
        None => vec![by_end, Clue { source: Source::TitleWord, ..by_start }.of_pattern("start")],
    }
}

/// "Infobox river" and "Album infobox" name a kind.
pub(in crate::build) fn in_infobox(lang: &str, narrow: SenseKey, name: &str) -> Clue {
    let mut words = words(name, &[]);
    words.retain(|word| !word.key.ends_with("box"));
    let guesses = Guess::endings(name, &words, 1.0)
        .chain(Guess::beginnings(name, &words, 0.9).filter(|_| Grammar::of(lang).has_noun_first()));
    Clue::new(narrow, Source::Infobox, Relation::Kind, guesses).of_pattern(name)
}

/// "Islands of Indonesia" names a kind and a place, and "Chemistry" a field.
pub(super) fn in_category(grammar: &Grammar, narrow: SenseKey, category: &str, clues: &mut Vec<Clue>) {
    let words = words(category, &[]);
    let (phrase, place) = split_at_preposition(grammar, category, &words);
    // These are dates, such as "1879 births".
    if words.iter().any(is_number) {
        return;
    }
    let whole = Guess::of(category, &words, 1.0);
    clues.push(if !grammar.has_plurals() {
        Clue::new(narrow, Source::Category, None, whole.into_iter().chain(heads(grammar, category, phrase, 0.9)))
    } else if has_plural_head(grammar, phrase) {
        Clue::new(
            narrow,
            Source::Category,
            Relation::Kind,
            whole.into_iter().chain(heads(grammar, category, phrase, 1.0)),
        )
    } else {
        Clue::new(narrow, Source::Category, Relation::Field, whole)
    });
    if grammar.head.is_none() && words.len() > 1 {
        let ends = [&words[..1], &words[words.len() - 1..]];
        clues.extend(
            ends.map(|end| Clue::new(narrow, Source::CategoryPlace, Relation::Part, Guess::of(category, end, 0.8))),
        );
    }
    clues.push(Clue::new(narrow, Source::CategoryPlace, Relation::Part, place));
}

/// The entries of "List of rivers" are the links that start its items and cells.
pub(super) fn in_list(grammar: &Grammar, page: &LinkedPage, clues: &mut Vec<Clue>) {
    let words = words(&page.title, &[]);
    let Some(listed) = grammar.listed(&words) else { return };
    let guesses = heads(grammar, &page.title, split_at_preposition(grammar, &page.title, listed).0, 1.0);
    let entries = page.sentences[page.prose..].iter().chain(&page.fragments).filter_map(|item| item.mentions.first());
    for entry in entries.filter(|entry| entry.span.start == 0) {
        clues.push(Clue::new(entry.sense, Source::List, Relation::Kind, guesses.clone()).of_pattern(&page.title));
    }
}

fn has_plural_head(grammar: &Grammar, phrase: &[Word]) -> bool {
    let head = if grammar.has_noun_first() { phrase.first() } else { phrase.last() };
    head.is_some_and(|word| grammar.singulars(&word.key).next().is_some())
}

/// The words before the first preposition, and what follows it if it is one of place or belonging.
fn split_at_preposition<'a>(grammar: &Grammar, text: &str, words: &'a [Word]) -> (&'a [Word], Option<Guess>) {
    let (phrase, rest) =
        words.split_at((1..words.len()).find(|&at| grammar.ends_phrase(&words[at..])).unwrap_or(words.len()));
    let preposition = grammar.within.leading(rest).or_else(|| grammar.of.leading(rest));
    let is_article = |word: &&Word| text.get(word.span.clone()).and_then(starts_small) == Some(true);
    let place = preposition.and_then(|length| {
        let articles = rest[length..].iter().take(1).take_while(is_article).count();
        Guess::of(text, &rest[length + articles..], 1.0)
    });
    (phrase, place)
}

fn is_number(word: &Word) -> bool {
    word.key.chars().all(|letter| letter.is_numeric() || letter == '-')
}

fn heads(grammar: &Grammar, text: &str, phrase: &[Word], strength: f32) -> Vec<Guess> {
    let (mut guesses, head): (Vec<Guess>, _) = match grammar.head {
        Some(Head::First) => (Guess::beginnings(text, phrase, strength).collect(), phrase.first()),
        _ => (Guess::endings(text, phrase, strength).collect(), phrase.last()),
    };
    if head.is_some_and(|head| grammar.says_little(head)) {
        guesses.pop();
    }
    guesses
}
