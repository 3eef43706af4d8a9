//! Finds the device that the user asked for, or says why there is none.

use polysense_sdk::StageResult;
use tch::{Cuda, Device, utils};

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
        0 => Err(absent("cuda", "torch finds no GPU; check `nvidia-smi`, CUDA_VISIBLE_DEVICES and torch's build")),
        count if number >= count => Err(absent(&format!("cuda:{number}"), &format!("the last is cuda:{}", count - 1))),
        _ => Ok(Device::Cuda(number)),
    }
}

fn absent(name: &str, reason: &str) -> polysense_sdk::StageError {
    format!("device {name} is not available: {reason}; or use --device cpu").into()
}
