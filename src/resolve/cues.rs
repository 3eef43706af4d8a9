//! The words and links round a mention, and how they divide among an ambiguous alias's senses.
//!
//! Centroids rest on a few dozen mentions, as the model is slow. Cues are only counted, so they can learn from
//! every link that "French" after "in" is the language.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::feature::CUES;
use crate::fold::{boundaries, fold, is_unspaced};
use crate::store::{CueRow, CuedSense, SenseKey};

/// A hash whose top three bits give its position in [`CUES`]. Cues are stored, so changing how they are made
/// changes the file format.
pub(crate) type Cue = u32;

const KIND_SHIFT: u32 = 29;
const WINDOW_LETTERS: usize = 160;
const NEAR_WORDS: usize = 4;
const NEARBY_LINKS: usize = 20;

/// Added to a cue's count and to its expected count, so that a rare sense loses little by lacking the cue.
const SMOOTHING: f32 = 0.2;

/// Any alias may keep this many counts. The rarest cues go first.
const MAX_COUNTS: usize = 4096;
/// Cues that were seen once are most of all cues, and are kept only for an alias that has little else.
const MAX_COUNTS_WITH_SINGLES: usize = 256;
/// Pruning costs the rare senses most, so a file with few aliases may share this many counts among them instead.
const SHARED_COUNTS: usize = 1 << 20;

type Count = [u8; crate::store::CUE_COUNT_BYTES];

#[derive(Clone, Copy)]
enum Kind {
    Adjacent,
    Near,
    Sentence,
    Page,
    Link,
}

fn cue(kind: Kind, role: u64, text: &str) -> Cue {
    (kind as u32) << KIND_SHIFT | xxh3_64_with_seed(text.as_bytes(), role) as u32 >> (32 - KIND_SHIFT)
}

/// Words and punctuation. In a script without spaces each letter is one.
fn words(folded: &str) -> Vec<&str> {
    boundaries(folded).windows(2).map(|edges| &folded[edges[0]..edges[1]]).filter(|word| *word != " ").collect()
}

/// Single letters of an unspaced script say little, so they are taken in pairs.
fn bag(kind: Kind, words: &[&str]) -> impl Iterator<Item = Cue> {
    words.iter().enumerate().map(move |(at, word)| match words.get(at + 1) {
        Some(next) if word.starts_with(is_unspaced) => cue(kind, 0, &format!("{word}{next}")),
        _ => cue(kind, 0, word),
    })
}

/// What the earlier sentences of the current page linked.
#[derive(Clone, Debug, Default)]
pub(crate) struct PageHistory {
    folded_title: String,
    links: VecDeque<Cue>,
}

/// What stands round one mention.
#[derive(Clone, Debug, Default)]
pub(crate) struct LocalContext {
    /// Sorted, without repeats.
    pub(crate) cues: Vec<Cue>,
    /// The page's title and the text on both sides, folded.
    pub(crate) text: String,
}

impl PageHistory {
    pub(crate) fn new(title: &str) -> Self {
        Self { folded_title: fold(title), links: VecDeque::new() }
    }

    /// Ends a sentence, given the keys of its links.
    pub(crate) fn leave(&mut self, keys: &[String]) {
        self.links.extend(keys.iter().map(|key| cue(Kind::Link, 0, key)));
        self.links.drain(..self.links.len().saturating_sub(NEARBY_LINKS));
    }

    /// The surroundings of link number `at`, which has this `span`, among links with these `keys`.
    pub(crate) fn local_context(&self, text: &str, span: &Range<usize>, keys: &[String], at: usize) -> LocalContext {
        let before = &text[..span.start];
        let after = &text[span.end..];
        let before = fold(&before[before.char_indices().nth_back(WINDOW_LETTERS).map_or(0, |(at, _)| at)..]);
        let after = fold(&after[..after.char_indices().nth(WINDOW_LETTERS).map_or(after.len(), |(at, _)| at)]);
        let left = words(&before);
        let right = words(&after);
        let last = |count: usize| &left[left.len().saturating_sub(count)..];
        let first = |count: usize| &right[..count.min(right.len())];

        let adjacent = (1..).zip([last(1), first(1), last(2), first(2)]);
        let mut cues: Vec<Cue> = adjacent.map(|(role, words)| cue(Kind::Adjacent, role, &words.join(" "))).collect();
        cues.extend(bag(Kind::Near, last(NEAR_WORDS)).chain(bag(Kind::Near, first(NEAR_WORDS))));
        cues.extend(bag(Kind::Sentence, &left).chain(bag(Kind::Sentence, &right)));
        // Corpora number their documents, and two that share a number have nothing in common.
        let mut title = words(&self.folded_title);
        title.retain(|word| !word.starts_with(char::is_numeric));
        cues.extend(bag(Kind::Page, &title));
        let others = keys.iter().enumerate().skip(at.saturating_sub(NEARBY_LINKS / 2)).take(NEARBY_LINKS);
        cues.extend(others.filter(|(other, _)| *other != at).map(|(_, key)| cue(Kind::Link, 1, key)));
        cues.extend(&self.links);
        cues.sort_unstable();
        cues.dedup();
        LocalContext { cues, text: format!("{} {before} {after}", self.folded_title) }
    }
}

