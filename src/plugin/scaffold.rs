//! Writes a new plugin: a Python script, or a crate with its own copy of the SDK so that it builds anywhere.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;

use crate::config::Kind;
use crate::{Error, Result, files};

const SDK_FOLDER: &str = "polysense-sdk";
const SERDE: &str = r#"serde = { version = "1", features = ["derive"] }"#;
/// Names that the crate's own dependencies, or Rust itself, have taken.
const TAKEN: [&str; 7] = ["polysense-sdk", "serde", "serde-json", "std", "core", "alloc", "test"];

/// The Python plugin's file, inside its folder.
pub(crate) const SCRIPT: &str = "plugin.py";

/// Fills `folder`, which must be new or empty, with a Python plugin.
pub(crate) fn write_python(folder: &Path, kind: Kind) -> Result<()> {
    claim(folder)?;
    let stage = match kind {
        Kind::Extract => include_str!("templates/extract.py"),
        Kind::Infer => include_str!("templates/infer.py"),
        Kind::Describe => include_str!("templates/describe.py"),
    };
    let settings = settings(kind, &format!(r#"command = ["{}", "{SCRIPT}"]"#, super::PYTHON));
    let own = [(SCRIPT, stage), ("protocol.py", include_str!("templates/protocol.py")), ("polysense.toml", &settings)];
    own.iter().try_for_each(|(path, text)| files::write_whole(&folder.join(path), text.as_bytes()))
}

/// Fills `folder`, which must be new or empty, with a crate. Returns where the library will be, from inside it.
pub(crate) fn write_rust(folder: &Path, kind: Kind) -> Result<String> {
    claim(folder)?;
    let real_folder = folder.canonicalize().map_err(Error::io("use", folder))?;
    let name = crate_name(&real_folder.file_name().unwrap_or_default().to_string_lossy());
    let library = format!("target/release/{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    let source = match kind {
        Kind::Extract => include_str!("templates/extract.rs"),
        Kind::Infer => include_str!("templates/infer.rs"),
        Kind::Describe => include_str!("templates/describe.rs"),
    };
    let settings = settings(kind, &format!(r#"plugin = "{library}""#));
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

fn claim(folder: &Path) -> Result<()> {
    match fs::read_dir(folder).map(|mut entries| entries.any(|entry| !entry.is_ok_and(|it| it.file_name() == ".git"))) {
        Ok(true) => Err(Error::input(folder, "it already holds files", "name a new or empty folder")),
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(Error::io("use", folder)(error)),
        _ => fs::create_dir_all(folder).map_err(Error::io("create", folder)),
    }
}

/// A settings file in which the line `provider` names the plugin.
fn settings(kind: Kind, provider: &str) -> String {
    let option = match kind {
        Kind::Extract => "min_links = 0",
        Kind::Infer => "min_length = 3",
        Kind::Describe => "min_mean = 0.001",
    };
    let stage = kind.name();
    format!(
        "# Pass this file with --config. To use the plugin for one language, write [languages.de.{stage}].\n\
         [{stage}]\n{provider}\noptions = {{ {option} }}\n"
    )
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
