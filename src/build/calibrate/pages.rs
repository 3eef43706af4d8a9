//! One pass over the counted pages, which counts cues and inlinks and draws the mentions and pages to fit on.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::build::draft::Draft;
use crate::fold::fold;
use crate::progress::Unit;
use crate::resolve::candidates::{Entry, FoundBy};
use crate::resolve::cues::{CueTable, CuedLink, LocalContext, PageHistory, without_words};
use crate::resolve::topic::{self, MAX_INLINKS, Neighbour, Topic};
use crate::store::{self, Inlinks, SenseKey};
use crate::work::{Key, LinkedMention, LinkedPage, LinkedSentence, Merge, Sorter};
use crate::{KnowledgeBase, Result};

/// About this many mentions are drawn, shared among the languages by the root of their size.
const EXAMPLES: f64 = 48_000.0;

/// Mention detection is fitted on the pages of about this many sentences, shared in the same way.
const DETECTION_SENTENCES: f64 = 16_000.0;

/// An alias's cues are counted once it has this many links, and on about [`MAX_CUED_LINKS`] of them at most.
const MIN_CUED_LINKS: u32 = 6;
const MAX_CUED_LINKS: f64 = 2000.0;

/// The links of this many sentences before a span stand for the mentions round it.
const NEAR_SENTENCES: usize = 10;

/// Names a page. A record with no title is a page of its own.
pub(super) fn page_id(lang: &str, title: &str, text: &str) -> u64 {
    xxh3_64_with_seed(if title.is_empty() { text } else { title }.as_bytes(), xxh3_64(lang.as_bytes()))
}

/// A mention to fit on, with all that its own page gave to the counts.
pub(super) struct Example {
    /// A hash, by which examples are put in a random order.
    pub(super) draw: u64,
    pub(super) lang: String,
    pub(super) page: u64,
    pub(super) text: String,
    pub(super) span: Range<usize>,
    pub(super) key: String,
    pub(super) sense: SenseKey,
    pub(super) local_context: LocalContext,
    /// The senses of the links round it.
    pub(super) neighbours: Vec<SenseKey>,
    /// The sense of the page's last link with the same text.
    pub(super) kept_sense: Option<SenseKey>,
    pub(super) links: PageLinks,
    /// What the page gave to this alias's cues.
    pub(super) cued_links: Arc<[CuedLink]>,
}

impl Example {
    /// Makes an example of a span that need not be a link. It has no cues.
    pub(super) fn of_span(page: &LinkedPage, sentence: usize, mention: LinkedMention, links: PageLinks) -> Self {
        let LinkedMention { span, sense } = mention;
        let text = &page.sentences[sentence].text;
        let near =
            page.sentences[sentence.saturating_sub(NEAR_SENTENCES)..=sentence].iter().flat_map(|it| &it.mentions);
        let mut neighbours: Vec<SenseKey> =
            near.map(|near| near.sense).chain(page.sense).filter(|near| *near != sense).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        Self {
            draw: xxh3_64_with_seed(text.as_bytes(), span.start as u64),
            lang: page.lang.clone(),
            page: page_id(&page.lang, &page.title, text),
            text: text.clone(),
            key: fold(&text[span.clone()]),
            span,
            sense,
            local_context: LocalContext::default(),
            neighbours,
            kept_sense: None,
            links,
            cued_links: Arc::default(),
        }
    }
}

/// A page's links, sorted: the sense and a hash of the text.
#[derive(Clone)]
pub(super) struct PageLinks(Arc<[(SenseKey, u32)]>);

impl PageLinks {
    pub(super) fn new(sentences: &[LinkedSentence], fragments: &[LinkedSentence]) -> Self {
        let links = sentences.iter().chain(fragments).flat_map(|sentence| {
            sentence.mentions.iter().map(|mention| (mention.sense, text_hash(&sentence.text[mention.span.clone()])))
        });
        let mut links: Vec<_> = links.collect();
        links.sort_unstable();
        Self(links.into())
    }

    pub(super) fn to(&self, sense: SenseKey) -> &[(SenseKey, u32)] {
        &self.0[self.0.partition_point(|link| link.0 < sense)..self.0.partition_point(|link| link.0 <= sense)]
    }

    /// Takes the page's links out of an alias entry, and says whether the entry would exist without them.
    pub(super) fn discount(&self, entry: &mut Entry) -> bool {
        let to_sense = self.to(entry.alias.sense).iter();
        entry.alias.mentions = entry.alias.mentions.saturating_sub(to_sense.len() as u32);
        if entry.found_by != FoundBy::OtherLanguage {
            let text = text_hash(&entry.alias.text);
            entry.alias.count = entry.alias.count.saturating_sub(to_sense.filter(|link| link.1 == text).count() as u32);
        }
        (entry.alias.count > 0 || entry.alias.origin != 0) && (entry.alias.mentions > 0 || entry.alias.attested)
    }
}

