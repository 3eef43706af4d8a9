//! Gathers what is known of each title and each Wikidata item into two sorted tables.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polysense_wikitext::Site;
use serde::{Deserialize, Serialize};

use crate::build::context::BuildContext;
use crate::build::pages::{BitSet, PageHead, Redirect, for_each_batch};
use crate::build::summary::Summary;
use crate::progress::Unit;
use crate::wikidata::Fact;
use crate::work::journal::{self, JournalReader};
use crate::work::{Key, Merge, Min, Sorter, Table};
use crate::{Result, dump};

/// [`TitleFacts`] by language and title.
pub(super) const TITLES: &str = "titles";
/// The true title, by language and script-neutral key.
pub(super) const VARIANTS: &str = "variants";
/// [`ItemFact`]s by item.
pub(super) const ITEMS: &str = "items";
/// The positions of the pages that are not counted.
pub(super) const EXCLUDED: &str = "excluded";
/// The positions of the disambiguation pages.
pub(super) const DISAMBIGUATION_PAGES: &str = "disambiguation-pages";
/// The items that are disambiguation pages, in order.
pub(super) const DISAMBIGUATION_ITEMS: &str = "disambiguation-items";

const INSTANCE_OF: u32 = 31;
const DISAMBIGUATION_CLASSES: [u64; 2] = [4_167_410, 22_808_320];

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct TitleFacts {
    /// Every copy of the page that the dumps hold.
    copies: Vec<PageCopy>,
    sitelink: Option<u64>,
}

/// The fields are in order of precedence: the greatest copy is the one that counts.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct PageCopy {
    timestamp: String,
    content: u64,
    pub(super) redirect: Option<Redirect>,
    item: Option<u64>,
    disambiguation: bool,
    position: u64,
}

impl TitleFacts {
    pub(super) fn page(&self) -> Option<&PageCopy> {
        self.copies.iter().max()
    }

    /// The wiki's own page_props win, as they are of the same day as the page.
    pub(super) fn item(&self) -> Option<u64> {
        self.page().and_then(|page| page.item).or(self.sitelink)
    }

    pub(super) fn is_disambiguation(&self, disambiguation_items: &[u64]) -> bool {
        self.page().is_some_and(|page| page.disambiguation)
            || self.item().is_some_and(|item| disambiguation_items.binary_search(&item).is_ok())
    }
}

impl Merge for TitleFacts {
    fn merge(&mut self, later: Self) {
        self.copies.extend(later.copies);
        self.sitelink = older_item(self.sitelink, later.sitelink);
    }
}

