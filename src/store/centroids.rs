//! Writing and reading centroids.

use polysense_sdk::TokenStatistic;
use rusqlite::types::FromSqlError;
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};

use super::{MAIN_SPACE, SenseInSpace, SenseKey, SpaceKey};
use crate::{Error, KnowledgeBase, Result, vector};

/// A sense's summary in one language or across languages.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Centroid {
    pub(crate) space: SpaceKey,
    /// The direction of the mean context vector, at unit length.
    pub(crate) context: Vec<f32>,
    /// Highest mean first.
    pub(crate) tokens: Vec<TokenStatistic>,
    /// The descriptor distance that holds nine in ten of its own mentions.
    pub(crate) radius: f32,
    pub(crate) mentions: u32,
}

/// The mean of some mentions' unit context vectors. With no mentions, it is the vector of the sense's name.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MeanContext {
    pub(crate) mean: Vec<f32>,
    pub(crate) mentions: u32,
}

/// A centroid as a build makes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct NewCentroid {
    pub(crate) space: SpaceKey,
    /// Nothing where several languages are merged.
    pub(crate) lang: Option<String>,
    /// Whether it stands for all of the space's languages. A sense's only language needs no second copy.
    pub(crate) overall: bool,
    pub(crate) mentions: u32,
    pub(crate) kept: u32,
    pub(crate) radius: f32,
    pub(crate) tokens: Vec<TokenStatistic>,
    /// The mean of the mentions' unit vectors.
    pub(crate) context: Vec<f32>,
}

/// Stores the context centroid of some of a sense's mentions in one language.
pub(crate) fn write_facet(
    kb: &KnowledgeBase,
    of: SenseInSpace,
    lang: &str,
    facet: &str,
    context: MeanContext,
) -> Result<()> {
    let centroid = NewCentroid {
        space: of.space,
        lang: Some(lang.to_owned()),
        overall: false,
        mentions: context.mentions,
        kept: 0,
        radius: 0.0,
        tokens: Vec::new(),
        context: context.mean,
    };
    write_row(kb, of.sense, facet, &centroid)
}

pub(crate) fn write_centroid(kb: &KnowledgeBase, sense: SenseKey, centroid: &NewCentroid) -> Result<()> {
    write_row(kb, sense, "", centroid)
}

fn write_row(kb: &KnowledgeBase, sense: SenseKey, facet: &str, part: &NewCentroid) -> Result<()> {
    let NewCentroid { space, lang, overall, mentions, kept, radius, tokens, context } = part;
    let scale = context.iter().fold(0.0, |largest, value| value.abs().max(largest)) / 127.0;
    let bytes: Vec<u8> = context.iter().map(|value| (value / scale).round() as i8 as u8).collect();
    let row = params![sense, space, lang, facet, overall, mentions, kept, radius, bytes.len() as u32, scale, bytes];
    let sql = "INSERT INTO centroids VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 'int8', ?, ?, ?)";
    let centroid = kb.sql().prepare_cached(sql)?.insert(row)?;
    if !tokens.is_empty() {
        let triples: Vec<_> = tokens.iter().map(|token| (token.id, token.mean, token.std)).collect();
        let json = serde_json::to_string(&triples).map_err(|error| Error::io("write", kb.path())(error.into()))?;
        kb.sql().prepare_cached("INSERT INTO packed_descriptors VALUES (?, ?)")?.execute((centroid, json))?;
    }
    Ok(())
}

const SELECT: &str = "SELECT sense, space, centroid, radius, mentions, scale, context, lang, dimension FROM centroids";

/// `?1` is the language, or NULL for the centroid across the languages of space `?2`.
const OF_LANGUAGE: &str = "(lang = ?1 OR (?1 IS NULL AND overall AND space = ?2))";

/// A sense's centroid in one language, or across the languages of the main space.
pub(crate) fn centroid(kb: &KnowledgeBase, sense: SenseKey, lang: Option<&str>) -> Result<Option<Centroid>> {
    centroid_in(kb, MAIN_SPACE, sense, lang)
}

pub(crate) fn centroid_in(
    kb: &KnowledgeBase,
    space: SpaceKey,
    sense: SenseKey,
    lang: Option<&str>,
) -> Result<Option<Centroid>> {
    let sql = format!("{SELECT} WHERE {OF_LANGUAGE} AND sense = ?3 AND facet = ''");
    kb.select_one(&sql, (lang, space, sense), |row| read_centroid(kb, row))
}

/// Visits what [`centroid`] gives for each sense, in the order of their keys.
pub(crate) fn for_each_centroid(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    visit: impl FnMut(SenseKey, Centroid) -> Result<()>,
) -> Result<()> {
    for_each_centroid_in(kb, MAIN_SPACE, lang, visit)
}

