//! An inference stage for Polysense. As it stands, it counts a passage's words and uses no model.

use polysense_sdk::{Inferrer, Mention, Passage, Plugin, Reading, Setup, Space, StageResult, TokenShare, Wanted};
use serde::{Deserialize};


const TOKENS: [&str; 2] = ["Word", "Name"];
const DIMENSION: usize = 64;

/// The `options` table of polysense.toml.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stage {
    /// Leave out words of fewer bytes.
    min_length: usize,
}

impl Plugin for Stage {
    fn new(setup: &Setup) -> StageResult<Self> {
        // `setup` also has the language, the prompt, and the folder of the model if the user named one.
        setup.parse_options()
    }
}

impl Inferrer for Stage {
    fn space(&self) -> Space {
        // Change the id whenever new vectors cannot be compared with old ones.
        Space::new(concat!(env!("CARGO_PKG_NAME"), "-1"), DIMENSION)
    }

    fn infer(&self, passages: &[Passage], _wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let read = |passage: &Passage| passage.mentions.iter().map(|mention| self.read(passage, mention)).collect();
        Ok(passages.iter().map(read).collect())
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        ids.iter().map(|&id| Ok(TOKENS.get(id as usize).ok_or("no such token")?.to_string())).collect()
    }
}

impl Stage {
    fn read(&self, passage: &Passage, mention: &Mention) -> Reading {
        let mut context = vec![0.0; DIMENSION];
        for word in passage.text.split_whitespace().filter(|word| word.len() >= self.min_length) {
            let hash = word.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
            context[hash as usize % DIMENSION] += 1.0;
        }
        let is_name = passage.text[mention.span.clone()].starts_with(char::is_uppercase);
        Reading::new(vec![TokenShare::new(is_name.into(), 1.0)], context)
    }
}

polysense_sdk::export!(infer: Stage);
