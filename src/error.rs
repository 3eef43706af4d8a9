//! The library's error type.

use std::io;
use std::path::{Path, PathBuf};

/// What every fallible call in this library returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Its text names the file, the place and the remedy, where there are such.
///
/// ```
/// use polysense::{ErrorKind, KnowledgeBase};
///
/// let error = KnowledgeBase::open("no-such-file.sqlite").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::NotFound);
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}{}", path.display(), io_remedy(source))]
    #[non_exhaustive]
    Io {
        /// What was tried, such as "read".
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },

    /// A file's content is not what it should be.
    #[error("{}{}: {problem}; {remedy}", path.display(), place.as_ref().map(|place| format!(", {place}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// Where in it, such as "line 3".
        place: Option<String>,
        /// What is wrong.
        problem: String,
        /// What to do about it.
        remedy: String,
        /// See [`Error::kind`].
        kind: ErrorKind,
    },
    /// An argument or setting cannot be honoured.
    #[error("{problem}; {remedy}")]
    #[non_exhaustive]
    Usage {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        remedy: String,
        /// See [`Error::kind`].
        kind: ErrorKind,
    },
    /// A server did not deliver a file.
    #[error("cannot fetch {url}: {problem}; {remedy}")]
    #[non_exhaustive]
    Download {
        /// The address.
        url: String,
        /// What went wrong.
        problem: String,
        /// What to do about it.
        remedy: String,
    },

    /// A stage, built in or plugged in, failed or broke its contract.
    #[error("{name} ({stage} stage, language {lang}): {source}")]
    #[non_exhaustive]
    Stage {
        /// The plugin or built-in stage.
        name: String,
        /// "extract", "infer" or "describe".
        stage: &'static str,
        /// The language that it was working on.
        lang: String,
        /// The stage's reason.
        source: polysense_sdk::StageError,
    },

    /// SQLite failed on a knowledge base or work file.
    #[error("database error{}: {source}{}", path.as_ref().map(|path| format!(" in {}", path.display())).unwrap_or_default(), database_remedy(source.as_ref()))]
    #[non_exhaustive]
    Database {
        /// The file, where it is known.
        path: Option<PathBuf>,
        /// SQLite's reason. It is boxed so that the SQLite binding stays out of the public API.
        source: Box<dyn std::error::Error + Send + Sync>,
    },

    /// Results could not be written to the caller's stream.
    #[error("cannot write the output: {0}")]
    Output(#[source] io::Error),
    /// The call's [`Progress`](crate::Progress) was cancelled.
    #[error("cancelled; the same call carries on from here")]
    Cancelled,
}

/// The cause of an [`Error`], for callers that act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a folder or a sense that an option names does not exist.
    NotFound,
    /// An argument, a setting or the content of an input is not what it should be.
    BadInput,
    /// A knowledge base or a work file is damaged.
    Damaged,
    /// A model is missing, unusable, or not the one that the knowledge base was built with.
    Model,
    /// A server did not deliver.
    Network,
    /// A stage failed or broke its contract.
    Stage,
    /// The system refused a read or a write, as when a disk is full.
    Io,
    /// The call was cancelled.
    Cancelled,
}

impl Error {
    /// Tells the cause.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Input { kind, .. } | Self::Usage { kind, .. } => *kind,
            Self::Io { source, .. } if source.kind() == io::ErrorKind::NotFound => ErrorKind::NotFound,
            Self::Database { source, .. } if is_damage(source.as_ref()) => ErrorKind::Damaged,
            Self::Io { .. } | Self::Database { .. } | Self::Output(_) => ErrorKind::Io,
            Self::Download { .. } => ErrorKind::Network,
            Self::Stage { source, .. } if source.is::<polysense_encoder::Error>() => ErrorKind::Model,
            Self::Stage { .. } => ErrorKind::Stage,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// Names a more exact cause for an [`Error::Input`] or [`Error::Usage`].
    pub(crate) fn of_kind(mut self, cause: ErrorKind) -> Self {
        if let Self::Input { kind, .. } | Self::Usage { kind, .. } = &mut self {
            *kind = cause;
        }
        self
    }

    /// For a knowledge base whose content makes no sense.
    pub(crate) fn damaged(path: impl Into<PathBuf>, problem: impl Into<String>) -> Self {
        Self::input(path, problem, "the file is damaged, so copy or build it again").of_kind(ErrorKind::Damaged)
    }

    /// For `map_err`: `File::open(path).map_err(Error::io("read", path))`.
    pub(crate) fn io<'a>(action: &'static str, path: &'a Path) -> impl Fn(io::Error) -> Self + Copy + 'a {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn input(path: impl Into<PathBuf>, problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Input {
            path: path.into(),
            place: None,
            problem: problem.into(),
            remedy: remedy.into(),
            kind: ErrorKind::BadInput,
        }
    }

    pub(crate) fn usage(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Usage { problem: problem.into(), remedy: remedy.into(), kind: ErrorKind::BadInput }
    }

    /// Adds the place to an [`Error::Input`].
    pub(crate) fn at(mut self, position: impl Into<String>) -> Self {
        if let Self::Input { place, .. } = &mut self {
            *place = Some(position.into());
        }
        self
    }

    /// Names the file of an [`Error::Database`] that has none yet.
    pub(crate) fn in_database(mut self, file: &Path) -> Self {
        if let Self::Database { path: path @ None, .. } = &mut self {
            *path = Some(file.to_owned());
        }
        self
    }
}

impl From<rusqlite::Error> for Error {
    fn from(source: rusqlite::Error) -> Self {
        Self::Database { path: None, source: Box::new(source) }
    }
}

const FREE_SPACE: &str = "; free some space and run the same command again";

fn io_remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::NotFound => "; check the path",
        io::ErrorKind::PermissionDenied if cfg!(windows) => "; check its permissions, and close programs that use it",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => "; check its permissions",
        io::ErrorKind::IsADirectory => "; name a file",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => FREE_SPACE,
        _ => "",
    }
}

/// Whether SQLite found the file broken, or a row held what no build writes.
fn is_damage(error: &(dyn std::error::Error + 'static)) -> bool {
    use rusqlite::Error::{FromSqlConversionFailure, IntegralValueOutOfRange, InvalidColumnType, Utf8Error};
    use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase};
    // Our statements fit every format, so SQLite says these only of a file that has lost something.
    const SYMPTOMS: [&str; 5] =
        ["no such table", "no such column", "no such index", "malformed JSON", "unsupported file format"];
    error.downcast_ref::<rusqlite::Error>().is_some_and(|error| {
        matches!(
            error,
            FromSqlConversionFailure(..) | IntegralValueOutOfRange(..) | InvalidColumnType(..) | Utf8Error(..)
        ) || matches!(error.sqlite_error_code(), Some(DatabaseCorrupt | NotADatabase))
            || SYMPTOMS.iter().any(|symptom| error.to_string().starts_with(symptom))
    })
}

fn database_remedy(error: &(dyn std::error::Error + 'static)) -> &'static str {
    match error.downcast_ref::<rusqlite::Error>().and_then(rusqlite::Error::sqlite_error_code) {
        Some(rusqlite::ErrorCode::DiskFull | rusqlite::ErrorCode::SystemIoFailure) => FREE_SPACE,
        _ if is_damage(error) => "; the file is damaged, so copy or build it again",
        _ => "",
    }
}