pub(crate) fn for_each_centroid_in(
    kb: &KnowledgeBase,
    space: SpaceKey,
    lang: Option<&str>,
    mut visit: impl FnMut(SenseKey, Centroid) -> Result<()>,
) -> Result<()> {
    let mut select = kb.sql().prepare(&format!("{SELECT} WHERE {OF_LANGUAGE} AND facet = '' ORDER BY sense"))?;
    let mut rows = select.query((lang, space))?;
    while let Some(row) = rows.next()? {
        visit(row.get(0)?, read_centroid(kb, row)?)?;
    }
    Ok(())
}

/// Visits each sense's unit context vector across the languages of a space, and reads no tokens.
pub(crate) fn for_each_context(
    kb: &KnowledgeBase,
    space: SpaceKey,
    mut visit: impl FnMut(SenseKey, Vec<f32>) -> Result<()>,
) -> Result<()> {
    let mut select = kb.sql().prepare(&format!("{SELECT} WHERE overall AND space = ? ORDER BY sense"))?;
    let mut rows = select.query([space])?;
    while let Some(row) = rows.next()? {
        visit(row.get(0)?, vector::unit(read_mean(row)?.mean))?;
    }
    Ok(())
}

/// The context half of a centroid or, where `facet` is not empty, of one of its facets.
pub(crate) fn mean_context(
    kb: &KnowledgeBase,
    SenseInSpace { sense, space }: SenseInSpace,
    lang: Option<&str>,
    facet: &str,
) -> Result<Option<MeanContext>> {
    let sql = format!("{SELECT} WHERE {OF_LANGUAGE} AND sense = ?3 AND facet = ?4");
    kb.select_one(&sql, (lang, space, sense, facet), read_mean)
}

/// A sense's vector across languages: its centroid's, or else its name's.
pub(crate) fn overall_context(kb: &KnowledgeBase, of: SenseInSpace) -> Result<Option<MeanContext>> {
    let centroid = mean_context(kb, of, None, "")?;
    if centroid.is_some() || of.space != MAIN_SPACE {
        return Ok(centroid);
    }
    kb.select_one("SELECT scale, context FROM name_vectors WHERE sense = ?", [of.sense], |row| {
        Ok(MeanContext { mean: scaled(row.get(0)?, row.get_ref(1)?.as_blob()?), mentions: 0 })
    })
}

/// The context half of each language's centroid.
pub(crate) fn language_contexts(kb: &KnowledgeBase, of: SenseInSpace) -> Result<Vec<(String, MeanContext)>> {
    let sql = format!("{SELECT} WHERE sense = ? AND space = ? AND facet = '' AND lang NOT NULL");
    kb.select_all(&sql, (of.sense, of.space), |row| Ok((row.get(7)?, read_mean(row)?)))
}

fn read_centroid(kb: &KnowledgeBase, row: &Row) -> rusqlite::Result<Centroid> {
    let sql = "SELECT token, mean, std FROM centroid_tokens WHERE centroid = ? ORDER BY position";
    let tokens = kb
        .sql()
        .prepare_cached(sql)?
        .query_map([row.get::<_, i64>(2)?], |row| Ok(TokenStatistic::new(row.get(0)?, row.get(1)?, row.get(2)?)))?
        .collect::<Result<_, _>>()?;
    let MeanContext { mean, mentions } = read_mean(row)?;
    Ok(Centroid { space: row.get(1)?, context: vector::unit(mean), tokens, radius: row.get(3)?, mentions })
}

fn read_mean(row: &Row) -> rusqlite::Result<MeanContext> {
    let bytes = row.get_ref(6)?.as_blob()?;
    let expected_size = row.get::<_, u32>(8)? as usize;
    if bytes.len() != expected_size {
        return Err(FromSqlError::InvalidBlobSize { expected_size, blob_size: bytes.len() }.into());
    }
    Ok(MeanContext { mean: scaled(row.get(5)?, bytes), mentions: row.get(4)? })
}

fn scaled(scale: f32, bytes: &[u8]) -> Vec<f32> {
    bytes.iter().map(|&byte| f32::from(byte as i8) * scale).collect()
}

pub(crate) fn has_centroids(kb: &KnowledgeBase) -> Result<bool> {
    Ok(kb.select_one("SELECT 1 FROM centroids LIMIT 1", [], |_| Ok(()))?.is_some())
}

/// The senses with a vector in one language, or across the languages of a space, in the order of their ids.
pub(crate) fn senses_with_vectors(kb: &KnowledgeBase, space: SpaceKey, lang: Option<&str>) -> Result<Vec<SenseKey>> {
    let query = "SELECT sense FROM senses WHERE sense IN (
                     SELECT sense FROM centroids WHERE facet = '' AND space = ?2 AND (lang = ?1 OR (?1 IS NULL AND overall))
                     UNION ALL SELECT sense FROM name_vectors WHERE ?1 IS NULL AND ?2 = 1)
                 ORDER BY id";
    kb.select_all(query, (lang, space), |row| row.get(0))
}
