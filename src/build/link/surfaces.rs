//! Counts how often the text of each link also stands unlinked, which gives its link probability.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Means;
use crate::build::pages::{Article, Pages, Part};
use crate::build::work::journal::{self, Journal, JournalReader};
use crate::fold::{boundaries, fold};
use crate::progress::Unit;
use crate::{KnowledgeBase, Result};

const SURFACES: &str = "surfaces";

/// Longer link texts are phrases that will not be met again.
const LONGEST_KEY_BYTES: usize = 160;

/// What an entry of the table of beginnings and a surface's counters take, with the table half empty.
const BYTES_PER_ENTRY: usize = 56;

const ROWS_PER_FRAME: usize = 8192;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Usage {
    links: u32,
    occurrences: u32,
    pages_linked: u32,
    pages: u32,
}

/// Finds many keys at once. It holds a hash of each key and of each of its beginnings that ends at a
/// boundary, so most words cost one look-up.
#[derive(Default)]
struct Matcher {
    /// The key's number, or [`Self::BEGINNING`].
    entries: FxHashMap<u64, u32>,
    keys: u32,
}

impl Matcher {
    const BEGINNING: u32 = u32::MAX;

    fn add(&mut self, lang: &str, key: &str) {
        let seed = xxh3_64(lang.as_bytes());
        for end in boundaries(key).into_iter().filter(|&end| end > 0 && !key[..end].ends_with(' ')) {
            self.entries.entry(xxh3_64_with_seed(&key.as_bytes()[..end], seed)).or_insert(Self::BEGINNING);
        }
        self.entries.insert(xxh3_64_with_seed(key.as_bytes(), seed), self.keys);
        self.keys += 1;
    }

    /// Each key that the article holds, once for every time that it is found and for every link on it.
    fn find(&self, article: &Article) -> Vec<(u32, Found)> {
        let seed = xxh3_64(article.head.lang.as_bytes());
        let entry = |text: &[u8]| self.entries.get(&xxh3_64_with_seed(text, seed)).copied();
        let mut found = Vec::new();
        for sentence in &article.body.sentences {
            let folded = fold(&sentence.text);
            let (text, edges) = (folded.as_bytes(), boundaries(&folded));
            for (position, &start) in edges.iter().enumerate().filter(|(_, start)| text.get(**start) != Some(&b' ')) {
                let ends = edges[position + 1..].iter().filter(|&&end| text[end - 1] != b' ');
                found.extend(ends.map_while(|&end| entry(&text[start..end])).map(|key| (key, Found::InText)));
            }
            let surfaces = sentence.links.iter().map(|link| fold(&sentence.text[link.span.clone()]));
            found.extend(surfaces.filter_map(|surface| entry(surface.as_bytes())).map(|key| (key, Found::AsLink)));
        }
        found.retain(|(key, _)| *key != Self::BEGINNING);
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
pub(super) fn count(pages: &Pages, inventory: &Path, folder: &Path, means: Means) -> Result<()> {
    const LINKED_KEYS: &str = "SELECT lang, key FROM aliases GROUP BY lang, key HAVING max(count) > 0";
    let kb = KnowledgeBase::open(inventory)?;
    let (mut to_count, mut to_write) = (kb.sql().prepare(LINKED_KEYS)?, kb.sql().prepare(LINKED_KEYS)?);
    let (mut to_count, mut to_write) = (linked_keys(&mut to_count)?, linked_keys(&mut to_write)?);
    let path = folder.join(SURFACES);
    let mut journal = Journal::create(&path)?;
    let task = means.progress.task("Finding unlinked mentions", 0, Unit::Items("articles"));
    loop {
        let mut matcher = Matcher::default();
        while matcher.entries.len() < means.memory / 2 / BYTES_PER_ENTRY
            && let Some((lang, key)) = to_count.next().transpose()?
        {
            matcher.add(&lang, &key);
        }
        if matcher.keys == 0 {
            return journal.close();
        }
        let mut usages = vec![Usage::default(); matcher.keys as usize];
        pages.map(
            Part::Counted,
            |article| matcher.find(&article),
            |found| {
                found.chunk_by(|a, b| a.0 == b.0).for_each(|same| usages[same[0].0 as usize].add_page(same));
                task.advance(1);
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
    Ok(keys.filter(|row| !matches!(row, Ok((_, key)) if key.len() > LONGEST_KEY_BYTES)).fuse())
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
