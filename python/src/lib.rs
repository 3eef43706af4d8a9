//! `polysense._native`, which the package's Python code wraps.
//!
//! Answers cross as the JSON that the command line prints, and builds take its arguments. So a new field or flag of
//! the library reaches Python with no change here.

mod errors;
mod handle;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;

use polysense::cli::{self, Program};
use pyo3::prelude::*;

use worker::{OnInterrupt, Worker};

/// Runs the `polysense` command and returns its exit status.
#[pyfunction]
fn main(py: Python, name: String, path: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::main_as(Program { name, path }, arguments))
}

/// Runs a command and returns its JSON lines.
#[pyfunction]
fn run(arguments: Vec<OsString>, threads: usize, listener: &Bound<PyAny>) -> PyResult<String> {
    let worker = Worker::new(threads)?;
    let progress = worker.progress.clone();
    worker.run(listener, OnInterrupt::Wait, move |pool| pool.install(|| cli::capture(arguments, progress)))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<handle::Handle>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
