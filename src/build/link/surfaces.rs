//! Counts how often the text of each link also stands unlinked, which gives its link probability.

use std::io;
use std::path::Path;

use memmap2::MmapMut;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::slots::{self, Slot, SlotWriter};
use crate::build::context::BuildContext;
use crate::build::pages::{Article, PageSet, Pages};
use crate::fold::{boundaries, fold};
use crate::progress::Unit;
use crate::work::journal::{self, Journal, JournalReader};
use crate::{Error, KnowledgeBase, Result};

const SURFACES: &str = "surfaces";

/// Longer link texts are phrases that will not be met again.
const MAX_KEY_BYTES: usize = 160;

/// What an entry takes in the table, and beside it first in the sorted list and then as a key's counters.
const BYTES_PER_ENTRY: usize = 40;

const ROWS_PER_FRAME: usize = 8192;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Usage {
    links: u32,
    occurrences: u32,
    pages_linked: u32,
    pages: u32,
}

/// Stands for a text that is no key, but starts one. It sorts after every key's number.
const BEGINNING: u32 = u32::MAX;

/// A hash of each key, with its number, and of each of its beginnings that ends at a boundary.
#[derive(Default)]
struct Entries {
    slots: Vec<Slot>,
    keys: u32,
    /// Keys come in order, so most of a key's beginnings are among those of the one before.
    last_hashes: Vec<u128>,
}

impl Entries {
    fn add(&mut self, lang: &str, key: &str) {
        let seed = xxh3_64(lang.as_bytes());
        let ends = boundaries(key).into_iter().filter(|&end| end > 0 && end < key.len() && !key[..end].ends_with(' '));
        let mut hashes: Vec<u128> = ends.map(|end| xxh3_128_with_seed(&key.as_bytes()[..end], seed)).collect();
        let new = hashes.iter().filter(|hash| !self.last_hashes.contains(hash));
        self.slots.extend(new.map(|&hash| slots::slot(hash, BEGINNING)));
        let whole = xxh3_128_with_seed(key.as_bytes(), seed);
        self.slots.push(slots::slot(whole, self.keys));
        hashes.push(whole);
        self.keys += 1;
        self.last_hashes = hashes;
    }
}

/// Finds many keys at once. Most words cost one look-up.
struct Matcher {
    table: MmapMut,
    length: usize,
}

impl Matcher {
    fn new(mut entries: Vec<Slot>) -> io::Result<Self> {
        entries.par_sort_unstable();
        // Only the part that is written takes memory.
        let mut table = MmapMut::map_anon(slots::most_bytes(entries.len()))?;
        #[cfg(target_os = "linux")]
        table.advise(memmap2::Advice::HugePage).ok();
        let mut writer = SlotWriter::new(io::Cursor::new(&mut table[..]), entries.len() as u64)?;
        entries.into_iter().try_for_each(|slot| writer.push(slot))?;
        let length = writer.into_inner().position() as usize;
        Ok(Self { table, length })
    }

    /// Each key that the article holds, once for every time that it is found and for every link on it.
    fn find(&self, article: &Article) -> Vec<(u32, Found)> {
        let seed = xxh3_64(article.head.lang.as_bytes());
        let entry = |text: &[u8]| slots::find(&self.table[..self.length], xxh3_128_with_seed(text, seed));
        let mut found = Vec::new();
        // Nearly every name in a table is a link, which says nothing of how it is treated in running text.
        for sentence in article.body.sentences.iter().filter(|sentence| sentence.reads_as_text()) {
            let folded = fold(&sentence.text);
            let text = folded.as_bytes();
            let edges = boundaries(&folded);
            for (position, &start) in edges.iter().enumerate().filter(|(_, start)| text.get(**start) != Some(&b' ')) {
                let ends = edges[position + 1..].iter().filter(|&&end| text[end - 1] != b' ');
                found.extend(ends.map_while(|&end| entry(&text[start..end])).map(|key| (key, Found::InText)));
            }
            let surfaces = sentence.links.iter().map(|link| fold(&sentence.text[link.span.clone()]));
            found.extend(surfaces.filter_map(|surface| entry(surface.as_bytes())).map(|key| (key, Found::AsLink)));
        }
        found.retain(|(key, _)| *key != BEGINNING);
        found.sort_unstable();
        found
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Found {
    InText,
    AsLink,
}

/// Makes one pass over the pages for as many keys as fit in memory.
pub(super) fn count(pages: &Pages, inventory: &Path, folder: &Path, context: BuildContext) -> Result<()> {
    const LINKED_KEYS: &str = "SELECT lang, key FROM aliases GROUP BY lang, key HAVING max(count) > 0";
    let kb = KnowledgeBase::open(inventory)?;
    let mut to_count = kb.sql().prepare(LINKED_KEYS)?;
    let mut to_write = kb.sql().prepare(LINKED_KEYS)?;
    let mut to_count = linked_keys(&mut to_count)?;
    let mut to_write = linked_keys(&mut to_write)?;
    let path = folder.join(SURFACES);
    let mut journal = Journal::create(&path)?;
    let task = context.progress.task("Finding unlinked mentions", 0, Unit::Items("articles"));
    loop {
        let mut entries = Entries::default();
        while entries.slots.len() < context.memory / 2 / BYTES_PER_ENTRY
            && let Some((lang, key)) = to_count.next().transpose()?
        {
            entries.add(&lang, &key);
        }
        if entries.keys == 0 {
            return journal.close();
        }
        let matcher = Matcher::new(entries.slots).map_err(Error::io("find memory for", &path))?;
        let mut usages = vec![Usage::default(); entries.keys as usize];
        pages.map(
            PageSet::Counted,
            |article| matcher.find(&article),
            |found| {
                found.chunk_by(|a, b| a.0 == b.0).for_each(|same| usages[same[0].0 as usize].add_page(same));
                task.advance(1)?;
                Ok(())
            },
        )?;
        for usages in usages.chunks(ROWS_PER_FRAME) {
            let rows = usages.iter().zip(&mut to_write).map(|(usage, key)| key.map(|key| (key, usage)));
            journal.append(&journal::compress(&rows.collect::<Result<Vec<_>, _>>()?, &path)?)?;
        }
    }
}

fn linked_keys<'a>(
    select: &'a mut rusqlite::Statement,
) -> Result<impl Iterator<Item = rusqlite::Result<(String, String)>> + 'a> {
    let keys = select.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get::<_, String>(1)?)))?;
    Ok(keys.filter(|row| !matches!(row, Ok((_, key)) if key.len() > MAX_KEY_BYTES)).fuse())
}

impl Usage {
    fn add_page(&mut self, found: &[(u32, Found)]) {
        let links = found.iter().filter(|(_, how)| *how == Found::AsLink).count() as u32;
        self.links = self.links.saturating_add(links);
        // A link may start or end inside a word, where the search does not look.
        self.occurrences = self.occurrences.saturating_add((found.len() as u32 - links).max(links));
        self.pages_linked += u32::from(links > 0);
        self.pages += 1;
    }
}

pub(super) fn store(folder: &Path, kb: &KnowledgeBase) -> Result<()> {
    let path = folder.join(SURFACES);
    let mut reader = JournalReader::open(&path)?;
    let mut insert = kb.sql().prepare("INSERT INTO surfaces VALUES (?, ?, ?, ?, ?, ?)")?;
    while let Some(frame) = reader.next_frame()? {
        for ((lang, key), usage) in journal::decompress::<Vec<((String, String), Usage)>>(&frame, &path)? {
            insert.execute((lang, key, usage.links, usage.occurrences, usage.pages_linked, usage.pages))?;
        }
    }
    Ok(())
}
