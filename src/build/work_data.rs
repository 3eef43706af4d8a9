//! Reads a build's pages, sample and readings back from its work directory.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use polysense_sdk::{Reading, Wanted};
use serde::{Deserialize, Serialize};

use super::link::{Linked, Targets};
use super::pages::PageSet;
use super::readings::{InferFingerprints, Question, ReadingIndex, Readings};
use super::sample::{List, Sample};
use crate::stage::Head;
use crate::store::SenseKey;
use crate::work::{LinkedPage, READINGS, STEPS, SampledMention, SampledSense, damaged, default_work_dir, journal};
use crate::{Error, KnowledgeBase, Result};

const SENSES_AT_ONCE: usize = 64;

/// The names of the work files behind one knowledge base, which records them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WorkFiles {
    pub(super) linked: Linked,
    /// `None` without a model.
    pub(super) inferred: Option<Inferred>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Inferred {
    pub(super) sample: String,
    #[serde(flatten)]
    pub(super) fingerprints: InferFingerprints,
    pub(super) index: ReadingIndex,
    #[serde(default)]
    pub(super) head: Option<HeadStep>,
}

/// The step that holds a trained head.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct HeadStep {
    pub(super) step: String,
    /// The languages whose descriptors it gives.
    pub(super) langs: BTreeSet<String>,
    /// The length of the context vectors that it takes.
    pub(super) dimension: usize,
}

/// The head's file in its step.
pub(super) const HEAD: &str = "head";

impl WorkFiles {
    pub(super) const META_KEY: &str = "work_files";

    /// The steps that [`WorkData`] reads.
    pub(super) fn steps(&self) -> impl Iterator<Item = &String> {
        let inferred = self.inferred.iter().flat_map(|inferred| {
            [&inferred.sample, &inferred.index.step].into_iter().chain(inferred.head.as_ref().map(|head| &head.step))
        });
        self.linked.pages.iter().chain([&self.linked.titles, &self.linked.inventory]).chain(inferred)
    }
}

/// What a build knows beyond its knowledge base.
#[derive(Debug)]
pub(crate) struct WorkData {
    root: PathBuf,
    files: WorkFiles,
}

impl WorkData {
    pub(super) fn new(root: &Path, files: WorkFiles) -> Self {
        Self { root: root.to_owned(), files }
    }

    /// Finds a finished build's work directory: where it was, or beside the knowledge base if both have moved.
    pub(crate) fn open(kb: &KnowledgeBase) -> Result<Self> {
        const REMEDY: &str = "run the build that made the knowledge base again";
        let (Some(recorded), Some(files)) =
            (kb.meta::<PathBuf>("work_dir")?, kb.meta::<WorkFiles>(WorkFiles::META_KEY)?)
        else {
            return Err(Error::input(kb.path(), "it records no work directory", REMEDY));
        };
        let missing = |root: &Path| {
            let needed = files.steps().map(|name| Path::new(STEPS).join(name));
            needed.chain(files.inferred.is_some().then(|| READINGS.into())).find(|name| !root.join(name).exists())
        };
        let Some(absent) = missing(&recorded) else { return Ok(Self::new(&recorded, files)) };
        let beside = default_work_dir(kb.path());
        if missing(&beside).is_none() {
            return Ok(Self::new(&beside, files));
        }
        let lack = if recorded.exists() { format!("lacks {}", absent.display()) } else { "is gone".into() };
        Err(Error::input(kb.path(), format!("its work directory {} {lack}", recorded.display()), REMEDY))
    }

    fn step(&self, name: &str) -> PathBuf {
        self.root.join(STEPS).join(name)
    }

    /// Runs `map` on all cores over the counted pages, never the held-out ones. `sink` gets them in a fixed order.
    pub(crate) fn map_pages<T: Send>(
        &self,
        map: impl Fn(LinkedPage) -> T + Sync,
        sink: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let targets = Targets::open(&self.step(&self.files.linked.inventory))?;
        let pages = self.files.linked.open_pages(|name| self.step(name))?;
        pages.map(PageSet::Counted, |article| map(targets.link_page(article)), sink)
    }

