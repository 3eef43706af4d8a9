//! Counts every link by its target and its text.

use std::path::Path;

use super::titles::{TITLES, TitleFacts, title_key};
use crate::build::context::BuildContext;
use crate::build::pages::{Pages, Part};
use crate::build::summary::Summary;
use crate::progress::Unit;
use crate::work::{Key, KeyParts, Table};
use crate::{Result, dump};

/// A count for each [`CountKey`].
pub(super) const COUNTS: &str = "counts";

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
    let mut counts = context.sorter::<u64>();
    pages.map(
        Part::Counted,
        |article| {
            let mut text = dump::Summary::default();
            let mut keys = Vec::new();
            text.add_article(&article.body);
            for sentence in &article.body.sentences {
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
            keys.iter().try_for_each(|key| counts.insert(key, &1))
        },
    )?;
    let mut titles = Table::<TitleFacts>::open(&titles.join(TITLES))?;
    while let Some((mut key, facts)) = titles.next_row()? {
        if facts.page().is_some() {
            counts.insert(CountKey::encode(&key.text(), &key.text(), None, ""), &0)?;
        }
    }
    summary.keep_costliest_templates();
    counts.write_table(&folder.join(COUNTS))?;
    task.finish();
    Ok(summary)
}
