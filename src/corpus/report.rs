//! Accounts for every page. Its JSON is `report.json`.

use std::collections::BTreeMap;

use serde::Serialize;

use super::article::{Article, Page};
use super::format::Format;
use super::lengths::Lengths;
use super::settings::Settings;
use super::split::Split;
use crate::dump::{Dump, Tally};
use crate::{Error, Result, input};

type Counts = BTreeMap<String, u64>;

#[derive(Debug, Serialize)]
pub(crate) struct Report {
    polysense: &'static str,
    lang: String,
    format: Format,
    dumps: Vec<String>,
    settings: serde_json::Value,
    /// Always `articles` plus the sum of `skipped`.
    pub(crate) pages: u64,
    pub(crate) articles: u64,
    pub(crate) skipped: Counts,
    pub(crate) truncated_files: u64,
    pub(crate) reference_sections: u64,
    pub(crate) dropped_sentences: Counts,
    pub(crate) unknown_templates: Counts,
    splits: BTreeMap<&'static str, SplitReport>,
    pub(super) tokenizer: Option<TokenizerReport>,
    pub(super) files: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct SplitReport {
    pub(crate) articles: u64,
    pub(crate) examples: u64,
    pub(crate) characters: Lengths,
    pub(crate) tokens: Option<Lengths>,
}

#[derive(Debug, Serialize)]
pub(super) struct TokenizerReport {
    /// Null for one that was learnt.
    pub(super) name: Option<String>,
    pub(super) vocabulary: usize,
    /// NumPy's name for the type of the ids.
    pub(super) dtype: &'static str,
    pub(super) end_token: Option<u32>,
}

impl Report {
    pub(super) fn new(settings: &Settings, lang: &str, dumps: &[Dump]) -> Self {
        let Settings { dev, test, seed, keep, min_chars, lowercase_titles, .. } = settings;
        Self {
            polysense: env!("CARGO_PKG_VERSION"),
            lang: lang.to_owned(),
            format: settings.format,
            dumps: dumps
                .iter()
                .map(|dump| dump.path.file_name().unwrap_or_default().to_string_lossy().into())
                .collect(),
            settings: serde_json::json!({
                "dev": dev, "test": test, "seed": seed,
                "keep": keep, "min_chars": min_chars, "lowercase_titles": lowercase_titles,
            }),
            pages: 0,
            articles: 0,
            skipped: Counts::new(),
            truncated_files: 0,
            reference_sections: 0,
            dropped_sentences: Counts::new(),
            unknown_templates: Counts::new(),
            splits: BTreeMap::new(),
            tokenizer: None,
            files: Vec::new(),
        }
    }

    pub(super) fn skip(&mut self, reason: &str, pages: u64) {
        *self.skipped.entry(reason.to_owned()).or_default() += pages;
    }

    /// Pages in are counted by the reader and articles out by the writer, so that a loss between them would show.
    pub(super) fn add_tally(&mut self, tally: &Tally) {
        self.pages += tally.pages + tally.skipped.values().sum::<u64>();
        self.truncated_files += tally.cut_short;
        tally.skipped.iter().for_each(|(reason, &pages)| self.skip(reason, pages));
    }

    /// Counts what was left out of a page, and passes on the article if there is one.
    pub(super) fn count(&mut self, page: Page) -> Option<Article> {
        let (article, losses) = match page {
            Page::Kept(article, losses) => (article, losses),
            Page::Skipped(reason) => {
                self.skip(reason, 1);
                return None;
            }
        };
        self.reference_sections += losses.reference_sections;
        for (total, more) in
            [(&mut self.dropped_sentences, losses.sentences), (&mut self.unknown_templates, losses.unknown_templates)]
        {
            more.into_iter().for_each(|(name, count)| *total.entry(name).or_default() += count);
        }
        Some(article)
    }

    pub(super) fn add_split(&mut self, split: Split, articles: u64, characters: Lengths) {
        self.articles += articles;
        self.splits
            .insert(split.name(), SplitReport { articles, examples: characters.examples(), characters, tokens: None });
    }

    pub(super) fn add_tokens(&mut self, split: Split, tokens: Lengths) {
        self.splits.entry(split.name()).and_modify(|report| report.tokens = Some(tokens));
    }

    /// Train, dev and test.
    pub(crate) fn splits(&self) -> impl Iterator<Item = (&'static str, &SplitReport)> {
        Split::ALL.into_iter().filter_map(|split| Some((split.name(), self.splits.get(split.name())?)))
    }

    pub(super) fn histograms(&self) -> Vec<(&'static str, Lengths)> {
        let characters = Lengths::merged(self.splits.values().map(|split| &split.characters));
        let tokens = Lengths::merged(self.splits.values().filter_map(|split| split.tokens.as_ref()));
        [("characters", characters), ("tokens", tokens)]
            .into_iter()
            .filter(|(_, lengths)| lengths.examples() > 0)
            .collect()
    }

    pub(super) fn check_not_empty(&self, dumps: &[Dump]) -> Result<()> {
        if let Some(dump) = dumps.first().filter(|_| self.articles == 0) {
            let reasons: Vec<_> = self.skipped.iter().map(|(reason, pages)| format!("; {reason}: {pages}")).collect();
            let problem = format!("no article is left to write (pages: {}{})", self.pages, reasons.concat());
            return Err(Error::input(input::name_of(&dump.path), problem, "check the dump, --keep and --min-chars"));
        }
        if self.splits().next().is_some_and(|(_, train)| train.articles == 0) {
            let problem = format!("dev and test take all {} articles, and leave none to train on", self.articles);
            return Err(Error::usage(problem, "lower --dev and --test"));
        }
        Ok(())
    }
}
