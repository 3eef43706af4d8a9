//! The settings file, which chooses each stage and its options, for all languages and for single ones.
//!
//! It is read only when the user names it: it can run code, so lying in the current folder is not enough.

mod device;
mod file;
mod keys;
mod section;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::{Error, Result, files, input};
pub(crate) use device::device;
pub(crate) use section::{Kind, Provider, Section};

/// A section for each stage, in the order of [`Kind::ALL`].
type Sections = [Section; 3];

/// A settings file's content, with absolute paths.
#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    /// The file's folder, in which commands run.
    pub(crate) folder: PathBuf,
    general: Sections,
    languages: BTreeMap<String, Sections>,
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = input::read_text(path)?;
        let folder = std::path::absolute(files::folder_of(path)).map_err(Error::io("read", path))?;
        file::parse(&text, path, folder)
    }

    /// Settings that use one section for each of `kinds`, in all languages.
    pub(crate) fn for_stages(kinds: &[Kind], section: &Section, folder: &Path) -> Self {
        let general = Kind::ALL.map(|kind| if kinds.contains(&kind) { section.clone() } else { Section::default() });
        Self { folder: folder.to_owned(), general, ..Self::default() }
    }

    /// The section that holds for all languages.
    pub(crate) fn general(&self, kind: Kind) -> &Section {
        &self.general[kind as usize]
    }

    /// What one language sets for itself, if anything.
    pub(crate) fn own(&self, kind: Kind, lang: &str) -> Option<&Section> {
        self.languages.get(lang).map(|sections| &sections[kind as usize]).filter(|own| **own != Section::default())
    }

    /// The languages that have tables of their own.
    pub(crate) fn languages(&self) -> impl Iterator<Item = &str> {
        self.languages.keys().map(String::as_str)
    }
}
