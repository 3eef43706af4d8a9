//! A sense's id and titles.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::store::SenseKey;
use crate::{Error, KnowledgeBase, Result};

/// A sense, named for people and for programs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SenseRef {
    /// The Wikidata item, such as `Q308`, or `en:Title` where there is none, or the id that sentence records gave.
    pub id: String,
    /// Its title in the language asked for, or in another if it has none there.
    pub title: String,
    /// The title as the wiki shows it, such as "iPhone", where that differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_title: Option<String>,
}

impl SenseRef {
    /// The title to show to people.
    pub fn shown(&self) -> &str {
        self.display_title.as_deref().unwrap_or(&self.title)
    }
}

/// Names a sense in `lang` if it has a title there. Otherwise English serves, as the language that most readers
/// share, unless another was read and English was not.
pub(crate) fn sense_ref(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>) -> Result<SenseRef> {
    let query = "WITH shown (lang) AS (SELECT coalesce(
                     (SELECT lang FROM titles WHERE sense = ?1 AND lang = ?2),
                     (SELECT lang FROM titles WHERE sense = ?1 AND lang = 'en'
                         AND EXISTS (SELECT 1 FROM languages WHERE lang = 'en')),
                     (SELECT lang FROM titles WHERE sense = ?1
                         ORDER BY mentions DESC, seen DESC, lang <> 'en', lang LIMIT 1)))
                 SELECT id, coalesce((SELECT title FROM titles WHERE sense = ?1 AND lang = shown.lang), id),
                        (SELECT display_title FROM pages WHERE sense = ?1 AND lang = shown.lang)
                 FROM shown CROSS JOIN senses WHERE sense = ?1";
    kb.select_one(query, (sense, lang), |row| {
        Ok(SenseRef { id: row.get(0)?, title: row.get(1)?, display_title: row.get(2)? })
    })?
    .ok_or_else(|| Error::damaged(kb.path(), format!("its sense {} is missing", sense.0)))
}

/// Maps each language to the sense's title there.
pub(crate) fn titles_of(kb: &KnowledgeBase, sense: SenseKey) -> Result<BTreeMap<String, String>> {
    kb.select_all("SELECT lang, title FROM titles WHERE sense = ?", [sense], |row| Ok((row.get(0)?, row.get(1)?)))
}
