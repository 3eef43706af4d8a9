//! Finding the torch plugin, which a device other than the CPU asks for.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;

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

pub(crate) fn library() -> Result<PathBuf> {
    installed(&format!("{DLL_PREFIX}polysense_torch{DLL_SUFFIX}"), "a GPU")
}

/// A file that plugins/torch/install.sh puts in place.
fn installed(file: &str, purpose: &str) -> Result<PathBuf> {
    let named = std::env::var_os("POLYSENSE_TORCH").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let path =
        named.or_else(|| Some(dirs::home_dir()?.join(".local/share/polysense/torch"))).unwrap_or_default().join(file);
    if path.parent().is_some_and(|folder| folder.is_dir()) && path.is_file() {
        return Ok(path);
    }
    Err(Error::usage(
        format!("{purpose} needs the torch plugin, and {} is missing", path.display()),
        "run `plugins/torch/install.sh` in Polysense's source folder, which fetches torch with pip and builds the \
         plugin, or set POLYSENSE_TORCH to the folder where it is installed",
    ))
}
