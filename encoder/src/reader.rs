//! From passages to descriptors and context vectors, with a masked language model.

use std::ops::Range;
use std::sync::Arc;

use polysense_sdk::{Inferrer, Passage, Reading, Space, StageResult, Wanted};
use rayon::prelude::*;

use crate::plan::{SLAB_PASSAGES, by_passage};
use crate::text::window;
use crate::{Config, Encoder, Plan, Prompt, Result, Sequence, Tap, Tokenizer, Tokens};

/// A context vector joins the mean of the mention's tokens and the mean of the sentence's, over this many last layers.
const CONTEXT_LAYERS: usize = 4;

/// A student also reads the mention at this fraction of the depth, where its words are still distinct.
const STUDENT_DEPTH: usize = 3;
pub(crate) const STUDENT_TAPS: usize = 3;

/// A prompt leaves at least this share of a sequence to the text.
const TEXT_SHARE: usize = 4;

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

impl Planner {
    /// Fails if the prompt is malformed or too long for the model.
    pub fn new(config: &Config, tokenizer: Arc<Tokenizer>, prompt: &str) -> Result<Self> {
        let prompt = Prompt::parse(prompt)?;
        let room = config.longest_sequence() - 2;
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
        self.tokenizer.encode_passage(passage)
    }

    /// One sequence for each mention, with one tap: the last layer at the mask.
    pub fn prompted(&self, passage: &Passage, tokens: &Tokens) -> Result<Vec<Sequence>> {
        let sequences = passage.mentions.iter().map(|mention| {
            let surface = passage.text.get(mention.span.clone()).unwrap_or_default();
            let (prompt, mask) = self.fill(mention.prompt_with.as_deref().unwrap_or(surface))?;
            let window = window(tokens.ids.len(), &tokens.covering(&mention.span), self.room - prompt.len());
            let mask = 1 + window.len() + mask;
            let tap = Tap { layers: self.layers..=self.layers, tokens: mask..mask + 1 };
            Ok(Sequence { ids: self.tokenizer.enclose(&[&tokens.ids[window], &prompt]), taps: vec![tap] })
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
        let taps = |mention, text| taps(self, mention, text);
        Plan::of_passages(passages, |passage| Ok(self.plain(passage, &self.tokenize(passage)?, taps)))?.run(encoder)
    }

    /// Sequences without the prompt, which mentions share. `taps` gets a mention's positions and its text's.
    pub fn plain(
        &self,
        passage: &Passage,
        tokens: &Tokens,
        taps: impl Fn(Range<usize>, Range<usize>) -> Vec<Tap>,
    ) -> Plan {
        Plan::of_windows(&self.tokenizer, passage, tokens, |covered| window(tokens.ids.len(), covered, self.room), taps)
    }

    /// The prompted sequences of all mentions and the plan for their context vectors, as far as they are wanted.
    pub fn plan(&self, passages: &[Passage], wanted: Wanted) -> Result<(Vec<Sequence>, Plan)> {
        let plan_one = |passage| {
            let tokens = self.tokenize(passage)?;
            let prompted = if wanted.descriptor { self.prompted(passage, &tokens)? } else { Vec::new() };
            let taps = |mention, sentence| self.context_taps(mention, sentence);
            Ok((prompted, if wanted.context { self.plain(passage, &tokens, taps) } else { Plan::default() }))
        };
        let mut all_prompted = Vec::new();
        let mut all_plain = Plan::default();
        for (prompted, plain) in passages.par_iter().map(plan_one).collect::<Result<Vec<_>>>()? {
            all_prompted.extend(prompted);
            all_plain.append(plain);
        }
        Ok((all_prompted, all_plain))
    }

    fn fill(&self, subject: &str) -> Result<(Vec<u32>, usize)> {
        self.prompt.fill(&self.tokenizer, subject, self.room - self.room / TEXT_SHARE)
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

    fn read(&self, passages: &[Passage], prompted: Vec<Sequence>, plain: &Plan) -> Result<Vec<Vec<Reading>>> {
        let masks = prompted.len();
        let mut sequences = prompted;
        sequences.extend_from_slice(&plain.sequences);
        let tapped = self.encoder.run(&sequences)?;
        let (states, contexts) = tapped.split_at(masks);
        let descriptors = self.encoder.descriptors(&states.concat())?;
        Ok(by_passage(
            passages,
            descriptors,
            plain.pick(contexts, self.encoder.config().width).map(<[f32]>::to_vec).collect(),
        ))
    }
}

impl Inferrer for Reader {
    fn space(&self) -> Space {
        self.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let slabs: Vec<&[Passage]> = passages.chunks(SLAB_PASSAGES).collect();
        let plan = |at: usize| self.planner.plan(slabs.get(at).copied().unwrap_or_default(), wanted);
        let mut readings = Vec::with_capacity(passages.len());
        let mut current = plan(0)?;
        for (at, slab) in slabs.iter().enumerate() {
            let (prompted, plain) = current;
            let (read, next) = rayon::join(|| self.read(slab, prompted, &plain), || plan(at + 1));
            readings.extend(read?);
            current = next?;
        }
        Ok(readings)
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        Ok(ids.iter().map(|&id| self.planner.tokenizer.text(id)).collect())
    }
}
