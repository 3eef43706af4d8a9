//! The two passes put together, and the sentences that survive them.

use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Extraction, Extractor, Page, Part, StageResult};

use crate::definition::definition;
use crate::document::{Block, BlockKind, Cause, Document, PLACEHOLDER};
use crate::entries::entries;
use crate::judge::{Neighbours, Verdict, is_suspect, judge};
use crate::preprocess::{Preprocessed, preprocess, without_controls};
use crate::records::Records;
use crate::scan::{Scanned, scan};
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

    /// The records of an article's chosen parts, and what else the page says of itself. No input is an error.
    pub fn extract_page(&self, title: &str, wikitext: &str) -> Extraction {
        let reads_boxes = self.parts.iter().any(|part| !matches!(part, Part::Prose | Part::List));
        let Scanned { mut document, side_blocks, facts } = self.scan(title, wikitext, reads_boxes);
        let blocks = std::mem::take(&mut document.blocks);
        let mut extraction = Extraction::default();
        extraction.definition = definition(&self.splitter, &blocks, title, facts.has_unknown_lead);
        extraction.display_title = facts.display_title.and_then(|wikitext| self.display_title(title, &wikitext));
        extraction.infobox = facts.infobox.map(|infobox| infobox.name);
        extraction.sentences.reserve(blocks.len() + side_blocks.len());
        if document.disambiguation {
            extraction.entries = entries(&blocks, title);
        }
        Records { splitter: &self.splitter, parts: &self.parts, extraction: &mut extraction, document: &mut document }
            .add_page(blocks, side_blocks);
        extraction.categories = document.categories;
        extraction.disambiguation = document.disambiguation;
        extraction.dropped = document.dropped;
        extraction.unknown_templates = document.unknown_templates;
        extraction
    }

    /// The plain text of a display title. MediaWiki ignores one that does not lead back to its page.
    fn display_title(&self, title: &str, wikitext: &str) -> Option<String> {
        let text = scan(Preprocessed::of_line(wikitext), &self.site).document.blocks.pop()?.text;
        let names_page = self.site.article_title(&text).is_some_and(|named| named == title) && !text.contains('#');
        (names_page && text != title).then_some(text)
    }

    /// An article with its structure, less the sentences that have holes. No input is an error.
    pub fn document(&self, title: &str, wikitext: &str, formulas: Formulas) -> Document {
        let mut document = self.scan(title, wikitext, false).document;
        for (mut block, neighbours) in Neighbours::of_each(std::mem::take(&mut document.blocks), formulas) {
            let lost: Vec<_> = match block.kind {
                BlockKind::Formula if formulas == Formulas::Drop => continue,
                BlockKind::Heading(_) => {
                    block.holes.iter().map(|hole| hole.at..hole.at + PLACEHOLDER.len_utf8()).collect()
                }
                BlockKind::Code(_) | BlockKind::Formula => Vec::new(),
                _ if !is_suspect(&block, formulas, neighbours) => Vec::new(),
                _ => lost_ranges(&block, judge(&self.splitter, &block, formulas, neighbours), &mut document),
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

    fn scan(&self, title: &str, wikitext: &str, reads_boxes: bool) -> Scanned {
        if wikitext.len() > MAX_PAGE_BYTES {
            let mut scanned = Scanned::default();
            scanned.document.count_dropped(&Cause::OverLimit);
            return scanned;
        }
        let title = without_controls(title);
        let context = Context { site: &self.site, templates: &self.templates, title: &title, reads_boxes };
        scan(preprocess(&without_controls(wikitext), &context), &self.site)
    }
}

/// The sentences that a block loses, each with the space after it. They are counted in `document`.
fn lost_ranges(block: &Block, verdicts: Vec<Verdict>, document: &mut Document) -> Vec<Range<usize>> {
    let mut lost = Vec::new();
    for Verdict { range, cause } in verdicts {
        let text = &block.text[range.clone()];
        // Stray punctuation and numbering are no sentences, and so are neither kept nor counted.
        let has_words = text.contains(char::is_alphabetic)
            || (block.kind != BlockKind::Paragraph && text.contains(char::is_numeric));
        match cause {
            None if has_words => continue,
            Some(cause) if has_words || cause == Cause::OverLimit => document.count_dropped(&cause),
            _ => {}
        }
        lost.push(range.start..range.end + usize::from(block.text[range.end..].starts_with(' ')));
    }
    lost
}
