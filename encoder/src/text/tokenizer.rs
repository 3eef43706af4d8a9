//! A model's `tokenizer.json`.

use std::ops::Range;
use std::path::Path;

use polysense_sdk::Passage;
use serde::Deserialize;
use serde_json::value::RawValue;
use tokenizers::{
    Decoder, DecoderWrapper, Encoding, Normalizer, NormalizerWrapper, OffsetType, PreTokenizedString, PreTokenizer,
    PreTokenizerWrapper,
};

use super::unigram::{Unigram, UnigramJson};
use super::wordpiece::WordPiece;
use crate::config::read_json;
use crate::{Error, Result};

/// Splits text into a model's tokens. Text that spells a special token, such as `<mask>`, stays text.
pub struct Tokenizer {
    splitter: Splitter,
    /// The id that opens a sequence.
    pub opening: u32,
    /// The id that closes a sequence.
    pub closing: u32,
    /// The id of the mask.
    pub mask: u32,
}

enum Splitter {
    /// The usual models, which start far sooner without the `tokenizers` crate's own tables.
    Lean(Box<Pipeline>),
    General(Box<tokenizers::Tokenizer>),
}

struct Pipeline {
    normalizer: Option<NormalizerWrapper>,
    pre_tokenizer: Option<PreTokenizerWrapper>,
    model: Model,
}

enum Model {
    Unigram(Unigram),
    WordPiece(WordPiece),
}

impl Model {
    /// Gives `None` for a model that only the `tokenizers` crate runs.
    fn read(json: &TokenizerJson, vocabulary: usize) -> Option<Self> {
        if !json.added_tokens.iter().all(|token| token.special) {
            return None;
        }
        if let Ok(model) = serde_json::from_str::<UnigramJson>(json.model.get()) {
            let special: Vec<u32> = json.added_tokens.iter().map(|token| token.id).collect();
            return (!model.byte_fallback).then(|| Self::Unigram(Unigram::new(&model, &special)));
        }
        WordPiece::new(serde_json::from_str(json.model.get()).ok()?, vocabulary).map(Self::WordPiece)
    }

    fn segment(&self, word: &str) -> Vec<tokenizers::Token> {
        match self {
            Self::Unigram(model) => model.segment(word),
            Self::WordPiece(model) => model.segment(word),
        }
    }

    fn piece(&self, id: u32) -> Option<&str> {
        match self {
            Self::Unigram(model) => model.pieces.piece(id),
            Self::WordPiece(model) => model.pieces.piece(id),
        }
    }
}

/// A text's tokens, without opening and closing ones.
#[derive(Clone, Debug, Default)]
pub struct Tokens {
    /// The ids.
    pub ids: Vec<u32>,
    /// Where each token stands in the text, in bytes.
    pub spans: Vec<(usize, usize)>,
}

#[derive(Deserialize)]
struct TokenizerJson<'a> {
    #[serde(default)]
    added_tokens: Vec<AddedToken>,
    normalizer: Option<NormalizerWrapper>,
    pre_tokenizer: Option<PreTokenizerWrapper>,
    #[serde(borrow)]
    model: &'a RawValue,
}

#[derive(Deserialize)]
struct AddedToken {
    id: u32,
    content: String,
    special: bool,
}

impl Tokenizer {
    pub(crate) fn read(path: &Path, vocabulary: usize) -> Result<Self> {
        let text = read_json(path)?;
        let json: TokenizerJson = serde_json::from_str(&text).map_err(|error| Error::damaged(path, error))?;
        let special = |names: [&str; 2]| {
            let token = json.added_tokens.iter().find(|token| names.contains(&&*token.content));
            let id = token.map(|token| token.id).filter(|&id| (id as usize) < vocabulary);
            id.ok_or_else(|| Error::unsupported(path, format!("it has no {} or {} token", names[0], names[1])))
        };
        let opening = special(["<s>", "[CLS]"])?;
        let closing = special(["</s>", "[SEP]"])?;
        let mask = special(["<mask>", "[MASK]"])?;
        let splitter = match Model::read(&json, vocabulary) {
            Some(model) => {
                let TokenizerJson { normalizer, pre_tokenizer, .. } = json;
                Splitter::Lean(Box::new(Pipeline { normalizer, pre_tokenizer, model }))
            }
            None => Splitter::General(Box::new(general(&text).map_err(|error| Error::damaged(path, error))?)),
        };
        Ok(Self { splitter, opening, closing, mask })
    }

