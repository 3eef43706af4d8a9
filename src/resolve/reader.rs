//! Having the model read mentions, and bringing their vectors into the knowledge base's space.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use polysense_sdk::{Descriptor, Mention, Passage, Wanted};
use polysense_wikitext::sentence_spans;

use crate::stage::{StageOptions, Stages};
use crate::store::{self, SpaceKey, Spaces, Whitening};
use crate::{Error, KnowledgeBase, Progress, Result, vector};

/// A sentence shorter than this many letters says too little, and is read with its neighbour.
const SHORT_SENTENCE: usize = 40;

/// A new language's offset is drawn toward zero, as if by this many mentions.
const OFFSET_SMOOTHING: f32 = 10.0;

/// The offset is settled after this many different words.
const OFFSET_WORDS: usize = 2000;

/// The mentions of one text that are to be read.
pub(super) struct Request<'a> {
    pub(super) lang: &'a str,
    pub(super) text: &'a str,
    /// Each with its key.
    pub(super) mentions: Vec<(Range<usize>, &'a str)>,
}

/// What the model made of a mention. A part that was not wanted is empty.
#[derive(Clone, Debug, Default)]
pub(super) struct ProjectedReading {
    /// Whitened, at unit length.
    pub(super) context: Vec<f32>,
    /// How many of its first values come from the mention's own tokens.
    pub(super) mention_values: usize,
    pub(super) descriptor: Descriptor,
}

/// For each language that the build lacks: how its vectors have differed so far from those of the build.
#[derive(Debug, Default)]
pub(super) struct Offsets(BTreeMap<String, (Vec<f32>, HashSet<String>)>);

impl Offsets {
    /// Each word counts once, so that a text about one thing does not pass that thing off as its language.
    fn correct(&mut self, lang: &str, key: &str, whitened: &mut [f32]) {
        let (sum, words) = self.0.entry(lang.to_owned()).or_insert_with(|| (vec![0.0; whitened.len()], HashSet::new()));
        let own = whitened.to_vec();
        vector::add_scaled(whitened, -1.0 / (words.len() as f32 + OFFSET_SMOOTHING), sum);
        if words.len() < OFFSET_WORDS && words.insert(key.to_owned()) {
            vector::add_scaled(sum, 1.0, &own);
        }
    }
}

/// Loads the model and each whitening when they are first needed.
pub(super) struct Reader {
    pub(super) spaces: Spaces,
    options: StageOptions,
    progress: Progress,
    stages: Option<Stages>,
    whitenings: BTreeMap<SpaceKey, Whitening>,
}

impl Reader {
    pub(super) fn new(kb: &KnowledgeBase, options: StageOptions, progress: Progress) -> Result<Self> {
        Ok(Self { spaces: store::spaces(kb)?, options, progress, stages: None, whitenings: BTreeMap::new() })
    }

    pub(super) fn stages(&mut self, kb: &KnowledgeBase) -> Result<&Stages> {
        let stages = match self.stages.take() {
            Some(stages) => stages,
            None => Stages::for_queries(kb, &self.options, &self.progress)?,
        };
        Ok(self.stages.insert(stages))
    }

    /// Returns an observation for each mention, in order. A text of more than `whole` letters is read sentence by
    /// sentence, as centroids are made from sentences. Without `offsets`, none are learned.
    pub(super) fn read(
        &mut self,
        kb: &KnowledgeBase,
        requests: &[Request],
        wanted: Wanted,
        whole: usize,
        mut offsets: Option<&mut Offsets>,
    ) -> Result<Vec<ProjectedReading>> {
        let mut passages = Vec::new();
        let mut places = Vec::new();
        for request in requests {
            let (own, own_places) = cut(request, whole);
            places.extend(own_places.into_iter().map(|(passage, mention)| (passages.len() + passage, mention)));
            passages.extend(own);
        }
        if passages.is_empty() {
            return Ok(Vec::new());
        }
        let mut readings = self.stages(kb)?.infer(&passages, wanted)?;
        let mentions = requests.iter().flat_map(|request| request.mentions.iter().map(|it| (request.lang, it.1)));
        let mentions: Vec<(&str, &str)> = mentions.collect();
        let mut projected: Vec<ProjectedReading> = places
            .into_iter()
            .map(|(passage, mention)| std::mem::take(&mut readings[passage][mention]))
            .map(|reading| ProjectedReading {
                context: reading.context,
                descriptor: reading.descriptor,
                mention_values: 0,
            })
            .collect();

        let mut by_language: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        mentions.iter().enumerate().for_each(|(at, (lang, _))| by_language.entry(lang).or_default().push(at));
        for (lang, positions) in by_language {
            if !wanted.context {
                continue;
            }
            let whitening = self.whitening(kb, lang)?;
            let whitened = whitening.whiten(positions.iter().map(|&at| (lang, projected[at].context.as_slice())));
            for (at, mut context) in positions.into_iter().zip(whitened) {
                if let Some(offsets) = offsets.as_mut().filter(|_| !whitening.knows(lang)) {
                    offsets.correct(lang, mentions[at].1, &mut context);
                }
                projected[at].context = vector::unit(context);
                projected[at].mention_values = whitening.mention_outputs();
            }
        }
        Ok(projected)
    }

