//! The names of devices.

use crate::{Error, Result};

/// Checks a device's name, and gives its usual spelling.
pub(crate) fn device(typed: &str) -> Result<String> {
    let name = typed.trim().to_lowercase();
    let is_numbered = name.strip_prefix("cuda:").is_some_and(|number| number.parse::<u8>().is_ok());
    if is_numbered || ["auto", "cpu", "cuda", "mps"].contains(&name.as_str()) {
        return Ok(name);
    }
    Err(Error::usage(format!("there is no device called \"{typed}\""), "give auto, cpu, cuda, cuda:N or mps"))
}
