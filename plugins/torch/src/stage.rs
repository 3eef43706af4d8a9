//! The inference stage.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use polysense_encoder::{Checkpoint, Config, ContextPlanner, DEFAULT_PROMPT, Plan, Planner, Sequence, Tokenizer};
use polysense_sdk::{Inferrer, Passage, Plugin, Reading, Setup, Space, StageResult, Wanted};
use serde::Deserialize;
use tch::{Device, Kind};

use crate::batches::Budget;
use crate::device;
use crate::model::{Model, values};

const GPU_BATCH_TOKENS: usize = 32_768;
const CPU_BATCH_TOKENS: usize = 2048;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    precision: Option<Precision>,
    batch_tokens: Option<usize>,
    /// Set by the host when the model is to run as an encoder, which gives context vectors alone.
    #[serde(default)]
    encoder: bool,
    /// The encoder's depth, if the user named one.
    layers: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Precision {
    F32,
    F16,
    Bf16,
}

/// Which model to load, and how.
#[derive(PartialEq)]
struct Key {
    folder: PathBuf,
    is_encoder: bool,
    layers: Option<usize>,
    device: Device,
    precision: Kind,
}

/// A model on a device, which all languages that use it share.
struct Loaded {
    key: Key,
    config: Config,
    tokenizer: Arc<Tokenizer>,
    space: Space,
    model: Mutex<Model>,
}

impl Loaded {
    fn shared(key: Key) -> StageResult<Arc<Self>> {
        static IN_USE: Mutex<Vec<Weak<Loaded>>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(loaded) = in_use.iter().filter_map(Weak::upgrade).find(|loaded| loaded.key == key) {
            return Ok(loaded);
        }
        let checkpoint = if key.is_encoder {
            Checkpoint::open_encoder(&key.folder, key.layers)?
        } else {
            Checkpoint::open(&key.folder)?
        };
        let space = if key.is_encoder { polysense_encoder::context_space } else { polysense_encoder::space };
        let loaded = Arc::new(Self {
            config: checkpoint.config().clone(),
            tokenizer: Arc::new(checkpoint.tokenizer()?),
            space: space(&checkpoint.fingerprint()?, checkpoint.config()),
            model: Mutex::new(Model::load(&checkpoint, key.device, key.precision).map_err(crate::brief)?),
            key,
        });
        in_use.push(Arc::downgrade(&loaded));
        Ok(loaded)
    }
}

enum Planning {
    Prompted(Planner),
    Context(ContextPlanner),
}

pub(crate) struct Stage {
    loaded: Arc<Loaded>,
    planning: Planning,
    budget: Mutex<Budget>,
    threads: usize,
}

impl Plugin for Stage {
    fn new(setup: &Setup) -> StageResult<Self> {
        let options: Options = setup.parse_options()?;
        let device = device::find(setup.device.as_deref())?;
        let is_cpu = device == Device::Cpu;
        let precision = match options.precision.unwrap_or(if is_cpu { Precision::F32 } else { Precision::F16 }) {
            Precision::F32 => Kind::Float,
            Precision::F16 => Kind::Half,
            Precision::Bf16 => Kind::BFloat16,
        };
        let folder =
            setup.model.as_ref().ok_or("it needs a model; name one with --model, or as `model` under [infer]")?;
        if options.layers.is_some() && !options.encoder {
            return Err("`layers` cuts only an encoder; name one with --encoder NAME@LAYERS".into());
        }
        let key =
            Key { folder: folder.clone(), is_encoder: options.encoder, layers: options.layers, device, precision };
        let loaded = Loaded::shared(key)?;
        let tokenizer = Arc::clone(&loaded.tokenizer);
        let planning = if options.encoder {
            Planning::Context(ContextPlanner::new(&loaded.config, tokenizer))
        } else {
            let prompt = setup.prompt.as_deref().unwrap_or(DEFAULT_PROMPT);
            Planning::Prompted(Planner::new(&loaded.config, tokenizer, prompt)?)
        };
        let budget = Budget(options.batch_tokens.unwrap_or(if is_cpu { CPU_BATCH_TOKENS } else { GPU_BATCH_TOKENS }));
        Ok(Self { loaded, planning, budget: Mutex::new(budget), threads: setup.threads })
    }
}

