//! Counts what was read, and what was left out and why.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use indicatif::HumanCount;
use polysense_sdk::Extraction;
use serde::{Deserialize, Serialize};

pub(super) const OTHER_NAMESPACE: &str = "other namespace";
pub(super) const NOT_WIKITEXT: &str = "not wikitext";
pub(super) const NO_TEXT: &str = "no text";
pub(super) const BAD_TITLE: &str = "bad title";
pub(super) const OVERSIZED: &str = "over the size limit of 16 MiB";
pub(super) const OUTWARD_REDIRECT: &str = "redirect to no article";
pub(super) const CUT_OFF: &str = "cut off";

pub(crate) const TEMPLATES_NAMED: usize = 10;

type Counts = BTreeMap<String, u64>;

/// The pages of a dump, or of a piece of one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// The articles and redirects delivered.
    pub(crate) pages: u64,
    /// The other pages, by reason.
    pub(crate) skipped: Counts,
    /// How many files were read though they are truncated.
    pub(crate) cut_short: u64,
}

impl Tally {
    pub(crate) fn skip(&mut self, reason: &str) {
        *self.skipped.entry(reason.to_owned()).or_default() += 1;
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.pages += other.pages;
        self.cut_short += other.cut_short;
        add(&mut self.skipped, &other.skipped);
    }
}

/// What extraction made of some dumps. Its text is the closing summary.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) articles: u64,
    pub(crate) redirects: u64,
    pub(crate) sentences: u64,
    pub(crate) links: u64,
    /// Pages, by reason.
    pub(crate) skipped: Counts,
    /// Sentences, by reason.
    pub(crate) dropped: Counts,
    /// The sentences that each unknown template cost.
    pub(crate) unknown_templates: Counts,
    pub(crate) cut_short: u64,
}

impl Summary {
    /// The reason to skip a page that was met before.
    pub(crate) const REPEATED: &str = "repeated";

    pub(crate) fn add_article(&mut self, extraction: &Extraction) {
        self.articles += 1;
        self.sentences += extraction.sentences.len() as u64;
        self.links += extraction.sentences.iter().map(|sentence| sentence.links.len() as u64).sum::<u64>();
        add(&mut self.dropped, &extraction.dropped);
        add(&mut self.unknown_templates, &extraction.unknown_templates);
    }

    /// Adds what the reader skipped.
    pub(crate) fn add_tally(&mut self, tally: &Tally) {
        self.cut_short += tally.cut_short;
        add(&mut self.skipped, &tally.skipped);
    }

    pub(crate) fn skip(&mut self, reason: &str) {
        *self.skipped.entry(reason.to_owned()).or_default() += 1;
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.articles += other.articles;
        self.redirects += other.redirects;
        self.sentences += other.sentences;
        self.links += other.links;
        self.cut_short += other.cut_short;
        add(&mut self.skipped, &other.skipped);
        add(&mut self.dropped, &other.dropped);
        add(&mut self.unknown_templates, &other.unknown_templates);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} and {}: ", counted(self.articles, "article"), counted(self.redirects, "redirect"))?;
        write!(out, "{} with {}", counted(self.sentences, "sentence"), counted(self.links, "link"))?;
        if self.cut_short > 0 {
            write!(out, "\n  read {} up to the last whole page", counted(self.cut_short, "truncated file"))?;
        }
        let skipped = self.skipped.values().sum();
        if skipped > 0 {
            write!(out, "\n  skipped {}: {}", counted(skipped, "page"), ranked(&self.skipped, usize::MAX))?;
        }
        let dropped = self.dropped.values().sum();
        if dropped > 0 {
            let percent = 100.0 * dropped as f64 / (dropped + self.sentences) as f64;
            let reasons = ranked(&self.dropped, usize::MAX);
            write!(out, "\n  dropped {} ({percent:.1}%): {reasons}", counted(dropped, "sentence"))?;
        }
        if !self.unknown_templates.is_empty() {
            let costliest = ranked(&self.unknown_templates, TEMPLATES_NAMED);
            write!(out, "\n  unknown templates that cost most sentences: {costliest}")?;
        }
        Ok(())
    }
}

fn add(total: &mut Counts, more: &Counts) {
    for (name, count) in more {
        *total.entry(name.clone()).or_default() += count;
    }
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn ranked(counts: &Counts, most: usize) -> String {
    let mut ranking: Vec<(&String, &u64)> = counts.iter().collect();
    ranking.sort_by_key(|&(_, count)| Reverse(count));
    let entry =
        |(name, &count): (&String, &u64)| format!("{} ({})", name.replace(char::is_control, " "), HumanCount(count));
    ranking.into_iter().take(most).map(entry).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use polysense_sdk::Sentence;

    use super::*;

    #[test]
    fn merged_summaries_name_the_costliest_first() {
        let mut extraction = Extraction::new(vec![Sentence::default(); 3]);
        extraction.dropped.insert("unknown template".into(), 3);
        extraction.unknown_templates.extend([("A".into(), 1), ("B".into(), 2)]);
        let mut summary = Summary::default();
        summary.add_article(&extraction);
        summary.merge(&summary.clone());
        summary.skip(Summary::REPEATED);
        let lines = [
            "2 articles and 0 redirects: 6 sentences with 0 links",
            "  skipped 1 page: repeated (1)",
            "  dropped 6 sentences (50.0%): unknown template (6)",
            "  unknown templates that cost most sentences: B (4), A (2)",
        ];
        assert_eq!(summary.to_string(), lines.join("\n"));
    }
}
