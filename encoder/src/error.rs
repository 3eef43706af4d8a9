//! The crate's error type.

use std::io;
use std::path::{Path, PathBuf};

/// What every fallible call in this crate returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages show what each field holds")]
pub enum Error {
    #[error("cannot {action} {}: {source}", path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },

    /// A model's file is damaged or of a kind that the engine does not run.
    #[error("{}: {problem}; {remedy}", path.display())]
    Model { path: PathBuf, problem: String, remedy: &'static str },

    /// A prompt or passage cannot be read.
    #[error("{problem}; {remedy}")]
    Text { problem: String, remedy: &'static str },
}

impl Error {
    pub(crate) fn io<'a>(action: &'static str, path: &'a Path) -> impl Fn(io::Error) -> Self + Copy + 'a {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn damaged(path: &Path, problem: impl ToString) -> Self {
        Self::Model {
            path: path.to_owned(),
            problem: problem.to_string(),
            remedy: "delete it and fetch or copy it again",
        }
    }

    pub(crate) fn unsupported(path: &Path, problem: impl ToString) -> Self {
        let remedy = "use an XLM-R, RoBERTa or BERT model, or an inference plugin";
        Self::Model { path: path.to_owned(), problem: problem.to_string(), remedy }
    }
}