impl Stage {
    /// Runs sequences in batches. `finish` turns a batch's tapped rows into one result for each of its sequences.
    fn run<T: Clone + Default>(
        &self,
        sequences: &[Sequence],
        finish: impl Fn(&Model, &[&Sequence], tch::Tensor) -> StageResult<Vec<T>>,
    ) -> StageResult<Vec<T>> {
        let model = self.loaded.model.lock().unwrap_or_else(PoisonError::into_inner);
        let lengths: Vec<usize> = sequences.iter().map(|sequence| sequence.ids.len()).collect();
        let results = self.budget.lock().unwrap_or_else(PoisonError::into_inner).run(&lengths, |positions| {
            let batch: Vec<&Sequence> = positions.iter().map(|&at| &sequences[at]).collect();
            finish(&model, &batch, model.taps(&batch)?)
        });
        results.map_err(crate::brief)
    }
}

impl Inferrer for Stage {
    fn space(&self) -> Space {
        self.loaded.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        crate::use_threads(self.threads);
        let (prompted, plain) = match &self.planning {
            Planning::Prompted(planner) => planner.plan(passages, wanted)?,
            Planning::Context(planner) if wanted.context => (Vec::new(), planner.plan(passages)?),
            Planning::Context(_) => (Vec::new(), Plan::default()),
        };
        let width = self.loaded.config.width;
        let mut descriptors = self.run(&prompted, |model, _, states| model.descriptors(&states))?.into_iter();
        let tapped = self.run(&plain.sequences, |_, batch, rows| {
            let mut rows = values::<f32>(&rows)?.into_iter();
            Ok(batch.iter().map(|sequence| rows.by_ref().take(sequence.taps.len() * width).collect()).collect())
        })?;
        let mut contexts = plain.pick(&tapped, width).map(<[f32]>::to_vec);
        let mut reading = || Reading::new(descriptors.next().unwrap_or_default(), contexts.next().unwrap_or_default());
        Ok(passages.iter().map(|passage| passage.mentions.iter().map(|_| reading()).collect()).collect())
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        Ok(ids.iter().map(|&id| self.loaded.tokenizer.text(id)).collect())
    }
}

#[cfg(test)]
mod tests {
    use polysense_encoder::{ContextReader, Encoder, tiny};
    use polysense_sdk::Mention;

    use super::*;

    #[test]
    fn an_encoder_reads_as_in_the_built_in_engine() {
        let folder = tempfile::tempdir().unwrap();
        tiny::write_encoder(folder.path(), 0).unwrap();
        let passages = [0, 1, 9, 200].map(|count| {
            let text = format!("水星 is{}.", " far".repeat(count));
            let last = Mention::new(text.len() - 3..text.len() - 1);
            Passage::new("en", text, vec![Mention::new(0..6), last])
        });
        for layers in [None, Some(1), Some(3)] {
            let mut setup = Setup::default();
            setup.model = Some(folder.path().to_owned());
            setup.device = Some("cpu".to_owned());
            setup.options.insert("encoder".to_owned(), true.into());
            setup.options.extend(layers.map(|layers: usize| ("layers".to_owned(), layers.into())));
            let stage = Stage::new(&setup).unwrap();

            let checkpoint = Arc::new(Checkpoint::open_encoder(folder.path(), layers).unwrap());
            let encoder = Arc::new(Encoder::f32(&checkpoint).unwrap());
            let tokenizer = Arc::new(checkpoint.tokenizer().unwrap());
            let built_in = ContextReader::new(encoder, tokenizer, &checkpoint.fingerprint().unwrap());
            assert_eq!(stage.space(), built_in.space());

            let found = stage.infer(&passages, Wanted::BOTH).unwrap().concat();
            let expected = built_in.infer(&passages, Wanted::BOTH).unwrap().concat();
            assert_eq!(found.len(), 8);
            for (found, expected) in found.iter().zip(expected) {
                assert!(found.descriptor.is_empty() && found.context.len() == expected.context.len());
                assert!(found.context.iter().zip(expected.context).all(|(a, b)| (a - b).abs() < 1e-4), "{layers:?}");
            }
        }
    }
}
