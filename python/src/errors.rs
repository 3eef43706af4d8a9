//! The library's errors as the exceptions of `polysense.errors`.

use polysense::lookup::Miss;
use polysense::{Error, ErrorKind};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(polysense.errors, DamagedError);
import_exception!(polysense.errors, InputError);
import_exception!(polysense.errors, MissingFileError);
import_exception!(polysense.errors, ModelError);
import_exception!(polysense.errors, NetworkError);
import_exception!(polysense.errors, NotFoundError);
import_exception!(polysense.errors, PolysenseError);
import_exception!(polysense.errors, StageError);
import_exception!(polysense.errors, StorageError);

/// Lets `?` turn the library's errors into exceptions.
pub(crate) struct Raised(PyErr);

impl From<Error> for Raised {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        Self(match error.kind() {
            // An error without a path is about a sense.
            ErrorKind::NotFound if matches!(error, Error::Usage { .. }) => NotFoundError::new_err(message),
            ErrorKind::NotFound => MissingFileError::new_err(message),
            ErrorKind::BadInput => InputError::new_err(message),
            ErrorKind::Damaged => DamagedError::new_err(message),
            ErrorKind::Model => ModelError::new_err(message),
            ErrorKind::Network => NetworkError::new_err(message),
            ErrorKind::Stage => StageError::new_err(message),
            ErrorKind::Io => StorageError::new_err(message),
            _ => PolysenseError::new_err(message),
        })
    }
}

impl From<Miss> for Raised {
    fn from(miss: Miss) -> Self {
        Self(NotFoundError::new_err((miss.to_string(), miss.suggestions)))
    }
}

impl From<serde_json::Error> for Raised {
    fn from(error: serde_json::Error) -> Self {
        Self::input(error.to_string())
    }
}

impl Raised {
    pub(crate) fn input(message: String) -> Self {
        Self(InputError::new_err(message))
    }
}

impl From<Raised> for PyErr {
    fn from(raised: Raised) -> Self {
        raised.0
    }
}
