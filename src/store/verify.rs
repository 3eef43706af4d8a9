//! Finding damage: by SQLite's own checks, by what rows must agree on, and by the checksums that a build stores.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use rusqlite::types::ValueRef;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::{Error, KnowledgeBase, Result};

const CHECKSUMS: &str = "checksums";

/// Each query finds a row that no build writes. They are all that format 1 can be held to.
const FAULTS: [(&str, &str); 9] = [
    ("a record in `meta` is no JSON", "SELECT 1 FROM meta WHERE NOT json_valid(value)"),
    (
        "it has not as many senses and aliases as its build counted",
        "SELECT 1 FROM meta WHERE key = 'counts' AND (value ->> 'senses' <> (SELECT count(*) FROM senses)
             OR value ->> 'aliases' > (SELECT count(*) FROM aliases))",
    ),
    (
        "a described sense has no centroid",
        "SELECT 1 FROM senses WHERE described AND sense NOT IN (SELECT sense FROM centroids)",
    ),
    ("a centroid's vector has the wrong length", "SELECT 1 FROM centroids WHERE length(context) <> dimension"),
    ("its centroids have no whitening", "SELECT 1 FROM centroids WHERE space NOT IN (SELECT space FROM whitenings)"),
    (
        "a language's mean vector has the wrong length",
        "SELECT 1 FROM origins JOIN whitenings USING (space) WHERE length(mean) <> length(scale)",
    ),
    (
        "a cell of its index is cut short",
        "SELECT 1 FROM cells WHERE length(members) % 4 OR length(vectors) * 4 % length(members)",
    ),
    ("an alias's cues are cut short", "SELECT 1 FROM cues WHERE length(counts) % 7 OR NOT json_valid(senses)"),
    ("an edge's evidence is no JSON", "SELECT 1 FROM edges WHERE NOT json_valid(evidence)"),
];

/// SQLite reads a missing end of its last page as zeros.
pub(super) fn check_length(path: &Path) -> Result<()> {
    let failed = Error::io("read", path);
    let mut file = File::open(path).map_err(failed)?;
    let mut header = [0; 32];
    file.read_exact(&mut header).map_err(failed)?;
    let page = match u16::from_be_bytes([header[16], header[17]]) {
        1 => 1 << 16,
        bytes => u64::from(bytes),
    };
    let whole = page * u64::from(u32::from_be_bytes([header[28], header[29], header[30], header[31]]));
    let found = file.metadata().map_err(failed)?.len();
    if found < whole {
        return Err(Error::damaged(path, format!("it is cut short, at {found} of {whole} bytes")));
    }
    Ok(())
}

impl KnowledgeBase {
    /// Reads the whole file, and fails with [`ErrorKind::Damaged`](crate::ErrorKind::Damaged) at the first damage.
    /// A row that was changed since the build counts as damage. Tables and views that you have added do not.
    pub fn verify(&self) -> Result<()> {
        match self.first_fault().map_err(|error| error.in_database(self.path()))? {
            Some(fault) => Err(Error::damaged(self.path(), fault)),
            None => Ok(()),
        }
    }

    fn first_fault(&self) -> Result<Option<String>> {
        let report: Option<String> = self.select_one("PRAGMA main.integrity_check(1)", [], |row| row.get(0))?;
        if let Some(report) = report.filter(|report| report != "ok") {
            return Ok(Some(format!("SQLite finds: {}", report.lines().last().unwrap_or_default())));
        }
        for (fault, query) in FAULTS {
            if self.select_one(query, [], |_| Ok(()))?.is_some() {
                return Ok(Some(fault.to_owned()));
            }
        }
        if super::format_version(self.path())? == 1 {
            let query = "SELECT \"table\", parent FROM pragma_foreign_key_check WHERE parent = 'senses'";
            let orphan: Option<(String, String)> = self.select_one(query, [], |row| row.try_into())?;
            return Ok(orphan.map(|(table, parent)| format!("a row of `{table}` names one that `{parent}` lacks")));
        }
        let Some(stored) = self.meta::<BTreeMap<String, String>>(CHECKSUMS)? else {
            return Ok(Some("its checksums are missing".to_owned()));
        };
        for (name, expected) in stored {
            match self.checksum(&name)? {
                None => return Ok(Some(format!("`{name}` is missing"))),
                Some(found) if found != expected => return Ok(Some(format!("`{name}` is not as its build wrote it"))),
                Some(_) => {}
            }
        }
        Ok(None)
    }

    /// Comes after a build's last change.
    pub(crate) fn store_checksums(&self) -> Result<()> {
        let query = "SELECT name FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*'";
        let names: Vec<String> = self.select_all(query, [], |row| row.get(0))?;
        let with_checksum = |name: String| Ok((name.clone(), self.checksum(&name)?));
        self.set_meta(CHECKSUMS, &names.into_iter().map(with_checksum).collect::<Result<BTreeMap<_, _>>>()?)
    }

    /// Covers the definition of a table, view or index, and a table's rows. Their order does not count, as `VACUUM`
    /// may change it.
    fn checksum(&self, name: &str) -> Result<Option<String>> {
        let query = "SELECT type = 'table', sql FROM sqlite_schema WHERE name = ?";
        let found: Option<(bool, String)> = self.select_one(query, [name], |row| row.try_into())?;
        let Some((is_table, definition)) = found else { return Ok(None) };
        let mut sum = xxh3_64(definition.as_bytes());
        if is_table {
            let others = if name == "meta" { format!(" WHERE key <> '{CHECKSUMS}'") } else { String::new() };
            let mut select = self.sql().prepare(&format!("SELECT * FROM \"{}\"{others}", name.replace('"', "\"\"")))?;
            let columns = select.column_count();
            let mut rows = select.query([])?;
            while let Some(row) = rows.next()? {
                let hash =
                    (0..columns).try_fold(0, |hash, column| row.get_ref(column).map(|value| chained(hash, value)));
                sum = sum.wrapping_add(hash?);
            }
        }
        Ok(Some(format!("{sum:016x}")))
    }
}

fn chained(hash: u64, value: ValueRef) -> u64 {
    let (kind, bytes): (u64, &[u8]) = match value {
        ValueRef::Null => (1, &[]),
        ValueRef::Integer(number) => (2, &number.to_le_bytes()),
        ValueRef::Real(number) => (3, &number.to_le_bytes()),
        ValueRef::Text(bytes) => (4, bytes),
        ValueRef::Blob(bytes) => (5, bytes),
    };
    xxh3_64_with_seed(bytes, hash.wrapping_add(kind))
}
