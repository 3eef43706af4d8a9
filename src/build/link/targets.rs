//! The map from a link's target to its numbered sense, as a memory-mapped automaton.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use memmap2::Mmap;
use polysense_sdk::Link;

use super::titles::title_key;
use crate::build::pages::Article;
use crate::build::work::{Key, Least, Sorter, damaged};
use crate::build::{LinkedMention, LinkedPage, LinkedSentence};
use crate::store::SenseKey;
use crate::{Error, Result};

const TARGETS: &str = "targets.fst";

/// A link's sense.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) sense: SenseKey,
    /// A redirect to a section often names another subject than the whole article's.
    pub(crate) to_section: bool,
}

fn target_key(lang: &str, target: &str, id: Option<&str>) -> Key {
    let key = title_key(lang, target);
    if let Some(id) = id { key.text(id) } else { key }
}

pub(super) struct TargetsWriter(pub(super) Sorter<Least<u64>>);

impl TargetsWriter {
    pub(super) fn insert(&mut self, lang: &str, title: &str, id: Option<&str>, target: Target) -> Result<()> {
        self.0.insert(target_key(lang, title, id), &Least(u64::from(target.sense) << 1 | u64::from(target.to_section)))
    }

    pub(super) fn write(self, folder: &Path) -> Result<()> {
        let path = folder.join(TARGETS);
        let failed = |error| {
            Error::io("write", &path)(match error {
                fst::Error::Io(error) => error,
                other => io::Error::other(other),
            })
        };
        let file = BufWriter::new(File::create(&path).map_err(Error::io("write", &path))?);
        let (mut map, mut rows) = (fst::MapBuilder::new(file).map_err(failed)?, self.0.into_rows()?);
        while let Some((key, Least(value))) = rows.next_row()? {
            map.insert(key.0, value).map_err(failed)?;
        }
        map.finish().map_err(failed)
    }
}

pub(crate) struct Targets(fst::Map<Mmap>);

impl Targets {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(TARGETS);
        let failed = Error::io("read", &path);
        // SAFETY: a step's files are never written again. One that is redone is first removed, which leaves the map whole.
        let bytes = unsafe { Mmap::map(&File::open(&path).map_err(failed)?) }.map_err(failed)?;
        let map = fst::Map::new(bytes).ok().filter(|map| map.as_fst().verify().is_ok());
        map.map(Self).ok_or_else(|| damaged(&path))
    }

    fn get(&self, lang: &str, title: &str, id: Option<&str>) -> Option<Target> {
        let value = self.0.get(target_key(lang, title, id))?;
        Some(Target { sense: (value >> 1) as SenseKey, to_section: value & 1 == 1 })
    }

    /// `None` for a link that leads to no sense.
    pub(crate) fn of_link(&self, lang: &str, link: &Link) -> Option<Target> {
        self.get(lang, &link.target, link.id.as_deref())
    }

    pub(in crate::build) fn link_page(&self, Article { head, body, .. }: Article) -> LinkedPage {
        let mention =
            |link: &Link| Some(LinkedMention { span: link.span.clone(), sense: self.of_link(&head.lang, link)?.sense });
        let sentences = body.sentences.into_iter().map(|sentence| LinkedSentence {
            mentions: sentence.links.iter().filter_map(mention).collect(),
            text: sentence.text,
        });
        LinkedPage {
            sentences: sentences.collect(),
            sense: self.get(&head.lang, &head.title, None).map(|target| target.sense),
            categories: body.categories,
            lang: head.lang,
            title: head.title,
        }
    }
}
