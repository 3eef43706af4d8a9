//! Finds the device that the user asked for, or says why there is none.

use std::ffi::{CString, c_char};
use std::sync::LazyLock;

use polysense_sdk::{StageResult, catch_panic};
use tch::{Cuda, Device, Kind, Tensor, utils};

const NO_GPU: &str =
    "torch finds no GPU (check CUDA_VISIBLE_DEVICES, and that `nvidia-smi` shows a CUDA version as new as torch's)";

pub(crate) fn find(name: Option<&str>) -> StageResult<Device> {
    let gpus = || usize::try_from(Cuda::device_count()).unwrap_or(0);
    let number = match name.unwrap_or("auto") {
        "cpu" => return Ok(Device::Cpu),
        "auto" if gpus() > 0 => 0,
        "auto" | "mps" if utils::has_mps() => return Ok(Device::Mps),
        "auto" => return Ok(Device::Cpu),
        "mps" => return Err(absent("mps", "torch finds no Apple GPU")),
        "cuda" => 0,
        other => {
            let number = other.strip_prefix("cuda:").and_then(|number| number.parse().ok());
            number.ok_or_else(|| format!("there is no device called {other}; give auto, cpu, cuda, cuda:N or mps"))?
        }
    };
    match gpus() {
        0 => Err(absent("cuda", NO_GPU)),
        count if number >= count => Err(absent(&format!("cuda:{number}"), &format!("the last is cuda:{}", count - 1))),
        _ => Ok(Device::Cuda(number)),
    }
}

/// Why `auto` would not run on a GPU, or null if it would. Polysense then uses its own engine.
#[unsafe(no_mangle)]
pub extern "C" fn polysense_torch_gpu_problem() -> *const c_char {
    static PROBLEM: LazyLock<Option<CString>> = LazyLock::new(|| {
        let problem = catch_panic(try_gpu).map_err(crate::brief).err()?;
        Some(CString::new(problem.to_string()).unwrap_or_default())
    });
    PROBLEM.as_ref().map_or(std::ptr::null(), |problem| problem.as_ptr())
}

/// Torch lists a GPU even if its build has no kernels for it, so some are run.
fn try_gpu() -> StageResult<()> {
    let device = find(None)?;
    if device == Device::Cpu {
        return Err(NO_GPU.into());
    }
    let sum = Tensor::f_ones([2], (Kind::Float, device)).and_then(|ones| ones.f_sum(Kind::Float)?.f_double_value(&[]));
    sum.map(drop).map_err(|error| format!("this build of torch cannot run on the GPU: {error}").into())
}

fn absent(name: &str, reason: &str) -> polysense_sdk::StageError {
    format!("device {name} is not available: {reason}; or use --device cpu").into()
}
