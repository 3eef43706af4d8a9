//! The extraction stage: wikitext in, sentences out.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::StageResult;

/// Turns articles into clean sentences with their links.
pub trait Extractor: Send + Sync {
    /// Returns one extraction for each page, in order.
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>>;
}

/// An article as it stands in a dump. Redirects and other namespaces never reach an extractor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Page {
    /// The Wikipedia edition, by its subdomain.
    pub lang: String,
    /// The title, with spaces.
    pub title: String,
    /// The article's markup.
    pub wikitext: String,
}

impl Page {
    /// Makes a page.
    pub fn new(lang: impl Into<String>, title: impl Into<String>, wikitext: impl Into<String>) -> Self {
        Self { lang: lang.into(), title: title.into(), wikitext: wikitext.into() }
    }
}

/// What an extractor found in one page.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extraction {
    /// The prose in order, with or without links.
    pub sentences: Vec<Sentence>,
    /// The page's categories, without their namespace.
    pub categories: Vec<String>,
    /// Whether the page lists the meanings of a word. Such a page is never a sense.
    pub disambiguation: bool,
    /// How many sentences were dropped, by reason.
    pub dropped: BTreeMap<String, u64>,
    /// How many sentences each unknown template cost.
    pub unknown_templates: BTreeMap<String, u64>,
}

impl Extraction {
    /// Makes an extraction that holds only sentences.
    pub fn new(sentences: Vec<Sentence>) -> Self {
        Self { sentences, ..Self::default() }
    }
}

/// Clean prose with its links.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sentence {
    /// The text, free of markup.
    pub text: String,
    /// The links to articles, in order of position.
    pub links: Vec<Link>,
}

impl Sentence {
    /// Makes a sentence.
    pub fn new(text: impl Into<String>, links: Vec<Link>) -> Self {
        Self { text: text.into(), links }
    }
}

/// One link in one sentence.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// Where the surface text stands in the sentence, in UTF-8 bytes.
    pub span: Range<usize>,
    /// The normalised title that the link points to. Empty where it is not known.
    pub target: String,
    /// The sense's id, where the source gives one. It wins over `target`.
    pub id: Option<String>,
}

impl Link {
    /// Makes a link to an article.
    pub fn new(span: Range<usize>, target: impl Into<String>) -> Self {
        Self { span, target: target.into(), id: None }
    }
}
