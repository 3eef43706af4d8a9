//! Which languages a knowledge base can be asked in.

use crate::{KnowledgeBase, Result};

/// The languages whose text was read, the one with the most mentions first.
pub(crate) fn languages(kb: &KnowledgeBase) -> Result<Vec<String>> {
    kb.select_all("SELECT lang FROM languages ORDER BY mentions DESC, lang", [], |row| row.get(0))
}

/// The languages that are known only by the titles that sitelinks gave.
pub(crate) fn title_only_languages(kb: &KnowledgeBase) -> Result<Vec<String>> {
    // One seek for each language. DISTINCT would read every alias.
    let query = "WITH RECURSIVE known (lang) AS (
                       SELECT min(lang) FROM aliases
                       UNION ALL
                       SELECT (SELECT min(lang) FROM aliases WHERE lang > known.lang) FROM known WHERE lang NOT NULL)
                     SELECT lang FROM known WHERE lang NOT NULL AND lang NOT IN (SELECT lang FROM languages)";
    kb.select_all(query, [], |row| row.get(0))
}

/// `lang` alone, or every language whose text was read.
pub(crate) fn languages_or(kb: &KnowledgeBase, lang: Option<&str>) -> Result<Vec<String>> {
    lang.map_or_else(|| languages(kb), |lang| Ok(vec![lang.to_owned()]))
}

pub(crate) fn has_aliases_in(kb: &KnowledgeBase, lang: &str) -> Result<bool> {
    Ok(kb.select_one("SELECT 1 FROM aliases WHERE lang = ? LIMIT 1", [lang], |_| Ok(()))?.is_some())
}

/// The languages that a model read, by space, the one with the most mentions first.
pub(crate) fn languages_with_vectors(kb: &KnowledgeBase) -> Result<Vec<String>> {
    kb.select_all("SELECT lang FROM languages WHERE space NOT NULL ORDER BY space, mentions DESC, lang", [], |row| {
        row.get(0)
    })
}

/// Whether any sense has a title both in this language and in another that was read.
pub(crate) fn is_joined(kb: &KnowledgeBase, lang: &str) -> Result<bool> {
    let query = "SELECT 1 FROM titles own JOIN titles other USING (sense)
                 WHERE own.lang = ?1 AND other.lang <> ?1 AND other.lang IN (SELECT lang FROM languages)";
    Ok(kb.select_one(query, [lang], |_| Ok(()))?.is_some())
}