    /// Visits the described senses in the order of their keys. A part of a reading that is not wanted may be empty.
    pub(crate) fn for_each_sampled(
        &self,
        wanted: Wanted,
        mut visit: impl FnMut(SampledSense) -> Result<()>,
    ) -> Result<()> {
        let Some(mut cache) = self.cache()? else { return Ok(()) };
        let mut sample = self.list(List::Mentions)?;
        loop {
            let senses = cache.read(sample.next_senses(SENSES_AT_ONCE)?, wanted)?;
            if senses.is_empty() {
                return Ok(());
            }
            senses.into_iter().try_for_each(&mut visit)?;
        }
    }

    pub(super) fn list(&self, list: List) -> Result<Sample> {
        let inferred = self.files.inferred.as_ref().ok_or_else(|| damaged(&self.root))?;
        Sample::open(&self.step(&inferred.sample), list)
    }

    /// Nothing for a build without a model.
    pub(super) fn cache(&self) -> Result<Option<Cache<'_>>> {
        let Some(inferred) = &self.files.inferred else { return Ok(None) };
        let readings = inferred.index.open(&self.root)?;
        Ok(Some(Cache { data: self, inferred, readings, head: None }))
    }
}

/// The cached readings of a build's sample.
pub(super) struct Cache<'a> {
    data: &'a WorkData,
    pub(super) inferred: &'a Inferred,
    readings: Readings,
    /// Loaded when a descriptor first needs it.
    head: Option<Head>,
}

impl Cache<'_> {
    pub(super) fn get(&mut self, question: Question, mention: &SampledMention) -> Result<Option<Reading>> {
        self.readings.get(question, self.inferred.fingerprints.key(question, mention))
    }

    /// For a reading that the infer step has made.
    pub(super) fn needed(&mut self, question: Question, mention: &SampledMention) -> Result<Reading> {
        self.get(question, mention)?.ok_or_else(|| damaged(&self.data.root.join(READINGS)))
    }

    pub(super) fn read(
        &mut self,
        senses: Vec<(SenseKey, Vec<SampledMention>)>,
        wanted: Wanted,
    ) -> Result<Vec<SampledSense>> {
        let head = self.inferred.head.as_ref().filter(|_| wanted.descriptor);
        let is_taught = |mention: &SampledMention| head.is_some_and(|head| head.langs.contains(&mention.lang));
        let mut read = Vec::new();
        for (sense, mentions) in senses {
            let with_reading = |mention: SampledMention| {
                let question = self.inferred.fingerprints.encoded_or(Question::Both, &mention.lang);
                let mut reading = self.needed(question, &mention)?;
                if question == Question::Encoded && wanted.descriptor && !is_taught(&mention) {
                    reading.descriptor = self.needed(Question::Descriptor, &mention)?.descriptor;
                }
                Ok((mention, reading))
            };
            read.push(SampledSense { sense, mentions: mentions.into_iter().map(with_reading).collect::<Result<_>>()? });
        }
        if let Some(head) = head {
            let taught =
                read.iter_mut().flat_map(|sense| &mut sense.mentions).filter(|(mention, _)| is_taught(mention));
            self.head(head)?.describe(taught.map(|(_, reading)| reading).collect());
        }
        Ok(read)
    }

    pub(super) fn head(&mut self, HeadStep { step, dimension, .. }: &HeadStep) -> Result<&Head> {
        let head = match self.head.take() {
            Some(head) => head,
            None => {
                let path = self.data.step(step).join(HEAD);
                Head::load(&journal::read_value::<TrainedHead>(&path)?.weights, *dimension, &path)?
            }
        };
        Ok(self.head.insert(head))
    }
}

/// What the step of a head holds.
#[derive(Serialize, Deserialize)]
pub(super) struct TrainedHead {
    pub(super) weights: Vec<u8>,
    /// The text of each token that it can give.
    pub(super) tokens: BTreeMap<u32, String>,
}
