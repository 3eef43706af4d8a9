//! A word's senses where its language may be left open.

use serde::Serialize;

use super::Sense;
use super::address::Address;
use crate::{KnowledgeBase, Result, store};

/// A sense that a word has in one language.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WordSense {
    /// The sense, with its count and share in that language.
    #[serde(flatten)]
    pub sense: Sense,
    /// The word's language.
    pub lang: String,
}

impl KnowledgeBase {
    /// As [`senses`](Self::senses), in `lang` or else in each language that was read. `word` may also be a
    /// Wikipedia address, which names its own language, or a Wikidata address, which stands for the item's titles.
    pub fn word_senses(&self, word: &str, lang: Option<&str>) -> Result<Vec<WordSense>> {
        let languages = store::languages_or(self, lang)?;
        let words: Vec<(String, String)> = match Address::parse(word) {
            None => languages.into_iter().map(|lang| (lang, word.to_owned())).collect(),
            Some(Address::Article { lang, title }) => vec![(lang, title)],
            Some(Address::Item(id)) => {
                let titles = store::key_of(self, &id)?.map(|sense| super::titles_of(self, sense)).transpose()?;
                let mut titles = titles.unwrap_or_default();
                languages.iter().filter_map(|lang| titles.remove_entry(lang)).collect()
            }
        };
        let mut found = Vec::new();
        for (lang, word) in words {
            found.extend(self.senses(&word, &lang)?.into_iter().map(|sense| WordSense { sense, lang: lang.clone() }));
        }
        Ok(found)
    }
}
