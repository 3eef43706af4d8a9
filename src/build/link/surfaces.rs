//! Counts how often the text of each link also stands unlinked, which gives its link probability.

use std::io;
use std::path::Path;

use memmap2::MmapMut;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::slots::{self, Slot, SlotWriter};
use super::usage::{self, Occurrence, Usage, Words};
use super::{INVENTORY, Targets};
use crate::build::context::BuildContext;
use crate::build::pages::{Article, PageSet, Pages};
use crate::fold::{boundaries, fold};
use crate::progress::Unit;
use crate::resolve::spelling::Speller;
use crate::resolve::tokens::Tokens;
use crate::store::{self, SenseKey, WordCounts};
use crate::work::LinkedPage;
use crate::work::journal::{self, Journal, JournalReader};
use crate::{Error, KnowledgeBase, Result};

const SURFACES: &str = "surfaces";

/// Longer link texts are phrases that will not be met again.
const MAX_KEY_BYTES: usize = 160;

/// What an entry takes in the table, and beside it first in the sorted list and then as a key's counters.
const BYTES_PER_ENTRY: usize = 72;

const ROWS_PER_FRAME: usize = 8192;

/// Stands for a text that is no key, but starts one. It sorts after every key's number.
const BEGINNING: u32 = u32::MAX;

/// A hash of each key, with its number, and of each of its beginnings that ends at a boundary.
#[derive(Default)]
struct Entries {
    slots: Vec<Slot>,
    /// For each key, the sense that most of its links have, if they are enough to tell.
    main_senses: Vec<Option<SenseKey>>,
    /// Keys come in order, so most of a key's beginnings are among those of the one before.
    last_hashes: Vec<u128>,
}

