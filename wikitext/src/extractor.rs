//! The two passes put together, and the sentences that survive them.

use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Extraction, Extractor, Link, Page, Sentence, StageResult};

use crate::document::{Block, BlockKind, Cause, Document, PLACEHOLDER, SpanKind};
use crate::preprocess::{preprocess, without_controls};
use crate::scan::scan;
use crate::script::ends_sentence;
use crate::sentence::Splitter;
use crate::templates::{Context, Templates};
use crate::{MAX_PAGE_BYTES, MAX_SENTENCE_BYTES, Site};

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
}

impl Extractor for WikitextExtractor {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        Ok(pages.iter().map(|page| self.extract_page(&page.title, &page.wikitext)).collect())
    }
}

impl WikitextExtractor {
    /// Makes an extractor.
    pub fn new(site: Arc<Site>, templates: Templates) -> Self {
        Self { splitter: Splitter::new(site.lang()), site, templates }
    }

    /// The sentences of an article's running prose. No input is an error.
    pub fn extract_page(&self, title: &str, wikitext: &str) -> Extraction {
        let mut document = self.scan(title, wikitext);
        let mut extraction = Extraction::default();
        let mut blocks = std::mem::take(&mut document.blocks).into_iter().peekable();
        while let Some(mut block) = blocks.next() {
            if !matches!(block.kind, BlockKind::Paragraph | BlockKind::Quotation) {
                continue;
            }
            let before_formula = blocks.peek().is_some_and(|next| next.kind == BlockKind::Formula);
            let sentences = self.judge(&block, Formulas::Drop, before_formula, &mut document);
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
        let mut blocks = std::mem::take(&mut document.blocks).into_iter().peekable();
        while let Some(mut block) = blocks.next() {
            let drops_formulas = formulas == Formulas::Drop;
            let before_formula = drops_formulas && blocks.peek().is_some_and(|next| next.kind == BlockKind::Formula);
            let has_formula = drops_formulas && block.spans.iter().any(|span| span.kind == SpanKind::Formula);
            let lost: Vec<_> = match block.kind {
                BlockKind::Formula if drops_formulas => continue,
                BlockKind::Heading(_) => {
                    block.holes.iter().map(|hole| hole.at..hole.at + PLACEHOLDER.len_utf8()).collect()
                }
                BlockKind::Code(_) | BlockKind::Formula => Vec::new(),
                _ if block.holes.is_empty() && !has_formula && !before_formula => Vec::new(),
                _ => {
                    let sentences = self.judge(&block, formulas, before_formula, &mut document);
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

    /// Splits a block into sentences, says which are kept, and counts the others in `document`.
    fn judge(
        &self,
        block: &Block,
        formulas: Formulas,
        before_formula: bool,
        document: &mut Document,
    ) -> Vec<(Range<usize>, bool)> {
        let unbroken = block.spans.iter().filter(|span| !matches!(span.kind, SpanKind::Bold | SpanKind::Italic));
        let sentences = self.splitter.split(&block.text, unbroken.map(|span| span.range.clone()));
        let mut holes = block.holes.iter().peekable();
        let mut tex =
            block.spans.iter().filter(|span| formulas == Formulas::Drop && span.kind == SpanKind::Formula).peekable();
        let verdict = |range: Range<usize>| {
            let text = &block.text[range.clone()];
            let mut cause = None;
            while let Some(hole) = holes.next_if(|hole| hole.at < range.end) {
                cause.get_or_insert(&hole.cause);
            }
            let mut has_tex = before_formula && range.end == block.text.len() && !ends_sentence(text);
            while let Some(span) = tex.next_if(|span| span.range.start < range.end) {
                has_tex |= block.text[span.range.clone()].contains(['\\', '^', '_', '{']);
            }
            let cause = cause
                .or(has_tex.then_some(&Cause::Formula))
                .or((text.len() > MAX_SENTENCE_BYTES).then_some(&Cause::OverLimit));
            // Stray punctuation is no sentence, and so is neither kept nor counted.
            let has_words = text.contains(char::is_alphanumeric);
            if let Some(cause) = cause.filter(|&cause| has_words || *cause == Cause::OverLimit) {
                document.count_dropped(cause);
            }
            (range, has_words && cause.is_none())
        };
        sentences.into_iter().map(verdict).collect()
    }
}
