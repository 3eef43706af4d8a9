//! This crate's own files, which `polysense plugin new` copies beside a new plugin.

macro_rules! files {
    ($($path:literal),+ $(,)?) => { &[$(($path, include_str!(concat!("../", $path)))),+] };
}

/// Each file's path and text. The manifest is missing, because packaging rewrites it.
pub const SOURCES: &[(&str, &str)] = files![
    "README.md",
    "include/polysense.h",
    "src/abi/guest.rs",
    "src/abi/mod.rs",
    "src/describe.rs",
    "src/extract.rs",
    "src/infer.rs",
    "src/lib.rs",
    "src/plugin.rs",
    "src/sources.rs",
];
