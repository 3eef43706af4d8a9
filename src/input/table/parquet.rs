//! Parquet files. Only the wanted columns are decoded.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;

use super::{Columns, Row, Table, is_parquet_file};
use crate::input::code_page::Guess;
use crate::input::{name_of, read_error};
use crate::{Error, Result};

pub(super) fn open(bytes: impl Read, path: &Path, columns: Columns) -> Result<Table> {
    let reader = SerializedFileReader::new(seekable(bytes, path)?).map_err(|error| damaged(path, error))?;
    let fields = reader.metadata().file_metadata().schema().get_fields();
    let names: Vec<_> = fields.iter().map(|field| field.name().to_owned()).collect();
    let positions = columns.positions(&names, path)?;
    let wanted = (0..fields.len()).filter(|&at| positions.contains(&Some(at))).map(|at| Arc::clone(&fields[at]));
    let schema_name = reader.metadata().file_metadata().schema().name();
    let projection = Type::group_type_builder(schema_name).with_fields(wanted.collect()).build();
    let records = projection.and_then(|projection| RowIter::from_file_into(Box::new(reader)).project(Some(projection)));
    let records = records.map_err(|error| damaged(path, error))?;

    let wanted_names: Vec<_> = positions.iter().map(|position| position.map(|at| names[at].clone())).collect();
    let file = path.to_owned();
    let rows = (1..).zip(records).map(move |(number, record)| {
        let record = record.map_err(|error| damaged(&file, error))?;
        let cell = |wanted: &Option<String>| {
            let Some((name, field)) = record.get_column_iter().find(|(name, _)| wanted.as_ref() == Some(name)) else {
                return Ok(String::new());
            };
            text_of(field).ok_or_else(|| {
                Error::input(name_of(&file), format!("the column {name:?} does not hold text"), "save it as strings")
                    .at(format!("row {number}"))
            })
        };
        Ok(Row { number, line: None, cells: wanted_names.iter().map(cell).collect::<Result<_>>()? })
    });
    Ok(Table { path: path.to_owned(), names, rows: Box::new(rows), guess: Guess::default() })
}

/// Parquet is read from its end, so what comes through a pipe or a decompressor is copied to a file first.
fn seekable(mut bytes: impl Read, path: &Path) -> Result<File> {
    if is_parquet_file(path) {
        return File::open(path).map_err(Error::io("read", path));
    }
    let mut copy = tempfile::tempfile().map_err(Error::io("write to", &std::env::temp_dir()))?;
    io::copy(&mut bytes, &mut copy).map_err(|error| read_error(path, error))?;
    Ok(copy)
}

/// A cell as a spreadsheet would show it. The items of a list are joined by `|`.
fn text_of(field: &Field) -> Option<String> {
    Some(match field {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        Field::Bytes(bytes) => bytes.as_utf8().ok()?.to_owned(),
        // A data frame keeps whole numbers as floats once one of them is missing.
        Field::Float(number) => text_of(&Field::Double(f64::from(*number)))?,
        Field::Double(number) if number.is_nan() => String::new(),
        Field::Double(number) => number.to_string(),
        Field::ListInternal(list) => list.elements().iter().map(text_of).collect::<Option<Vec<_>>>()?.join("|"),
        Field::Group(_) | Field::MapInternal(_) => return None,
        other => other.to_string(),
    })
}

fn damaged(path: &Path, error: impl Display) -> Error {
    Error::input(name_of(path), format!("the Parquet file cannot be read ({error})"), "save or copy it again")
}
