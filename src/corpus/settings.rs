//! What a corpus is to be made from, and how.

use std::path::PathBuf;
use std::str::FromStr;

use super::format::Format;
use super::tokenizer::Vocabulary;

/// What to read, and what to make of it.
#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) dumps: Vec<PathBuf>,
    pub(crate) lang: Option<String>,
    pub(crate) allow_truncated: bool,
    pub(crate) wikidata: Vec<PathBuf>,
    pub(crate) config: Option<PathBuf>,
    pub(crate) out: PathBuf,
    pub(crate) format: Format,
    pub(crate) one_file_per_article: bool,
    pub(crate) compression: Option<Compression>,
    pub(crate) shard_bytes: Option<u64>,
    pub(crate) keep: Vec<Keep>,
    pub(crate) min_chars: usize,
    pub(crate) lowercase_titles: bool,
    pub(crate) dev: Size,
    pub(crate) test: Size,
    pub(crate) seed: u64,
    pub(crate) vocabulary: Option<Vocabulary>,
}

/// What is left out unless asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Keep {
    Disambiguation,
    Lists,
    ReferenceSections,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Compression {
    Gz,
    Zst,
}

/// How much to hold out.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Size {
    Count(usize),
    Fraction(f64),
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent.trim_end(), 100.0));
        let fraction =
            number.parse::<f64>().ok().map(|number| number / whole).filter(|share| (0.0..1.0).contains(share));
        let size = text.parse().ok().map(Self::Count).or(fraction.map(Self::Fraction));
        size.ok_or("give a number of articles such as 2000, or a fraction below 1 such as 0.01 or 1%")
    }
}

impl Size {
    pub(super) fn fraction(self) -> f64 {
        if let Self::Fraction(fraction) = self { fraction } else { 0.0 }
    }
}
