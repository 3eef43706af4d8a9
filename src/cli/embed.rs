//! Running the command line inside another program, as the Python package does.

use std::ffi::OsString;

use clap::Parser;

use super::{Cli, Console};
use crate::{Error, Progress, Result};

pub use crate::files::Program;

/// As [`main`](super::main), in a process whose own executable is not `program`. It ends the process on `--help`.
pub fn main_as(program: Program, arguments: Vec<OsString>) -> u8 {
    let cli = Cli::parse_from([OsString::from("polysense")].into_iter().chain(arguments));
    program.install();
    super::execute(cli)
}

/// Runs a command in the current `rayon` pool, and returns what it would print with `--json`.
pub fn capture(arguments: Vec<OsString>, progress: Progress) -> Result<String> {
    let cli = Cli::try_parse_from([OsString::from("polysense")].into_iter().chain(arguments)).map_err(|error| {
        let message = error.to_string();
        let problem = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        Error::usage(problem, "`polysense help` lists each command's options")
    })?;
    let mut console = Console::in_memory(progress);
    super::run(cli.command, &mut console)?;
    console.into_text()
}