fn text_hash(text: &str) -> u32 {
    xxh3_64(text.as_bytes()) as u32
}

/// The shares of mentions to take, as ceilings on their hashes.
struct Ceilings {
    examples: HashMap<String, u64>,
    pages: HashMap<String, u64>,
    /// By the hash of a language and key.
    cued_links: HashMap<u64, u64>,
}

fn alias_id(lang: &str, key: &str) -> u64 {
    xxh3_64_with_seed(key.as_bytes(), xxh3_64(lang.as_bytes()))
}

impl Ceilings {
    fn read(kb: &KnowledgeBase) -> Result<Self> {
        let ceiling = |share: f64| (share * u64::MAX as f64) as u64;
        let shared = |wanted: f64, query: &str| -> Result<HashMap<String, u64>> {
            let sizes: Vec<(String, f64)> = kb.select_all(query, [], |row| row.try_into())?;
            let roots: f64 = sizes.iter().map(|(_, size)| size.sqrt()).sum();
            Ok(sizes.into_iter().map(|(lang, size)| (lang, ceiling(wanted / roots / size.sqrt()))).collect())
        };
        let examples = shared(EXAMPLES, "SELECT lang, mentions FROM languages ORDER BY lang")?;
        let pages = shared(DETECTION_SENTENCES, "SELECT lang, sentences FROM languages ORDER BY lang")?;
        let query = "SELECT lang, key, sum(count) FROM aliases WHERE count > 0 GROUP BY lang, key
                     HAVING min(sense) < max(sense) AND sum(count) >= ?";
        let cued_links = kb.select_all(query, [MIN_CUED_LINKS], |row| {
            let (lang, key, links): (String, String, f64) = row.try_into()?;
            Ok((alias_id(&lang, &key), ceiling(MAX_CUED_LINKS / links)))
        })?;
        Ok(Self { examples, pages, cued_links })
    }
}

#[derive(Default)]
struct PageCounts {
    cued_links: Vec<(Key, Vec<CuedLink>)>,
    /// Each sense that it links, with its hash.
    inlinks: Vec<(SenseKey, u32)>,
    drawn: Drawn,
}

/// What is to be fitted on.
#[derive(Default)]
pub(super) struct Drawn {
    /// In a random but fixed order.
    pub(super) examples: Vec<Example>,
    pub(super) pages: Vec<LinkedPage>,
}

impl Merge for Inlinks {
    fn merge(&mut self, later: Self) {
        self.total = self.total.saturating_add(later.total);
        for page in later.pages {
            if let Err(at @ ..MAX_INLINKS) = self.pages.binary_search(&page) {
                self.pages.insert(at, page);
                self.pages.truncate(MAX_INLINKS);
            }
        }
    }
}

/// Stores each ambiguous alias's cues and each sense's inlinks.
pub(super) fn count_and_draw(draft: &Draft) -> Result<Drawn> {
    let ceilings = Ceilings::read(&draft.kb)?;
    let task = draft.progress.task("Counting cues", 0, Unit::Items("pages"));
    let mut sorter = Sorter::new(draft.scratch, draft.memory / 2);
    let mut inlinks = Sorter::new(draft.scratch, draft.memory / 4);
    let mut drawn = Drawn::default();
    let count_page = |page: LinkedPage| {
        let mut counts = PageCounts::default();
        if page.title.is_empty() {
            page.sentences.chunks(1).for_each(|sentence| counts.add(&page, sentence, &[], &ceilings));
            counts.add(&page, &[], &page.fragments, &ceilings);
        } else {
            counts.add(&page, &page.sentences, &page.fragments, &ceilings);
        }
        // Only an article is linked throughout. A corpus of sentence records may mark one word in each.
        let draw = page_id(&page.lang, &page.title, "").swap_bytes();
        if page.sense.is_some() && ceilings.pages.get(&page.lang).is_some_and(|&ceiling| draw <= ceiling) {
            counts.drawn.pages.push(page);
        }
        counts
    };
    draft.work.map_pages(count_page, |counts| {
        task.advance(1)?;
        drawn.examples.extend(counts.drawn.examples);
        drawn.pages.extend(counts.drawn.pages);
        for (sense, page) in counts.inlinks {
            inlinks.insert(Key::new().sense(sense), &Inlinks { total: 1, pages: vec![page] })?;
        }
        counts.cued_links.iter().try_for_each(|(key, cued_links)| sorter.insert(key, cued_links))
    })?;
    let mut senses = inlinks.into_rows()?;
    while let Some((mut key, inlinks)) = senses.next_row()? {
        if inlinks.total > 1 {
            store::write_inlinks(&draft.kb, key.sense(), &inlinks)?;
        }
    }
    let mut aliases = sorter.into_rows()?;
    while let Some((mut key, cued_links)) = aliases.next_row()? {
        task.advance(0)?;
        let table = CueTable::count(&cued_links, ceilings.cued_links.len());
        store::write_cues(&draft.kb, &key.text(), &key.text(), &table.0)?;
    }
    drawn.examples.sort_by_key(|example| example.draw);
    Ok(drawn)
}

