//! A build with its inputs found, fetched, fingerprinted and cut into pieces: all that a shard needs to know.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Build;
use super::settings::{Recorded, Settings, SourceKind};
use crate::dump::{self, Dump, Piece};
use crate::stage::StageOptions;
use crate::work::{self, WorkDir, fingerprint};
use crate::{Error, Progress, Result, download, input, wikidata};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The release that made it, as shards of another might cut the work differently.
    pub(super) version: String,
    /// The folder that relative paths in `stages` start from.
    pub(crate) current_dir: PathBuf,
    pub(super) out: PathBuf,
    pub(super) settings: Settings,
    pub(super) stages: StageOptions,
    pub(super) memory: u64,
    pub(super) shards: u32,
    pub(super) inputs: Vec<Input>,
    /// In the order given, as a later file may build on an earlier one.
    #[serde(default)]
    pub(super) entities: Vec<Input>,
    #[serde(default)]
    pub(super) add: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Input {
    pub(super) kind: InputKind,
    pub(super) path: PathBuf,
    pub(super) stamp: Stamp,
    pub(super) fingerprint: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum InputKind {
    Dump { lang: String, pieces: Vec<Piece> },
    Sentences { default_lang: Option<String> },
    Wikidata { default_lang: Option<String> },
    Entities { default_lang: Option<String> },
}

impl InputKind {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Dump { .. } => "dump",
            Self::Sentences { .. } => "sentences",
            Self::Wikidata { .. } => "wikidata",
            Self::Entities { .. } => "entities",
        }
    }

    pub(super) fn lang(&self) -> Option<&str> {
        match self {
            Self::Dump { lang, .. } => Some(lang),
            _ => None,
        }
    }
}

/// Tells cheaply whether a file has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub(super) bytes: u64,
    modified_nanoseconds: u64,
}

impl Stamp {
    pub(super) fn of(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path).map_err(Error::io("read", path))?;
        let age = metadata.modified().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
        Ok(Self { bytes: metadata.len(), modified_nanoseconds: age.map_or(0, |age| age.as_nanos() as u64) })
    }
}

/// A build's files, before any is read through.
pub(super) struct Sources {
    pub(super) dumps: Vec<Dump>,
    /// Each with the language of its rows that name none.
    pub(super) sentences: Vec<(PathBuf, Option<String>)>,
    pub(super) entities: Vec<(PathBuf, Option<String>)>,
    pub(super) wikidata: Vec<PathBuf>,
}

impl Build {
    pub(super) fn editions(&self) -> Result<Vec<String>> {
        let mut langs = self.languages.iter().map(|lang| input::language(lang)).collect::<Result<Vec<_>>>()?;
        langs.sort();
        langs.dedup();
        Ok(langs)
    }

    /// What must be downloaded, unless local files were given.
    pub(super) fn downloads(&self, progress: &Progress) -> Result<Option<download::Plan>> {
        if self.has_local_text() || self.languages.is_empty() {
            return Ok(None);
        }
        let request = download::Request {
            langs: self.editions()?,
            mirror: self.mirror.clone(),
            date: self.date.clone(),
            pins: self.work_root().join(work::DOWNLOADS),
        };
        download::plan(&request, progress).map(Some)
    }

