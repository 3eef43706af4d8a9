//! The map from a link's target to its numbered sense, as a memory-mapped table.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use memmap2::Mmap;
use polysense_sdk::{Link, Sentence};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed, xxh3_128_with_seed};

use super::slots::{self, Slot, SlotWriter};
use crate::build::pages::{Article, PageHead};
use crate::store::SenseKey;
use crate::work::{Key, LinkedMention, LinkedPage, LinkedSentence, Min, Sorter, damaged};
use crate::{Error, Result};

pub(super) const TARGETS: &str = "targets";

/// A link's sense.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) sense: SenseKey,
    /// A redirect to a section often names another subject than the whole article's.
    pub(crate) to_section: bool,
}

fn target_hash(lang: &str, target: &str, id: Option<&str>) -> u128 {
    let seed = xxh3_64(lang.as_bytes());
    xxh3_128_with_seed(target.as_bytes(), id.map_or(seed, |id| xxh3_64_with_seed(id.as_bytes(), seed)))
}

pub(super) struct TargetsWriter {
    by_hash: Sorter<Min<Slot>>,
    count: u64,
}

impl TargetsWriter {
    pub(super) fn new(by_hash: Sorter<Min<Slot>>) -> Self {
        Self { by_hash, count: 0 }
    }

    pub(super) fn insert(&mut self, lang: &str, title: &str, id: Option<&str>, target: Target) -> Result<()> {
        let slot = slots::slot(target_hash(lang, title, id), target.sense.0 << 1 | u32::from(target.to_section));
        self.count += 1;
        self.by_hash.insert(Key::new().u64((slot >> 64) as u64).u32((slot >> 32) as u32), &Min(slot))
    }

    /// The file ends with its checksum, as exports read it long after the build has checked its steps.
    pub(super) fn write(self, folder: &Path) -> Result<()> {
        let path = folder.join(TARGETS);
        let failed = Error::io("write", &path);
        let file = BufWriter::new(File::create(&path).map_err(failed)?);
        let mut table = SlotWriter::new(file, self.count).map_err(failed)?;
        let mut rows = self.by_hash.into_rows()?;
        while let Some((_, Min(slot))) = rows.next_row()? {
            table.push(slot).map_err(failed)?;
        }
        let mut file = table.into_inner();
        file.flush().map_err(failed)?;
        let checksum = xxh3_64(&mapped(&path)?);
        file.write_all(&checksum.to_le_bytes()).and_then(|()| file.flush()).map_err(failed)
    }
}

fn mapped(path: &Path) -> Result<Mmap> {
    let failed = Error::io("read", path);
    // SAFETY: a step's bytes are never written again. One that is redone is first removed, which leaves the map whole.
    unsafe { Mmap::map(&File::open(path).map_err(failed)?) }.map_err(failed)
}

pub(crate) struct Targets(Mmap);

impl Targets {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(TARGETS);
        let bytes = mapped(&path)?;
        let is_whole = bytes.split_last_chunk().is_some_and(|(table, sum)| xxh3_64(table).to_le_bytes() == *sum);
        is_whole.then_some(Self(bytes)).ok_or_else(|| damaged(&path))
    }

    fn get(&self, lang: &str, title: &str, id: Option<&str>) -> Option<Target> {
        let value = slots::find(&self.0, target_hash(lang, title, id))?;
        Some(Target { sense: SenseKey(value >> 1), to_section: value & 1 == 1 })
    }

    /// `None` for a link that leads to no sense.
    pub(crate) fn of_link(&self, lang: &str, link: &Link) -> Option<Target> {
        self.get(lang, &link.target, link.id.as_deref())
    }

    /// The sense that a page is about.
    pub(in crate::build) fn of_page(&self, head: &PageHead) -> Option<SenseKey> {
        self.get(&head.lang, &head.title, None).map(|target| target.sense)
    }

    pub(in crate::build) fn link_page(&self, Article { head, body, .. }: Article) -> LinkedPage {
        let mention =
            |link: &Link| Some(LinkedMention { span: link.span.clone(), sense: self.of_link(&head.lang, link)?.sense });
        let linked = |sentence: Sentence| LinkedSentence {
            mentions: sentence.links.iter().filter_map(mention).collect(),
            text: sentence.text,
        };
        let (mut text, bare): (Vec<_>, Vec<_>) = body.sentences.into_iter().partition(Sentence::reads_as_text);
        text.sort_by_key(|sentence| sentence.part);
        LinkedPage {
            prose: text.partition_point(|sentence| sentence.part.is_prose()),
            sentences: text.into_iter().map(linked).collect(),
            fragments: bare.into_iter().chain(body.incomplete).map(linked).collect(),
            sense: self.of_page(&head),
            categories: body.categories,
            lang: head.lang,
            title: head.title,
        }
    }
}
