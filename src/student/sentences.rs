//! The sentences that a student learns from, and how pages are held out.

use std::collections::BTreeMap;
use std::ops::Range;

use polysense_sdk::{Mention, Passage, Reading, Wanted};
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Teacher;
use crate::Result;
use crate::build::WorkData;
use crate::store::SenseKey;
use crate::work::LinkedPage;

/// One page in this many is for validation, and one for `student eval`.
const PAGES_PER_HELD_OUT: u64 = 16;

/// What a page is used for. It depends on the page alone, so all students of a wiki agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Split {
    Training,
    Validation,
    Test,
}

#[derive(Clone, Debug)]
pub(super) struct Labelled {
    pub(super) lang: String,
    pub(super) page: String,
    pub(super) text: String,
    pub(super) split: Split,
    pub(super) labels: Vec<Label>,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub(super) span: Range<usize>,
    pub(super) sense: Option<SenseKey>,
    /// The teacher's reading, where the build has cached it.
    pub(super) cached: Option<Reading>,
}

impl Labelled {
    pub(super) fn new(lang: &str, page: &str, text: String, labels: Vec<Label>) -> Self {
        // Records that name no page are split one by one.
        let split = match hash(0, [lang, if page.is_empty() { &text } else { page }]) % PAGES_PER_HELD_OUT {
            0 => Split::Validation,
            1 => Split::Test,
            _ => Split::Training,
        };
        Self { lang: lang.to_owned(), page: page.to_owned(), text, split, labels }
    }

    /// A page's sentences that have links.
    pub(super) fn of_page(LinkedPage { lang, title, sentences, .. }: LinkedPage) -> Vec<Self> {
        let linked = sentences.into_iter().filter(|sentence| !sentence.mentions.is_empty()).map(|sentence| {
            let labels =
                sentence.mentions.into_iter().map(|it| Label { span: it.span, sense: Some(it.sense), cached: None });
            Self::new(&lang, &title, sentence.text, labels.collect())
        });
        linked.collect()
    }

    pub(super) fn passage(&self) -> Passage {
        Passage::new(&self.lang, &self.text, self.labels.iter().map(|label| Mention::new(label.span.clone())).collect())
    }

    pub(super) fn surface(&self, label: &Label) -> &str {
        self.text.get(label.span.clone()).unwrap_or_default()
    }

    pub(super) fn rank(&self, seed: u64) -> u64 {
        hash(seed, [&self.lang, &self.page, &self.text])
    }
}

fn hash<const N: usize>(seed: u64, parts: [&str; N]) -> u64 {
    parts.iter().fold(seed, |hash, part| xxh3_64_with_seed(part.as_bytes(), hash))
}

/// Keeps the sentences of lowest rank, up to a number of mentions.
pub(super) struct Draw {
    kept: BTreeMap<u64, Labelled>,
    mentions: usize,
    most: usize,
}

impl Draw {
    pub(super) fn new(most: usize) -> Self {
        Self { kept: BTreeMap::new(), mentions: 0, most }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    pub(super) fn would_keep(&self, rank: u64) -> bool {
        self.mentions < self.most || self.kept.last_key_value().is_some_and(|(&last, _)| rank <= last)
    }

    /// A sentence that comes again under the same rank adds its other labels.
    pub(super) fn offer(&mut self, rank: u64, mut sentence: Labelled) {
        if !self.would_keep(rank) {
            return;
        }
        let labels = std::mem::take(&mut sentence.labels);
        let kept = &mut self.kept.entry(rank).or_insert(sentence).labels;
        for label in labels {
            if kept.iter().all(|known| known.span != label.span) {
                kept.push(label);
                self.mentions += 1;
            }
        }
        while let Some(last) =
            self.kept.last_entry().filter(|last| self.mentions - last.get().labels.len() >= self.most)
        {
            self.mentions -= last.remove().labels.len();
        }
    }

    pub(super) fn finish(self) -> Vec<Labelled> {
        self.kept.into_values().collect()
    }
}

/// The most mentions to learn from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MentionLimits {
    /// From the build's sample.
    pub(crate) sampled: usize,
    /// From all links.
    pub(crate) extra: usize,
}

/// Draws from the build's sample, whose readings are cached, and then from all links. The sample alone would teach
/// only the kinds of thing that are linked often.
pub(super) fn for_training(
    work: &WorkData,
    teacher: &Teacher,
    MentionLimits { sampled, extra }: MentionLimits,
    seed: u64,
) -> Result<Vec<Labelled>> {
    let is_wanted = |sentence: &Labelled| sentence.split != Split::Test && teacher.teaches(&sentence.lang);
    let mut from_sample = Draw::new(sampled);
    work.for_each_sampled(Wanted::BOTH, |sample| {
        for (mention, reading) in sample.mentions {
            let is_usable = mention.prompt_with.is_none() && !teacher.second_hand.contains(&mention.lang);
            let label = Label { span: mention.span, sense: Some(sample.sense), cached: is_usable.then_some(reading) };
            let sentence = Labelled::new(&mention.lang, &mention.page, mention.text, vec![label]);
            if is_wanted(&sentence) {
                from_sample.offer(sentence.rank(seed), sentence);
            }
        }
        Ok(())
    })?;
    let mut from_pages = Draw::new(extra);
    if extra > 0 {
        let ranked = |page| -> Vec<_> {
            Labelled::of_page(page).into_iter().filter(is_wanted).map(|it| (it.rank(seed), it)).collect()
        };
        work.map_pages(ranked, |sentences| {
            let unseen = sentences.into_iter().filter(|(rank, _)| !from_sample.kept.contains_key(rank));
            unseen.for_each(|(rank, sentence)| from_pages.offer(rank, sentence));
            Ok(())
        })?;
    }
    Ok([from_sample, from_pages].into_iter().flat_map(Draw::finish).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draw_keeps_the_lowest_ranks_in_any_order_and_joins_labels() {
        let offers = [(5, 0), (1, 0), (9, 0), (1, 1), (3, 0), (1, 1), (7, 0)];
        for turn in 0..offers.len() {
            let mut draw = Draw::new(4);
            for &(rank, start) in offers.iter().cycle().skip(turn).take(offers.len()) {
                let label = Label { span: start..start + 1, sense: None, cached: None };
                draw.offer(rank, Labelled::new("en", "Page", rank.to_string(), vec![label]));
            }
            let kept: Vec<_> = draw.finish().iter().map(|it| format!("{}:{}", it.text, it.labels.len())).collect();
            assert_eq!(kept, ["1:2", "3:1", "5:1"]);
        }
    }
}
