//! Chooses the titles that stand in for the mentions of senses that have too few.

use std::path::Path;

use super::{List, Roles};
use crate::build::context::BuildContext;
use crate::build::pages::BitSet;
use crate::build::settings::{Describe, Settings};
use crate::fold::without_qualifier;
use crate::store::SenseKey;
use crate::work::{Key, SampledMention, SampledSense};
use crate::{KnowledgeBase, Result};

/// About this many described senses have their names read too. They show how a name's vector differs from a mention's.
const NAMES_TO_FIT: f64 = 3000.0;

/// Writes the list, and returns the number of senses that have only a name.
pub(super) fn choose(
    kb: &KnowledgeBase,
    settings: &Settings,
    roles: &Roles,
    described: &BitSet,
    folder: &Path,
    context: BuildContext,
) -> Result<u64> {
    let mut names = context.sorter();
    let mut named = 0;
    let room = settings.max_senses.map_or(u64::MAX, |most| most.saturating_sub(described.len()).into());
    if room > 0 && described.len() > 0 && settings.describe == Describe::All && !roles.encoded.is_empty() {
        let share_to_fit = NAMES_TO_FIT / f64::from(described.len());
        let mut select = kb.sql().prepare("SELECT sense FROM senses ORDER BY mentions DESC, sense")?;
        for sense in select.query_map([], |row| row.get(0))? {
            let sense: SenseKey = sense?;
            let is_described = described.contains(sense.0.into());
            let is_wanted = if is_described { SampledSense::draw(sense) <= share_to_fit } else { named < room };
            if is_wanted && let Some(name) = name_of(kb, sense, roles)? {
                names.insert(Key::new().sense(sense), &vec![(0_u32, name)])?;
                named += u64::from(!is_described);
            }
        }
    }
    names.write_table(&List::Names.file(folder))?;
    Ok(named)
}

/// The title in the language that links to the sense most. One is enough, as the encoder reads all languages alike.
/// A qualifier is read as the name's context.
fn name_of(kb: &KnowledgeBase, sense: SenseKey, roles: &Roles) -> Result<Option<SampledMention>> {
    let query = "SELECT lang, title FROM titles WHERE sense = ? ORDER BY mentions DESC, seen DESC, lang";
    let titles: Vec<(String, String)> = kb.select_all(query, [sense], |row| row.try_into())?;
    let title = titles.into_iter().find(|(lang, title)| roles.encoded.contains(lang) && !title.is_empty());
    Ok(title.map(|(lang, text)| SampledMention {
        span: 0..without_qualifier(&text).len(),
        lang,
        page: String::new(),
        text,
        prompt_with: None,
    }))
}
