//! What a build is asked to do.

use std::path::PathBuf;

use polysense_sdk::Part;
use serde::{Deserialize, Serialize};

use crate::model::Precision;
use crate::stage::StageOptions;
use crate::work::default_work_dir;
use crate::{Error, Result};

/// The least memory that a build can be held to.
const MIN_MEMORY: u64 = 256 << 20;

/// The most mentions of one sense in one language. Clustering them takes time by the square.
const MAX_MENTIONS: u32 = 10_000;

/// The settings that decide what a knowledge base holds. It records them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) min_mentions: u32,
    pub(crate) max_mentions: u32,
    /// Whether every sense gets `max_mentions`, as when the user gave that. Otherwise an encoder reads fewer of most.
    #[serde(default)]
    pub(crate) even_sample: bool,
    pub(crate) max_senses: Option<u32>,
    pub(crate) describe: Describe,
    pub(crate) prompt_with: PromptWith,
    pub(crate) holdout: f64,
    pub(crate) no_model: bool,
    pub(crate) allow_truncated: bool,
    #[serde(default)]
    pub(crate) parts: Vec<Part>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            min_mentions: 5,
            max_mentions: 32,
            even_sample: false,
            max_senses: None,
            describe: Describe::All,
            prompt_with: PromptWith::Surface,
            holdout: 0.0,
            no_model: false,
            allow_truncated: false,
            parts: Part::ALL.into(),
        }
    }
}

/// Which senses get a centroid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Describe {
    /// Every sense with enough mentions
    All,
    /// Only those that share an alias with another sense, each with three links or more
    Ambiguous,
}

/// What the prompt asks about when building.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PromptWith {
    /// The link's own text
    Surface,
    /// The title of the article that it points to
    Title,
}

/// A build, set up step by step and started with [`run`](Build::run).
///
/// ```no_run
/// use polysense::{Build, Progress};
///
/// let summary = Build::new("kb.sqlite")
///     .dump("lawiki-20261201-pages-articles-multistream.xml.bz2")
///     .wikidata("lawiki-20261201-page_props.sql.gz")
///     .max_senses(1000)
///     .run(&Progress::stderr())?;
/// println!("{summary}");
/// # Ok::<(), polysense::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Build {
    pub(crate) out: PathBuf,
    pub(crate) dumps: Vec<PathBuf>,
    pub(crate) wikidata: Vec<PathBuf>,
    pub(crate) sentences: Vec<PathBuf>,
    pub(crate) entities: Vec<PathBuf>,
    pub(crate) add: bool,
    /// Under `add`, the sources of the file that is added to.
    pub(crate) recorded: Vec<Recorded>,
    pub(crate) languages: Vec<String>,
    pub(crate) mirror: Option<String>,
    pub(crate) date: Option<String>,
    pub(crate) work_dir: Option<PathBuf>,
    pub(crate) memory: u64,
    pub(crate) shards: u32,
    pub(crate) settings: Settings,
    pub(crate) stages: StageOptions,
}

