//! The work directory's cache of inference.
//!
//! A reading is filed under a hash of its stage, sentence and span, and of nothing else about the build, so
//! it serves any later build that samples the same mention. Each process appends to a segment of its own, and
//! no segment is ever rewritten.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use half::f16;
use polysense_sdk::{Descriptor, Reading, Wanted};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::context::BuildContext;
use crate::work::journal::{self, Journal, JournalReader};
use crate::work::{Min, Packed, READINGS, SampledMention, Table, fingerprint};
use crate::{Error, Result};

const INDEX: &str = "index";

/// Stays well below the 256 files that macOS lets a process open.
const MAX_OPEN_SEGMENTS: usize = 64;

pub(super) type ReadingKey = [u8; 16];

/// What a model is asked of a mention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    /// The descriptor and the context vector, of a language with no encoder.
    Both,
    /// The context vector alone, of such a language.
    Context,
    /// The encoder's context vector.
    Encoded,
    /// The prompted descriptor alone.
    Descriptor,
}

impl Question {
    pub(super) fn wanted(self) -> Wanted {
        match self {
            Self::Both => Wanted::BOTH,
            Self::Context | Self::Encoded => Wanted::CONTEXT,
            Self::Descriptor => Wanted::DESCRIPTOR,
        }
    }
}

/// The fingerprints of each language's models.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct InferFingerprints {
    /// Of the inference stage.
    #[serde(rename = "readers")]
    pub(super) stages: BTreeMap<String, String>,
    /// Of the encoder, for the languages that have one.
    #[serde(default)]
    pub(super) encoders: BTreeMap<String, String>,
}

impl InferFingerprints {
    /// The encoder's question for a language that has one, and else this one.
    pub(super) fn encoded_or(&self, question: Question, lang: &str) -> Question {
        if self.encoders.contains_key(lang) { Question::Encoded } else { question }
    }

    pub(super) fn key(&self, question: Question, mention: &SampledMention) -> ReadingKey {
        let subject = mention.prompt_with.as_ref().map_or_else(|| "surface".to_owned(), |name| format!("title {name}"));
        let (models, asked) = match question {
            Question::Both => (&self.stages, subject),
            Question::Context => (&self.stages, "context".to_owned()),
            Question::Encoded => (&self.encoders, "packed".to_owned()),
            Question::Descriptor => (&self.stages, format!("descriptor {subject}")),
        };
        let SampledMention { lang, text, span, .. } = mention;
        let mut hasher = Xxh3::new();
        for part in [models.get(lang).map_or("", String::as_str), lang, text, &asked] {
            hasher.update(&(part.len() as u64).to_le_bytes());
            hasher.update(part.as_bytes());
        }
        [span.start, span.end].iter().for_each(|&offset| hasher.update(&(offset as u64).to_le_bytes()));
        hasher.digest128().to_be_bytes()
    }
}

/// One frame of a segment: the key, and the answer in the form that its question has.
fn frame(question: Question, key: ReadingKey, reading: Reading, path: &Path) -> Result<Vec<u8>> {
    match question {
        Question::Encoded => journal::encode(&(key, Packed::new(&reading.context)), path),
        _ => journal::encode(&(key, StoredReading::new(reading)), path),
    }
}

fn from_frame(question: Question, frame: &[u8], path: &Path) -> Result<Reading> {
    Ok(match question {
        Question::Encoded => Reading::new(Vec::new(), journal::decode::<(ReadingKey, Packed)>(frame, path)?.1.unpack()),
        _ => journal::decode::<(ReadingKey, StoredReading)>(frame, path)?.1.into_reading(),
    })
}

/// A reading in half precision.
#[derive(Serialize, Deserialize)]
struct StoredReading {
    descriptor: Descriptor,
    /// Keeps a plugin's vectors, of whatever size, within the range of half precision.
    scale: f32,
    context: Vec<[u8; 2]>,
}

impl StoredReading {
    fn new(reading: Reading) -> Self {
        let scale = (reading.context.iter().fold(0.0, |most: f32, value| most.max(value.abs())) / 1024.0)
            .max(f32::MIN_POSITIVE);
        let context = reading.context.iter().map(|value| f16::from_f32(value / scale).to_le_bytes()).collect();
        Self { descriptor: reading.descriptor, scale, context }
    }

    fn into_reading(self) -> Reading {
        Reading::new(
            self.descriptor,
            self.context.iter().map(|&bytes| f16::from_le_bytes(bytes).to_f32() * self.scale).collect(),
        )
    }
}

/// A new segment, which is made when its first reading comes.
pub(super) struct SegmentWriter {
    path: PathBuf,
    journal: Option<Journal>,
}

