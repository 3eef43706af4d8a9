//! The files given with `--wikidata`: Wikidata's JSON, and SQL tables that tie pages to items.

mod json;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use polysense_wikidata::{Error as ContentError, Tables};

use crate::input::{self, Opened};
use crate::progress::Task;
use crate::{Error, Result};
pub(crate) use polysense_wikidata::Fact;

const WHAT_TO_GIVE: &str = "give Wikidata's JSON dump, or an SQL dump of wb_items_per_site, page_props or redirect";
const SNIFF_BYTES: usize = 4096;

/// How forgiving [`read`] is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options<'a> {
    /// The wiki of a `page_props` or `redirect` table that names none, in its file name or its header.
    pub(crate) default_lang: Option<&'a str>,
    /// Whether a file that is cut short gives its whole entities and rows.
    pub(crate) allow_truncated: bool,
}

/// Gives a file's facts to `sink` in order. Its kind is recognised by content. `task` advances by its bytes.
pub(crate) fn read(path: &Path, options: Options, task: &Task, mut sink: impl FnMut(Fact) -> Result<()>) -> Result<()> {
    let Opened { text, consumed } = input::open(path)?;
    let enough = |start: &[u8]| !start.trim_ascii_start().is_empty() || start.len() >= SNIFF_BYTES;
    let (start, text) = input::peek(text, enough).map_err(|error| input::read_error(path, error))?;
    // A reader can fail only as a file does, so cancelling is noticed with the next fact.
    let text = Reported(text, || drop(task.advance(consumed.take())));
    let mut sink = |mut fact| {
        if let Fact::Sitelink { title: name, .. } | Fact::Label { text: name, .. } = &mut fact {
            *name = input::composed(std::mem::take(name));
        }
        task.advance(0)?;
        sink(fact)
    };
    let refuse = |problem| Err(Error::input(input::name_of(path), problem, WHAT_TO_GIVE));
    let fault = match start.trim_ascii_start().first() {
        None => return refuse("it is empty"),
        Some(b'<') => return refuse("this is XML or a web page, and Wikipedia's XML dumps go with --dump"),
        Some(&first @ (b'[' | b'{')) => json::read(text, first == b'[', &mut sink)?,
        Some(_) => {
            let default_lang = options.default_lang.map(str::to_owned);
            let mut fault = None;
            let facts = Tables::new(text, input::language_in_name(path), default_lang);
            facts.map_while(|fact| fact.map_err(|error| fault = Some(error)).ok()).try_for_each(sink)?;
            fault
        }
    };
    match fault {
        Some(ContentError::CutShort { .. }) if options.allow_truncated => Ok(()),
        fault => fault.map_or(Ok(()), |fault| Err(explain(path, fault))),
    }
}

fn explain(path: &Path, fault: ContentError) -> Error {
    let problem = fault.to_string();
    let with = |remedy: &str| Error::input(input::name_of(path), problem, remedy);
    match fault {
        ContentError::Io(error) => input::read_error(path, error),
        ContentError::CutShort { line } => {
            with("download it again, or give --allow-truncated to read what is whole").at(format!("line {line}"))
        }
        ContentError::Malformed { line, .. } => with(WHAT_TO_GIVE).at(format!("line {line}")),
        ContentError::NotUtf8 { line } => with(input::SAVE_AS_UTF8).at(format!("line {line}")),
        ContentError::UnknownWiki => with("start the file's name with the wiki, as in dewiki-page_props.sql.gz"),
    }
}

/// Calls a function after each read.
struct Reported<R, F>(R, F);

impl<R: Read, F: Fn()> Read for Reported<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|_| self.1())
    }
}

/// Replaces each folder in `paths` with the Wikidata files in it. Each file is named once.
pub(crate) fn discover(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            let found = files_named(path, |name| is_json_dump(name) || is_table(name, &TABLES))?;
            if found.is_empty() {
                return Err(Error::input(path, "this folder holds no Wikidata file", WHAT_TO_GIVE));
            }
            files.extend(found);
        } else {
            if !input::is_standard_input(path) {
                path.metadata().map_err(Error::io("read", path))?;
            }
            files.push(path.clone());
        }
    }
    let mut seen = std::collections::HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    Ok(files)
}

/// The `wb_items_per_site`, `page_props` and `redirect` tables in a folder of dumps.
pub(crate) fn beside(dump_folder: &Path) -> Result<Vec<PathBuf>> {
    files_named(dump_folder, |name| is_table(name, &TABLES))
}

const TABLES: [&str; 3] = ["items_per_site", "page_props", "redirect"];

/// The files whose names, without the ending of a compressor, are `wanted`.
fn files_named(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let mut files = input::files_in(folder)?;
    files.retain(|file| wanted(input::without_compression(&input::file_name(file))));
    Ok(files)
}

fn is_json_dump(name: &str) -> bool {
    let is_json = [".json", ".jsonl", ".ndjson"].iter().any(|ending| name.ends_with(ending));
    is_json && !name.contains("siteinfo") && !name.contains("dumpstatus")
}

fn is_table(name: &str, tables: &[&str]) -> bool {
    name.strip_suffix(".sql").is_some_and(|stem| tables.iter().any(|table| stem.contains(table)))
}
