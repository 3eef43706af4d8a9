//! The inference stage.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use polysense_encoder::{Checkpoint, Config, DEFAULT_PROMPT, Planner, Sequence, Tokenizer};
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
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Precision {
    F32,
    F16,
    Bf16,
}

/// A model on a device, which all languages that use it share.
struct Loaded {
    key: (PathBuf, Device, Kind),
    config: Config,
    tokenizer: Arc<Tokenizer>,
    space: Space,
    model: Mutex<Model>,
}

impl Loaded {
    fn shared(folder: &Path, device: Device, precision: Kind) -> StageResult<Arc<Self>> {
        static IN_USE: Mutex<Vec<Weak<Loaded>>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (folder.to_owned(), device, precision);
        if let Some(loaded) = in_use.iter().filter_map(Weak::upgrade).find(|loaded| loaded.key == key) {
            return Ok(loaded);
        }
        let checkpoint = Checkpoint::open(folder)?;
        let loaded = Arc::new(Self {
            key,
            config: checkpoint.config().clone(),
            tokenizer: Arc::new(checkpoint.tokenizer()?),
            space: polysense_encoder::space(&checkpoint.fingerprint()?, checkpoint.config()),
            model: Mutex::new(Model::load(&checkpoint, device, precision).map_err(crate::brief)?),
        });
        in_use.push(Arc::downgrade(&loaded));
        Ok(loaded)
    }
}

pub(crate) struct Stage {
    loaded: Arc<Loaded>,
    planner: Planner,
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
        let loaded = Loaded::shared(folder, device, precision)?;
        let prompt = setup.prompt.as_deref().unwrap_or(DEFAULT_PROMPT);
        let planner = Planner::new(&loaded.config, Arc::clone(&loaded.tokenizer), prompt)?;
        let budget = Budget(options.batch_tokens.unwrap_or(if is_cpu { CPU_BATCH_TOKENS } else { GPU_BATCH_TOKENS }));
        Ok(Self { loaded, planner, budget: Mutex::new(budget), threads: setup.threads })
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
        let (prompted, plain) = self.planner.plan(passages, wanted)?;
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
