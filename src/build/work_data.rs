//! Reads a build's pages, sample and readings back from its work directory.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::link::{Linked, Targets};
use super::pages::Part;
use super::readings::{InferFingerprints, ReadingIndex, Readings};
use super::sample::Sample;
use crate::store::SenseKey;
use crate::work::{LinkedPage, READINGS, STEPS, SampledMention, SampledSense, damaged, default_work_dir};
use crate::{Error, KnowledgeBase, Result};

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
    #[serde(rename = "readers")]
    pub(super) fingerprints: InferFingerprints,
    pub(super) index: ReadingIndex,
}

impl WorkFiles {
    pub(super) const META_KEY: &str = "work_files";

    /// The steps that [`WorkData`] reads.
    pub(super) fn steps(&self) -> impl Iterator<Item = &String> {
        let inferred = self.inferred.iter().flat_map(|inferred| [&inferred.sample, &inferred.index.step]);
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
        pages.map(Part::Counted, |article| map(targets.link_page(article)), sink)
    }

    /// Visits the described senses in the order of their keys.
    pub(crate) fn for_each_sampled(&self, mut visit: impl FnMut(SampledSense) -> Result<()>) -> Result<()> {
        let Some(mut sample) = self.sample()? else { return Ok(()) };
        while let Some((sense, mentions)) = sample.mentions.next_sense()? {
            visit(sample.read(sense, mentions)?)?;
        }
        Ok(())
    }

    pub(super) fn sample(&self) -> Result<Option<ReadSample<'_>>> {
        let Some(inferred) = &self.files.inferred else { return Ok(None) };
        let mentions = Sample::open(&self.step(&inferred.sample))?;
        let readings = inferred.index.open(&self.root)?;
        Ok(Some(ReadSample { mentions, readings, fingerprints: &inferred.fingerprints, root: &self.root }))
    }
}

/// The sample beside its readings.
pub(super) struct ReadSample<'a> {
    pub(super) mentions: Sample,
    pub(super) readings: Readings,
    pub(super) fingerprints: &'a InferFingerprints,
    root: &'a Path,
}

impl ReadSample<'_> {
    pub(super) fn read(&mut self, sense: SenseKey, mentions: Vec<SampledMention>) -> Result<SampledSense> {
        let read = |mention| match self.readings.get(self.fingerprints.key(&mention))? {
            Some(reading) => Ok((mention, reading)),
            None => Err(damaged(&self.root.join(READINGS))),
        };
        Ok(SampledSense { sense, mentions: mentions.into_iter().map(read).collect::<Result<_>>()? })
    }
}
