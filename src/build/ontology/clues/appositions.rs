//! Nouns next to a link in any sentence. They speak for senses whose own articles are missing.

use super::grammar::{Grammar, Word, starts_small, words};
use super::{Clue, Guess, Source, definition};
use crate::store::Relation;
use crate::work::LinkedSentence;

pub(super) fn read(grammar: &Grammar, sentence: &LinkedSentence, clues: &mut Vec<Clue>) {
    let text = sentence.text.as_str();
    let words = words(text, &sentence.mentions);
    let is_small = |word: &Word| text.get(word.span.clone()).and_then(starts_small);
    let may_be_noun = |word: &Word| {
        word.key.chars().nth(2).is_some()
            && !grammar.says_little(word)
            && !grammar.ends_phrase(std::slice::from_ref(word))
    };
    for (at, word) in words.iter().enumerate() {
        let Some(sense) = word.link else { continue };
        let (before, after) = (&words[..at], &words[at + 1..]);
        // A name that only begins a longer phrase is not what the words before it speak of.
        let stands_alone = after.first().is_none_or(|next| next.link.is_none() && !word.key.ends_with("'s"));
        let mut add = |source, pattern: &str, noun: &Word| {
            let guess = Guess::of(text, std::slice::from_ref(noun), 0.8).filter(|_| may_be_noun(noun));
            clues.push(Clue::new(sense, source, Relation::Kind, guess).of_pattern(pattern));
        };
        if is_small(word) == Some(false) {
            match before {
                [.., noun, of] if grammar.of.holds(&of.key) && stands_alone => add(Source::Attribute, "of", noun),
                [.., noun] if stands_alone => {
                    add(Source::Apposition, if is_small(noun) == Some(true) { "" } else { "capital" }, noun);
                }
                _ => {}
            }
            after.iter().take(1).for_each(|noun| add(Source::Attribute, "after", noun));
        }
        // After a preposition, the link is seldom the subject of what follows.
        let may_be_subject =
            before.last().is_none_or(|last| !grammar.within.holds(&last.key) && !grammar.of.holds(&last.key));
        let copula = grammar.copulas.leading(after).or(after.first().filter(|next| next.is_comma()).map(|_| 1));
        let stated =
            copula.map(|length| &after[length..]).filter(|rest| may_be_subject && grammar.indefinite.starts(rest));
        let others = grammar.others.leading(after).map(|length| &after[length..]);
        for (source, predicate) in [(Source::Statement, stated), (Source::Example, others)] {
            let main =
                predicate.and_then(|predicate| definition::nouns(grammar, sense, text, predicate).into_iter().next());
            clues.extend(main.filter(|clue| clue.relation == Some(Relation::Kind)).map(|clue| {
                let guesses = clue.guesses.into_iter().map(|guess| Guess { strength: 0.8 * guess.strength, ..guess });
                Clue::new(sense, source, Relation::Kind, guesses).of_pattern(&after[0].key)
            }));
        }
    }
}
