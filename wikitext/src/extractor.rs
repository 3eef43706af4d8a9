//! The two passes put together, and the sentences that survive them.

use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Extraction, Extractor, Link, Page, Part, Sentence, StageResult};

use crate::document::{BlockKind, Cause, Document, PLACEHOLDER, SpanKind};
use crate::judge::{Neighbours, is_pseudo_heading, is_suspect, judge};
use crate::preprocess::{preprocess, without_controls};
use crate::scan::scan;
use crate::sentence::Splitter;
use crate::templates::{Context, Templates};
use crate::{MAX_PAGE_BYTES, Site};

/// What becomes of TeX that does not read as plain text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulas {
    /// It stays, marked as a formula.
    Keep,
    /// It is dropped with its sentence.
    Drop,
}

/// The built-in extraction stage, for one wiki.
pub struct WikitextExtractor {
    site: Arc<Site>,
    templates: Templates,
    splitter: Splitter,
    parts: Vec<Part>,
}

impl Extractor for WikitextExtractor {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        Ok(pages.iter().map(|page| self.extract_page(&page.title, &page.wikitext)).collect())
    }
}

impl WikitextExtractor {
    /// Makes an extractor.
    pub fn new(site: Arc<Site>, templates: Templates) -> Self {
        Self { splitter: Splitter::new(site.lang()), site, templates, parts: Vec::new() }
    }

    /// Chooses the parts of a page that give records. An empty choice means prose, which is the default.
    #[must_use]
    pub fn with_parts(self, parts: &[Part]) -> Self {
        Self { parts: parts.to_vec(), ..self }
    }

    /// The sentences of an article's running prose. No input is an error.
    pub fn extract_page(&self, title: &str, wikitext: &str) -> Extraction {
        let mut document = self.scan(title, wikitext);
        let mut extraction = Extraction::default();
        for (mut block, neighbours) in Neighbours::of_each(std::mem::take(&mut document.blocks), Formulas::Drop) {
            let is_prose = matches!(block.kind, BlockKind::Paragraph | BlockKind::Quotation);
            if !is_prose || is_pseudo_heading(&block) || !Part::Prose.is_among(&self.parts) {
                continue;
            }

            let sentences = judge(&self.splitter, &block, Formulas::Drop, neighbours, &mut document);
            let mut spans = block.spans.drain(..).peekable();
            for (range, _) in sentences.into_iter().filter(|(_, is_kept)| *is_kept) {
                let mut links = Vec::new();
                while let Some(span) = spans.next_if(|span| span.range.start < range.end) {
                    if let (SpanKind::Link(target), Some(start)) =
                        (span.kind, span.range.start.checked_sub(range.start))
                    {
                        links.push(Link::new(start..span.range.end - range.start, target));
                    }
                }
                extraction.sentences.push(Sentence::new(&block.text[range], links));
            }
        }
        extraction.categories = document.categories;
        extraction.disambiguation = document.disambiguation;
        extraction.dropped = document.dropped;
        extraction.unknown_templates = document.unknown_templates;
        extraction
    }

    /// An article with its structure, less the sentences that have holes. No input is an error.
    pub fn document(&self, title: &str, wikitext: &str, formulas: Formulas) -> Document {
        let mut document = self.scan(title, wikitext);
        for (mut block, neighbours) in Neighbours::of_each(std::mem::take(&mut document.blocks), formulas) {
            let lost: Vec<_> = match block.kind {
                BlockKind::Formula if formulas == Formulas::Drop => continue,
                BlockKind::Heading(_) => {
                    block.holes.iter().map(|hole| hole.at..hole.at + PLACEHOLDER.len_utf8()).collect()
                }
                BlockKind::Code(_) | BlockKind::Formula => Vec::new(),
                _ if !is_suspect(&block, formulas, neighbours) => Vec::new(),
                _ => {
                    let sentences = judge(&self.splitter, &block, formulas, neighbours, &mut document);
                    let with_space = |range: Range<usize>| {
                        range.start..range.end + usize::from(block.text[range.end..].starts_with(' '))
                    };
                    sentences.into_iter().filter(|(_, is_kept)| !is_kept).map(|(range, _)| with_space(range)).collect()
                }
            };
            if !lost.is_empty() {
                block.delete(&lost);
                block.trim();
            }
            if block.text.contains(char::is_alphanumeric)
                || matches!(block.kind, BlockKind::Code(_) | BlockKind::Formula)
            {
                document.blocks.push(block);
            }
        }
        document
    }

    fn scan(&self, title: &str, wikitext: &str) -> Document {
        if wikitext.len() > MAX_PAGE_BYTES {
            let mut document = Document::default();
            document.count_dropped(&Cause::OverLimit);
            return document;
        }
        let title = without_controls(title);
        let context = Context { site: &self.site, templates: &self.templates, title: &title };
        scan(&preprocess(&without_controls(wikitext), &context), &self.site)
    }
}
