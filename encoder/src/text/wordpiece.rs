//! BERT's WordPiece segmentation.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use tokenizers::Token;

use super::pieces::Pieces;

/// The `model` of a `tokenizer.json`.
#[derive(Deserialize)]
pub(super) struct WordPieceJson<'a> {
    unk_token: String,
    continuing_subword_prefix: String,
    max_input_chars_per_word: usize,
    #[serde(borrow, deserialize_with = "entries")]
    vocab: Vec<(Piece<'a>, u32)>,
}

#[derive(Deserialize)]
struct Piece<'a>(#[serde(borrow)] Cow<'a, str>);

/// Reads a JSON object as a list, since a map of half a million pieces would be built only to be dropped.
fn entries<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(Piece<'de>, u32)>, D::Error> {
    struct Entries;

    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<(Piece<'de>, u32)>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("pieces with their ids")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    deserializer.deserialize_map(Entries)
}

pub(super) struct WordPiece {
    pub(super) pieces: Pieces,
    /// Marks a piece that does not start its word.
    prefix: String,
    max_word_chars: usize,
    unknown: u32,
}

impl WordPiece {
    /// Gives `None` if the unknown token is missing, or an id is not below `vocabulary`.
    pub(super) fn new(json: WordPieceJson, vocabulary: usize) -> Option<Self> {
        // Ids may have gaps, where the original list held a piece twice.
        let mut by_id = vec![""; vocabulary];
        for (Piece(piece), id) in &json.vocab {
            *by_id.get_mut(*id as usize)? = piece;
        }
        let pieces = Pieces::new(by_id.into_iter(), &[]);
        let unknown = pieces.id(&json.unk_token)?;
        Some(Self {
            pieces,
            prefix: json.continuing_subword_prefix,
            max_word_chars: json.max_input_chars_per_word,
            unknown,
        })
    }

    /// Takes the longest piece that fits, again and again. A word that cannot be finished so is one unknown token.
    pub(super) fn segment(&self, word: &str) -> Vec<Token> {
        self.known_pieces(word).unwrap_or_else(|| vec![Token::new(self.unknown, String::new(), (0, word.len()))])
    }

    fn known_pieces(&self, word: &str) -> Option<Vec<Token>> {
        if word.chars().nth(self.max_word_chars).is_some() {
            return None;
        }
        let mut tokens = Vec::new();
        let mut start = 0;
        while start < word.len() {
            let prefix = if start == 0 { "" } else { &self.prefix };
            let rest = [prefix, &word[start..]].concat();
            let mut lengths = (prefix.len() + 1..=rest.len().min(self.pieces.max_length)).rev();
            let (id, length) = lengths.find_map(|length| Some((self.pieces.id(rest.get(..length)?)?, length)))?;
            let end = start + length - prefix.len();
            tokens.push(Token::new(id, String::new(), (start, end)));
            start = end;
        }
        Some(tokens)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tokenizers::Model;

    use super::*;

    #[test]
    fn words_split_as_the_tokenizers_crate_splits_them() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut word = |letters: &str, longest| -> String {
            let letters: Vec<char> = letters.chars().collect();
            (0..random.usize(1..=longest)).map(|_| letters[random.usize(..letters.len())]).collect()
        };
        let mut vocab = serde_json::Map::from_iter([("[UNK]".to_owned(), json!(0))]);
        vocab.extend((1..120).map(|id| (["", "##"][id % 2].to_owned() + &word("a\"я語", 3), json!(id))));
        let model = json!({"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##",
                           "max_input_chars_per_word": 8, "vocab": vocab})
        .to_string();
        let ours = WordPiece::new(serde_json::from_str(&model).unwrap(), 120).unwrap();
        let theirs: tokenizers::models::wordpiece::WordPiece = serde_json::from_str(&model).unwrap();
        let plain = |tokens: Vec<Token>| tokens.into_iter().map(|token| (token.id, token.offsets)).collect::<Vec<_>>();
        for word in (0..3000).map(|_| word("aaa\"\"яяя語語語#", 10)) {
            assert_eq!(plain(ours.segment(&word)), plain(theirs.tokenize(&word).unwrap()), "{word}");
        }
    }
}
