//! Reads text for statements that one sense is broader than another.
//!
//! Nothing here touches the knowledge base, so pages are read in parallel. A clue that rests on unlinked words carries
//! them as guesses, which are looked up afterwards.

mod definition;
mod grammar;
mod headings;
mod phrases;

use super::evidence::Kind;
use crate::build::LinkedPage;
use crate::store::SenseKey;
use grammar::Word;
pub(super) use grammar::{Grammar, starts_small};
pub(super) use headings::in_title;

/// The most words in a name.
const LONGEST_NAME: usize = 4;

/// A sign that `narrow` lies under whichever guess is the first to name another sense.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Clue {
    pub(super) narrow: SenseKey,
    pub(super) kind: Kind,
    pub(super) guesses: Vec<Guess>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Guess {
    pub(super) broad: Target,
    /// From 0 to 1.
    pub(super) strength: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Target {
    Sense(SenseKey),
    Name(String),
}

impl Clue {
    fn linked(narrow: SenseKey, kind: Kind, broad: SenseKey, strength: f32) -> Self {
        Self { narrow, kind, guesses: vec![Guess { broad: Target::Sense(broad), strength }] }
    }
}

impl Guess {
    /// Guesses that these words of `text` name the broader sense.
    fn of(text: &str, words: &[Word], strength: f32) -> Option<Self> {
        let broad = match words {
            [Word { link: Some(sense), .. }] => Target::Sense(*sense),
            _ => Target::Name(text.get(words.first()?.span.start..words.last()?.span.end)?.to_owned()),
        };
        Some(Self { broad, strength })
    }

    /// The names that end where `words` end, longest first.
    fn endings<'a>(text: &'a str, words: &'a [Word], strength: f32) -> impl Iterator<Item = Self> + 'a {
        (words.len().saturating_sub(LONGEST_NAME)..words.len())
            .filter_map(move |at| Self::of(text, &words[at..], strength))
    }

    /// The names that start where `words` start, longest first.
    fn beginnings<'a>(text: &'a str, words: &'a [Word], strength: f32) -> impl Iterator<Item = Self> + 'a {
        (1..=words.len().min(LONGEST_NAME)).rev().filter_map(move |end| Self::of(text, &words[..end], strength))
    }
}

pub(super) fn in_page(page: &LinkedPage) -> Vec<Clue> {
    let (grammar, mut clues) = (Grammar::of(&page.lang), Vec::new());
    if let Some(subject) = page.sense {
        definition::read(grammar, subject, page, &mut clues);
        for category in page.categories.iter().filter(|&category| *category != page.title) {
            headings::in_category(grammar, subject, category, &mut clues);
        }
    }
    page.sentences.iter().for_each(|sentence| phrases::read(grammar, sentence, &mut clues));
    clues
}
