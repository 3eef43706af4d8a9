//! What a build's early stages hand to the later ones.

use std::ops::Range;

use polysense_sdk::Reading;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::store::SenseKey;

/// A page whose links have been followed to their senses.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinkedPage {
    pub(crate) lang: String,
    /// Empty for sentence records that name no page.
    pub(crate) title: String,
    /// The sense that the page is about.
    pub(crate) sense: Option<SenseKey>,
    pub(crate) categories: Vec<String>,
    /// Its running text, with or without links: the prose in order, and then what reads as text in other parts.
    pub(crate) sentences: Vec<LinkedSentence>,
    /// How many of those are prose.
    pub(crate) prose: usize,
    /// Bare list items and cells, and sentences with a hole. Only their links count.
    pub(crate) fragments: Vec<LinkedSentence>,
}

impl LinkedPage {
    /// The senses that it links or is about, sorted.
    pub(crate) fn senses(&self) -> Vec<SenseKey> {
        let mentions = self.sentences.iter().chain(&self.fragments).flat_map(|sentence| &sentence.mentions);
        let mut senses: Vec<SenseKey> = mentions.map(|mention| mention.sense).chain(self.sense).collect();
        senses.sort_unstable();
        senses.dedup();
        senses
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LinkedSentence {
    pub(crate) text: String,
    pub(crate) mentions: Vec<LinkedMention>,
}

#[derive(Clone, Debug)]
pub(crate) struct LinkedMention {
    /// In bytes.
    pub(crate) span: Range<usize>,
    pub(crate) sense: SenseKey,
}

/// A mention that was chosen for the model to read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SampledMention {
    pub(crate) lang: String,
    /// The title of the page that it stands in.
    pub(crate) page: String,
    pub(crate) text: String,
    /// In bytes.
    pub(crate) span: Range<usize>,
    /// The article's title, under `--prompt-with title`.
    pub(crate) prompt_with: Option<String>,
}

/// A sense's sample with the model's readings, ordered by language and then by preference.
#[derive(Clone, Debug)]
pub(crate) struct SampledSense {
    pub(crate) sense: SenseKey,
    pub(crate) mentions: Vec<(SampledMention, Reading)>,
}

impl SampledSense {
    /// The sense's place in a fixed random order, from 0 to 1.
    pub(crate) fn draw(sense: SenseKey) -> f64 {
        xxh3_64(&sense.0.to_le_bytes()) as f64 / u64::MAX as f64
    }
}
