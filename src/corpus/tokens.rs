//! Token ids: a flat file for each split, and an index of where each example starts.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tokenizers::Tokenizer;

use super::lengths::Lengths;
use super::report::{Report, TokenizerReport};
use super::split::Split;
use super::tokenizer::{self, END_TOKENS, Prepared};
use crate::progress::{Task, Unit};
use crate::{Error, Progress, Result};

const BATCH_BYTES: usize = 1 << 20;

/// A split's examples, kept in a nameless file until there is a tokenizer for them.
pub(super) struct Examples {
    file: BufWriter<File>,
    folder: PathBuf,
    count: u64,
    bytes: u64,
}

impl Examples {
    pub(super) fn create(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(Error::io("write", folder))?;
        Ok(Self { file: BufWriter::new(file), folder: folder.to_owned(), count: 0, bytes: 0 })
    }

    pub(super) fn push(&mut self, text: &str) -> Result<()> {
        self.count += 1;
        self.bytes += text.len() as u64;
        let parts = [&(text.len() as u64).to_le_bytes(), text.as_bytes()];
        parts.iter().try_for_each(|part| self.file.write_all(part)).map_err(Error::io("write", &self.folder))
    }

    fn read(&mut self) -> Result<impl Iterator<Item = Result<String>>> {
        let failed = Error::io("read", &self.folder);
        self.file.rewind().map_err(failed)?;
        let mut reader = BufReader::new(self.file.get_ref());
        let mut next = move || {
            let mut length = [0; 8];
            reader.read_exact(&mut length)?;
            io::read_to_string(reader.by_ref().take(u64::from_le_bytes(length)))
        };
        Ok((0..self.count).map(move |_| next().map_err(failed)))
    }

    /// Examples from all through the split that add up to about `bytes`.
    fn sample(&mut self, bytes: u64) -> Result<Vec<String>> {
        let share = bytes as f64 / self.bytes as f64;
        let mut sample = Vec::new();
        let mut allowance = 0.0;
        for text in self.read()? {
            let text = text?;
            let is_taken = allowance >= 0.0;
            allowance += text.len() as f64 * (share - f64::from(u8::from(is_taken)));
            sample.extend(is_taken.then_some(text));
        }
        Ok(sample)
    }
}

/// `splits` holds the examples of train, dev and test.
pub(super) fn write(
    vocabulary: Prepared,
    mut splits: Vec<Examples>,
    folder: &Path,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
    let (name, mut tokenizer) = match vocabulary {
        Prepared::Loaded { name, tokenizer } => (Some(name), *tokenizer),
        Prepared::Learn { size, sample_bytes } => {
            progress.note("Learning the vocabulary");
            let tokenizer = tokenizer::learn(size, &splits[Split::Train as usize].sample(sample_bytes)?)?;
            let learnt = tokenizer.get_vocab_size(true);
            if learnt < size {
                progress.note(format_args!("The training text has enough repeats for only {learnt} of {size} tokens."));
            }
            (None, tokenizer)
        }
    };
    let path = folder.join(tokenizer::FILE);
    fs::write(&path, tokenizer.to_string(false).map_err(tokenizer::failure)?).map_err(Error::io("write", &path))?;
    // An article that quotes a special token holds text, not that token.
    tokenizer.set_encode_special_tokens(true);
    let ids = tokenizer.get_vocab(true);
    let is_wide = ids.values().any(|&id| id > u16::MAX.into());
    let end_token = END_TOKENS.iter().find_map(|token| ids.get(*token).copied());
    report.tokenizer =
        Some(TokenizerReport { name, vocabulary: ids.len(), dtype: if is_wide { "<u4" } else { "<u2" }, end_token });

    let encoder = Encoder { tokenizer, end_token, id_bytes: if is_wide { 4 } else { 2 } };
    let task = progress.task("Tokenising", splits.iter().map(|examples| examples.bytes).sum(), Unit::Bytes);
    for (split, mut examples) in Split::ALL.into_iter().zip(splits) {
        report.add_tokens(split, encoder.write(&mut examples, &folder.join(split.name()), &task)?);
    }
    Ok(())
}

struct Encoder {
    tokenizer: Tokenizer,
    end_token: Option<u32>,
    id_bytes: usize,
}

impl Encoder {
    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let encoding = self.tokenizer.encode_fast(text, false).map_err(tokenizer::failure)?;
        let ids = encoding.get_ids().iter().chain(&self.end_token);
        Ok(ids.flat_map(|id| id.to_le_bytes().into_iter().take(self.id_bytes)).collect())
    }

    fn write(&self, examples: &mut Examples, stem: &Path, task: &Task) -> Result<Lengths> {
        let failed = Error::io("write", stem);
        let create = |extension| File::create(stem.with_extension(extension)).map(BufWriter::new).map_err(failed);
        let mut ids = create("bin")?;
        let mut index = create("idx")?;
        let mut lengths = Lengths::default();
        let mut offset = 0_u64;
        index.write_all(&offset.to_le_bytes()).map_err(failed)?;
        let mut texts = examples.read()?.peekable();
        while texts.peek().is_some() {
            let mut batch = Vec::new();
            let mut bytes = 0;
            while let Some(text) = texts.next_if(|_| bytes < BATCH_BYTES).transpose()? {
                bytes += text.len();
                batch.push(text);
            }
            for encoded in batch.par_iter().map(|text| self.encode(text)).collect::<Result<Vec<_>>>()? {
                let length = (encoded.len() / self.id_bytes) as u64;
                lengths.add(length);
                offset += length;
                ids.write_all(&encoded).and_then(|()| index.write_all(&offset.to_le_bytes())).map_err(failed)?;
            }
            task.advance(bytes as u64)?;
        }
        ids.flush().and_then(|()| index.flush()).map_err(failed)?;
        Ok(lengths)
    }
}