    pub(super) fn local_sources(&self, progress: &Progress) -> Result<Sources> {
        let langs = self.editions()?;
        let default_lang = if let [only] = langs.as_slice() { Some(only.clone()) } else { None };
        let mut dumps = match (self.dumps.is_empty(), self.sentences.is_empty() && self.entities.is_empty()) {
            (true, _) => Vec::new(),
            (false, true) => dump::select(&self.dumps, default_lang.as_deref(), progress)?,
            // Beside sentence records or entities, one language is their default and selects nothing.
            (false, false) => dump::discover(&self.dumps, default_lang.as_deref(), progress)?,
        };
        if self.sentences.is_empty()
            && self.entities.is_empty()
            && let Some(absent) = langs.iter().find(|&lang| dumps.iter().all(|dump| dump.lang != *lang))
        {
            return Err(Error::usage(
                format!("--lang names {absent}, but no --dump is in that language"),
                "add its dump, or leave out --dump to download every language",
            ));
        }
        dumps.retain(|dump| {
            let wanted = langs.len() < 2 || langs.contains(&dump.lang);
            if !wanted {
                progress.note(format_args!("Leaving out {}: --lang does not name {}", dump.path.display(), dump.lang));
            }
            wanted
        });
        let mut wikidata = wikidata::discover(&self.wikidata)?;
        for folder in self.dumps.iter().filter(|path| path.is_dir()) {
            wikidata.extend(wikidata::beside(folder)?);
        }
        let mut sources = Sources { dumps, sentences: Vec::new(), entities: Vec::new(), wikidata };
        for Recorded { kind, path, lang } in self.recorded.iter().cloned() {
            match kind {
                SourceKind::Dump => sources.dumps.extend(dump::select(&[path], lang.as_deref(), &Progress::silent())?),
                SourceKind::Wikidata => sources.wikidata.push(path),
                SourceKind::Sentences => sources.sentences.push((path, lang)),
                SourceKind::Entities => sources.entities.push((path, lang)),
            }
        }
        for (given, listed) in [(&self.sentences, &mut sources.sentences), (&self.entities, &mut sources.entities)] {
            for path in given {
                // A file that is given again is read as it is now, and once.
                let path = absolute(path)?;
                match listed.iter_mut().find(|(known, _)| *known == path) {
                    Some((_, lang)) => *lang = default_lang.clone().or(lang.take()),
                    None => listed.push((path, default_lang.clone())),
                }
            }
        }
        Ok(sources)
    }

    /// Turns downloads and streams into plain files, so that all inputs go down one path from here.
    fn with_plain_files(&self, downloads: Option<download::Plan>, work: &WorkDir, progress: &Progress) -> Result<Self> {
        let mut local = self.clone();
        if let Some(downloads) = downloads {
            let fetched = downloads.fetch(progress)?;
            local.languages.clear();
            local.dumps = fetched.dumps;
            local.wikidata.extend(fetched.wikidata);
        }
        let mut paths: Vec<_> = local
            .dumps
            .iter_mut()
            .chain(&mut local.sentences)
            .chain(&mut local.wikidata)
            .chain(&mut local.entities)
            .collect();
        if paths.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::usage("standard input is named twice", "save all but one of those inputs as files"));
        }
        for path in &mut paths {
            if path.as_os_str() == "-" {
                **path = keep_stream(io::stdin(), work)?;
            } else if !fs::metadata(&path).map(|it| it.is_file() || it.is_dir()).map_err(Error::io("read", path))? {
                **path = keep_stream(File::open(&path).map_err(Error::io("read", path))?, work)?;
            }
        }
        Ok(local)
    }

    pub(super) fn plan(&self, downloads: Option<download::Plan>, work: &WorkDir, progress: &Progress) -> Result<Plan> {
        let sources = self.with_plain_files(downloads, work, progress)?.local_sources(progress)?;
        let mut inputs = Vec::new();
        for dump in sources.dumps {
            let pieces = dump.pieces(piece_bytes(Stamp::of(&dump.path)?.bytes))?;
            inputs.push(Input::new(InputKind::Dump { lang: dump.lang, pieces }, &dump.path, work)?);
        }
        for (path, default_lang) in sources.sentences {
            inputs.push(Input::new(InputKind::Sentences { default_lang }, &path, work)?);
        }
        let mut entities = Vec::new();
        for (path, default_lang) in sources.entities {
            // A mistake in the table should show now, and not after hours of inference.
            input::read_entities(&path, default_lang.as_deref(), progress)?;
            entities.push(Input::new(InputKind::Entities { default_lang }, &path, work)?);
        }
        let mut dump_langs: Vec<_> = inputs.iter().filter_map(|input| input.kind.lang().map(String::from)).collect();
        dump_langs.dedup();
        for path in &sources.wikidata {
            // Only an SQL table can need a language. Giving it to Wikidata's own dumps would make their
            // fingerprint change with the build's languages, and they take hours to read.
            let is_small = Stamp::of(path)?.bytes < 1 << 30;
            let only_lang = dump_langs.first().filter(|_| dump_langs.len() == 1 && is_small).cloned();
            let default_lang = input::language_in_name(path).or(only_lang);
            inputs.push(Input::new(InputKind::Wikidata { default_lang }, path, work)?);
        }
        // Neither the order nor the names of the inputs may change the result, and a file given twice counts once.
        inputs.sort_by_key(Input::identity);
        inputs.dedup_by_key(|input| input.identity());
        Ok(Plan {
            version: env!("CARGO_PKG_VERSION").into(),
            current_dir: absolute(Path::new("."))?,
            out: absolute(&self.out)?,
            settings: self.settings.clone(),
            stages: self.stages.clone(),
            memory: self.memory,
            shards: self.shards,
            inputs,
            entities,
            add: self.add,
        })
    }
}

