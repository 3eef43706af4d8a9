//! Follows a link's target through sitelinks and redirects to its sense.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use polysense_wikitext::Site;
use unicode_normalization::UnicodeNormalization;

use super::titles::{DISAMBIGUATION_ITEMS, TITLES, TitleFacts, VARIANTS, title_key};
use crate::Result;
use crate::work::journal::JournalReader;
use crate::work::{Key, KeyParts, Min, OrderedLookup, Table};

/// MediaWiki follows one hop, but a dump is no snapshot, so chains occur.
const MAX_HOPS: usize = 8;

/// A sense's id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SenseId {
    Item(u64),
    /// `en:Title`, or whatever a sentence record gave.
    Own(String),
}

impl SenseId {
    pub(super) fn parse(id: &str) -> Self {
        let item = id.strip_prefix('Q').and_then(|number| number.parse().ok()).map(Self::Item);
        item.filter(|item| item.to_string() == id).unwrap_or_else(|| Self::Own(id.to_owned()))
    }

    /// Items come first, by number, which is the order of the table of items.
    pub(super) fn key(&self) -> Key {
        match self {
            Self::Item(item) => Key::new().byte(0).u64(*item),
            Self::Own(id) => Key::new().byte(1).text(id),
        }
    }

    pub(super) fn from_key(mut key: KeyParts) -> Self {
        if key.byte() == 0 { Self::Item(key.u64()) } else { Self::Own(key.text()) }
    }
}

impl fmt::Display for SenseId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Item(item) => write!(formatter, "Q{item}"),
            Self::Own(id) => formatter.write_str(id),
        }
    }
}

/// The sense that a target stands for.
pub(super) struct Destination {
    pub(super) id: SenseId,
    /// Its title in the link's language.
    pub(super) title: String,
    /// Whether a dump holds its article.
    pub(super) seen: bool,
    pub(super) redirected: bool,
    /// Whether the way led through a redirect to a section.
    pub(super) to_section: bool,
}

/// A destination, or why the target has none.
pub(super) type Followed = Result<Destination, &'static str>;

pub(super) struct Follower {
    titles: Table<TitleFacts>,
    titles_in_order: OrderedLookup<TitleFacts>,
    variants: Table<Min<String>>,
    disambiguation_items: Vec<u64>,
    sites: BTreeMap<String, Arc<Site>>,
}

impl Follower {
    pub(super) fn open(folder: &Path, sites: BTreeMap<String, Arc<Site>>) -> Result<Self> {
        Ok(Self {
            titles: Table::open(&folder.join(TITLES))?,
            titles_in_order: Table::open(&folder.join(TITLES))?.in_order(),
            variants: Table::open(&folder.join(VARIANTS))?,
            disambiguation_items: JournalReader::open(&folder.join(DISAMBIGUATION_ITEMS))?
                .next_value()?
                .unwrap_or_default(),
            sites,
        })
    }

    pub(super) fn follow(&mut self, lang: &str, target: &str) -> Result<Followed> {
        let facts = self.titles.get(title_key(lang, target))?;
        self.follow_from(lang, target, facts)
    }

    /// As [`follow`](Self::follow), but faster, for targets that come in the order of their keys.
    pub(super) fn follow_next(&mut self, lang: &str, target: &str) -> Result<Followed> {
        let facts = self.titles_in_order.get(title_key(lang, target))?;
        self.follow_from(lang, target, facts)
    }

    fn follow_from(&mut self, lang: &str, target: &str, facts: Option<TitleFacts>) -> Result<Followed> {
        let (mut title, mut facts) = match facts {
            Some(facts) => (target.to_owned(), facts),
            None => self.respelt(lang, target)?,
        };
        let mut to_section = false;
        for hops in 0..=MAX_HOPS {
            if facts.is_disambiguation(&self.disambiguation_items) {
                return Ok(Err("to a disambiguation page"));
            }
            let redirect = facts.page().and_then(|page| page.redirect.as_ref());
            let id = match (facts.item(), redirect) {
                (Some(item), _) => SenseId::Item(item),
                (None, None) => SenseId::Own(format!("{lang}:{title}")),
                (None, Some(redirect)) => {
                    to_section |= redirect.to_section;
                    let Some(next) = self.site(lang).article_title(&redirect.title) else {
                        return Ok(Err("redirected out of the articles"));
                    };
                    (title, facts) = match self.titles.get(title_key(lang, &next))? {
                        Some(facts) => (next, facts),
                        None => self.respelt(lang, &next)?,
                    };
                    continue;
                }
            };
            let seen = facts.page().is_some() && redirect.is_none();
            return Ok(Ok(Destination { id, title, seen, redirected: hops > 0, to_section }));
        }
        Ok(Err("in a loop of redirects"))
    }

    /// Retries an unknown title in MediaWiki's normal form and in the wiki's other scripts. Where neither is
    /// known it stays as typed, because people's own entities need not follow MediaWiki's rules.
    fn respelt(&mut self, lang: &str, target: &str) -> Result<(String, TitleFacts)> {
        let site = self.site(lang);
        let normal = site.article_title(target).filter(|normal| normal != target);
        let variant = match site.variant_key(normal.as_deref().unwrap_or(target)) {
            Some(neutral) => self.variants.get(title_key(lang, &neutral))?.map(|title| title.0),
            None => None,
        };
        for title in normal.into_iter().chain(variant) {
            if let Some(facts) = self.titles.get(title_key(lang, &title))? {
                return Ok((title, facts));
            }
        }
        Ok((target.trim().nfc().collect(), TitleFacts::default()))
    }

    fn site(&mut self, lang: &str) -> Arc<Site> {
        if let Some(site) = self.sites.get(lang) {
            return site.clone();
        }
        self.sites.entry(lang.to_owned()).or_insert(Arc::new(Site::new(lang))).clone()
    }
}
