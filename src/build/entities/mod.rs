//! The entities step: adds a user's own entities to a knowledge base that is otherwise finished.
//!
//! It comes last and changes nothing that earlier steps counted or fitted. So `--add` can run it alone on the
//! published file, and gives what one build of everything would.

mod centroids;

use std::collections::BTreeMap;

use super::Summary;
use super::plan::{Input, InputKind};
use crate::fold::{fold, without_qualifier};
use crate::input::{self, Entity, EntityRow};
use crate::resolve::index;
use crate::stage::StageOptions;
use crate::store::{self, Direction, Edge, Relation, Selection, SenseKey, origin};
use crate::{Error, KnowledgeBase, Progress, Result, lookup};

/// Adds one file's entities, and counts them in the summary.
pub(super) fn add(
    kb: &KnowledgeBase,
    file: &Input,
    stages: &StageOptions,
    summary: &mut Summary,
    progress: &Progress,
) -> Result<()> {
    let InputKind::Entities { default_lang } = &file.kind else { return Ok(()) };
    // Its notes were shown when the build was planned.
    let entities = input::read_entities(&file.path, default_lang.as_deref(), &Progress::silent())?;
    let languages = store::languages(kb)?;
    let mut added = Vec::new();
    for entity in &entities {
        let sense = sense_of(kb, entity, summary)?;
        for row in &entity.rows {
            // A name with no language is taken to be the same in all.
            let langs = row.lang.as_ref().map_or(&languages[..], std::slice::from_ref);
            if langs.is_empty() {
                let remedy = "add a lang column, or give --lang";
                return Err(Error::input(&file.path, "the entity has no language", remedy).at(&row.place));
            }
            for lang in langs {
                summary.language(lang);
                summary.aliases += add_names(kb, sense, lang, row)?;
            }
        }
        added.push((sense, entity));
    }
    for lang in store::languages(kb)? {
        index::write(kb, &lang)?;
    }
    summary.entities += entities.len() as u64;
    for &(sense, entity) in &added {
        entity.rows.iter().try_for_each(|row| add_edges(kb, sense, row, file))?;
    }
    summary.described += centroids::describe(kb, &added, stages, progress)?;
    file.record(kb)
}

/// An id that the file has already names the same sense.
fn sense_of(kb: &KnowledgeBase, entity: &Entity, summary: &mut Summary) -> Result<SenseKey> {
    if let Some(sense) = store::key_of(kb, &entity.id)? {
        return Ok(sense);
    }
    summary.senses += 1;
    let mut insert = kb.sql().prepare_cached("INSERT INTO senses (id, mentions) VALUES (?, 0)")?;
    Ok(SenseKey(insert.insert([&entity.id])? as u32))
}

/// Returns how many aliases are new. A title or definition that the sense has already stays.
fn add_names(kb: &KnowledgeBase, sense: SenseKey, lang: &str, row: &EntityRow) -> Result<u64> {
    let run = |statement: &str, values: &[&dyn rusqlite::ToSql]| kb.sql().prepare_cached(statement)?.execute(values);
    run("INSERT OR IGNORE INTO languages VALUES (?, (SELECT min(space) FROM spaces), 0, 0, 0)", &[&lang])?;
    let is_title = run("INSERT OR IGNORE INTO titles VALUES (?, ?, ?, 1, 0)", &[&sense, &lang, &row.name])? > 0;
    let define = "INSERT INTO pages (sense, lang, definition) VALUES (?1, ?2, ?3)
                  ON CONFLICT DO UPDATE SET definition = coalesce(definition, ?3)";
    run(define, &[&sense, &lang, &row.description])?;

    let mut origins: BTreeMap<&str, u8> = row.aliases.iter().map(|alias| (alias.as_str(), origin::REDIRECT)).collect();
    origins.insert(without_qualifier(&row.name), origin::SHORT_TITLE);
    origins.insert(&row.name, if is_title { origin::TITLE } else { origin::REDIRECT });
    let mut new = 0;
    for (text, origin) in origins {
        let values: [&dyn rusqlite::ToSql; 5] = [&lang, &fold(text), &text, &sense, &(origin | origin::ENTITY)];
        new += run("INSERT OR IGNORE INTO aliases VALUES (?, ?, ?, ?, 0, ?)", &values)? as u64;
        run("UPDATE aliases SET origin = origin | ?5 WHERE (lang, key, text, sense) = (?1, ?2, ?3, ?4)", &values)?;
    }
    Ok(new)
}

fn add_edges(kb: &KnowledgeBase, narrow: SenseKey, row: &EntityRow, file: &Input) -> Result<()> {
    for typed in &row.broader {
        let refuse = |problem: String, remedy: &str| Err(Error::input(&file.path, problem, remedy).at(&row.place));
        let by_title = || {
            lookup::find(kb, typed, row.lang.as_deref())?
                .map_or_else(|| lookup::find(kb, typed, None), |found| Ok(Some(found)))
        };
        let Some(broad) = store::key_of(kb, typed)?.map_or_else(by_title, |found| Ok(Some(found)))? else {
            return refuse(
                format!("no sense has the id or title {typed:?}"),
                "correct the broader column, or add a row for it",
            );
        };
        if store::would_close_cycle(kb, narrow, broad)? {
            return refuse(
                format!("{:?} and {typed:?} would each be above the other", row.name),
                "remove one of those edges",
            );
        }
        let evidence = [("entities".to_owned(), 1.0)].into();
        store::write_edge(kb, narrow, &Edge { other: broad, relation: relation_to(kb, broad)?, score: 1.0, evidence })?;
    }
    Ok(())
}

/// The table does not say how its entity stands to a broader sense, so it does as most of that sense's other children.
fn relation_to(kb: &KnowledgeBase, broad: SenseKey) -> Result<Relation> {
    let children = store::edges(kb, broad, Selection::all(Direction::Narrower), 100)?;
    let count = |relation| children.iter().filter(|edge| edge.relation == relation).count();
    Ok(if count(Relation::Part) > count(Relation::Kind) { Relation::Part } else { Relation::Kind })
}
