//! A model's `tokenizer.json`.

use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use serde_json::value::RawValue;
use tokenizers::{
    Decoder, DecoderWrapper, Encoding, Normalizer, NormalizerWrapper, OffsetType, PreTokenizedString, PreTokenizer,
    PreTokenizerWrapper,
};

use super::unigram::{Unigram, UnigramJson};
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
    Unigram(Box<(Option<NormalizerWrapper>, Option<PreTokenizerWrapper>, Unigram)>),
    General(Box<tokenizers::Tokenizer>),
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
        let (opening, closing) = (special(["<s>", "[CLS]"])?, special(["</s>", "[SEP]"])?);
        let mask = special(["<mask>", "[MASK]"])?;
        let splitter = match serde_json::from_str::<UnigramJson>(json.model.get()) {
            Ok(model) if !model.byte_fallback && json.added_tokens.iter().all(|token| token.special) => {
                let special: Vec<u32> = json.added_tokens.iter().map(|token| token.id).collect();
                Splitter::Unigram(Box::new((json.normalizer, json.pre_tokenizer, Unigram::new(&model, &special))))
            }
            _ => Splitter::General(Box::new(general(&text).map_err(|error| Error::damaged(path, error))?)),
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

    fn split(&self, text: &str) -> tokenizers::Result<Encoding> {
        let (normalizer, pre_tokenizer, model) = match &self.splitter {
            Splitter::General(tokenizer) => return tokenizer.encode(text, false),
            Splitter::Unigram(parts) => &**parts,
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
            Splitter::Unigram(parts) => parts.2.piece(id).unwrap_or_default().trim_start_matches('▁').to_owned(),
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
