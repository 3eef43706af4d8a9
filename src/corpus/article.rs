//! Turns a page into what the corpus holds of it. This is the part that runs on all cores.

use std::collections::BTreeMap;

use polysense_wikitext::{Block, BlockKind, Formulas, WikitextExtractor};

use super::filter::Filter;
use super::format::{Format, Rendered};
use super::items::Items;
use super::section::{Section, Source};
use super::settings::Settings;
use crate::Result;
use crate::dump::DumpPage;

pub(super) enum Page {
    Skipped(&'static str),
    Kept(Article, Losses),
}

impl Page {
    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Skipped(_) => 0,
            Self::Kept(article, _) => article.rendered.record.len(),
        }
    }
}

pub(super) struct Article {
    /// As on the wiki, whatever its case in the output.
    pub(super) title: String,
    pub(super) item: Option<u64>,
    pub(super) rendered: Rendered,
}

/// What an article that was kept has lost.
pub(super) struct Losses {
    pub(super) reference_sections: u64,
    pub(super) sentences: BTreeMap<String, u64>,
    pub(super) unknown_templates: BTreeMap<String, u64>,
}

pub(super) struct Converter<'a> {
    settings: &'a Settings,
    lang: &'a str,
    extractor: WikitextExtractor,
    items: &'a Items,
    filter: Filter,
}

impl<'a> Converter<'a> {
    pub(super) fn new(settings: &'a Settings, lang: &'a str, extractor: WikitextExtractor, items: &'a Items) -> Self {
        Self { settings, lang, extractor, items, filter: Filter::new(settings, lang) }
    }

    pub(super) fn convert(&self, page: &DumpPage) -> Result<Page> {
        if page.redirect.is_some() {
            return Ok(Page::Skipped("redirect"));
        }
        let Settings { format, lowercase_titles, vocabulary, .. } = self.settings;
        let formulas = if *format == Format::Markdown { Formulas::Keep } else { Formulas::Drop };
        let document = self.extractor.document(&page.title, &page.text, formulas);
        let mut sections = sections(&document.blocks);
        let reference_sections = self.filter.remove_reference_sections(&mut sections);
        remove_empty(&mut sections);
        let is_disambiguation = document.disambiguation || self.items.is_disambiguation(page);
        if let Some(reason) = self.filter.reason_to_skip(&page.title, is_disambiguation, &sections) {
            return Ok(Page::Skipped(reason));
        }
        let item = self.items.of(page);
        let title = if *lowercase_titles { page.title.to_lowercase() } else { page.title.clone() };
        let source = Source { id: page.id, lang: self.lang, title: &title, item, sections: &sections };
        let rendered = format.render(&source, vocabulary.is_some())?;
        let losses =
            Losses { reference_sections, sentences: document.dropped, unknown_templates: document.unknown_templates };
        Ok(Page::Kept(Article { title: page.title.clone(), item, rendered }, losses))
    }
}

fn sections<'a>(blocks: &'a [Block]) -> Vec<Section<'a>> {
    let runs = blocks.chunk_by(|_, next| !matches!(next.kind, BlockKind::Heading(_)));
    let section = |run: &'a [Block]| match run {
        // Level 1 is the article's title.
        &[Block { kind: BlockKind::Heading(level), ref text, .. }, ref blocks @ ..] => {
            Section { heading: text, level: level.max(2), blocks }
        }
        blocks => Section { heading: "", level: 1, blocks },
    };
    runs.map(section).collect()
}

/// Removes the headings with nothing under them, such as those of tables and galleries.
fn remove_empty(sections: &mut Vec<Section>) {
    let mut next_level = 0;
    sections.reverse();
    sections.retain(|section| {
        let has_content = !section.blocks.is_empty() || next_level > section.level;
        if has_content {
            next_level = section.level;
        }
        has_content
    });
    sections.reverse();
}
