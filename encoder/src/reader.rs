//! From passages to descriptors and context vectors.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Descriptor, Inferrer, Passage, Reading, Space, StageResult, Wanted};
use rayon::prelude::*;

use crate::text::window;
use crate::{Config, Encoder, Error, Prompt, Result, Sequence, Tap, Tokenizer, Tokens};

/// A context vector joins the mean of the mention's tokens and the mean of the sentence's, over this many last layers.
const CONTEXT_LAYERS: usize = 4;

/// A student also reads the mention at this fraction of the depth, where its words are still distinct.
const STUDENT_DEPTH: usize = 3;
pub(crate) const STUDENT_TAPS: usize = 3;

/// A prompt leaves at least this share of a sequence to the text.
const TEXT_SHARE: usize = 4;
/// Passages are tokenised this many at a time, while the model reads the previous ones.
pub(crate) const SLAB_PASSAGES: usize = 384;

/// The space of a model's readings, from its [`fingerprint`](crate::Checkpoint::fingerprint).
pub fn space(fingerprint: &str, config: &Config) -> Space {
    let taps = context_taps(config.layers, 0..0, 0..0);
    let layers: Vec<String> = taps.iter().map(|tap| format!("{}-{}", tap.layers.start(), tap.layers.end())).collect();
    Space::new(format!("{fingerprint}/{}", layers.join("+")), taps.len() * config.width)
}

fn context_taps(layers: usize, mention: Range<usize>, sentence: Range<usize>) -> Vec<Tap> {
    [mention, sentence].map(|tokens| Tap { layers: layers.saturating_sub(CONTEXT_LAYERS) + 1..=layers, tokens }).into()
}

/// Turns passages into the sequences that a model reads. Other engines use it to read exactly the same.
#[derive(Clone)]
pub struct Planner {
    tokenizer: Arc<Tokenizer>,
    prompt: Prompt,
    layers: usize,
    /// The most tokens between the opening and the closing one.
    room: usize,
}

/// Sequences to run, and where each mention's values will be in the results.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The sequences.
    pub sequences: Vec<Sequence>,
    /// For each mention, its sequence and its taps there.
    pub places: Vec<(usize, Range<usize>)>,
}

impl Plan {
    /// Adds another plan's sequences and mentions.
    pub fn append(&mut self, other: Self) {
        let first = self.sequences.len();
        self.places.extend(other.places.into_iter().map(|(sequence, taps)| (first + sequence, taps)));
        self.sequences.extend(other.sequences);
    }

    /// Picks each mention's values from each sequence's tapped vectors, which are `width` long.
    pub fn pick<'a>(&'a self, tapped: &'a [Vec<f32>], width: usize) -> impl Iterator<Item = &'a [f32]> {
        self.places.iter().map(move |(sequence, taps)| &tapped[*sequence][taps.start * width..taps.end * width])
    }
}

impl Planner {
    /// Fails if the prompt is malformed or too long for the model.
    pub fn new(config: &Config, tokenizer: Arc<Tokenizer>, prompt: &str) -> Result<Self> {
        let (prompt, room) = (Prompt::parse(prompt)?, config.longest_sequence() - 2);
        let planner = Self { tokenizer, prompt, layers: config.layers, room };
        planner.fill("")?;
        Ok(planner)
    }

    /// The most tokens that the model reads at once.
    pub fn longest_sequence(&self) -> usize {
        self.room + 2
    }

    /// Tokenises a passage's text, having checked its mentions' spans.
    pub fn tokenize(&self, passage: &Passage) -> Result<Tokens> {
        if let Some(mention) = passage.mentions.iter().find(|mention| passage.text.get(mention.span.clone()).is_none())
        {
            let problem = format!("bytes {} to {} are not a part of the text", mention.span.start, mention.span.end);
            return Err(Error::Text { problem, remedy: "correct the mention's span" });
        }
        if passage.mentions.is_empty() { Ok(Tokens::default()) } else { self.tokenizer.encode(&passage.text) }
    }

    /// One sequence for each mention, with one tap: the last layer at the mask.
    pub fn prompted(&self, passage: &Passage, tokens: &Tokens) -> Result<Vec<Sequence>> {
        let sequences = passage.mentions.iter().map(|mention| {
            let surface = passage.text.get(mention.span.clone()).unwrap_or_default();
            let (prompt, mask) = self.fill(mention.prompt_with.as_deref().unwrap_or(surface))?;
            let window = window(tokens.ids.len(), &tokens.covering(&mention.span), self.room - prompt.len());
            let mask = 1 + window.len() + mask;
            let tap = Tap { layers: self.layers..=self.layers, tokens: mask..mask + 1 };
            Ok(Sequence { ids: self.enclose(&tokens.ids[window], &prompt), taps: vec![tap] })
        });
        sequences.collect()
    }

    /// The taps whose vectors, joined, are a context vector.
    pub fn context_taps(&self, mention: Range<usize>, sentence: Range<usize>) -> Vec<Tap> {
        context_taps(self.layers, mention, sentence)
    }

    /// The taps whose vectors, joined, are a student's features: those of the context vector, then the early one.
    pub fn student_taps(&self, mention: Range<usize>, sentence: Range<usize>) -> Vec<Tap> {
        [self.context_taps(mention.clone(), sentence.clone()), self.early_taps(mention, sentence)].concat()
    }

