//! A user's table of entities.

use std::collections::HashMap;
use std::path::Path;

use super::{Columns, Table, composed, language};
use crate::{Error, Progress, Result};

/// No title or alias is longer, and a longer cell is a description in the wrong column.
const MAX_NAME_BYTES: usize = 1000;

/// One entity in one language, or in any.
#[derive(Clone, Debug)]
pub(crate) struct EntityRow {
    pub(crate) lang: Option<String>,
    pub(crate) name: String,
    pub(crate) aliases: Vec<String>,
    pub(crate) description: Option<String>,
    /// Ids or titles.
    pub(crate) broader: Vec<String>,
    /// Such as "line 7".
    pub(crate) place: String,
}

/// The rows that share an id.
#[derive(Clone, Debug)]
pub(crate) struct Entity {
    pub(crate) id: String,
    pub(crate) rows: Vec<EntityRow>,
}

/// Reads the entities in the order of their first rows. `default_lang` serves the rows that name no language.
pub(crate) fn read_entities(path: &Path, default_lang: Option<&str>, progress: &Progress) -> Result<Vec<Entity>> {
    let columns = Columns { required: &["id", "name"], optional: &["aliases", "description", "lang", "broader"] };
    let mut table = Table::open(path, columns)?;
    let mut entities: Vec<Entity> = Vec::new();
    let mut positions = HashMap::new();
    for row in &mut table {
        let row = row?;
        if row.is_empty() {
            continue;
        }
        let refuse = |problem: String, remedy: String| Error::input(path, problem, remedy).at(row.place());
        let [id, name, aliases, description, lang, broader] = std::array::from_fn(|at| tidy(&row.cells[at]));
        if let Some((column, _)) = [("id", &id), ("name", &name)].iter().find(|(_, cell)| cell.is_empty()) {
            return Err(refuse(format!("the entity has no {column}"), "give every row an id and a name".into()));
        }
        let aliases = listed(&aliases);
        if let Some(long) = aliases.iter().chain([&name]).find(|text| text.len() > MAX_NAME_BYTES) {
            let remedy = format!("keep names to {MAX_NAME_BYTES} bytes, and separate aliases with |");
            return Err(refuse(format!("a name has {} bytes", long.len()), remedy));
        }
        let lang = match Some(lang.as_str()).filter(|lang| !lang.is_empty()).or(default_lang).map(language) {
            Some(Err(Error::Usage { problem, remedy, .. })) => return Err(refuse(problem, remedy)),
            lang => lang.transpose()?,
        };
        let description = Some(description).filter(|text| !text.is_empty());
        let position = *positions.entry(id.clone()).or_insert(entities.len());
        if position == entities.len() {
            entities.push(Entity { id, rows: Vec::new() });
        }
        entities[position].rows.push(EntityRow {
            lang,
            name,
            aliases,
            description,
            broader: listed(&broader),
            place: row.place(),
        });
    }
    if let Some(note) = table.note() {
        progress.note(note);
    }
    if entities.is_empty() {
        return Err(Error::input(path, "it lists no entity", "add a row with an id and a name below the header"));
    }
    Ok(entities)
}

/// Cells come with stray spaces and line breaks.
fn tidy(cell: &str) -> String {
    composed(cell.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn listed(cell: &str) -> Vec<String> {
    cell.split('|').map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
}
