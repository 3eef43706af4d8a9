//! Which languages have comparable vectors.

use std::collections::BTreeMap;

use polysense_sdk::Space;

use super::KnowledgeBase;
use crate::Result;

/// A space's row in one knowledge base, counted from 1.
pub(crate) type SpaceKey = u32;

/// The space of most sampled mentions. Languages that the build lacks are read in it.
pub(crate) const MAIN_SPACE: SpaceKey = 1;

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
            numbered.of_language.insert(lang, position as SpaceKey + 1);
        }
        numbered
    }

    pub(crate) fn key_of(&self, lang: &str) -> SpaceKey {
        self.of_language.get(lang).copied().unwrap_or(MAIN_SPACE)
    }

    pub(crate) fn get(&self, key: SpaceKey) -> Option<&Space> {
        self.spaces.get((key as usize).checked_sub(1)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (SpaceKey, &Space)> {
        (MAIN_SPACE..).zip(&self.spaces)
    }

    pub(crate) fn languages_in(&self, key: SpaceKey) -> impl Iterator<Item = &str> {
        self.of_language.iter().filter(move |(_, space)| **space == key).map(|(lang, _)| lang.as_str())
    }
}

impl KnowledgeBase {
    pub(crate) fn spaces(&self) -> Result<Spaces> {
        let mut select = self.sql().prepare_cached(
            "SELECT lang, id, dimension FROM languages JOIN spaces USING (space) ORDER BY space, lang",
        )?;
        let rows = select.query_map([], |row| {
            Ok((row.get(0)?, Space::new(row.get::<_, String>(1)?, row.get::<_, u32>(2)? as usize)))
        })?;
        Ok(Spaces::new(rows.collect::<Result<Vec<_>, _>>()?))
    }

    pub(crate) fn set_spaces(&self, spaces: &Spaces) -> Result<()> {
        for (key, space) in spaces.iter() {
            self.sql().execute("INSERT INTO spaces VALUES (?, ?, ?)", (key, &space.id, space.dimension as u32))?;
        }
        for (lang, key) in &spaces.of_language {
            self.sql().execute("UPDATE languages SET space = ? WHERE lang = ?", (key, lang))?;
        }
        Ok(())
    }
}