impl Entries {
    fn add(&mut self, LinkedKey { lang, key, main_sense }: &LinkedKey) {
        let seed = xxh3_64(lang.as_bytes());
        let ends = boundaries(key).into_iter().filter(|&end| end > 0 && end < key.len() && !key[..end].ends_with(' '));
        let mut hashes: Vec<u128> = ends.map(|end| xxh3_128_with_seed(&key.as_bytes()[..end], seed)).collect();
        let new = hashes.iter().filter(|hash| !self.last_hashes.contains(hash));
        self.slots.extend(new.map(|&hash| slots::slot(hash, BEGINNING)));
        let whole = xxh3_128_with_seed(key.as_bytes(), seed);
        self.slots.push(slots::slot(whole, self.main_senses.len() as u32));
        hashes.push(whole);
        self.main_senses.push(*main_sense);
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

    /// Each key that the page holds, once for every time that it is found and for every link on it.
    fn find(&self, page: &LinkedPage, sentences: &[Tokens], link_keys: &[String]) -> Vec<(u32, Option<Occurrence>)> {
        let seed = xxh3_64(page.lang.as_bytes());
        let entry = |key: &str| slots::find(&self.table[..self.length], xxh3_128_with_seed(key.as_bytes(), seed));
        let mut found = Vec::new();
        for (sentence, tokens) in page.sentences.iter().zip(sentences) {
            for start in 0..tokens.len() {
                let spans = (start + 1..=tokens.len()).map(|end| start..end);
                let keys = spans.map_while(|span| Some((entry(tokens.key(&span))?, span)));
                let keys = keys.filter(|(key, _)| *key != BEGINNING);
                found.extend(keys.map(|(key, span)| (key, Some(Occurrence::new(sentence, tokens, &span)))));
            }
        }
        let linked = link_keys.iter().filter_map(|key| entry(key)).filter(|key| *key != BEGINNING);
        found.extend(linked.map(|key| (key, None)));
        found.sort_unstable_by_key(|(key, _)| *key);
        found
    }
}

/// What one page adds to the counts.
struct PageUsage {
    lang: String,
    keys: Vec<(u32, Usage)>,
    words: FxHashMap<String, WordCounts>,
}

/// Makes one pass over the pages for as many keys as fit in memory. The first also counts the words.
///
/// Only running text is read. Nearly every name in a table is a link, which says nothing of how prose treats it.
pub(super) fn count(pages: &Pages, inventory: &Path, folder: &Path, context: BuildContext) -> Result<()> {
    // With max(), SQLite takes the sense from the row that has the most links.
    const LINKED_KEYS: &str = "SELECT lang, key, sense, max(count), sum(count), origin FROM aliases
                               GROUP BY lang, key HAVING max(count) > 0";
    let kb = KnowledgeBase::open(inventory.join(INVENTORY))?;
    let targets = Targets::open(inventory)?;
    let mut to_count = kb.sql().prepare(LINKED_KEYS)?;
    let mut to_write = kb.sql().prepare(LINKED_KEYS)?;
    let mut to_count = linked_keys(&mut to_count)?;
    let mut to_write = linked_keys(&mut to_write)?;
    let path = folder.join(SURFACES);
    let mut journal = Journal::create(&path)?;
    let mut words = Words::new(context);
    let task = context.progress.task("Finding unlinked mentions", 0, Unit::Items("articles"));
    for pass in 0.. {
        let mut entries = Entries::default();
        while entries.slots.len() < context.memory / 2 / BYTES_PER_ENTRY
            && let Some(key) = to_count.next().transpose()?
        {
            entries.add(&key);
        }
        let Entries { slots, main_senses, .. } = entries;
        if main_senses.is_empty() {
            break;
        }
        let matcher = Matcher::new(slots).map_err(Error::io("find memory for", &path))?;
        let mut usages = vec![Usage::default(); main_senses.len()];
        let count_page = |article: Article| {
            // A link to a disambiguation page has no sense, but still shows that its text gets linked.
            let text = article.body.sentences.iter().filter(|sentence| sentence.reads_as_text());
            let link_keys: Vec<String> =
                text.flat_map(|it| it.links.iter().map(|link| fold(&it.text[link.span.clone()]))).collect();
            let page = targets.link_page(article);
            let speller = Speller::default();
            let sentences: Vec<Tokens> = page.sentences.iter().map(|it| Tokens::new(&it.text, &speller)).collect();
            let senses = page.senses();
            let found = matcher.find(&page, &sentences, &link_keys);
            let keys = found.chunk_by(|left, right| left.0 == right.0).map(|same| {
                let key = same[0].0;
                let has_sense = main_senses[key as usize].is_some_and(|sense| senses.binary_search(&sense).is_ok());
                (key, Usage::of_page(same.iter().map(|(_, occurrence)| *occurrence), has_sense))
            });
            let words = if pass == 0 { usage::words_of(&sentences) } else { FxHashMap::default() };
            PageUsage { keys: keys.collect(), words, lang: page.lang }
        };
        pages.map(PageSet::Counted, count_page, |page| {
            page.keys.into_iter().for_each(|(key, usage)| usages[key as usize] += usage);
            words.add(&page.lang, page.words)?;
            task.advance(1)
        })?;
        for usages in usages.chunks(ROWS_PER_FRAME) {
            let rows = usages.iter().zip(&mut to_write).map(|(usage, key)| key.map(|it| ((it.lang, it.key), usage)));
            journal.append(&journal::compress(&rows.collect::<Result<Vec<_>, _>>()?, &path)?)?;
        }
    }
    words.write(folder)?;
    journal.close()
}

struct LinkedKey {
    lang: String,
    key: String,
    main_sense: Option<SenseKey>,
}

fn linked_keys<'a>(
    select: &'a mut rusqlite::Statement,
) -> Result<impl Iterator<Item = rusqlite::Result<LinkedKey>> + 'a> {
    let keys = select.query_map([], |row| {
        let (lang, key, sense, most, all, origin): (_, _, _, u32, u32, u8) = row.try_into()?;
        Ok(LinkedKey { lang, key, main_sense: usage::is_main_sense(most, all, origin).then_some(sense) })
    })?;
    Ok(keys.filter(|row| !matches!(row, Ok(linked) if linked.key.len() > MAX_KEY_BYTES)).fuse())
}

pub(super) fn store(folder: &Path, kb: &KnowledgeBase) -> Result<()> {
    kb.create_linking_tables()?;
    let path = folder.join(SURFACES);
    let mut reader = JournalReader::open(&path)?;
    let mut insert = kb.sql().prepare("INSERT INTO surfaces VALUES (?, ?, ?, ?, ?, ?)")?;
    while let Some(frame) = reader.next_frame()? {
        for ((lang, key), usage) in journal::decompress::<Vec<((String, String), Usage)>>(&frame, &path)? {
            insert.execute((&lang, &key, usage.links, usage.occurrences, usage.pages.linking, usage.pages.holding))?;
            store::write_case_counts(kb, &lang, &key, usage.cases)?;
        }
    }
    Words::store(folder, kb)
}
