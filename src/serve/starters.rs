//! Words and sentences that the page offers to someone who does not know what to try.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use serde::Serialize;

use crate::lookup::{self, Completion};
use crate::{KnowledgeBase, Result, store};

const WORDS: usize = 12;

/// How many of a language's most linked words are looked at.
const CONSIDERED: usize = 1500;

#[derive(Debug, Default, Serialize)]
pub(super) struct Starters {
    /// Ambiguous words, from each language in turn.
    words: Vec<Completion>,
    /// For each language, a few sentences that hold such words.
    texts: BTreeMap<String, String>,
}

impl Starters {
    pub(super) fn choose(kb: &KnowledgeBase) -> Result<Self> {
        let mut starters = Self::default();
        let mut ranked = Vec::new();
        for lang in store::languages(kb)?.into_iter().take(WORDS) {
            let mut words = Vec::new();
            for key in lookup::common_words(kb, &lang, CONSIDERED)? {
                if key.chars().any(char::is_alphabetic) {
                    words.push((lookup::sense_counts(kb, &key, &lang)?, key));
                }
            }
            // A word is interesting when its second sense is common too.
            words.sort_by_key(|(senses, _)| Reverse([1, 0].map(|rank| senses.get(rank).map(|(_, count)| *count))));
            let mut sentences = Vec::new();
            for (rank, (senses, key)) in words.iter().take(WORDS).enumerate() {
                ranked.extend(lookup::completion(kb, key, &lang)?.map(|word| ((word.senses == 1, rank), word)));
                for &(sense, _) in senses.iter().take(2) {
                    let example = lookup::examples_of(kb, sense)?.remove(&lang).into_iter().flatten().next();
                    sentences.extend(example.map(|example| example.text).filter(|text| !sentences.contains(text)));
                }
            }
            if !sentences.is_empty() {
                sentences.truncate(3);
                starters.texts.insert(lang, sentences.join("\n"));
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let mut seen = HashSet::new();
        let words = ranked.into_iter().map(|(_, word)| word);
        starters.words = words.filter(|word| seen.insert(word.text.clone())).take(WORDS).collect();
        Ok(starters)
    }
}