/// A source that a knowledge base records.
#[derive(Clone, Debug)]
pub(crate) struct Recorded {
    pub(super) kind: SourceKind,
    pub(super) path: PathBuf,
    /// Its language, or that of its rows that name none.
    pub(super) lang: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SourceKind {
    Dump,
    Wikidata,
    Sentences,
    Entities,
}

impl Build {
    /// Starts a build that will write the knowledge base `out`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self {
            out: out.into(),
            dumps: Vec::new(),
            wikidata: Vec::new(),
            sentences: Vec::new(),
            entities: Vec::new(),
            add: false,
            recorded: Vec::new(),
            languages: Vec::new(),
            mirror: None,
            date: None,
            work_dir: None,
            memory: 4_000_000_000,
            shards: 1,
            settings: Settings::default(),
            stages: StageOptions::default(),
        }
    }

    /// Adds an XML dump, or a folder of them.
    pub fn dump(mut self, path: impl Into<PathBuf>) -> Self {
        self.dumps.push(path.into());
        self
    }

    /// Adds Wikidata's JSON dump, a `wb_items_per_site` or `page_props` table, or a folder of them.
    pub fn wikidata(mut self, path: impl Into<PathBuf>) -> Self {
        self.wikidata.push(path.into());
        self
    }

    /// Adds a file of sentence records.
    pub fn sentences(mut self, path: impl Into<PathBuf>) -> Self {
        self.sentences.push(path.into());
        self
    }

    /// Adds a table of your own entities, with the columns `id` and `name`, and optionally `aliases`, `description`,
    /// `lang` and `broader`.
    pub fn entities(mut self, path: impl Into<PathBuf>) -> Self {
        self.entities.push(path.into());
        self
    }

    /// Builds from the sources and settings that the existing file records, and from the new ones.
    pub fn add(mut self) -> Self {
        self.add = true;
        self
    }

    /// Adds a Wikipedia edition. It is downloaded unless local files are given, in which case it selects among them.
    pub fn language(mut self, lang: impl Into<String>) -> Self {
        self.languages.push(lang.into());
        self
    }

    /// Downloads from this server in place of Wikimedia's.
    pub fn mirror(mut self, url: impl Into<String>) -> Self {
        self.mirror = Some(url.into());
        self
    }

    /// Downloads the run of this day, such as `20261201`, in place of the newest.
    pub fn date(mut self, date: impl Into<String>) -> Self {
        self.date = Some(date.into());
        self
    }

    /// Keeps work files here in place of `<out>.work`.
    pub fn work_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.work_dir = Some(path.into());
        self
    }

    /// Bounds memory, the model included. The default is 4 GB.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = bytes;
        self
    }

    /// Describes a sense only if it has this many mentions over all languages. The default is 5.
    pub fn min_mentions(mut self, count: u32) -> Self {
        self.settings.min_mentions = count;
        self
    }

    /// Reads at most this many mentions of a sense in each language. Without it, the cap is 32, and an encoder
    /// reads that many only in a small build: 24 of a sense that shares an alias, and 3 of any other.
    pub fn max_mentions(mut self, count: u32) -> Self {
        self.settings.max_mentions = count;
        self.settings.even_sample = true;
        self
    }

    /// Gives a vector to only this many of the most linked senses.
    pub fn max_senses(mut self, count: u32) -> Self {
        self.settings.max_senses = Some(count);
        self
    }

    /// Chooses which senses are described. The default is all that have enough mentions.
    pub fn describe(mut self, which: Describe) -> Self {
        self.settings.describe = which;
        self
    }

    /// Chooses what the prompt asks about. The default is the link's own text.
    pub fn prompt_with(mut self, what: PromptWith) -> Self {
        self.settings.prompt_with = what;
        self
    }

    /// Chooses the model, the device and the settings file at once, in place of any chosen before.
    pub fn stages(mut self, stages: StageOptions) -> Self {
        self.stages = stages;
        self
    }

    /// Keeps this share of pages out of every count and centroid, to evaluate on.
    pub fn holdout(mut self, fraction: f64) -> Self {
        self.settings.holdout = fraction;
        self
    }

    /// Reads these parts of each page. The default is all.
    pub fn parts(mut self, parts: &[Part]) -> Self {
        self.settings.parts = Part::ALL.iter().copied().filter(|part| part.is_among(parts)).collect();
        self
    }

    /// Takes context vectors from this sentence encoder, by its name on Hugging Face or its folder.
    pub fn encoder(mut self, name: impl Into<String>) -> Self {
        self.stages.encoder = Some(name.into());
        self
    }

    /// Prompts this model, named likewise. Unless an [`encoder`](Self::encoder) is named, it gives the vectors too.
    pub fn model(mut self, name: impl Into<String>) -> Self {
        self.stages.model = Some(name.into());
        self
    }

    /// Builds the inventory alone, with no model and no centroids.
    pub fn no_model(mut self) -> Self {
        self.settings.no_model = true;
        self
    }

    /// Runs the built-in engine at this precision.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.stages.precision = Some(precision);
        self
    }

    /// Takes the stages and their options from this settings file.
    pub fn config(mut self, path: impl Into<PathBuf>) -> Self {
        self.stages.config = Some(path.into());
        self
    }

    /// Reads the whole pages of a dump that is cut short, in place of failing.
    pub fn allow_truncated(mut self) -> Self {
        self.settings.allow_truncated = true;
        self
    }

    /// With such files, `languages` names their language and downloads nothing.
    pub(super) fn has_local_text(&self) -> bool {
        [&self.dumps, &self.sentences, &self.entities].iter().any(|paths| !paths.is_empty())
    }

    pub(super) fn work_root(&self) -> PathBuf {
        self.work_dir.clone().unwrap_or_else(|| default_work_dir(&self.out))
    }

    pub(super) fn check(&self) -> Result<()> {
        let Settings { max_mentions, holdout, .. } = self.settings;
        let local = self.has_local_text();
        let (problem, remedy) = if !local && !self.add && self.languages.is_empty() {
            (
                "there is nothing to build from".into(),
                "give --lang to download a Wikipedia, or --dump, --sentences or --entities",
            )
        } else if local && (self.mirror.is_some() || self.date.is_some()) {
            ("--mirror and --date choose what to download".into(), "leave them out, or leave out the local files")
        } else if !(1..=MAX_MENTIONS).contains(&max_mentions) {
            (format!("--max-mentions is {max_mentions}"), "give a number from 1 to 10000, or --no-model")
        } else if self.settings.max_senses == Some(0) {
            ("--max-senses is 0".into(), "give 1 or more, or --no-model")
        } else if !(0.0..1.0).contains(&holdout) {
            (format!("--holdout is {holdout}"), "give a fraction from 0 up to 1, such as 0.1")
        } else if self.memory < MIN_MEMORY {
            (format!("--memory is {} bytes", self.memory), "give 256MiB or more, such as --memory 4GB")
        } else {
            return super::publish::check_replaceable(&self.out);
        };
        Err(Error::usage(problem, remedy))
    }
}
