//! A student's file: safetensors with the head under `student.`, any tuned layers under `encoder.layer.`, and its
//! [`Origin`] as JSON in the metadata.

use std::fs::File;
use std::path::{Path, PathBuf};

use bytemuck::{Pod, cast_slice};
use memmap2::Mmap;
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensorError, SafeTensors};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::dense::Dense;
use super::head::{Head, LAYERS};
use crate::checkpoint::LAYER_PREFIX;
use crate::{Error, Result};

const FORMAT: u32 = 1;
const METADATA_KEY: &str = "polysense_student";

/// The teacher that a student imitates.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// The model's name on the hub, or its folder.
    pub model: String,
    /// The id of the model's space, which names it by content.
    pub space: String,
    /// The prompt.
    pub prompt: String,
}

/// An open student's file.
pub struct StudentFile {
    path: PathBuf,
    bytes: Mmap,
    /// What the student was made for.
    pub origin: Origin,
}

fn unusable(path: &Path, problem: impl ToString) -> Error {
    Error::Model {
        path: path.to_owned(),
        problem: problem.to_string(),
        remedy: "make one with `polysense student train`",
    }
}

fn map(path: &Path) -> Result<Mmap> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    if !file.metadata().is_ok_and(|found| found.is_file()) {
        return Err(unusable(path, "this is not a student's file"));
    }
    // SAFETY: students are replaced by renaming, never changed in place.
    unsafe { Mmap::map(&file) }.map_err(Error::io("read", path))
}

impl StudentFile {
    /// Reads the file's header.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = map(path)?;
        let foreign = || unusable(path, "this is not a whole student's file");
        let (_, header) = SafeTensors::read_metadata(&bytes).map_err(|_| foreign())?;
        let json = header.metadata().as_ref().and_then(|fields| fields.get(METADATA_KEY)).ok_or_else(foreign)?;
        let (format, origin): (u32, serde_json::Value) = serde_json::from_str(json).map_err(|_| foreign())?;
        if format != FORMAT {
            let problem = format!("this student has format {format}, and this Polysense reads format {FORMAT}");
            return Err(Error::Model {
                path: path.to_owned(),
                problem,
                remedy: "upgrade Polysense, or train it again",
            });
        }
        Ok(Self { path: path.to_owned(), origin: Origin::deserialize(origin).map_err(|_| foreign())?, bytes })
    }

    /// Names the student by its content.
    pub fn fingerprint(&self) -> String {
        format!("{:016x}", xxh3_64(&self.bytes))
    }

    /// Whether it has encoder layers of its own.
    pub fn is_tuned(&self) -> bool {
        let tensors = SafeTensors::deserialize(&self.bytes);
        tensors.is_ok_and(|tensors| tensors.names().iter().any(|name| name.starts_with(LAYER_PREFIX)))
    }

    /// Reads the head, which must take `features` values and give only ids below `vocabulary`.
    pub(super) fn head(&self, features: usize, vocabulary: usize) -> Result<Head> {
        let head = SafeTensors::deserialize(&self.bytes).ok().and_then(|tensors| read_head(&tensors));
        let fits =
            |head: &Head| head.mean.len() == features && head.tokens.iter().all(|&id| (id as usize) < vocabulary);
        head.filter(|head| head.is_consistent() && fits(head))
            .ok_or_else(|| unusable(&self.path, "this student is damaged"))
    }

    /// The bytes of a student's file. The tensors in the file `tuned` are added, and replace the head's.
    pub fn encode(origin: &Origin, head: &Head, tuned: Option<&Path>) -> Result<Vec<u8>> {
        let bytes = tuned.map(map).transpose()?;
        serialise(origin, head, bytes.as_deref())
            .map_err(|error| unusable(tuned.unwrap_or(Path::new("student")), error))
    }
}

fn read_head(tensors: &SafeTensors) -> Option<Head> {
    fn values<T: Pod>(tensors: &SafeTensors, name: &str, dtype: Dtype) -> Option<Vec<T>> {
        let tensor = tensors.tensor(&format!("student.{name}")).ok().filter(|tensor| tensor.dtype() == dtype)?;
        Some(tensor.data().chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
    }
    let floats = |name: &str| values::<f32>(tensors, name, Dtype::F32);
    let dense =
        |name| Some(Dense { weight: floats(&format!("{name}.weight"))?, bias: floats(&format!("{name}.bias"))? });
    let layers = LAYERS.into_iter().map(dense).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    let tokens = values::<i64>(tensors, "tokens", Dtype::I64)?.into_iter().map(|id| id.try_into().ok());
    Some(Head { mean: floats("mean")?, scale: floats("scale")?, layers, tokens: tokens.collect::<Option<_>>()? })
}

fn serialise(origin: &Origin, head: &Head, tuned: Option<&[u8]>) -> Result<Vec<u8>, SafeTensorError> {
    let tokens: Vec<i64> = head.tokens.iter().map(|&id| id.into()).collect();
    let mut tensors = std::collections::BTreeMap::new();
    let mut add = |name: &str, dtype, shape: &[usize], bytes| {
        TensorView::new(dtype, shape.to_vec(), bytes).map(|view| drop(tensors.insert(format!("student.{name}"), view)))
    };
    add("tokens", Dtype::I64, &[tokens.len()], cast_slice(&tokens))?;
    add("mean", Dtype::F32, &[head.mean.len()], cast_slice(&head.mean))?;
    add("scale", Dtype::F32, &[head.scale.len()], cast_slice(&head.scale))?;
    for (name, layer) in LAYERS.iter().zip(&head.layers) {
        add(&format!("{name}.weight"), Dtype::F32, &[layer.outputs(), layer.inputs()], cast_slice(&layer.weight))?;
        add(&format!("{name}.bias"), Dtype::F32, &[layer.outputs()], cast_slice(&layer.bias))?;
    }
    if let Some(tuned) = tuned {
        tensors.extend(SafeTensors::deserialize(tuned)?.tensors());
    }
    let metadata = [(METADATA_KEY.to_owned(), serde_json::to_string(&(FORMAT, origin))?)];
    safetensors::serialize(tensors, Some(metadata.into()))
}