    /// Tokenises a text of any length.
    pub fn encode(&self, text: &str) -> Result<Tokens> {
        let encoding = self.split(text).map_err(|error| Error::Text {
            problem: format!("the model's tokenizer fails on a text: {error}"),
            remedy: "check its tokenizer.json",
        })?;
        Ok(Tokens { ids: encoding.get_ids().to_vec(), spans: encoding.get_offsets().to_vec() })
    }

    /// Tokenises a passage's text, having checked its mentions' spans.
    pub(crate) fn encode_passage(&self, passage: &Passage) -> Result<Tokens> {
        let mut spans = passage.mentions.iter().map(|mention| &mention.span);
        if let Some(Range { start, end }) = spans.find(|&span| passage.text.get(span.clone()).is_none()) {
            let problem = format!("bytes {start} to {end} are not a part of the text");
            return Err(Error::Text { problem, remedy: "correct the mention's span" });
        }
        if passage.mentions.is_empty() { Ok(Tokens::default()) } else { self.encode(&passage.text) }
    }

    /// Joins runs of ids between the opening and the closing one.
    pub(crate) fn enclose(&self, parts: &[&[u32]]) -> Vec<u32> {
        [&[self.opening], &parts.concat()[..], &[self.closing]].concat()
    }

    fn split(&self, text: &str) -> tokenizers::Result<Encoding> {
        let Pipeline { normalizer, pre_tokenizer, model } = match &self.splitter {
            Splitter::General(tokenizer) => return tokenizer.encode(text, false),
            Splitter::Lean(pipeline) => &**pipeline,
        };
        let mut words = PreTokenizedString::from(text);
        if let Some(normalizer) = normalizer {
            words.normalize(|text| normalizer.normalize(text))?;
        }
        if let Some(pre_tokenizer) = pre_tokenizer {
            pre_tokenizer.pre_tokenize(&mut words)?;
        }
        words.tokenize(|word| Ok(model.segment(word.get())))?;
        words.into_encoding(None, 0, OffsetType::Byte)
    }

    /// A token's text without the word-start mark. It is empty for an id that has no text.
    pub fn text(&self, id: u32) -> String {
        match &self.splitter {
            Splitter::Lean(pipeline) => pipeline.model.piece(id).unwrap_or_default().trim_start_matches('▁').to_owned(),
            Splitter::General(tokenizer) => {
                let piece = tokenizer.id_to_token(id).unwrap_or_default();
                match tokenizer.get_decoder() {
                    Some(DecoderWrapper::ByteLevel(bytes)) => {
                        bytes.decode(vec![piece]).unwrap_or_default().trim_start_matches(' ').to_owned()
                    }
                    _ => piece.trim_start_matches('▁').to_owned(),
                }
            }
        }
    }
}

fn general(json: &str) -> tokenizers::Result<tokenizers::Tokenizer> {
    let mut tokenizer: tokenizers::Tokenizer = json.parse()?;
    tokenizer.with_padding(None).with_truncation(None)?;
    tokenizer.set_encode_special_tokens(true);
    Ok(tokenizer)
}

impl Tokens {
    /// The tokens that overlap a span of bytes. If none does, it is the nearest token, unless there is none at all.
    pub fn covering(&self, span: &Range<usize>) -> Range<usize> {
        let start = self.spans.partition_point(|&(_, end)| end <= span.start).min(self.ids.len().saturating_sub(1));
        let end = self.spans.partition_point(|&(start, _)| start < span.end);
        start..end.max(start + 1).min(self.ids.len())
    }
}
