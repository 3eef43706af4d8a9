//! Writing and reading whitenings and centroids.

use std::collections::BTreeMap;

use half::f16;
use half::slice::HalfFloatSliceExt;
use polysense_sdk::TokenStatistic;
use rusqlite::{OptionalExtension, Row, params};

use super::summary::Part;
use super::{Geometry, Summary, Whitening, vector};
use crate::store::{MAIN_SPACE, SenseKey, SpaceKey};
use crate::{Error, KnowledgeBase, Result};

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

/// The mean of some mentions' unit context vectors.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MeanContext {
    pub(crate) mean: Vec<f32>,
    pub(crate) mentions: u32,
}

pub(crate) fn store_geometry(kb: &KnowledgeBase, geometry: &Geometry) -> Result<()> {
    let bytes = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    for (space, whitening) in &geometry.0 {
        let rows = whitening.matrix.chunks(whitening.dimension().max(1)).enumerate();
        let triangle: Vec<u8> =
            rows.flat_map(|(at, row)| &row[..=at]).flat_map(|&value| f16::from_f32(value).to_le_bytes()).collect();
        let row = params![space, whitening.freedom, bytes(&whitening.scale), triangle];
        kb.sql().execute("INSERT INTO whitenings VALUES (?, ?, ?, 'f16', ?)", row)?;
        for (lang, origin) in &whitening.origins {
            kb.sql().execute("INSERT INTO origins VALUES (?, ?, ?)", params![space, lang, bytes(origin)])?;
        }
    }
    Ok(())
}

pub(crate) fn store(kb: &KnowledgeBase, summary: &Summary) -> Result<()> {
    summary.parts.iter().try_for_each(|part| store_part(kb, summary.sense, "", part))
}

/// Stores the context centroid of some of a sense's mentions in one language.
pub(crate) fn store_facet(
    kb: &KnowledgeBase,
    (sense, space): (SenseKey, SpaceKey),
    lang: &str,
    facet: &str,
    context: MeanContext,
) -> Result<()> {
    let lang = Some(lang.to_owned());
    let MeanContext { mean, mentions } = context;
    let part = Part { space, lang, overall: false, mentions, kept: 0, radius: 0.0, tokens: Vec::new(), context: mean };
    store_part(kb, sense, facet, &part)
}

fn store_part(kb: &KnowledgeBase, sense: SenseKey, facet: &str, part: &Part) -> Result<()> {
    let Part { space, lang, overall, mentions, kept, radius, tokens, context } = part;
    let scale = context.iter().fold(0.0, |largest, value| value.abs().max(largest)) / 127.0;
    let bytes: Vec<u8> = context.iter().map(|value| (value / scale).round() as i8 as u8).collect();
    let row = params![sense, space, lang, facet, overall, mentions, kept, radius, bytes.len() as u32, scale, bytes];
    let sql = "INSERT INTO centroids VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 'int8', ?, ?, ?)";
    let centroid = kb.sql().prepare_cached(sql)?.insert(row)?;
    let mut insert = kb.sql().prepare_cached("INSERT INTO centroid_tokens VALUES (?, ?, ?, ?, ?)")?;
    for (position, token) in (0_u32..).zip(tokens) {
        insert.execute((centroid, position, token.id, token.mean, token.std))?;
    }
    Ok(())
}

const SELECT: &str = "SELECT sense, space, centroid, radius, mentions, scale, context, lang FROM centroids";

/// `?1` is the language, or NULL for the centroid across the languages of space `?2`.
const OF_LANGUAGE: &str = "(lang = ?1 OR (?1 IS NULL AND overall AND space = ?2))";

impl KnowledgeBase {
    /// A sense's centroid in one language, or across the languages of the main space.
    pub(crate) fn centroid(&self, sense: SenseKey, lang: Option<&str>) -> Result<Option<Centroid>> {
        self.centroid_in(MAIN_SPACE, sense, lang)
    }

    pub(crate) fn centroid_in(&self, space: SpaceKey, sense: SenseKey, lang: Option<&str>) -> Result<Option<Centroid>> {
        let sql = format!("{SELECT} WHERE {OF_LANGUAGE} AND sense = ?3 AND facet = ''");
        let mut select = self.sql().prepare_cached(&sql)?;
        Ok(select.query_row((lang, space, sense), |row| self.read_centroid(row)).optional()?)
    }

    /// Visits what [`centroid`](Self::centroid) gives for each sense, in the order of their keys.
    pub(crate) fn for_each_centroid(
        &self,
        lang: Option<&str>,
        visit: impl FnMut(SenseKey, Centroid) -> Result<()>,
    ) -> Result<()> {
        self.for_each_centroid_in(MAIN_SPACE, lang, visit)
    }

