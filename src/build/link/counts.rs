//! Counts every link by its target and its text.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::titles::{DISAMBIGUATION_PAGES, TITLES, TitleFacts, title_key};
use crate::build::context::BuildContext;
use crate::build::pages::{Article, PageSet, Pages};
use crate::build::summary::Summary;
use crate::fold::without_qualifier;
use crate::progress::Unit;
use crate::store::origin;
use crate::work::{Key, KeyParts, Merge, Table, journal};
use crate::{Result, dump};

/// An [`Alias`] for each [`CountKey`].
pub(super) const COUNTS: &str = "counts";

/// How often a text links to a target, and what else makes it an alias.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Alias {
    pub(super) count: u64,
    pub(super) origin: u8,
}

impl Merge for Alias {
    fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.origin |= later.origin;
    }
}

/// Where links point and what they say. A page has a row with no surface, so that it is a sense even unlinked.
pub(super) struct CountKey {
    pub(super) lang: String,
    pub(super) target: String,
    pub(super) id: Option<String>,
    pub(super) surface: String,
}

impl CountKey {
    /// Links with an id come before the target's others, which can then take that id.
    fn encode(lang: &str, target: &str, id: Option<&str>, surface: &str) -> Key {
        let key = title_key(lang, target).byte(u8::from(id.is_none()));
        match id {
            Some(id) => key.text(id).text(surface),
            None => key.text(surface),
        }
    }

    pub(super) fn decode(mut key: KeyParts) -> Self {
        let lang = key.text();
        let target = key.text();
        let id = (key.byte() == 0).then(|| key.text());
        Self { lang, target, id, surface: key.text() }
    }
}

pub(super) fn count(
    pages: &Pages,
    titles: &Path,
    mut summary: Summary,
    folder: &Path,
    context: BuildContext,
) -> Result<Summary> {
    let task = context.progress.task("Counting", 0, Unit::Items("links"));
    let mut counts = context.sorter::<Alias>();
    pages.map(
        PageSet::Counted,
        |article| {
            let mut text = dump::Summary::default();
            let mut keys = Vec::new();
            text.add_article(&article.body);
            for sentence in article.body.sentences.iter().chain(&article.body.incomplete) {
                keys.extend(sentence.links.iter().map(|link| {
                    let surface = &sentence.text[link.span.clone()];
                    CountKey::encode(&article.head.lang, &link.target, link.id.as_deref(), surface)
                }));
            }
            (article.head.lang, text, keys)
        },
        |(lang, text, keys)| {
            task.advance(keys.len() as u64)?;
            summary.add_text(&lang, &text);
            keys.iter().try_for_each(|key| counts.insert(key, &Alias { count: 1, origin: 0 }))
        },
    )?;
    let entries = |Article { head, body, .. }| -> Vec<Key> {
        body.entries
            .iter()
            .map(|target| CountKey::encode(&head.lang, target, None, without_qualifier(&head.title)))
            .collect()
    };
    let listed = Alias { count: 0, origin: origin::DISAMBIGUATION };
    let positions = journal::read_value(&titles.join(DISAMBIGUATION_PAGES))?;
    pages.map(PageSet::Disambiguation(&positions), entries, |keys| {
        keys.iter().try_for_each(|key| counts.insert(key, &listed))
    })?;

    let mut titles = Table::<TitleFacts>::open(&titles.join(TITLES))?;
    while let Some((mut key, facts)) = titles.next_row()? {
        if facts.page().is_some() {
            counts.insert(CountKey::encode(&key.text(), &key.text(), None, ""), &Alias::default())?;
        }
    }
    summary.keep_costliest_templates();
    counts.write_table(&folder.join(COUNTS))?;
    task.finish();
    Ok(summary)
}
