//! What a knowledge base holds, and what made it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::count;
use crate::{Error, KnowledgeBase, Result, store};

/// A knowledge base's size and origin.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The version of the file's format.
    pub format_version: u32,
    /// The release that built it.
    pub polysense: Option<String>,
    /// The languages whose text was read, the one with the most mentions first.
    pub languages: Vec<String>,
    /// How many senses it has.
    pub senses: u64,
    /// How many of them have a centroid.
    pub described: u64,
    /// How many aliases they have.
    pub aliases: u64,
    /// How much was read in each language.
    pub read: BTreeMap<String, Volume>,
    /// How many senses with no centroid have a vector from their name.
    pub named: u64,
    /// The sentence encoder, if one gave the context vectors.
    pub encoder: Option<String>,
    /// The prompted model, if one was used.
    pub model: Option<String>,
    /// The Wikipedia dumps that were read.
    pub dumps: Vec<Source>,
    /// The files of Wikidata and of page properties that were read.
    pub wikidata: Vec<Source>,
    /// The files of sentence records that were read.
    pub sentences: Vec<Source>,
    /// The tables of entities that were added.
    pub entities: Vec<Source>,
    /// The build's settings.
    pub settings: Value,
    /// The stages that each language went through.
    pub stages: Value,
    /// What the build left out, by reason.
    pub skipped: Value,
}

/// How much text of one language was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Volume {
    /// Pages.
    pub articles: u64,
    /// Sentences in them.
    pub sentences: u64,
    /// Links in those.
    pub mentions: u64,
}

/// A file that a build read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// Where it lay.
    pub path: String,
    /// Its language, if it has just one.
    pub lang: Option<String>,
    /// Its size.
    pub bytes: u64,
    /// Tells it from other versions of the file.
    pub fingerprint: String,
}

/// The build stores these, because counting rows would read the whole file.
#[derive(Deserialize)]
struct Counts {
    senses: u64,
    described: u64,
    #[serde(default)]
    named: u64,
    aliases: u64,
}

pub(super) fn info(kb: &KnowledgeBase) -> Result<Info> {
    let Counts { senses, described, named, aliases } =
        kb.meta("counts")?.ok_or_else(|| Error::damaged(kb.path(), "its record of `counts` is missing"))?;
    let read = kb.select_all("SELECT lang, articles, sentences, mentions FROM languages", [], |row| {
        Ok((row.get(0)?, Volume { articles: count(row, 1)?, sentences: count(row, 2)?, mentions: count(row, 3)? }))
    })?;
    Ok(Info {
        format_version: kb.select_one("PRAGMA user_version", [], |row| row.get(0))?.unwrap_or(0),
        polysense: kb.meta("polysense")?,
        languages: store::languages(kb)?,
        senses,
        described,
        aliases,
        read,
        named,
        encoder: kb.meta("encoder")?.flatten(),
        model: kb.meta("model")?.flatten(),
        dumps: sources(kb, "dump")?,
        wikidata: sources(kb, "wikidata")?,
        sentences: sources(kb, "sentences")?,
        entities: sources(kb, "entities")?,
        settings: kb.meta("settings")?.unwrap_or_default(),
        stages: kb.meta("stages")?.unwrap_or_default(),
        skipped: kb.meta("skipped")?.unwrap_or_default(),
    })
}

fn sources(kb: &KnowledgeBase, kind: &str) -> Result<Vec<Source>> {
    let query = "SELECT path, lang, bytes, fingerprint FROM sources WHERE kind = ? ORDER BY rowid";
    kb.select_all(query, [kind], |row| {
        Ok(Source { path: row.get(0)?, lang: row.get(1)?, bytes: count(row, 2)?, fingerprint: row.get(3)? })
    })
}