    pub(crate) fn for_each_centroid_in(
        &self,
        space: SpaceKey,
        lang: Option<&str>,
        mut visit: impl FnMut(SenseKey, Centroid) -> Result<()>,
    ) -> Result<()> {
        let mut select = self.sql().prepare(&format!("{SELECT} WHERE {OF_LANGUAGE} AND facet = '' ORDER BY sense"))?;
        let mut rows = select.query((lang, space))?;
        while let Some(row) = rows.next()? {
            visit(row.get(0)?, self.read_centroid(row)?)?;
        }
        Ok(())
    }

    /// Visits each sense's unit context vector across the languages of a space, and reads no tokens.
    pub(crate) fn for_each_context(
        &self,
        space: SpaceKey,
        mut visit: impl FnMut(SenseKey, Vec<f32>) -> Result<()>,
    ) -> Result<()> {
        let mut select = self.sql().prepare(&format!("{SELECT} WHERE overall AND space = ? ORDER BY sense"))?;
        let mut rows = select.query([space])?;
        while let Some(row) = rows.next()? {
            visit(row.get(0)?, vector::unit(read_mean(row)?.mean))?;
        }
        Ok(())
    }

    /// The context half of a centroid or, where `facet` is not empty, of one of its facets.
    pub(crate) fn mean_context(
        &self,
        (sense, space): (SenseKey, SpaceKey),
        lang: Option<&str>,
        facet: &str,
    ) -> Result<Option<MeanContext>> {
        let sql = format!("{SELECT} WHERE {OF_LANGUAGE} AND sense = ?3 AND facet = ?4");
        Ok(self.sql().prepare_cached(&sql)?.query_row((lang, space, sense, facet), read_mean).optional()?)
    }

    /// The context half of each language's centroid.
    pub(crate) fn language_contexts(&self, sense: (SenseKey, SpaceKey)) -> Result<Vec<(String, MeanContext)>> {
        let sql = format!("{SELECT} WHERE sense = ? AND space = ? AND facet = '' AND lang NOT NULL");
        self.select_all(&sql, sense, |row| Ok((row.get(7)?, read_mean(row)?)))
    }

    fn read_centroid(&self, row: &Row) -> rusqlite::Result<Centroid> {
        let sql = "SELECT token, mean, std FROM centroid_tokens WHERE centroid = ? ORDER BY position";
        let tokens = self
            .sql()
            .prepare_cached(sql)?
            .query_map([row.get::<_, i64>(2)?], |row| Ok(TokenStatistic::new(row.get(0)?, row.get(1)?, row.get(2)?)))?
            .collect::<Result<_, _>>()?;
        let MeanContext { mean, mentions } = read_mean(row)?;
        Ok(Centroid { space: row.get(1)?, context: vector::unit(mean), tokens, radius: row.get(3)?, mentions })
    }

    pub(crate) fn whitening(&self, space: SpaceKey) -> Result<Option<Whitening>> {
        let floats = |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect();
        let sql = "SELECT freedom, scale, matrix FROM whitenings WHERE space = ?";
        let row = self.sql().query_row(sql, [space], |row| Ok((row.get(0)?, floats(row.get(1)?), row.get(2)?)));
        let Some::<(u32, Vec<f32>, Vec<u8>)>((freedom, scale, triangle)) = row.optional()? else { return Ok(None) };
        let dimension = scale.len();
        if triangle.len() != dimension * (dimension + 1) {
            return Err(Error::input(self.path(), "its whitening matrix is damaged", "build it again"));
        }
        let triangle: Vec<f16> = triangle.as_chunks().0.iter().map(|&value| f16::from_le_bytes(value)).collect();
        let mut matrix = vec![0.0; dimension * dimension];
        for row in 0..dimension {
            triangle[row * (row + 1) / 2..][..=row].convert_to_f32_slice(&mut matrix[row * dimension..][..=row]);
        }
        let origins: BTreeMap<String, Vec<f32>> = self
            .sql()
            .prepare("SELECT lang, mean FROM origins WHERE space = ?")?
            .query_map([space], |row| Ok((row.get(0)?, floats(row.get(1)?))))?
            .collect::<Result<_, _>>()?;
        Ok(Some(Whitening { origins, scale, matrix, freedom }))
    }
}

fn read_mean(row: &Row) -> rusqlite::Result<MeanContext> {
    let scale: f32 = row.get(5)?;
    let bytes: Vec<u8> = row.get(6)?;
    Ok(MeanContext { mean: bytes.iter().map(|&byte| f32::from(byte as i8) * scale).collect(), mentions: row.get(4)? })
}
