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
const MOST_GROUP_TOKENS: usize = 384;
/// Groups shrink to this towards the end of a batch, so that the threads finish together.
const FEWEST_GROUP_TOKENS: usize = 96;

/// A model that is ready to run.
pub struct Encoder {
    checkpoint: Arc<Checkpoint>,
    pub(crate) network: Network,
    pub(crate) head: VocabularyHead,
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
        Self::new(checkpoint, linears, Some(prepared.vocabulary))
    }

    pub(crate) fn new(
        checkpoint: &Arc<Checkpoint>,
        linears: Vec<Arc<dyn Linear>>,
        vocabulary: Option<Matrix>,
    ) -> Result<Self> {
        let (network, head) = (Network::new(checkpoint, linears)?, VocabularyHead::new(checkpoint, vocabulary)?);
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
    pub(crate) fn answers(&self, states: &[f32]) -> Vec<f32> {
        self.head.transform(self.isa, states)
    }

    /// Gives each answer's descriptor.
    pub(crate) fn descriptors(&self, answers: &[f32]) -> Result<Vec<Descriptor>> {
        self.head.decode(self.isa, answers)
    }

    /// A token's row in the vocabulary head.
    pub(crate) fn vocabulary_row(&self, id: u32) -> Result<Vec<f32>> {
        if id as usize >= self.config().vocabulary {
            return Err(Error::Text {
                problem: format!("the model has no token {id}"),
                remedy: "use the model that gave it",
            });
        }
        self.head.rows(id as usize..id as usize + 1).map(|(row, _)| row)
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
        let goal = (left / (2 * threads)).clamp(FEWEST_GROUP_TOKENS, MOST_GROUP_TOKENS);
        let (mut count, mut tokens) = (0, 0);
        while tokens < goal && count < sequences.len() {
            tokens += sequences[count].ids.len();
            count += 1;
        }
        groups.push(&sequences[..count]);
        (sequences, left) = (&sequences[count..], left - tokens);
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
        let checkpoint = Arc::new(Checkpoint::open(folder.path()).unwrap());
        let prepared =
            prepare(&checkpoint, &Arc::new(checkpoint.tokenizer().unwrap()), &folder.path().join("int8")).unwrap();
        assert!(prepared.agreement() > 0.99, "{}", prepared.agreement());
        let mut encoder = Encoder::int8(&checkpoint, prepared).unwrap();
        let sequence = [Sequence { ids: (5..50).collect(), taps: vec![Tap { layers: 2..=2, tokens: 3..9 }] }];
        let results = Isa::available().into_iter().map(|isa| {
            encoder.isa = isa;
            encoder.idle = Mutex::default();
            let state = encoder.run(&sequence).unwrap().concat();
            (encoder.descriptors(&encoder.answers(&state)).unwrap(), state)
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