    fn whitening(&mut self, kb: &KnowledgeBase, lang: &str) -> Result<&Whitening> {
        let space = self.spaces.key_of(lang);
        let missing = || Error::damaged(kb.path(), "its centroids have no whitening");
        Ok(match self.whitenings.entry(space) {
            Entry::Occupied(loaded) => loaded.into_mut(),
            Entry::Vacant(slot) => slot.insert(store::whitening(kb, space)?.ok_or_else(missing)?),
        })
    }
}

/// Returns the passages that hold mentions, and each mention's passage and position there.
fn cut(request: &Request, whole: usize) -> (Vec<Passage>, Vec<(usize, usize)>) {
    let Request { lang, text, mentions } = request;
    let mut starts = vec![0];
    if !mentions.is_empty() && text.chars().nth(whole).is_some() {
        let is_long = |part: &str| part.chars().nth(SHORT_SENTENCE).is_some();
        for sentence in sentence_spans(lang, text) {
            let previous = starts.last().copied().unwrap_or(0);
            if is_long(&text[previous..sentence.start]) && is_long(&text[sentence.start..]) {
                starts.push(sentence.start);
            }
        }
    }
    let mut passages: Vec<Passage> = Vec::new();
    let mut by_range: BTreeMap<(usize, usize), usize> = BTreeMap::new();
    let places = mentions.iter().map(|(span, _)| {
        let start = starts[starts.partition_point(|&start| start <= span.start) - 1];
        let end = starts.get(starts.partition_point(|&start| start < span.end)).copied().unwrap_or(text.len());
        let passage = *by_range.entry((start, end)).or_insert_with(|| {
            passages.push(Passage::new(*lang, &text[start..end], Vec::new()));
            passages.len() - 1
        });
        passages[passage].mentions.push(Mention::new(span.start - start..span.end - start));
        (passage, passages[passage].mentions.len() - 1)
    });
    let places = places.collect();
    (passages, places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_is_read_by_sentences_and_a_short_sentence_joins_its_neighbour() {
        let first = "The bank of the river was steep and covered in reeds.";
        let second = "Oh. The bank in the town lent money to all of the farmers.";
        let text = format!("{first} {} {second}", "Nothing is marked in this long sentence at all. ".repeat(9));
        let spans: Vec<_> = text.rmatch_indices("bank").map(|(start, _)| (start..start + 4, "bank")).collect();
        let request = Request { lang: "en", text: &text, mentions: spans };
        let (passages, places) = cut(&request, 400);
        assert_eq!(passages.iter().map(|passage| passage.text.trim_end()).collect::<Vec<_>>(), [second, first]);
        assert_eq!(places, [(0, 0), (1, 0)]);
        assert!(passages.iter().all(|passage| &passage.text[passage.mentions[0].span.clone()] == "bank"));
        assert_eq!(cut(&request, 1000).1, [(0, 0), (0, 1)]);
    }

    #[test]
    fn repeating_a_word_does_not_move_the_offset() {
        let mut offsets = Offsets::default();
        let mut corrected = |key: &str| {
            let mut vector = [1.0];
            offsets.correct("xx", key, &mut vector);
            vector[0]
        };
        assert_eq!(corrected("same"), 1.0);
        assert!((0..100).all(|_| corrected("same") > 0.9));
        assert!((0..100).map(|word| corrected(&word.to_string())).last().unwrap() < 0.1);
    }
}
