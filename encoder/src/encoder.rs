//! A loaded model, and how its work is shared among threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use polysense_sdk::Descriptor;
use rayon::prelude::*;

use crate::head::VocabularyHead;
use crate::int8::Matrix;
use crate::kernels::Isa;
use crate::linear::{FloatLinear, Linear};
use crate::network::{Network, Scratch};
use crate::{Checkpoint, Config, Error, Prepared, Result, Sequence};

/// A thread takes about this many tokens through the model at a time, so that reading the weights costs little.
const MAX_GROUP_TOKENS: usize = 384;
/// Groups shrink to this towards the end of a batch, so that the threads finish together.
const MIN_GROUP_TOKENS: usize = 96;

/// A model that is ready to run.
pub struct Encoder {
    pub(crate) checkpoint: Arc<Checkpoint>,
    pub(crate) network: Network,
    /// An encoder has none.
    head: Option<VocabularyHead>,
    pub(crate) isa: Isa,
    idle: Mutex<Vec<Scratch>>,
}

impl Encoder {
    /// Loads a model to run in f32.
    pub fn f32(checkpoint: &Arc<Checkpoint>) -> Result<Self> {
        let linears = FloatLinear::load_layers(checkpoint)?;
        Self::new(checkpoint, linears.into_iter().map(|linear| Arc::new(linear) as _).collect(), None)
    }

    /// Loads a model to run in int8.
    pub fn int8(checkpoint: &Arc<Checkpoint>, prepared: Prepared) -> Result<Self> {
        let linears = prepared.layers.into_iter().map(|matrix| Arc::new(matrix) as _).collect();
        Self::new(checkpoint, linears, prepared.vocabulary)
    }

    pub(crate) fn new(
        checkpoint: &Arc<Checkpoint>,
        linears: Vec<Arc<dyn Linear>>,
        vocabulary: Option<Matrix>,
    ) -> Result<Self> {
        let network = Network::new(checkpoint, linears)?;
        let head =
            (!checkpoint.config().is_encoder).then(|| VocabularyHead::new(checkpoint, vocabulary)).transpose()?;
        Ok(Self { checkpoint: checkpoint.clone(), network, head, isa: Isa::chosen(), idle: Mutex::default() })
    }

    /// The model's shape.
    pub fn config(&self) -> &Config {
        self.checkpoint.config()
    }

    /// Names the vector instructions in use.
    pub fn kernel(&self) -> &'static str {
        self.isa.name()
    }

    /// Returns each sequence's tapped vectors, joined. It uses all threads of the current rayon pool.
    pub fn run(&self, sequences: &[Sequence]) -> Result<Vec<Vec<f32>>> {
        sequences.iter().try_for_each(|sequence| self.check(sequence))?;
        let threads = rayon::current_num_threads();
        let groups = group(sequences, threads);
        if groups.len() < 2 * threads {
            return self.with_scratch(threads > 1, |scratch| self.network.run(sequences, scratch));
        }
        let next = AtomicUsize::new(0);
        let work = |scratch: &mut Scratch| {
            let claims =
                std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < groups.len());
            claims.map(|at| (at, self.network.run(groups[at], scratch))).collect::<Vec<_>>()
        };
        let mut done: Vec<_> = (0..threads).into_par_iter().flat_map_iter(|_| self.with_scratch(false, work)).collect();
        done.sort_unstable_by_key(|&(at, _)| at);
        let done = done.into_iter().map(|(_, tapped)| tapped).collect::<Result<Vec<_>>>()?;
        Ok(done.into_iter().flatten().collect())
    }

    /// Turns last-layer states into *answers*: the vectors that the vocabulary's rows are multiplied with.
    pub(crate) fn answers(&self, states: &[f32]) -> Result<Vec<f32>> {
        Ok(self.head()?.transform(self.isa, states))
    }

    /// Gives the descriptor of each last-layer state at a mask.
    pub(crate) fn descriptors(&self, states: &[f32]) -> Result<Vec<Descriptor>> {
        self.head()?.decode(self.isa, &self.answers(states)?)
    }

    fn head(&self) -> Result<&VocabularyHead> {
        self.head.as_ref().ok_or_else(|| self.checkpoint.lacks_head())
    }

    fn check(&self, Sequence { ids, taps }: &Sequence) -> Result<()> {
        let config = self.config();
        let fits = (1..=config.longest_sequence()).contains(&ids.len())
            && ids.iter().all(|&id| (id as usize) < config.vocabulary)
            && taps.iter().all(|tap| !tap.tokens.is_empty() && tap.tokens.end <= ids.len())
            && taps.iter().all(|tap| !tap.layers.is_empty() && *tap.layers.end() <= config.layers);
        let problem = || "a token sequence does not fit the model".to_owned();
        fits.then_some(()).ok_or_else(|| Error::Text { problem: problem(), remedy: "use the model's own tokenizer" })
    }

    fn with_scratch<T>(&self, spread: bool, work: impl FnOnce(&mut Scratch) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = idle().pop().unwrap_or_else(|| Scratch::new(self.isa, spread));
        scratch.worker.spread = spread;
        let result = work(&mut scratch);
        idle().push(scratch);
        result
    }
}

fn group(mut sequences: &[Sequence], threads: usize) -> Vec<&[Sequence]> {
    let mut left: usize = sequences.iter().map(|sequence| sequence.ids.len()).sum();
    let mut groups = Vec::new();
    while !sequences.is_empty() {
        let goal = (left / (2 * threads)).clamp(MIN_GROUP_TOKENS, MAX_GROUP_TOKENS);
        let mut count = 0;
        let mut tokens = 0;
        while tokens < goal && count < sequences.len() {
            tokens += sequences[count].ids.len();
            count += 1;
        }
        groups.push(&sequences[..count]);
        sequences = &sequences[count..];
        left -= tokens;
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Tap, prepare, tiny};

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        let folder = tempfile::tempdir().unwrap();
        // One rotated block, a remainder that is no whole vector, and a last panel that is not full.
        tiny::write_sized(folder.path(), 0, 300).unwrap();
        assert_same_bits(Checkpoint::open(folder.path()).unwrap(), &folder.path().join("wide"));
        assert_same_bits(Checkpoint::open_encoder(folder.path(), None).unwrap(), &folder.path().join("narrow"));
    }

    fn assert_same_bits(checkpoint: Checkpoint, path: &std::path::Path) {
        let checkpoint = Arc::new(checkpoint);
        let prepared = prepare(&checkpoint, &Arc::new(checkpoint.tokenizer().unwrap()), path).unwrap();
        assert!(prepared.agreement() > 0.99, "{}", prepared.agreement());
        let mut encoder = Encoder::int8(&checkpoint, prepared).unwrap();
        let sequence = [Sequence { ids: (5..50).collect(), taps: vec![Tap { layers: 2..=2, tokens: 3..9 }] }];
        let results = Isa::available().into_iter().map(|isa| {
            encoder.isa = isa;
            encoder.idle = Mutex::default();
            let state = encoder.run(&sequence).unwrap().concat();
            (encoder.descriptors(&state).ok(), state)
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