/// A link that was counted: its sense and its cues.
pub(crate) type CuedLink = (SenseKey, Vec<Cue>);

/// Whether a cue is a word of the mention's own sentence.
fn is_word(cue: Cue) -> bool {
    cue >> KIND_SHIFT <= Kind::Sentence as u32
}

/// Keeps what a link in a bare list item or cell has: its page and the other links.
pub(crate) fn without_words(cues: &[Cue]) -> Vec<Cue> {
    cues.iter().copied().filter(|&cue| !is_word(cue)).collect()
}

fn is_in_text((_, cues): &CuedLink) -> bool {
    cues.first().is_some_and(|&cue| is_word(cue))
}

/// How often each cue stood by each sense of one alias.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CueTable(pub(crate) CueRow);

impl CueTable {
    /// `aliases` is how many tables the file will hold.
    pub(crate) fn count(cued_links: &[CuedLink], aliases: usize) -> Self {
        let mut totals = BTreeMap::new();
        for link @ &(sense, _) in cued_links {
            let total = totals.entry(sense).or_insert(CuedSense { sense, links: 0, in_text: 0 });
            total.links += 1;
            total.in_text += u32::from(is_in_text(link));
        }
        let mut senses: Vec<CuedSense> = totals.into_values().collect();
        senses.sort_by_key(|cued| std::cmp::Reverse(cued.links));
        senses.truncate(usize::from(u8::MAX));

        let mut seen: Vec<(Cue, u8)> = Vec::new();
        for (sense, cues) in cued_links {
            if let Some(position) = senses.iter().position(|known| known.sense == *sense) {
                seen.extend(cues.iter().map(|&cue| (cue, position as u8)));
            }
        }
        seen.sort_unstable();
        let counts_from = |least: u32| {
            let common = seen.chunk_by(|left, right| left.0 == right.0).filter(move |all| all.len() >= least as usize);
            common.flat_map(|all| all.chunk_by(|left, right| left == right))
        };
        let share = SHARED_COUNTS / aliases.max(1);
        let room = |least: u32| share.max(if least == 1 { MAX_COUNTS_WITH_SINGLES } else { MAX_COUNTS });
        let fits = |&least: &u32| counts_from(least).count() <= room(least);
        let least = (1..).find(fits).unwrap_or(u32::MAX);
        let mut counts = Vec::new();
        for same in counts_from(least) {
            counts.extend(same[0].0.to_le_bytes());
            counts.push(same[0].1);
            counts.extend(u16::try_from(same.len()).unwrap_or(u16::MAX).to_le_bytes());
        }
        Self(CueRow { senses, min_count: least, counts })
    }

    /// The smoothed share of a sense's links that stand in running text. `left_out` is not counted.
    pub(crate) fn share_in_text(&self, sense: SenseKey, left_out: &[CuedLink]) -> f32 {
        let Some(cued) = self.0.senses.iter().find(|cued| cued.sense == sense) else { return 1.0 };
        let own = || left_out.iter().filter(|link| link.0 == sense);
        let in_text = cued.in_text.saturating_sub(own().filter(|link| is_in_text(link)).count() as u32);
        (in_text as f32 + 1.0) / (cued.links.saturating_sub(own().count() as u32) as f32 + 1.0)
    }

