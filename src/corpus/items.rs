//! What Wikidata and `page_props` say about one language's pages.

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::settings::Settings;
use crate::dump::DumpPage;
use crate::progress::Unit;
use crate::wikidata::{self, Fact};
use crate::{Progress, Result};

#[derive(Default)]
pub(super) struct Items {
    /// By the hash of the title, which takes a fraction of the title's memory.
    by_title: FxHashMap<u64, u64>,
    by_page: FxHashMap<u64, u64>,
    disambiguations: FxHashSet<u64>,
}

impl Items {
    /// `note_item` is told of every item of every language.
    pub(super) fn read(
        settings: &Settings,
        wanted: &str,
        mut note_item: impl FnMut(&str, u64),
        progress: &Progress,
    ) -> Result<Self> {
        let mut paths = wikidata::discover(&settings.wikidata)?;
        for folder in settings.dumps.iter().filter(|path| path.is_dir()) {
            paths.extend(wikidata::beside(folder)?);
        }
        let mut items = Self::default();
        for path in paths {
            let bytes = path.metadata().map_or(0, |metadata| metadata.len());
            let task = progress.task("Reading item ids", bytes, Unit::Bytes);
            let options = wikidata::Options { default_lang: Some(wanted), allow_truncated: settings.allow_truncated };
            wikidata::read(&path, options, &task, |fact| {
                if let Fact::Sitelink { lang, item, .. } | Fact::PageItem { lang, item, .. } = &fact {
                    note_item(lang, *item);
                }
                items.add(fact, wanted);
                Ok(())
            })?;
        }
        if !settings.wikidata.is_empty() && items.by_title.is_empty() && items.by_page.is_empty() {
            progress
                .note(format_args!("The --wikidata files name no page in {wanted}, so no article gets an item id."));
        }
        Ok(items)
    }

    fn add(&mut self, fact: Fact, wanted: &str) {
        match fact {
            Fact::Sitelink { item, lang, title } if lang == wanted => {
                // The lowest id wins, so that the order of the files does not matter.
                let known = self.by_title.entry(xxh3_64(title.as_bytes())).or_insert(item);
                *known = item.min(*known);
            }
            Fact::PageItem { lang, page_id, item } if lang == wanted => _ = self.by_page.insert(page_id, item),
            Fact::PageDisambiguation { lang, page_id } if lang == wanted => _ = self.disambiguations.insert(page_id),
            _ => {}
        }
    }

    pub(super) fn of(&self, page: &DumpPage) -> Option<u64> {
        self.by_page.get(&page.id).or_else(|| self.by_title.get(&xxh3_64(page.title.as_bytes()))).copied()
    }

    pub(super) fn is_disambiguation(&self, page: &DumpPage) -> bool {
        self.disambiguations.contains(&page.id)
    }
}
