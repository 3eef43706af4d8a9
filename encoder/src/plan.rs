//! Which sequences to run for a list of passages, and how their results get back to the mentions.

use std::collections::BTreeMap;
use std::ops::Range;

use polysense_sdk::{Descriptor, Passage, Reading};
use rayon::prelude::*;

use crate::{Encoder, Result, Sequence, Tap, Tokenizer, Tokens};

/// Passages are tokenised this many at a time, which bounds the memory that their plans and results take.
pub(crate) const SLAB_PASSAGES: usize = 384;

/// Sequences to run, and where each mention's values will be in the results.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The sequences.
    pub sequences: Vec<Sequence>,
    /// For each mention, its sequence and its taps there.
    pub places: Vec<(usize, Range<usize>)>,
}

impl Plan {
    /// One sequence for each distinct window of a passage's mentions.
    ///
    /// `window` gets a mention's tokens. `taps` gets its positions in the sequence, and those of the whole window.
    pub(crate) fn of_windows(
        tokenizer: &Tokenizer,
        passage: &Passage,
        tokens: &Tokens,
        window: impl Fn(&Range<usize>) -> Range<usize>,
        taps: impl Fn(Range<usize>, Range<usize>) -> Vec<Tap>,
    ) -> Self {
        let mut plan = Self::default();
        let mut known = BTreeMap::new();
        for mention in &passage.mentions {
            let covered = tokens.covering(&mention.span);
            let Range { start, end } = window(&covered);
            let at = *known.entry((start, end)).or_insert_with(|| {
                plan.sequences.push(Sequence { ids: tokenizer.enclose(&[&tokens.ids[start..end]]), taps: Vec::new() });
                plan.sequences.len() - 1
            });
            let sequence = &mut plan.sequences[at];
            // In a text without tokens, the closing token stands for the mention.
            let positions = 1 + covered.start - start..(1 + covered.end.min(end) - start).max(2);
            let first = sequence.taps.len();
            sequence.taps.extend(taps(positions, 1..(1 + end - start).max(2)));
            plan.places.push((at, first..sequence.taps.len()));
        }
        plan
    }

    /// Plans passages in parallel, and joins their plans.
    pub(crate) fn of_passages(
        passages: &[Passage],
        plan_one: impl Fn(&Passage) -> Result<Self> + Sync,
    ) -> Result<Self> {
        let mut plan = Self::default();
        passages.par_iter().map(&plan_one).collect::<Result<Vec<_>>>()?.into_iter().for_each(|one| plan.append(one));
        Ok(plan)
    }

    /// Runs the plan, and returns each mention's tapped vectors, joined.
    pub(crate) fn run(&self, encoder: &Encoder) -> Result<Vec<Vec<f32>>> {
        Ok(self.pick(&encoder.run(&self.sequences)?, encoder.config().width).map(<[f32]>::to_vec).collect())
    }

    /// Adds another plan's sequences and mentions.
    pub fn append(&mut self, other: Self) {
        let first = self.sequences.len();
        self.places.extend(other.places.into_iter().map(|(sequence, taps)| (first + sequence, taps)));
        self.sequences.extend(other.sequences);
    }

    /// The number of tokens to run, which is what the plan costs.
    pub fn tokens(&self) -> usize {
        self.sequences.iter().map(|sequence| sequence.ids.len()).sum()
    }

    /// Picks each mention's values from each sequence's tapped vectors, which are `width` long.
    pub fn pick<'a>(&'a self, tapped: &'a [Vec<f32>], width: usize) -> impl Iterator<Item = &'a [f32]> {
        self.places.iter().map(move |(sequence, taps)| &tapped[*sequence][taps.start * width..taps.end * width])
    }
}

/// Deals out the results for all mentions. A list that was not wanted is empty.
pub(crate) fn by_passage(
    passages: &[Passage],
    descriptors: Vec<Descriptor>,
    contexts: Vec<Vec<f32>>,
) -> Vec<Vec<Reading>> {
    let mut descriptors = descriptors.into_iter();
    let mut contexts = contexts.into_iter();
    let mut next = |_| Reading::new(descriptors.next().unwrap_or_default(), contexts.next().unwrap_or_default());
    passages.iter().map(|passage| passage.mentions.iter().map(&mut next).collect()).collect()
}
