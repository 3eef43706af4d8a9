//! SentencePiece's unigram segmentation.
//!
//! The `tokenizers` crate has one too, but it takes about a second and 300 MB to build its trie for XLM-R's 250,000
//! pieces. A hash table over one string takes a twentieth of that, and gives the same tokens.

use std::borrow::Cow;
use std::collections::HashMap;

use rustc_hash::FxBuildHasher;
use serde::Deserialize;
use tokenizers::Token;
use xxhash_rust::xxh3::xxh3_64;

/// How much less likely an unknown character is than the rarest piece.
const UNKNOWN_PENALTY: f64 = 10.0;

/// The `model` of a `tokenizer.json`.
#[derive(Deserialize)]
pub(super) struct UnigramJson<'a> {
    unk_id: u32,
    #[serde(borrow)]
    vocab: Vec<Piece<'a>>,
    #[serde(default)]
    pub(super) byte_fallback: bool,
}

#[derive(Deserialize)]
struct Piece<'a>(#[serde(borrow)] Cow<'a, str>, f64);

pub(super) struct Unigram {
    /// All pieces, end to end.
    text: String,
    starts: Vec<u32>,
    scores: Vec<f64>,
    by_hash: HashMap<u64, u32, FxBuildHasher>,
    longest: usize,
    unknown: u32,
    unknown_score: f64,
}

impl Unigram {
    /// Text never turns into one of the `special` ids.
    pub(super) fn new(json: &UnigramJson, special: &[u32]) -> Self {
        let (mut text, mut starts) = (String::new(), vec![0]);
        let mut by_hash = HashMap::with_capacity_and_hasher(json.vocab.len(), FxBuildHasher);
        for (id, Piece(piece, _)) in (0..).zip(&json.vocab) {
            text.push_str(piece);
            starts.push(text.len() as u32);
            if !special.contains(&id) {
                by_hash.insert(xxh3_64(piece.as_bytes()), id);
            }
        }
        let scores: Vec<f64> = json.vocab.iter().map(|piece| piece.1).collect();
        let longest = json.vocab.iter().map(|piece| piece.0.len()).max().unwrap_or(0);
        let unknown_score = scores.iter().copied().fold(f64::INFINITY, f64::min) - UNKNOWN_PENALTY;
        Self { text, starts, scores, by_hash, longest, unknown: json.unk_id, unknown_score }
    }

    pub(super) fn piece(&self, id: u32) -> Option<&str> {
        let bounds = self.starts.get(id as usize..id as usize + 2)?;
        self.text.get(bounds[0] as usize..bounds[1] as usize)
    }

    fn id(&self, piece: &str) -> Option<u32> {
        self.by_hash.get(&xxh3_64(piece.as_bytes())).copied().filter(|&id| self.piece(id) == Some(piece))
    }

    /// Finds the likeliest pieces of a word. A run of unknown characters is one token.
    pub(super) fn segment(&self, word: &str) -> Vec<Token> {
        // For each end: the best score, and the start and id of the last piece on the way there.
        let mut best = vec![(f64::NEG_INFINITY, 0, self.unknown); word.len() + 1];
        best[0].0 = 0.0;
        for (start, _) in word.char_indices() {
            for (offset, letter) in word[start..].char_indices().take_while(|&(offset, _)| offset <= self.longest) {
                let end = start + offset + letter.len_utf8();
                let known = self.id(&word[start..end]).map(|id| (id, self.scores[id as usize]));
                let Some((id, score)) = known.or((offset == 0).then_some((self.unknown, self.unknown_score))) else {
                    continue;
                };
                if best[start].0 + score > best[end].0 {
                    best[end] = (best[start].0 + score, start, id);
                }
            }
        }
        let (mut tokens, mut end) = (Vec::<Token>::new(), word.len());
        while end > 0 {
            let (_, start, id) = best[end];
            match tokens.last_mut() {
                Some(next) if id == self.unknown && next.id == id => next.offsets.0 = start,
                _ => tokens.push(Token::new(id, String::new(), (start, end))),
            }
            end = start;
        }
        tokens.reverse();
        tokens
    }
}

#[cfg(test)]
mod tests {
    use tokenizers::Model;

    use super::*;

    #[test]
    fn words_split_as_the_tokenizers_crate_splits_them() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut word = |letters: &str, longest| -> String {
            let letters: Vec<char> = letters.chars().collect();
            (0..random.usize(1..=longest)).map(|_| letters[random.usize(..letters.len())]).collect()
        };
        let mut pieces = vec![("<unk>".to_owned(), 0.0)];
        // Few distinct scores make ties, and 語 is never a piece on its own.
        pieces.extend((0..80).map(|at| (word("abя語", 4), -f64::from(at % 5 + 1))).filter(|piece| piece.0 != "語"));
        let vocab = pieces.iter().map(|(piece, score)| Piece(piece.into(), *score)).collect();
        let ours = Unigram::new(&UnigramJson { unk_id: 0, vocab, byte_fallback: false }, &[0]);
        let theirs = tokenizers::models::unigram::Unigram::from(pieces.clone(), Some(0), false).unwrap();
        let plain = |tokens: Vec<Token>| tokens.into_iter().map(|token| (token.id, token.offsets)).collect::<Vec<_>>();
        for word in (0..3000).map(|_| word("abя語?🙂", 14)) {
            assert_eq!(plain(ours.segment(&word)), plain(theirs.tokenize(&word).unwrap()), "{word}");
        }
    }
}
