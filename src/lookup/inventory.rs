//! The whole inventory, row by row.

use serde::Serialize;

use super::names::sense_ref;
use crate::{KnowledgeBase, Result};

#[derive(Serialize)]
pub(crate) struct InventoryRow<'a> {
    pub(crate) lang: &'a str,
    pub(crate) alias: &'a str,
    pub(crate) id: &'a str,
    pub(crate) title: &'a str,
    pub(crate) count: i64,
}

pub(crate) fn for_each_alias(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    mut visit: impl FnMut(InventoryRow) -> Result<()>,
) -> Result<u64> {
    // The order starts with the primary key, so that SQLite sorts only the senses of one text at a time.
    let mut select = kb.sql().prepare(&format!(
        "SELECT a.lang, a.text, s.id, t.title, a.count, a.sense FROM aliases a CROSS JOIN senses s USING (sense)
         LEFT JOIN titles t ON t.sense = a.sense AND t.lang = a.lang
         {} ORDER BY a.lang, a.key, a.text, a.count DESC, s.id",
        if lang.is_some() { "WHERE a.lang = ?" } else { "" }
    ))?;
    let mut rows = select.query(rusqlite::params_from_iter(lang))?;
    let mut written = 0;
    while let Some(row) = rows.next()? {
        let text = |column| -> rusqlite::Result<&str> { Ok(row.get_ref(column)?.as_str()?) };
        let title = match row.get(3)? {
            Some(title) => title,
            None => sense_ref(kb, row.get(5)?, None)?.title,
        };
        visit(InventoryRow { lang: text(0)?, alias: text(1)?, id: text(2)?, title: &title, count: row.get(4)? })?;
        written += 1;
    }
    Ok(written)
}
