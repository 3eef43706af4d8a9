//! The knowledge base file: its schema, its version, opening it, and the statements that several layers share.
//!
//! SQL stands in three modules: here, in `lookup` for its own questions, and in `build` for its own tables.

mod aliases;
mod cells;
mod centroids;
mod edges;
mod head;
mod held_out;
mod keys;
mod languages;
mod linking;
mod pages;
mod relation;
mod senses;
mod spaces;
mod verify;
mod whitening;

use std::io::Read;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, Row};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, ErrorKind, Result, files};
pub(crate) use aliases::*;
pub(crate) use cells::*;
pub(crate) use centroids::*;
pub use edges::Evidence;
pub(crate) use edges::*;
pub(crate) use head::*;
pub(crate) use held_out::*;
pub(crate) use keys::*;
pub(crate) use languages::*;
pub(crate) use linking::*;
pub(crate) use pages::*;
pub use relation::Relation;
pub(crate) use relation::StoredRelation;
pub(crate) use senses::*;
pub(crate) use spaces::*;
pub(crate) use whitening::*;

/// The `PRAGMA user_version` that this release writes.
pub const FORMAT_VERSION: u32 = 2;

/// The `PRAGMA application_id`: "PlyS".
const APPLICATION_ID: u32 = 0x506c_7953;

/// The statements that make every table and view.
pub(crate) const TABLES: [&str; 3] =
    [include_str!("inventory.sql"), include_str!("centroids.sql"), include_str!("ontology.sql")];

pub(crate) const INDEXES: &str = include_str!("indexes.sql");

/// The bits of `aliases.origin`. An alias that was only seen as link text has none.
pub(crate) mod origin {
    pub(crate) const TITLE: u8 = 1;
    pub(crate) const REDIRECT: u8 = 2;
    pub(crate) const SHORT_TITLE: u8 = 4;
    pub(crate) const LABEL: u8 = 8;
    pub(crate) const DISAMBIGUATION: u8 = 16;
    pub(crate) const ENTITY: u8 = 32;
}

/// An open knowledge base. Opening is cheap, so give each thread its own.
///
/// ```no_run
/// let kb = polysense::KnowledgeBase::open("kb.sqlite")?;
/// for sense in kb.senses("mercury", "en")? {
///     println!("{} ({}): {} links", sense.title, sense.id, sense.count);
/// }
/// let in_german = kb.article("Ртуть", Some("ru"), Some("de"))?.and_then(|article| article.title);
/// # Ok::<(), polysense::Error>(())
/// ```
#[derive(Debug)]
pub struct KnowledgeBase {
    connection: Connection,
    path: PathBuf,
}