impl SegmentWriter {
    /// `label` starts the segment's name.
    pub(super) fn new(work_root: &Path, label: &str) -> Self {
        let unique = fingerprint::of(&(std::process::id(), std::time::SystemTime::now(), fastrand::u64(..)));
        Self { path: work_root.join(READINGS).join(format!("{label}.{}", &unique[..12])), journal: None }
    }

    /// Returns the reading as the cache will give it back, so that a first run and a resumed one get the same numbers.
    pub(super) fn append(&mut self, question: Question, key: ReadingKey, reading: Reading) -> Result<Reading> {
        let frame = frame(question, key, reading, &self.path)?;
        let journal = match &mut self.journal {
            Some(journal) => journal,
            none => none.insert(Journal::create(&self.path)?),
        };
        journal.append(&frame)?;
        from_frame(question, &frame, &self.path)
    }
}

fn segment_names(work_root: &Path) -> Result<Vec<String>> {
    let folder = work_root.join(READINGS);
    let failed = Error::io("read", &folder);
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let name =
        |entry: std::io::Result<fs::DirEntry>| Ok(entry.map_err(failed)?.file_name().to_string_lossy().into_owned());
    let mut names = fs::read_dir(&folder).map_err(failed)?.map(name).collect::<Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// Calls `visit` with the key and offset of every whole reading, and returns how many there are.
fn scan(work_root: &Path, segment: &str, mut visit: impl FnMut(ReadingKey, u64) -> Result<()>) -> Result<u64> {
    let mut reader = JournalReader::open(&work_root.join(READINGS).join(segment))?;
    let mut count = 0;
    loop {
        let offset = reader.offset();
        let Some(key) = reader.next_whole()?.and_then(|frame| frame.first_chunk().copied()) else { return Ok(count) };
        visit(key, offset)?;
        count += 1;
    }
}

/// The keys in the segments that were given this label.
pub(super) fn keys_labelled(work_root: &Path, label: &str) -> Result<std::collections::HashSet<ReadingKey>> {
    let mut keys = std::collections::HashSet::new();
    for name in
        segment_names(work_root)?.iter().filter(|name| name.rsplit_once('.').is_some_and(|(its, _)| its == label))
    {
        scan(work_root, name, |key, _| {
            keys.insert(key);
            Ok(())
        })?;
    }
    Ok(keys)
}

/// Where each cached reading lies, as of one moment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ReadingIndex {
    /// The step that holds the index.
    pub(super) step: String,
    segments: Vec<String>,
}

impl ReadingIndex {
    /// Checks every segment, and indexes all that is whole.
    pub(super) fn make(context: BuildContext) -> Result<Self> {
        let segments = segment_names(context.work.root())?;
        let mut places = context.sorter();
        let mut counts = Vec::new();
        for (number, segment) in segments.iter().enumerate() {
            counts.push(scan(context.work.root(), segment, |key, offset| places.insert(key, &Min((number, offset))))?);
        }
        let step = format!("index-{}", fingerprint::of(&(&segments, counts)));
        context.work.step(&step, |folder| places.write_table(&folder.join(INDEX)))?;
        Ok(Self { step, segments })
    }

    pub(super) fn open(&self, work_root: &Path) -> Result<Readings> {
        Ok(Readings {
            index: Table::open(&work_root.join(crate::work::STEPS).join(&self.step).join(INDEX))?,
            segments: self.segments.iter().map(|name| work_root.join(READINGS).join(name)).collect(),
            open: FxHashMap::default(),
        })
    }
}

pub(super) struct Readings {
    index: Table<Min<(usize, u64)>>,
    segments: Vec<PathBuf>,
    open: FxHashMap<usize, JournalReader>,
}

impl Readings {
    pub(super) fn contains(&mut self, key: ReadingKey) -> Result<bool> {
        Ok(self.index.get(key)?.is_some())
    }

    pub(super) fn get(&mut self, question: Question, key: ReadingKey) -> Result<Option<Reading>> {
        let Some(Min((segment, offset))) = self.index.get(key)? else { return Ok(None) };
        let Some(path) = self.segments.get(segment) else { return Ok(None) };
        if self.open.len() >= MAX_OPEN_SEGMENTS {
            self.open.clear();
        }
        let reader = match self.open.entry(segment) {
            std::collections::hash_map::Entry::Occupied(open) => open.into_mut(),
            std::collections::hash_map::Entry::Vacant(closed) => closed.insert(JournalReader::open(path)?),
        };
        from_frame(question, &reader.frame_at(offset)?, path).map(Some)
    }
}
