//! Errors as JSON, each with its status.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::lookup::Miss;
use crate::{Error, Progress};

/// Why a request was not answered.
#[derive(Debug, Serialize)]
pub(super) struct Refusal {
    #[serde(skip)]
    pub(super) status: StatusCode,
    error: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    suggestions: Vec<String>,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self { status, error: error.into(), suggestions: Vec::new() }
    }

    pub(super) fn bad_request(error: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    /// Names the record of a batch, counting from 1.
    pub(super) fn in_record(self, number: usize) -> Self {
        Self { error: format!("record {number}: {}", self.error), ..self }
    }

    /// A worker dropped the request, which only a panic makes it do.
    pub(super) fn lost() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the request met a bug; the server's log tells where")
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Usage { .. } => StatusCode::BAD_REQUEST,
            Error::Download { .. } => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        if status.is_server_error() {
            Progress::stderr().note(format_args!("error: {error}"));
        }
        Self::new(status, error.to_string())
    }
}

impl From<Miss> for Refusal {
    fn from(miss: Miss) -> Self {
        Self { status: StatusCode::NOT_FOUND, error: miss.problem, suggestions: miss.suggestions }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(&self)).into_response();
        if self.status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