/// Wikidata merges duplicates into the item with the lower number.
fn older_item(first: Option<u64>, second: Option<u64>) -> Option<u64> {
    first.into_iter().chain(second).min()
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum ItemFact {
    Sitelink { lang: String, title: String },
    Label { lang: String, text: String },
    Class { property: u32, class: u64 },
}

/// What the SQL tables say of a page id.
#[derive(Debug, Default, Serialize, Deserialize)]
struct PageProperties {
    item: Option<u64>,
    disambiguation: bool,
    to_section: bool,
}

impl Merge for PageProperties {
    fn merge(&mut self, later: Self) {
        self.item = older_item(self.item, later.item);
        self.disambiguation |= later.disambiguation;
        self.to_section |= later.to_section;
    }
}

pub(super) fn title_key(lang: &str, title: &str) -> Key {
    Key::new().text(lang).text(title)
}

pub(super) fn gather(
    pages: &[PathBuf],
    facts: &[PathBuf],
    sites: &BTreeMap<String, Arc<Site>>,
    folder: &Path,
    context: BuildContext,
) -> Result<Summary> {
    let mut summary = Summary::default();
    let mut langs = BTreeSet::new();
    for_each_batch(pages, |batch, _, _| {
        summary.text.add_tally(&batch.skipped);
        langs.extend(batch.heads.into_iter().map(|head| head.lang));
        Ok(())
    })?;

    let task = context.progress.task("Matching titles", 0, Unit::Items("pages and facts"));
    let mut titles = context.sorter::<TitleFacts>();
    let properties_path = context.work.scratch().join("page-properties");
    let disambiguation_items = {
        let mut sorted =
            SortedFacts { items: context.sorter(), properties: context.sorter(), disambiguation: Vec::new() };
        for path in facts {
            let mut reader = JournalReader::open(path)?;
            while let Some(frame) = reader.next_frame()? {
                let facts: Vec<Fact> = journal::decompress(&frame, path)?;
                task.advance(facts.len() as u64)?;
                facts.into_iter().try_for_each(|fact| sorted.add(fact, &langs, &mut titles))?;
            }
        }
        sorted.items.write_table(&folder.join(ITEMS))?;
        sorted.properties.write_table(&properties_path)?;
        sorted.disambiguation.sort_unstable();
        sorted.disambiguation
    };

    let mut properties = Table::<PageProperties>::open(&properties_path)?;
    for_each_batch(pages, |batch, first, _| {
        task.advance(batch.heads.len() as u64)?;
        for (position, head) in (first..).zip(batch.heads).filter(|(_, head)| head.from_dump) {
            let known = properties.get(Key::new().text(&head.lang).u64(head.id))?.unwrap_or_default();
            let key = title_key(&head.lang, &head.title);
            titles.insert(key, &TitleFacts { copies: vec![page_copy(head, position, &known)], sitelink: None })?;
        }
        Ok(())
    })?;
    titles.write_table(&folder.join(TITLES))?;

    let mut excluded = BitSet::default();
    let mut disambiguation_pages = BitSet::default();
    let mut variants = context.sorter();
    let mut table = Table::<TitleFacts>::open(&folder.join(TITLES))?;
    while let Some((mut key, facts)) = table.next_row()? {
        let lang = key.text();
        let title = key.text();
        if let Some(neutral) = sites.get(&lang).and_then(|site| site.variant_key(&title)) {
            variants.insert(title_key(&lang, &neutral), &Min(title))?;
        }
        let Some(page) = facts.page() else { continue };
        for repeated in facts.copies.iter().filter(|copy| copy.position != page.position) {
            excluded.insert(repeated.position);
            summary.text.skip(dump::Summary::REPEATED);
        }
        if page.redirect.is_some() {
            summary.text.redirects += 1;
        } else if facts.is_disambiguation(&disambiguation_items) {
            excluded.insert(page.position);
            disambiguation_pages.insert(page.position);
            summary.text.skip("disambiguation");
        }
    }
    variants.write_table(&folder.join(VARIANTS))?;
    journal::write_value(&folder.join(EXCLUDED), &excluded)?;
    journal::write_value(&folder.join(DISAMBIGUATION_PAGES), &disambiguation_pages)?;
    journal::write_value(&folder.join(DISAMBIGUATION_ITEMS), &disambiguation_items)?;
    Ok(summary)
}

fn page_copy(head: PageHead, position: u64, known: &PageProperties) -> PageCopy {
    PageCopy {
        timestamp: head.timestamp,
        content: head.content,
        redirect: head.redirect.map(|to| Redirect { to_section: to.to_section || known.to_section, ..to }),
        item: known.item,
        disambiguation: head.disambiguation || known.disambiguation,
        position,
    }
}

struct SortedFacts {
    items: Sorter<Vec<ItemFact>>,
    properties: Sorter<PageProperties>,
    disambiguation: Vec<u64>,
}

impl SortedFacts {
    fn add(&mut self, fact: Fact, langs: &BTreeSet<String>, titles: &mut Sorter<TitleFacts>) -> Result<()> {
        let mut of_item = |item, fact| self.items.insert(Key::new().u64(item), &vec![fact]);
        let mut of_page = |lang: &str, page_id, known| match langs.contains(lang) {
            true => self.properties.insert(Key::new().text(lang).u64(page_id), &known),
            false => Ok(()),
        };
        let unknown = PageProperties::default();
        match fact {
            Fact::Sitelink { item, lang, title } => {
                if langs.contains(&lang) {
                    titles
                        .insert(title_key(&lang, &title), &TitleFacts { copies: Vec::new(), sitelink: Some(item) })?;
                }
                of_item(item, ItemFact::Sitelink { lang, title })
            }
            Fact::Label { item, lang, text } if lang == "mul" || langs.contains(&lang) => {
                of_item(item, ItemFact::Label { lang, text })
            }
            Fact::Label { .. } => Ok(()),
            Fact::Class { item, property, class } => {
                if property == INSTANCE_OF && DISAMBIGUATION_CLASSES.contains(&class) {
                    self.disambiguation.push(item);
                }
                of_item(item, ItemFact::Class { property, class })
            }
            Fact::PageItem { lang, page_id, item } => {
                of_page(&lang, page_id, PageProperties { item: Some(item), ..unknown })
            }
            Fact::PageDisambiguation { lang, page_id } => {
                of_page(&lang, page_id, PageProperties { disambiguation: true, ..unknown })
            }
            Fact::RedirectFragment { lang, page_id, .. } => {
                of_page(&lang, page_id, PageProperties { to_section: true, ..unknown })
            }
        }
    }
}