impl KnowledgeBase {
    /// Opens a knowledge base for reading. A build that replaces the file later does not disturb it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let version = format_version(path)?;
        if version > FORMAT_VERSION {
            let problem = format!("it has format version {version}, and this release reads up to {FORMAT_VERSION}");
            return Err(Error::input(path, problem, "install a newer Polysense"));
        }
        verify::check_length(path)?;
        let has_locks = std::fs::File::open(path).is_ok_and(|file| files::lock::has_range_locks(&file));
        let kb = Self::connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY, has_locks)?;
        if version == 1 {
            let added = kb.connection.execute_batch(include_str!("format_1.sql"));
            added.map_err(|error| Error::from(error).in_database(path))?;
        }
        Ok(kb)
    }

    /// Starts a new file with empty tables. It has no journal: a build that fails throws it away.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let kb = Self::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE, false)?;
        kb.connection.execute_batch(&format!(
            "PRAGMA page_size = 8192; {UNJOURNALLED}
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
        ))?;
        for tables in TABLES {
            kb.connection.execute_batch(tables)?;
        }
        Ok(kb)
    }

    /// Opens a build's own copy for more writing.
    pub(crate) fn reopen_draft(path: &Path) -> Result<Self> {
        let kb = Self::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE, false)?;
        kb.connection.execute_batch(UNJOURNALLED)?;
        Ok(kb)
    }

    /// Keeps the reader's lock between queries. A mention takes many small ones, and locking the file for each
    /// takes longer than they do. Builds replace a file by renaming, so this hinders none.
    pub(crate) fn hold_lock(&self) -> Result<()> {
        Ok(self.connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?)
    }

    /// Lets SQLite keep about this many bytes of the file in memory.
    pub(crate) fn set_cache(&self, bytes: usize) -> Result<()> {
        Ok(self.connection.pragma_update(None, "cache_size", -(bytes.min(1 << 40) as i64) / 1024)?)
    }

    pub(crate) fn create_indexes(&self) -> Result<()> {
        Ok(self.connection.execute_batch(INDEXES)?)
    }

    /// Starts a build's one transaction. SQLite's own sorts spill into `scratch`, as the build's do.
    pub(crate) fn begin(&self, scratch: &Path) -> Result<()> {
        if let Some(scratch) = scratch.to_str() {
            self.connection.pragma_update(None, "temp_store_directory", scratch)?;
        }
        Ok(self.connection.execute_batch("BEGIN")?)
    }

    /// Writes out all that the transaction has done, so that the file can be copied.
    pub(crate) fn flush(&self) -> Result<()> {
        Ok(self.connection.execute_batch("COMMIT; BEGIN")?)
    }

    /// Ends the transaction and closes the file.
    pub(crate) fn commit(self) -> Result<()> {
        self.connection.execute_batch("COMMIT")?;
        self.connection.close().map_err(|(_, error)| Error::from(error).in_database(&self.path))
    }

    /// A draft has one user, and so needs no locks.
    fn connect(path: &Path, flags: OpenFlags, with_locks: bool) -> Result<Self> {
        // An absolute path cannot be mistaken for `:memory:` or a `file:` address.
        let absolute = std::path::absolute(path).map_err(Error::io("open", path))?;
        let flags = flags | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = match with_locks {
            true => Connection::open_with_flags(absolute, flags),
            false => Connection::open_with_flags_and_vfs(absolute, flags, VFS_WITHOUT_LOCKS),
        };
        let connection = connection.map_err(|error| Error::from(error).in_database(path))?;
        connection.set_prepared_statement_cache_capacity(64);
        Ok(Self { connection, path: path.to_owned() })
    }

    /// The file's path, as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn sql(&self) -> &Connection {
        &self.connection
    }

    pub(crate) fn select_all<T, C: FromIterator<T>>(
        &self,
        query: &str,
        params: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<C> {
        let rows = self.sql().prepare_cached(query).and_then(|mut select| select.query_map(params, read)?.collect());
        rows.map_err(|error| Error::from(error).in_database(self.path()))
    }

    pub(crate) fn select_one<T>(
        &self,
        query: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        let row = self.sql().prepare_cached(query).and_then(|mut select| select.query_row(params, read).optional());
        row.map_err(|error| Error::from(error).in_database(self.path()))
    }

    pub(crate) fn meta<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        let json: Option<String> = self.select_one("SELECT value FROM meta WHERE key = ?", [key], |row| row.get(0))?;
        json.map(|json| serde_json::from_str(&json))
            .transpose()
            .map_err(|error| Error::damaged(&self.path, format!("its record of `{key}` is damaged ({error})")))
    }

    pub(crate) fn set_meta(&self, key: &str, value: &impl Serialize) -> Result<()> {
        let json = serde_json::to_string(value).map_err(|error| Error::io("write", &self.path)(error.into()))?;
        self.connection.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, json))?;
        Ok(())
    }
}

const VFS_WITHOUT_LOCKS: &str = if cfg!(windows) { "win32-longpath-none" } else { "unix-none" };

const UNJOURNALLED: &str =
    "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF; PRAGMA cache_size = -32768;";

/// Reads the format version from the file's header, and refuses a file that Polysense did not write.
pub(crate) fn format_version(path: &Path) -> Result<u32> {
    const REMEDY: &str = "name a file that `polysense build` or `polysense demo` wrote";
    let mut header = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            let remedy = "name one with --kb, or make one with `polysense build` or `polysense demo`";
            return Err(Error::input(path, "there is no such knowledge base", remedy).of_kind(ErrorKind::NotFound));
        }
        read => read.map_err(Error::io("read", path))?,
    };
    if header.len() < 100 || !header.starts_with(b"SQLite format 3\0") {
        return Err(Error::input(path, "it is not a Polysense knowledge base, nor any SQLite file", REMEDY));
    }
    let field = |at: usize| u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
    if field(68) != APPLICATION_ID || field(60) == 0 {
        return Err(Error::input(path, "it is an SQLite file, but not a Polysense knowledge base", REMEDY));
    }
    Ok(field(60))
}
