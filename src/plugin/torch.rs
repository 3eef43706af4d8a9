//! The torch plugin: finding it, and running its fine-tuning program. Nothing here links libtorch.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use polysense_sdk::StageResult;
use serde::{Deserialize, Serialize};

use super::process::Process;
use super::wire;
use crate::progress::Unit;
use crate::{Error, Progress, Result};

pub(crate) fn library() -> Result<PathBuf> {
    installed(&format!("{DLL_PREFIX}polysense_torch{DLL_SUFFIX}"), "a GPU")
}

/// The plugin if it finds a GPU that it can run on, and otherwise why not. On the CPU the built-in engine is faster.
pub(crate) fn library_with_gpu() -> Result<PathBuf, String> {
    static FOUND: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    let find = || {
        let path = library().map_err(|_| "the torch plugin is not installed".to_owned())?;
        let loaded = super::library::load(&path).map_err(|error| format!("the torch plugin failed: {error}"))?;
        // SAFETY: the plugin gives this symbol that type, and returns null or a text that lives for ever.
        let problem = unsafe {
            match loaded.get::<unsafe extern "C" fn() -> *const c_char>("polysense_torch_gpu_problem") {
                Ok(ask) => {
                    Some(ask()).filter(|text| !text.is_null()).map(|text| CStr::from_ptr(text).to_string_lossy())
                }
                // The first release's plugin cannot be asked.
                Err(_) => (!may_have_gpu()).then(|| "this machine shows no GPU".into()),
            }
        };
        problem.map_or(Ok(path), |problem| Err(problem.into_owned()))
    };
    FOUND.get_or_init(find).clone()
}

fn may_have_gpu() -> bool {
    !cfg!(target_os = "linux") || ["/dev/nvidiactl", "/dev/kfd", "/dev/dxg"].iter().any(|node| Path::new(node).exists())
}

pub(crate) fn fine_tuner() -> Result<PathBuf> {
    installed(&format!("polysense-finetune{EXE_SUFFIX}"), "fine-tuning the encoder")
}

/// A file that plugins/torch/install.sh puts in place.
fn installed(file: &str, purpose: &str) -> Result<PathBuf> {
    let named = std::env::var_os("POLYSENSE_TORCH").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let path =
        named.or_else(|| Some(dirs::home_dir()?.join(".local/share/polysense/torch"))).unwrap_or_default().join(file);
    if path.parent().is_some_and(|folder| folder.is_dir()) && path.is_file() {
        return Ok(path);
    }
    Err(Error::usage(
        format!("{purpose} needs the torch plugin, and {} is missing", path.display()),
        "run `plugins/torch/install.sh` in Polysense's source folder, which fetches torch with pip and builds the \
         plugin, or set POLYSENSE_TORCH to the folder where it is installed",
    ))
}

/// A job for the fine-tuning program, whose `tuning` module describes the files.
#[derive(Debug, Serialize)]
pub(crate) struct FineTuning {
    /// The model's folder.
    pub(crate) model: PathBuf,
    /// The trained head to start from.
    pub(crate) head: PathBuf,
    pub(crate) rows: PathBuf,
    /// Gets the encoder's layers and the head. The same job goes on from what it finds there.
    pub(crate) out: PathBuf,
    pub(crate) device: Option<String>,
    pub(crate) steps: u64,
    pub(crate) learning_rate: f64,
    pub(crate) seed: u64,
    pub(crate) centroid_weight: f64,
    pub(crate) contrast_weight: f64,
}

/// The step with the lowest held-out loss, whose weights were kept.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Report {
    pub(crate) steps: u64,
    pub(crate) loss_before: f64,
    pub(crate) loss_after: f64,
}

pub(crate) fn fine_tune(job: &FineTuning, progress: &Progress) -> Result<Report> {
    let program = fine_tuner()?;
    let report = follow(&program, job, progress);
    progress.check_cancelled()?;
    report.map_err(|error| {
        Error::usage(format!("{} failed: {error}", program.display()), "the same command goes on from its last gain")
    })
}

fn follow(program: &Path, job: &FineTuning, progress: &Progress) -> StageResult<Report> {
    #[derive(Deserialize)]
    struct News {
        #[serde(default)]
        step: u64,
        held_out_loss: Option<f64>,
        report: Option<Report>,
    }

    let mut request = serde_json::to_value(job)?;
    request["threads"] = rayon::current_num_threads().into();
    let mut process = Process::spawn(Command::new(program), progress)?;
    process.send(serde_json::to_vec(&request)?);
    let task = progress.task("fine-tuning", job.steps, Unit::Items("steps"));
    let mut done = 0;
    loop {
        let news: News = wire::parse(&process.receive(Duration::MAX)?)?;
        if let Some(report) = news.report {
            task.finish();
            return Ok(report);
        }
        task.advance(news.step.saturating_sub(done))?;
        done = news.step;
        if let Some(loss) = news.held_out_loss {
            progress.note(format_args!("step {done}: held-out loss {loss:.4}"));
        }
    }
}
