//! Finds the dumps among the files and folders that a user names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use polysense_wikidata::site_of_edition;
use polysense_wikitext::Site;

use super::file::Dump;
use super::header::{self, Header, Start};
use super::language;
use crate::input::{self, Opened};
use crate::{Error, Progress, Result, files};

const WHAT_TO_GIVE: &str = "give a file such as enwiki-20260101-pages-articles-multistream.xml.bz2";

/// Parts of the names of files that are published beside dumps, or left by a download, and hold no articles.
const COMPANIONS: [&str; 8] = ["-index", ".sql", ".json", "sums", "-stub-", "-abstract", "-pages-logging", "-rss.xml"];
const UNFINISHED: [&str; 4] = [".part", ".crdownload", ".aria2", ".tmp"];

struct Found {
    path: PathBuf,
    header: Header,
    stream: Option<Opened>,
}

/// The dumps in `paths`, each once. `lang` serves those whose own language is unknown or in conflict.
pub(crate) fn discover(paths: &[PathBuf], lang: Option<&str>, progress: &Progress) -> Result<Vec<Dump>> {
    let settled = |found: Found| {
        let lang = language::settle(&found.path, &found.header, lang)?;
        Ok(found.into_dump(lang, progress))
    };
    find(paths, progress)?.into_iter().map(settled).collect()
}

/// The dumps that a command with one `--lang` reads: those in that language, or a lone dump whatever it says.
pub(crate) fn select(paths: &[PathBuf], lang: Option<&str>, progress: &Progress) -> Result<Vec<Dump>> {
    let Some(lang) = lang else { return discover(paths, None, progress) };
    let found = find(paths, progress)?;
    let is_lone = found.len() == 1;
    let mut dumps = Vec::new();
    for found in found {
        match language::settle(&found.path, &found.header, Some(lang)) {
            Ok(own) if own == lang => {}
            Ok(own) if is_lone => {
                progress.note(format_args!("{} says it is {own}; reading it as {lang}", found.path.display()));
            }
            Err(_) if is_lone => {}
            _ => continue,
        }
        dumps.push(found.into_dump(lang.to_owned(), progress));
    }
    if dumps.is_empty() {
        return Err(Error::usage(format!("none of the dumps is in {lang}"), "change --lang, or leave it out"));
    }
    Ok(dumps)
}

fn find(paths: &[PathBuf], progress: &Progress) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    let mut seen = HashSet::new();
    let mut first_refusal = None;
    for path in paths {
        let is_folder = path.is_dir();
        let mut holds_dump = false;
        for file in if is_folder { input::files_in(path)? } else { vec![path.clone()] } {
            let name = input::file_name(&file);
            let is_companion = COMPANIONS.iter().any(|part| name.contains(part));
            if is_folder && (is_companion || UNFINISHED.iter().any(|ending| name.ends_with(ending))) {
                continue;
            }
            let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
            if seen.contains(&identity) {
                holds_dump = true;
                continue;
            }
            match open(file) {
                Ok(dump) => {
                    holds_dump = true;
                    seen.insert(identity);
                    found.push(dump);
                }
                Err(Error::Input { .. }) if is_folder && !name.contains(".xml") => {}
                // A shell pattern such as `dewiki-*` brings the index along.
                Err(refusal @ Error::Input { .. }) if is_companion && !name.contains(".xml") && paths.len() > 1 => {
                    progress.note(format_args!("{}: passed over, since it holds no pages", path.display()));
                    first_refusal.get_or_insert(refusal);
                }
                Err(error) => return Err(error),
            }
        }
        if is_folder && !holds_dump {
            return Err(Error::input(path, "this folder holds no XML dump", WHAT_TO_GIVE));
        }
    }
    first_refusal.filter(|_| found.is_empty()).map_or(Ok(found), Err)
}

fn open(path: PathBuf) -> Result<Found> {
    match header::read(&path)? {
        Start::Dump(header, text) => {
            Ok(Found { stream: input::is_stream(&path).then_some(text), path, header: *header })
        }
        Start::Other(kind) => {
            Err(Error::input(input::name_of(&path), format!("this is not a MediaWiki XML dump: {kind}"), WHAT_TO_GIVE))
        }
    }
}

impl Found {
    fn into_dump(self, lang: String, progress: &Progress) -> Dump {
        let Self { path, header, stream } = self;
        let bundled = || Site::new(&lang).with_header(&header.namespaces, header.case_sensitive);
        let own = |rules: PathBuf| {
            let read = input::read_text(&rules).and_then(|json| {
                bundled()
                    .with_siteinfo(&json)
                    .map_err(|error| Error::input(&rules, error.to_string(), "fetch it again"))
            });
            read.inspect_err(|error| progress.note(format_args!("using the bundled site rules, because of {error}")))
                .ok()
        };
        let rules = stream.is_none().then(|| site_rules_beside(&path, &lang)).flatten();
        let site = rules.and_then(own).unwrap_or_else(bundled);
        let stream = stream.map(|stream| Arc::new(Mutex::new(Some(stream))));
        Dump { path, lang, site: Arc::new(site), header, stream }
    }
}

/// The wiki's siteinfo file: that of the dump's own run if it is there, otherwise the newest.
fn site_rules_beside(dump: &Path, lang: &str) -> Option<PathBuf> {
    let wiki = format!("{}-", site_of_edition(lang));
    let dump_name = input::file_name(dump);
    let rules = input::files_in(files::folder_of(dump)).ok()?.into_iter().filter_map(|path| {
        let name = input::file_name(&path);
        let (run, rest) = name.split_once("siteinfo")?;
        let is_json = input::without_compression(rest).ends_with(".json");
        (run.starts_with(&wiki) && is_json).then(|| (dump_name.starts_with(run), path))
    });
    rules.max_by_key(|(is_same_run, _)| *is_same_run).map(|(_, path)| path)
}
