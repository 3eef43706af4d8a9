//! SentencePiece's unigram segmentation.

use std::borrow::Cow;

use serde::Deserialize;
use tokenizers::Token;

use super::pieces::Pieces;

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
    pub(super) pieces: Pieces,
    scores: Vec<f64>,
    unknown: u32,
    unknown_score: f64,
}

impl Unigram {
    /// Text never turns into one of the `special` ids.
    pub(super) fn new(json: &UnigramJson, special: &[u32]) -> Self {
        let pieces = Pieces::new(json.vocab.iter().map(|piece| &*piece.0), special);
        let scores: Vec<f64> = json.vocab.iter().map(|piece| piece.1).collect();
        let unknown_score = scores.iter().copied().fold(f64::INFINITY, f64::min) - UNKNOWN_PENALTY;
        Self { pieces, scores, unknown: json.unk_id, unknown_score }
    }

    /// Finds the likeliest pieces of a word. A run of unknown characters is one token.
    pub(super) fn segment(&self, word: &str) -> Vec<Token> {
        // For each end: the best score, and the start and id of the last piece on the way there.
        let mut best = vec![(f64::NEG_INFINITY, 0, self.unknown); word.len() + 1];
        best[0].0 = 0.0;
        for (start, _) in word.char_indices() {
            for (offset, letter) in
                word[start..].char_indices().take_while(|&(offset, _)| offset <= self.pieces.max_length)
            {
                let end = start + offset + letter.len_utf8();
                let known = self.pieces.id(&word[start..end]).map(|id| (id, self.scores[id as usize]));
                let Some((id, score)) = known.or((offset == 0).then_some((self.unknown, self.unknown_score))) else {
                    continue;
                };
                if best[start].0 + score > best[end].0 {
                    best[end] = (best[start].0 + score, start, id);
                }
            }
        }
        let mut tokens = Vec::<Token>::new();
        let mut end = word.len();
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