impl PageCounts {
    fn add(
        &mut self,
        LinkedPage { lang, title, sense, .. }: &LinkedPage,
        sentences: &[LinkedSentence],
        fragments: &[LinkedSentence],
        ceilings: &Ceilings,
    ) {
        let links = PageLinks::new(sentences, fragments);
        let mut senses: Vec<SenseKey> = links.0.iter().map(|link| link.0).chain(*sense).collect();
        senses.sort_unstable();
        senses.dedup();
        if let Some(first) = sentences.first().or(fragments.first()).filter(|_| senses.len() > 1) {
            let page = topic::page_hash(page_id(lang, title, &first.text), senses.len());
            self.inlinks.extend(senses.into_iter().map(|sense| (sense, page)));
        }

        let first_example = self.drawn.examples.len();
        let mut cued_links: BTreeMap<String, Vec<CuedLink>> = BTreeMap::new();
        let mut history = PageHistory::new(title);
        let mut topic = Topic::about(*sense);
        let mut kept_senses: HashMap<u64, SenseKey> = HashMap::new();
        let records = sentences.iter().chain(fragments).enumerate();
        for (position, LinkedSentence { text, mentions }) in records.filter(|(_, record)| !record.mentions.is_empty()) {
            let is_text = position < sentences.len();
            let keys: Vec<String> = mentions.iter().map(|mention| fold(&text[mention.span.clone()])).collect();
            let page = page_id(lang, title, text);
            let sentence = xxh3_64_with_seed(text.as_bytes(), page);
            let neighbours = mentions.iter().zip(&keys).map(|(mention, key)| Neighbour::new(key, Some(mention.sense)));
            let neighbours: Vec<Neighbour> = neighbours.collect();
            for (at, (mention, key)) in mentions.iter().zip(&keys).enumerate() {
                let draw = xxh3_64_with_seed(&(at as u64).to_le_bytes(), sentence);
                let kept_sense = kept_senses.insert(neighbours[at].key, mention.sense);
                let is_example = is_text && ceilings.examples.get(lang).is_some_and(|&ceiling| draw <= ceiling);
                let is_cued =
                    ceilings.cued_links.get(&alias_id(lang, key)).is_some_and(|&top| draw.swap_bytes() <= top);
                if !is_example && !is_cued {
                    continue;
                }
                let local_context = history.local_context(text, &mention.span, &keys, at);
                if is_cued {
                    let cues = if is_text { local_context.cues.clone() } else { without_words(&local_context.cues) };
                    cued_links.entry(key.clone()).or_default().push((mention.sense, cues));
                }
                self.drawn.examples.extend(is_example.then(|| Example {
                    // The high bits of a drawn hash are small, and smaller for a large language.
                    draw: draw.rotate_left(40),
                    lang: lang.clone(),
                    page,
                    text: text.clone(),
                    span: mention.span.clone(),
                    key: key.clone(),
                    sense: mention.sense,
                    local_context,
                    neighbours: topic.senses_round(&neighbours, at),
                    kept_sense,
                    links: links.clone(),
                    cued_links: Arc::default(),
                }));
            }
            if !title.is_empty() {
                history.leave(&keys);
                topic.extend(&neighbours);
            }
        }
        let mut shared: BTreeMap<&str, Arc<[CuedLink]>> = BTreeMap::new();
        for example in &mut self.drawn.examples[first_example..] {
            if let Some((key, own)) = cued_links.get_key_value(&example.key) {
                example.cued_links = shared.entry(key).or_insert_with(|| own.as_slice().into()).clone();
            }
        }
        self.cued_links.extend(cued_links.into_iter().map(|(key, own)| (Key::new().text(lang).text(&key), own)));
    }
}
