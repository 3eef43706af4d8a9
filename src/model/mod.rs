//! Finding, fetching and loading the built-in models.

mod encoder;
mod hub;
mod prepared;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use polysense_encoder::student::{Origin, Student, StudentFile, StudentReader};
use polysense_encoder::{Checkpoint, Encoder, Planner, Reader, Tokenizer};
use polysense_sdk::{Inferrer, Space};
use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Progress, Result};
pub(crate) use encoder::{DEFAULT_ENCODER, DEMO_ENCODER, EncoderChoice, must_do_without, split_depth};
pub(crate) use hub::{folder, hub_file, is_at_hand};
pub(crate) use polysense_encoder::DEFAULT_PROMPT;

pub(crate) const DEFAULT_MODEL: &str = "FacebookAI/xlm-roberta-base";

/// The arithmetic that the built-in model runs in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// The checkpoint's own numbers
    F32,
    /// Several times as fast, and nearly the same
    #[default]
    Int8,
}

impl std::fmt::Display for Precision {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::F32 => "f32",
            Self::Int8 => "int8",
        })
    }
}

/// Which model to run, and how.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice {
    /// A name on the hub, or a folder.
    pub(crate) name: String,
    pub(crate) precision: Precision,
    pub(crate) student: Option<PathBuf>,
}

/// A loaded model. Clones share it.
#[derive(Clone)]
pub(crate) struct Model {
    pub(crate) encoder: Arc<Encoder>,
    pub(crate) tokenizer: Arc<Tokenizer>,
    pub(crate) space: Space,
    student: Option<(PathBuf, Origin, Arc<Student>)>,
}

/// Changes whenever `choice` would give other readings. It loads no weights, and is the same on every machine.
pub(crate) fn fingerprint(choice: &Choice, progress: &Progress) -> Result<String> {
    let checkpoint = Checkpoint::open(&folder(&choice.name, progress)?)?;
    let space = polysense_encoder::space(&checkpoint.fingerprint()?, checkpoint.config());
    let student =
        student_of(choice, &space)?.map(|file| format!(" student {}", file.fingerprint())).unwrap_or_default();
    Ok(format!("{} {} v{}{student}", space.id, choice.precision, polysense_encoder::VERSION))
}

/// The model and the prompt that a student was made for.
pub(crate) fn made_for(student: &Path) -> Result<(String, String)> {
    let Origin { model, prompt, .. } = StudentFile::open(student)?.origin;
    Ok((model, prompt))
}

/// Opens the chosen student, if it was made for the model whose space this is.
fn student_of(choice: &Choice, space: &Space) -> Result<Option<StudentFile>> {
    let Some(path) = &choice.student else { return Ok(None) };
    let file = StudentFile::open(path)?;
    if file.origin.space != space.id {
        let own = &file.origin;
        let chosen = &choice.name;
        let problem = format!(
            "this student was made for another model: {} ({}), not {chosen} ({})",
            own.model, own.space, space.id
        );
        return Err(
            Error::input(path, problem, "use that model, or train a student for this one").of_kind(ErrorKind::Model)
        );
    }
    Ok(Some(file))
}

/// Loads a model, fetching and preparing it first if need be.
pub(crate) fn load(choice: &Choice, progress: &Progress) -> Result<Model> {
    // Callers load lazily, under a lock. A rayon thread that waited here for its own pool would take up another
    // of that pool's jobs meanwhile, and that job might ask for the same lock.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool =
        pool.map_err(|error| Error::usage(format!("cannot start threads: {error}"), "give a smaller --threads"))?;
    let loaded = std::thread::scope(|scope| scope.spawn(|| pool.install(|| load_here(choice, progress))).join());
    loaded.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn load_here(choice: &Choice, progress: &Progress) -> Result<Model> {
    let checkpoint = Arc::new(Checkpoint::open(&folder(&choice.name, progress)?)?);
    let fingerprint = checkpoint.fingerprint()?;
    let tokenizer = Arc::new(checkpoint.tokenizer()?);
    let space = polysense_encoder::space(&fingerprint, checkpoint.config());
    let file = student_of(choice, &space)?;
    let encoder_of = |name: &str, fingerprint: &str, checkpoint: &Arc<Checkpoint>| match choice.precision {
        Precision::F32 => Ok(Encoder::f32(checkpoint)?),
        Precision::Int8 => prepared::load(name, fingerprint, checkpoint, &tokenizer, progress),
    };
    let encoder = Arc::new(encoder_of(&choice.name, &fingerprint, &checkpoint)?);
    let load_student = |(path, file): (PathBuf, StudentFile)| -> Result<_> {
        let tuned = file.is_tuned().then(|| {
            let checkpoint = Arc::new(checkpoint.with_layers_from(&path)?);
            encoder_of(&path.to_string_lossy(), &checkpoint.fingerprint()?, &checkpoint)
        });
        let student = Student::load(&file, &encoder, tuned.transpose()?)?;
        Ok((path, file.origin, Arc::new(student)))
    };
    let student = choice.student.clone().zip(file).map(load_student).transpose()?;
    Ok(Model { encoder, tokenizer, space, student })
}

impl Model {
    pub(crate) fn planner(&self, prompt: &str) -> Result<Planner> {
        Ok(Planner::new(self.encoder.config(), self.tokenizer.clone(), prompt)?)
    }

    pub(crate) fn inferrer(&self, prompt: &str) -> Result<Arc<dyn Inferrer>> {
        let teacher = Reader::new(self.encoder.clone(), self.planner(prompt)?, self.space.clone());
        let Some((path, origin, student)) = &self.student else { return Ok(Arc::new(teacher)) };
        if origin.prompt != prompt {
            let problem = format!("this student was made for another prompt: {:?}, not {prompt:?}", origin.prompt);
            return Err(Error::input(path, problem, "use that prompt, or train a student for this one")
                .of_kind(ErrorKind::Model));
        }
        Ok(Arc::new(StudentReader::new(teacher, student.clone())))
    }
}

impl From<polysense_encoder::Error> for Error {
    fn from(error: polysense_encoder::Error) -> Self {
        use polysense_encoder::Error::{Io, Model, Text};
        match error {
            Io { action, path, source } => Self::Io { action, path, source },
            Model { path, problem, remedy } => Self::input(path, problem, remedy).of_kind(ErrorKind::Model),
            Text { problem, remedy } => Self::usage(problem, remedy),
        }
    }
}