    /// For each sense and kind of cue, how much likelier the cues make the sense, in logarithms. Cues of a kind
    /// repeat each other, so their sum is divided by the root of their number. `left_out` is not counted.
    pub(crate) fn weigh(&self, cues: &[Cue], left_out: &[CuedLink]) -> BTreeMap<SenseKey, [f32; CUES.len()]> {
        let without = |counts: &mut [f32], cued_links: &mut dyn Iterator<Item = &CuedLink>| {
            for (sense, _) in cued_links {
                if let Some(position) = self.0.senses.iter().position(|known| known.sense == *sense) {
                    counts[position] = (counts[position] - 1.0).max(0.0);
                }
            }
        };
        let mut links: Vec<f32> = self.0.senses.iter().map(|cued| cued.links as f32).collect();
        without(&mut links, &mut left_out.iter());
        let mut in_text: Vec<f32> = self.0.senses.iter().map(|cued| cued.in_text as f32).collect();
        without(&mut in_text, &mut left_out.iter().filter(|link| is_in_text(link)));
        let stored: &[Count] = self.0.counts.as_chunks().0;
        let cue_of = |count: &Count| Cue::from_le_bytes([count[0], count[1], count[2], count[3]]);
        let mut scores = vec![[0.0; CUES.len()]; links.len()];
        for of_kind in cues.chunk_by(|left, right| left >> KIND_SHIFT == right >> KIND_SHIFT) {
            // A word can be expected only of the links that had words round them.
            let links = if is_word(of_kind[0]) { &in_text } else { &links };
            let all_links: f32 = links.iter().sum();
            for &cue in of_kind {
                let mut counts = vec![0.0; links.len()];
                let from = stored.partition_point(|count| cue_of(count) < cue);
                for count in stored[from..].iter().take_while(|count| cue_of(count) == cue) {
                    if let Some(slot) = counts.get_mut(usize::from(count[4])) {
                        *slot = f32::from(u16::from_le_bytes([count[5], count[6]]));
                    }
                }
                without(&mut counts, &mut left_out.iter().filter(|(_, cues)| cues.binary_search(&cue).is_ok()));
                let total: f32 = counts.iter().sum();
                if total < self.0.min_count as f32 {
                    continue;
                }
                for ((score, count), links) in scores.iter_mut().zip(counts).zip(links).filter(|row| *row.1 > 0.0) {
                    let lift = (count + SMOOTHING) / (total * links / all_links + SMOOTHING);
                    score[(cue >> KIND_SHIFT) as usize] += lift.ln() / (of_kind.len() as f32).sqrt();
                }
            }
        }
        let counted = self.0.senses.iter().zip(scores).zip(links).filter(|(_, links)| *links > 0.0);
        counted.map(|((cued, scores), _)| (cued.sense, scores)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cued_link(sense: u32, marked: &str) -> CuedLink {
        let start = marked.find('_').unwrap();
        (SenseKey(sense), PageHistory::default().local_context(marked, &(start..start + 1), &[], 0).cues)
    }

    fn cued_links() -> Vec<CuedLink> {
        let texts = ["It is written in _.", "She sang in _ too.", "A _ painter came.", "The _ painter left."];
        [1, 1, 2, 2].into_iter().zip(texts).map(|(sense, text)| cued_link(sense, text)).collect()
    }

    #[test]
    fn the_word_before_tells_senses_apart() {
        let scores = CueTable::count(&cued_links(), 1).weigh(&cued_link(0, "Speak IN _ please").1, &[]);
        assert!(scores[&SenseKey(1)][0] > 0.0 && scores[&SenseKey(2)][0] < 0.0, "{scores:?}");
    }

    #[test]
    fn links_in_bare_lists_do_not_count_against_a_sense() {
        let listed = (0..9).map(|_| (SenseKey(1), without_words(&cued_link(1, "_").1)));
        let with_lists: Vec<_> = cued_links().into_iter().chain(listed).collect();
        let cues = cued_link(0, "Speak IN _ please").1;
        assert_eq!(
            CueTable::count(&with_lists, 1).weigh(&cues, &[]),
            CueTable::count(&cued_links(), 1).weigh(&cues, &[])
        );
    }

    #[test]
    fn rare_cues_are_pruned_only_among_many_aliases() {
        let links: Vec<_> = (0..200).map(|number| cued_link(number % 2, &format!("The _ w{number}."))).collect();
        assert_eq!(CueTable::count(&links, 10).0.min_count, 1);
        assert_eq!(CueTable::count(&links, 100_000).0.min_count, 2);
    }

    #[test]
    fn leaving_links_out_equals_never_counting_them() {
        let all = [cued_links(), vec![cued_link(1, "A _ word in it."), cued_link(3, "A _ horn.")]].concat();
        let (kept, left_out) = all.split_at(4);
        let cues = &left_out[0].1;
        assert_eq!(CueTable::count(&all, 1).weigh(cues, left_out), CueTable::count(kept, 1).weigh(cues, &[]));
    }
}
