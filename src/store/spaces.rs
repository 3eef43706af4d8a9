//! Which languages have comparable vectors.

use std::collections::BTreeMap;

use polysense_sdk::Space;

use super::{MAIN_SPACE, SpaceKey};
use crate::{KnowledgeBase, Result};

/// A build's spaces: none without a model, and several only where languages have different models.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Spaces {
    spaces: Vec<Space>,
    of_language: BTreeMap<String, SpaceKey>,
}

impl Spaces {
    /// Numbers the spaces in the order in which they first appear.
    pub(crate) fn new(languages: impl IntoIterator<Item = (String, Space)>) -> Self {
        let mut numbered = Self::default();
        for (lang, space) in languages {
            let position = numbered.spaces.iter().position(|known| *known == space).unwrap_or_else(|| {
                numbered.spaces.push(space);
                numbered.spaces.len() - 1
            });
            numbered.of_language.insert(lang, SpaceKey(position as u32 + 1));
        }
        numbered
    }

    pub(crate) fn key_of(&self, lang: &str) -> SpaceKey {
        self.of_language.get(lang).copied().unwrap_or(MAIN_SPACE)
    }

    pub(crate) fn get(&self, key: SpaceKey) -> Option<&Space> {
        self.spaces.get((key.0 as usize).checked_sub(1)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (SpaceKey, &Space)> {
        (MAIN_SPACE.0..).map(SpaceKey).zip(&self.spaces)
    }

    pub(crate) fn languages_in(&self, key: SpaceKey) -> impl Iterator<Item = &str> {
        self.of_language.iter().filter(move |(_, space)| **space == key).map(|(lang, _)| lang.as_str())
    }
}

pub(crate) fn spaces(kb: &KnowledgeBase) -> Result<Spaces> {
    let mut select = kb
        .sql()
        .prepare_cached("SELECT lang, id, dimension FROM languages JOIN spaces USING (space) ORDER BY space, lang")?;
    let rows = select
        .query_map([], |row| Ok((row.get(0)?, Space::new(row.get::<_, String>(1)?, row.get::<_, u32>(2)? as usize))))?;
    Ok(Spaces::new(rows.collect::<Result<Vec<_>, _>>()?))
}

pub(crate) fn set_spaces(kb: &KnowledgeBase, spaces: &Spaces) -> Result<()> {
    for (key, space) in spaces.iter() {
        kb.sql().execute("INSERT INTO spaces VALUES (?, ?, ?)", (key, &space.id, space.dimension as u32))?;
    }
    for (lang, key) in &spaces.of_language {
        kb.sql().execute("UPDATE languages SET space = ? WHERE lang = ?", (key, lang))?;
    }
    Ok(())
}