impl Plan {
    pub(super) fn is_entities_alone(&self) -> bool {
        self.inputs.iter().all(|input| matches!(input.kind, InputKind::Wikidata { .. }))
    }

    /// Reads the plan that a build left for its shards.
    pub(crate) fn load(work_root: &Path) -> Result<Self> {
        const REMEDY: &str = "run `polysense build --executor manual` with this work directory";
        let path = work_root.join(work::PLAN);
        let plan: Self =
            work::read_json(&path).ok_or_else(|| Error::input(&path, "the plan is missing or damaged", REMEDY))?;
        if plan.version != env!("CARGO_PKG_VERSION") {
            return Err(Error::input(&path, format!("Polysense {} made this plan", plan.version), REMEDY));
        }
        for input in plan.inputs.iter().chain(&plan.entities) {
            if Stamp::of(&input.path)?.bytes != input.stamp.bytes {
                return Err(Error::input(&input.path, "it has changed since the build was planned", REMEDY));
            }
        }
        Ok(plan)
    }
}

impl Input {
    /// What tells it from other inputs, whatever its name.
    pub(super) fn identity(&self) -> (&'static str, Option<String>, String) {
        let lang = match &self.kind {
            InputKind::Dump { lang, .. } => Some(lang.clone()),
            InputKind::Sentences { default_lang }
            | InputKind::Wikidata { default_lang }
            | InputKind::Entities { default_lang } => default_lang.clone(),
        };
        (self.kind.name(), lang, self.fingerprint.clone())
    }

    fn new(kind: InputKind, path: &Path, work: &WorkDir) -> Result<Self> {
        /// A file above this size is hashed again only when its stamp changes.
        const ALWAYS_HASHED: u64 = 1 << 30;
        let stamp = Stamp::of(path)?;
        let path = absolute(path)?;
        let fingerprint = if stamp.bytes <= ALWAYS_HASHED {
            fingerprint::of_file(&path)?
        } else {
            let name = format!("hash-{}", fingerprint::of(&(path.to_string_lossy(), stamp)));
            work.step(&name, |_| fingerprint::of_file(&path))?
        };
        Ok(Self { kind, path, stamp, fingerprint })
    }
}

/// It does not depend on the number of shards, so that work done under one number serves another.
fn piece_bytes(file_bytes: u64) -> u64 {
    (file_bytes / 16).clamp(2 << 20, 128 << 20)
}

/// A pipe can be read only once, and a build reads its inputs again when it resumes.
fn keep_stream(mut stream: impl io::Read, work: &WorkDir) -> Result<PathBuf> {
    let copy = work.scratch().join("stream");
    let failed = Error::io("write", &copy);
    io::copy(&mut stream, &mut File::create(&copy).map_err(failed)?).map_err(failed)?;
    let kept = work.step_path(&format!("piped-input-{}", fingerprint::of_file(&copy)?));
    fs::rename(&copy, &kept).map_err(failed)?;
    Ok(kept)
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(Error::io("find", path))
}