    /// What a student reads beyond the context vector. It needs only the first layers.
    pub fn early_taps(&self, mention: Range<usize>, _sentence: Range<usize>) -> Vec<Tap> {
        let layer = self.layers / STUDENT_DEPTH;
        vec![Tap { layers: layer..=layer, tokens: mention }]
    }

    /// Runs the plain pass, and returns each mention's tapped vectors, joined.
    pub fn tap(
        &self,
        encoder: &Encoder,
        passages: &[Passage],
        taps: fn(&Self, Range<usize>, Range<usize>) -> Vec<Tap>,
    ) -> Result<Vec<Vec<f32>>> {
        let plan_one =
            |passage| Ok(self.plain(passage, &self.tokenize(passage)?, |mention, text| taps(self, mention, text)));
        let mut plan = Plan::default();
        passages.par_iter().map(plan_one).collect::<Result<Vec<_>>>()?.into_iter().for_each(|one| plan.append(one));
        Ok(plan.pick(&encoder.run(&plan.sequences)?, encoder.config().width).map(<[f32]>::to_vec).collect())
    }

    /// Sequences without the prompt, which mentions share. `taps` gets a mention's positions and its text's.
    pub fn plain(
        &self,
        passage: &Passage,
        tokens: &Tokens,
        taps: impl Fn(Range<usize>, Range<usize>) -> Vec<Tap>,
    ) -> Plan {
        let (mut plan, mut known) = (Plan::default(), BTreeMap::new());
        for mention in &passage.mentions {
            let covered = tokens.covering(&mention.span);
            let Range { start, end } = window(tokens.ids.len(), &covered, self.room);
            let at = *known.entry((start, end)).or_insert_with(|| {
                plan.sequences.push(Sequence { ids: self.enclose(&tokens.ids[start..end], &[]), taps: Vec::new() });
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

    /// The prompted sequences of all mentions and the plan for their context vectors, as far as they are wanted.
    pub fn plan(&self, passages: &[Passage], wanted: Wanted) -> Result<(Vec<Sequence>, Plan)> {
        let plan_one = |passage| {
            let tokens = self.tokenize(passage)?;
            let prompted = if wanted.descriptor { self.prompted(passage, &tokens)? } else { Vec::new() };
            let taps = |mention, sentence| self.context_taps(mention, sentence);
            Ok((prompted, if wanted.context { self.plain(passage, &tokens, taps) } else { Plan::default() }))
        };
        let (mut all_prompted, mut all_plain) = (Vec::new(), Plan::default());
        for (prompted, plain) in passages.par_iter().map(plan_one).collect::<Result<Vec<_>>>()? {
            all_prompted.extend(prompted);
            all_plain.append(plain);
        }
        Ok((all_prompted, all_plain))
    }

    fn fill(&self, subject: &str) -> Result<(Vec<u32>, usize)> {
        self.prompt.fill(&self.tokenizer, subject, self.room - self.room / TEXT_SHARE)
    }

    fn enclose(&self, text: &[u32], prompt: &[u32]) -> Vec<u32> {
        [&[self.tokenizer.opening], text, prompt, &[self.tokenizer.closing]].concat()
    }
}

/// The built-in inference stage.
pub struct Reader {
    pub(crate) encoder: Arc<Encoder>,
    pub(crate) planner: Planner,
    pub(crate) space: Space,
}

impl Reader {
    /// Makes a stage whose readings lie in `space`.
    pub fn new(encoder: Arc<Encoder>, planner: Planner, space: Space) -> Self {
        Self { encoder, planner, space }
    }

    fn read(&self, passages: &[Passage], (prompted, plain): (Vec<Sequence>, Plan)) -> Result<Vec<Vec<Reading>>> {
        let (masks, mut sequences) = (prompted.len(), prompted);
        sequences.extend_from_slice(&plain.sequences);
        let tapped = self.encoder.run(&sequences)?;
        let (states, contexts) = tapped.split_at(masks);
        let descriptors = self.encoder.descriptors(&self.encoder.answers(&states.concat()))?;
        Ok(by_passage(
            passages,
            descriptors,
            plain.pick(contexts, self.encoder.config().width).map(<[f32]>::to_vec).collect(),
        ))
    }
}

/// Deals out the results for all mentions. A list that was not wanted is empty.
pub(crate) fn by_passage(
    passages: &[Passage],
    descriptors: Vec<Descriptor>,
    contexts: Vec<Vec<f32>>,
) -> Vec<Vec<Reading>> {
    let (mut descriptors, mut contexts) = (descriptors.into_iter(), contexts.into_iter());
    let mut next = |_| Reading::new(descriptors.next().unwrap_or_default(), contexts.next().unwrap_or_default());
    passages.iter().map(|passage| passage.mentions.iter().map(&mut next).collect()).collect()
}

impl Inferrer for Reader {
    fn space(&self) -> Space {
        self.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let slabs: Vec<&[Passage]> = passages.chunks(SLAB_PASSAGES).collect();
        let plan = |at: usize| self.planner.plan(slabs.get(at).copied().unwrap_or_default(), wanted);
        let (mut readings, mut current) = (Vec::with_capacity(passages.len()), plan(0)?);
        for (at, slab) in slabs.iter().enumerate() {
            let (read, next) = rayon::join(|| self.read(slab, current), || plan(at + 1));
            readings.extend(read?);
            current = next?;
        }
        Ok(readings)
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        Ok(ids.iter().map(|&id| self.planner.tokenizer.text(id)).collect())
    }
}
