//! Writes a new plugin crate, with its own copy of the SDK so that it builds anywhere.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;

use crate::config::Kind;
use crate::{Error, Result, files};

const SDK_FOLDER: &str = "polysense-sdk";
const SERDE: &str = r#"serde = { version = "1", features = ["derive"] }"#;
/// Names that the crate's own dependencies, or Rust itself, have taken.
const TAKEN: [&str; 7] = ["polysense-sdk", "serde", "serde-json", "std", "core", "alloc", "test"];

/// Fills `folder`, which must be new or empty. Returns where the library will be, from inside it.
pub(crate) fn write(folder: &Path, kind: Kind) -> Result<String> {
    match fs::read_dir(folder).map(|mut entries| entries.any(|entry| !entry.is_ok_and(|it| it.file_name() == ".git"))) {
        Ok(true) => return Err(Error::input(folder, "it already holds files", "name a new or empty folder")),
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => return Err(Error::io("use", folder)(error)),
        _ => fs::create_dir_all(folder).map_err(Error::io("create", folder))?,
    }
    let real_folder = folder.canonicalize().map_err(Error::io("use", folder))?;
    let name = crate_name(&real_folder.file_name().unwrap_or_default().to_string_lossy());
    let library = format!("target/release/{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    let (source, option) = match kind {
        Kind::Extract => (include_str!("templates/extract.rs"), "min_links = 0"),
        Kind::Infer => (include_str!("templates/infer.rs"), "min_length = 3"),
        Kind::Describe => (include_str!("templates/describe.rs"), "min_mean = 0.001"),
    };
    let stage = kind.name();
    let settings = format!(
        "# Pass this file with --config. To use the plugin for one language, write [languages.de.{stage}].\n\
         [{stage}]\nplugin = \"{library}\"\noptions = {{ {option} }}\n"
    );
    let manifest = format!(
        "{}\n[lib]\ncrate-type = [\"cdylib\"]\n\n[dependencies]\npolysense-sdk = {{ path = \"{SDK_FOLDER}\" }}\n{SERDE}\n\n\
         # This keeps the crate out of any workspace above it.\n[workspace]\n",
        package(&name, "0.1.0")
    );
    let sdk_manifest = format!(
        "{}license = \"{}\"\n\n[dependencies]\n{SERDE}\nserde_json = \"1\"\n",
        package("polysense-sdk", env!("CARGO_PKG_VERSION")),
        env!("CARGO_PKG_LICENSE")
    );

    for (path, text) in polysense_sdk::SOURCES.iter().copied().chain([("Cargo.toml", sdk_manifest.as_str())]) {
        files::write_whole(&folder.join(SDK_FOLDER).join(path), text.as_bytes())?;
    }
    let own =
        [("src/lib.rs", source), ("polysense.toml", &settings), (".gitignore", "/target\n"), ("Cargo.toml", &manifest)];
    for (path, text) in own {
        files::write_whole(&folder.join(path), text.as_bytes())?;
    }
    Ok(library)
}

fn package(name: &str, version: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"2024\"\n")
}

fn crate_name(folder: &str) -> String {
    let words: Vec<&str> =
        folder.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name = words.join("-").to_lowercase();
    let is_usable = name.starts_with(|letter: char| letter.is_ascii_alphabetic()) && !TAKEN.contains(&name.as_str());
    if is_usable { name } else { format!("plugin-{name}").trim_end_matches('-').to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_folder_name_gives_a_valid_crate_name() {
        let names = ["My Stage (2)", "my_stage", "3d", "段階", "serde"].map(crate_name);
        assert_eq!(names, ["my-stage-2", "my-stage", "plugin-3d", "plugin", "plugin-serde"]);
    }
}
