//! The cells of the nearest-neighbour index.

use rusqlite::OptionalExtension;

use super::SenseKey;
use crate::{KnowledgeBase, Result};

/// A cell as it is stored.
pub(crate) struct Cell {
    pub(crate) leaf: bool,
    pub(crate) members: Vec<u32>,
    pub(crate) vectors: Vec<u8>,
}

pub(crate) fn cell(kb: &KnowledgeBase, number: u32) -> Result<Option<Cell>> {
    let mut select = kb.sql().prepare_cached("SELECT leaf, members, vectors FROM cells WHERE cell = ?")?;
    let cell = select.query_row([number], |row| {
        let members = row.get_ref(1)?.as_blob()?.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
        Ok(Cell { leaf: row.get(0)?, members: members.collect(), vectors: row.get(2)? })
    });
    Ok(cell.optional()?)
}

pub(crate) fn leaf_cells(kb: &KnowledgeBase) -> Result<Vec<u32>> {
    kb.select_all("SELECT cell FROM cells WHERE leaf ORDER BY cell", [], |row| row.get(0))
}

pub(crate) fn write_cell(kb: &KnowledgeBase, number: u32, cell: &Cell) -> Result<()> {
    let members: Vec<u8> = cell.members.iter().flat_map(|member| member.to_le_bytes()).collect();
    kb.sql().prepare_cached("INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?)")?.execute((
        number,
        cell.leaf,
        members,
        &cell.vectors,
    ))?;
    Ok(())
}

/// Notes where a name's vector lies in the index.
pub(crate) fn write_name_place(
    kb: &KnowledgeBase,
    sense: SenseKey,
    cell: u32,
    position: u32,
    scale: f32,
) -> Result<()> {
    kb.sql().prepare_cached("INSERT INTO name_places VALUES (?, ?, ?, ?)")?.execute((sense, cell, position, scale))?;
    Ok(())
}

pub(crate) fn last_cell(kb: &KnowledgeBase) -> Result<u32> {
    Ok(kb.select_one("SELECT coalesce(max(cell), 0) FROM cells", [], |row| row.get(0))?.unwrap_or(0))
}
