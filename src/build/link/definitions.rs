//! Stores what each article says of its own sense: its first sentence, its title as shown, and its infobox.

use serde::{Deserialize, Serialize};

use super::targets::Targets;
use crate::build::context::BuildContext;
use crate::build::pages::{Article, PageSet, Pages};
use crate::progress::Unit;
use crate::work::Key;
use crate::{KnowledgeBase, Result};

#[derive(Serialize, Deserialize)]
struct Page {
    title: String,
    definition: Option<String>,
    display_title: Option<String>,
    infobox: Option<String>,
}

pub(super) fn write(pages: &Pages, targets: &Targets, kb: &KnowledgeBase, context: BuildContext) -> Result<()> {
    let task = context.progress.task("Storing definitions", 0, Unit::Items("articles"));
    let of_article = |Article { head, body, .. }| {
        let sense = targets.of_page(&head).filter(|_| head.from_dump)?;
        // An extractor need not name a definition. The first sentence that it gives is then the best there is.
        let is_silent = body.definition.is_none() && body.dropped.is_empty();
        let first = body.sentences.into_iter().find(|sentence| is_silent && sentence.part.is_prose());
        let definition = body.definition.or(first.map(|sentence| sentence.text));
        let page = Page { title: head.title, definition, display_title: body.display_title, infobox: body.infobox };
        Some((Key::new().sense(sense).text(&head.lang), vec![page]))
    };
    let mut by_sense = context.sorter();
    pages.map(PageSet::Counted, of_article, |found| {
        task.advance(1)?;
        found.map_or(Ok(()), |(key, page)| by_sense.insert(key, &page))
    })?;
    // Sources of different years can give a sense two pages in one language. The one that gave its title counts.
    let mut insert = kb.sql().prepare(
        "INSERT INTO pages SELECT sense, lang, ?4, ?5, ?6 FROM titles WHERE sense = ?1 AND lang = ?2 AND title = ?3",
    )?;
    let mut rows = by_sense.into_rows()?;
    while let Some((mut key, pages)) = rows.next_row()? {
        let sense = key.sense();
        let lang = key.text();
        for Page { title, definition, display_title, infobox } in pages {
            insert.execute((sense, &lang, title, definition, display_title, infobox))?;
        }
    }
    Ok(())
}
