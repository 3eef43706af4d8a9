//! Each split's files: one, several shards, or one an article.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use super::article::Article;
use super::lengths::Lengths;
use super::report::Report;
use super::settings::{Compression, Settings};
use super::split::Split;
use super::tokens::Examples;
use crate::{Error, Result};

const ARTICLES_PER_FOLDER: u64 = 1000;
const TITLE_BYTES_IN_NAME: usize = 100;

enum Encoder {
    Plain(BufWriter<File>),
    Gz(GzEncoder<File>),
    Zst(zstd::Encoder<'static, File>),
}

struct Shard {
    path: PathBuf,
    encoder: Encoder,
    /// Before compression.
    bytes: u64,
}

impl Shard {
    fn create(path: PathBuf, compression: Option<Compression>) -> Result<Self> {
        let encoder = File::create(&path).and_then(|file| match compression {
            None => Ok(Encoder::Plain(BufWriter::with_capacity(1 << 18, file))),
            Some(Compression::Gz) => Ok(Encoder::Gz(GzEncoder::new(file, flate2::Compression::default()))),
            Some(Compression::Zst) => zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL).map(Encoder::Zst),
        });
        Ok(Self { encoder: encoder.map_err(Error::io("write", &path))?, path, bytes: 0 })
    }

    fn write(&mut self, record: &str) -> Result<()> {
        self.bytes += record.len() as u64;
        let writer: &mut dyn Write = match &mut self.encoder {
            Encoder::Plain(writer) => writer,
            Encoder::Gz(writer) => writer,
            Encoder::Zst(writer) => writer,
        };
        writer.write_all(record.as_bytes()).map_err(Error::io("write", &self.path))
    }

    fn finish(self) -> Result<()> {
        let file = match self.encoder {
            Encoder::Plain(writer) => writer.into_inner().map_err(io::IntoInnerError::into_error),
            Encoder::Gz(writer) => writer.finish(),
            Encoder::Zst(writer) => writer.finish(),
        };
        file.map(drop).map_err(Error::io("write", &self.path))
    }
}

#[derive(Default)]
struct Part {
    shard: Option<Shard>,
    shards: usize,
    articles: u64,
    characters: Lengths,
    examples: Option<Examples>,
}

pub(super) struct Output<'a> {
    settings: &'a Settings,
    folder: &'a Path,
    parts: [Part; 3],
}

impl<'a> Output<'a> {
    pub(super) fn create(settings: &'a Settings, folder: &'a Path) -> Result<Self> {
        let mut output = Self { settings, folder, parts: Default::default() };
        for split in Split::ALL {
            if settings.one_file_per_article {
                fs::create_dir(folder.join(split.name())).map_err(Error::io("write", folder))?;
            } else {
                output.start_shard(split)?;
            }
            output.parts[split as usize].examples =
                settings.vocabulary.as_ref().map(|_| Examples::create(folder)).transpose()?;
        }
        Ok(output)
    }

    fn start_shard(&mut self, split: Split) -> Result<()> {
        let Settings { format, compression, shard_bytes, .. } = *self.settings;
        let part = &mut self.parts[split as usize];
        let number = shard_bytes.map(|_| format!("-{:05}", part.shards)).unwrap_or_default();
        let suffix = compression.map_or("", |compression| [".gz", ".zst"][compression as usize]);
        let path = self.folder.join(format!("{}{number}.{}{suffix}", split.name(), format.extension()));
        part.shards += 1;
        part.shard.replace(Shard::create(path, compression)?).map_or(Ok(()), Shard::finish)
    }

    pub(super) fn write(&mut self, split: Split, article: &Article) -> Result<()> {
        let shard = self.parts[split as usize].shard.as_ref();
        if shard.zip(self.settings.shard_bytes).is_some_and(|(shard, most)| shard.bytes >= most) {
            self.start_shard(split)?;
        }
        let part = &mut self.parts[split as usize];
        let rendered = &article.rendered;
        match &mut part.shard {
            Some(shard) => shard.write(&rendered.record)?,
            None => {
                let folder = self.folder.join(split.name()).join(format!("{:04}", part.articles / ARTICLES_PER_FOLDER));
                let name =
                    format!("{:07}-{}.{}", part.articles, file_stem(&article.title), self.settings.format.extension());
                let path = folder.join(name);
                let text = rendered.record.strip_suffix('\n').unwrap_or(&rendered.record);
                fs::create_dir_all(&folder).and_then(|()| fs::write(&path, text)).map_err(Error::io("write", &path))?;
            }
        }
        part.articles += 1;
        rendered.lengths.iter().for_each(|&length| part.characters.add(length));
        part.examples
            .iter_mut()
            .try_for_each(|examples| rendered.examples.iter().try_for_each(|text| examples.push(text)))
    }

    /// Returns each split's examples, if they are to be tokenised.
    pub(super) fn finish(self, report: &mut Report) -> Result<Vec<Examples>> {
        let mut examples = Vec::new();
        for (split, part) in Split::ALL.into_iter().zip(self.parts) {
            part.shard.map_or(Ok(()), Shard::finish)?;
            report.add_split(split, part.articles, part.characters);
            examples.extend(part.examples);
        }
        Ok(examples)
    }
}

/// The title, cut short and with nothing in it that a file system or a shell would mind.
fn file_stem(title: &str) -> String {
    let kept = title.char_indices().take_while(|(at, _)| *at < TITLE_BYTES_IN_NAME);
    kept.map(|(_, c)| if c.is_ascii() && !c.is_ascii_alphanumeric() { '_' } else { c }).collect()
}
