//! What a page shows of how a link's text, or any word, is used.

use std::collections::BTreeMap;
use std::ops::{AddAssign, Range};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::build::context::BuildContext;
use crate::resolve::tokens::{Case, Kind, Tokens};
use crate::store::{self, CaseCounts, PageCounts, WordCounts};
use crate::work::{Key, LinkedSentence, Merge, Sorter, Table};
use crate::{KnowledgeBase, Result};

const WORDS: &str = "words";
const MAX_WORD_BYTES: usize = 64;

/// Words are summed in memory until they are this many, which spares the sorter nearly all of them.
const MAX_WAITING: usize = 200_000;

/// How a text stands at one place.
#[derive(Clone, Copy, Debug)]
pub(in crate::build) struct Occurrence {
    pub(in crate::build) case: Case,
    /// Whether it is the whole text of a link.
    pub(in crate::build) is_link: bool,
    /// Whether it overlaps a link with other edges.
    pub(in crate::build) crosses_link: bool,
    /// Whether its case is its own, and it is no part of a longer name or link.
    pub(in crate::build) is_counted: bool,
}

impl Occurrence {
    pub(in crate::build) fn new(sentence: &LinkedSentence, tokens: &Tokens, span: &Range<usize>) -> Self {
        let source = tokens.source(span);
        let links = sentence.mentions.iter().map(|mention| &mention.span);
        let link = { links }.find(|link| link.start < source.end && source.start < link.end);
        let is_link = link == Some(&source);
        let case = tokens.case(span);
        let is_part = link.is_some_and(|link| link.start <= source.start && source.end <= link.end);
        let follows_name = tokens.continues_name(span.start) && !tokens[span.start - 1].initial;
        let is_doubtful = tokens.is_capital_by_place(span) || follows_name || tokens.continues_name(span.end);
        Self {
            case,
            is_link,
            crosses_link: link.is_some() && !is_link,
            is_counted: is_link || !(is_part || is_doubtful),
        }
    }
}

/// Whether the commonest sense of a text has enough of its links to say what the text means where it is not linked.
pub(in crate::build) fn is_main_sense(links: u32, all_links: u32, origin: u8) -> bool {
    (links >= 2 || origin != 0) && links >= all_links / 4
}

/// How some pages use one link text.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::build) struct Usage {
    pub(super) links: u32,
    pub(super) occurrences: u32,
    pub(super) pages: PageCounts,
    pub(in crate::build) cases: CaseCounts,
}

impl Usage {
    /// `found` has each occurrence, and a `None` for each link. `has_sense` says that the page links the text's main
    /// sense or is about it. Wikipedia links a thing once, so a name then counts as linked though its text is not.
    pub(in crate::build) fn of_page(found: impl Iterator<Item = Option<Occurrence>>, has_sense: bool) -> Self {
        let mut usage = Self::default();
        for occurrence in found {
            let Some(occurrence) = occurrence else {
                usage.links += 1;
                continue;
            };
            usage.occurrences += 1;
            let counts = match occurrence.case {
                _ if !occurrence.is_counted => continue,
                Case::None | Case::Lower => &mut usage.cases.lower,
                Case::Capital => &mut usage.cases.capital,
                Case::Upper => &mut usage.cases.upper,
            };
            let names_sense = has_sense && occurrence.case.has_capital() && !occurrence.crosses_link;
            *counts =
                PageCounts { holding: 1, linking: counts.linking.max(u32::from(occurrence.is_link || names_sense)) };
        }
        // A link may start or end inside a word, where the search does not look.
        usage.occurrences = usage.occurrences.max(usage.links);
        usage.pages = PageCounts { holding: 1, linking: u32::from(usage.links > 0) };
        usage
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.links = self.links.saturating_add(other.links);
        self.occurrences = self.occurrences.saturating_add(other.occurrences);
        self.pages += other.pages;
        self.cases.lower += other.cases.lower;
        self.cases.capital += other.cases.capital;
        self.cases.upper += other.cases.upper;
    }
}

pub(super) fn words_of(sentences: &[Tokens]) -> FxHashMap<String, WordCounts> {
    let mut words: FxHashMap<&str, WordCounts> = FxHashMap::default();
    for tokens in sentences {
        let is_word = |&at: &usize| tokens[at].kind == Kind::Word && tokens.word(at).len() <= MAX_WORD_BYTES;
        for at in (0..tokens.len()).filter(is_word) {
            let counts = words.entry(tokens.word(at)).or_default();
            if !tokens[at].case.has_capital() {
                counts.lower += 1;
                counts.counted += u32::from(at > 0 && is_count(tokens, at - 1));
            } else if !tokens[at].initial {
                // Pages are counted, or an article about one Bruno would hide that the word is a given name.
                if tokens.continues_name(at + 1) {
                    counts.leading = 1;
                } else if !tokens.continues_name(at) || tokens[at - 1].initial {
                    counts.alone = 1;
                }
            }
        }
    }
    words.into_iter().map(|(word, counts)| (word.to_owned(), counts)).collect()
}

/// A number of four digits may be a year, and one of up to 31 a day.
fn is_count(tokens: &Tokens, at: usize) -> bool {
    let digits = tokens.word(at);
    tokens[at].kind == Kind::Number && digits.len() != 4 && (digits.len() > 2 || digits.ends_with('0'))
}

impl Merge for WordCounts {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

/// Sums the words of all pages.
pub(super) struct Words {
    waiting: BTreeMap<String, FxHashMap<String, WordCounts>>,
    sorter: Sorter<WordCounts>,
}

impl Words {
    pub(super) fn new(context: BuildContext) -> Self {
        Self { waiting: BTreeMap::new(), sorter: context.sorter() }
    }

    pub(super) fn add(&mut self, lang: &str, words: FxHashMap<String, WordCounts>) -> Result<()> {
        let waiting = self.waiting.entry(lang.to_owned()).or_default();
        words.into_iter().for_each(|(word, counts)| *waiting.entry(word).or_default() += counts);
        if self.waiting.values().map(FxHashMap::len).sum::<usize>() > MAX_WAITING { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        for (lang, words) in std::mem::take(&mut self.waiting) {
            words
                .iter()
                .try_for_each(|(word, counts)| self.sorter.insert(Key::new().text(&lang).text(word), counts))?;
        }
        Ok(())
    }

    pub(super) fn write(mut self, folder: &Path) -> Result<()> {
        self.flush()?;
        self.sorter.write_table(&folder.join(WORDS))
    }

    pub(super) fn store(folder: &Path, kb: &KnowledgeBase) -> Result<()> {
        let mut words = Table::<WordCounts>::open(&folder.join(WORDS))?;
        while let Some((mut key, counts)) = words.next_row()? {
            if counts.total() > 1 {
                store::write_word_counts(kb, &key.text(), &key.text(), counts)?;
            }
        }
        Ok(())
    }
}
