//! The output folder. A new corpus replaces an old one only when it is whole, and other files are left alone.

use std::path::{Path, PathBuf};
use std::{fs, io};

use tempfile::TempDir;

use super::plot;
use super::report::Report;
use crate::files::{self, RemovedOnInterrupt, UNFINISHED_PREFIX};
use crate::{Error, Result};

const REPORT: &str = "report.json";
const PLOT: &str = "lengths.svg";

pub(super) struct PendingFolder {
    staging: TempDir,
    _interrupt: RemovedOnInterrupt,
    out: PathBuf,
    /// What the report of an earlier corpus lists.
    replaceable: Vec<String>,
    // Declared last, so that it is dropped after the staging folder inside it.
    _created: Option<RemovedIfEmpty>,
}

struct RemovedIfEmpty(PathBuf);

impl Drop for RemovedIfEmpty {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

impl PendingFolder {
    pub(super) fn create(out: &Path) -> Result<Self> {
        if out.is_file() {
            return Err(Error::input(out, "a corpus is a folder, and this is a file", "give --out a folder"));
        }
        let created = (!out.exists()).then(|| RemovedIfEmpty(out.to_owned()));
        let failed = Error::io("write", out);
        fs::create_dir_all(out).map_err(failed)?;
        let report: serde_json::Value =
            serde_json::from_slice(&fs::read(out.join(REPORT)).unwrap_or_default()).unwrap_or_default();
        let listed = report["files"].as_array().filter(|_| report["polysense"].is_string()).into_iter().flatten();
        let replaceable: Vec<String> = listed.filter_map(|name| name.as_str().map(String::from)).collect();
        if let Some(name) = names_in(out)?.iter().find(|name| could_be_written(name) && !replaceable.contains(name)) {
            let problem =
                "this is not part of an earlier corpus, and could be overwritten or mistaken for part of the new one";
            return Err(Error::input(out.join(name), problem, "move it away, or choose another --out"));
        }
        let make = || tempfile::Builder::new().prefix(&staging_prefix()).tempdir_in(out);
        let (staging, _interrupt) = RemovedOnInterrupt::make(make, TempDir::path).map_err(failed)?;
        Ok(Self { staging, _interrupt, out: out.to_owned(), replaceable, _created: created })
    }

    pub(super) fn path(&self) -> &Path {
        self.staging.path()
    }

    /// Adds the report and the plot, and moves everything into place.
    pub(super) fn commit(self, report: &mut Report) -> Result<()> {
        let plot_path = self.path().join(PLOT);
        fs::write(&plot_path, plot::svg(&report.histograms())).map_err(Error::io("write", &plot_path))?;
        let names = names_in(self.path())?;
        report.files = names.iter().cloned().chain([REPORT.to_owned()]).collect();
        let json = serde_json::to_string_pretty(report).map_err(|error| Error::Output(error.into()))? + "\n";
        for name in names_in(&self.out)? {
            let path = self.out.join(&name);
            let is_abandoned = name.starts_with(&staging_prefix()) && Some(name.as_ref()) != self.path().file_name();
            if is_abandoned || (self.replaceable.contains(&name) && could_be_written(&name) && name != REPORT) {
                let removed = if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
                removed.map_err(Error::io("replace", &path))?;
            }
        }
        // The report goes first, so that a rerun after a crash here knows every file for its own.
        files::write_whole(&self.out.join(REPORT), json.as_bytes())?;
        let rename = |name: &String| fs::rename(self.path().join(name), self.out.join(name));
        names.iter().try_for_each(rename).map_err(Error::io("write", &self.out))
    }
}

fn staging_prefix() -> String {
    format!("{UNFINISHED_PREFIX}corpus-")
}

fn could_be_written(name: &str) -> bool {
    let (stem, extensions) = name.split_once('.').unwrap_or((name, ""));
    let is_split = ["train", "dev", "test"].contains(&stem.trim_end_matches(|c: char| c == '-' || c.is_ascii_digit()));
    let extension = extensions.split('.').next().unwrap_or_default();
    (is_split && ["", "txt", "md", "tsv", "jsonl", "bin", "idx"].contains(&extension))
        || [REPORT, PLOT, super::tokenizer::FILE].contains(&name)
}

fn names_in(folder: &Path) -> Result<Vec<String>> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let names: io::Result<Vec<String>> = fs::read_dir(folder).and_then(|entries| entries.map(name).collect());
    let mut names = names.map_err(Error::io("read", folder))?;
    names.sort();
    Ok(names)
}
