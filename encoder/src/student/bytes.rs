//! A head as a knowledge base stores it: a checksum, then postcard, with each row of weights rounded to int8.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::dense::Dense;
use super::head::Head;
use crate::{Error, Result};

/// Seeds the checksum, so that another format is never misread.
const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct StoredHead {
    mean: Vec<f32>,
    scale: Vec<f32>,
    layers: [StoredLayer; 4],
    tokens: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct StoredLayer {
    levels: Vec<i8>,
    /// The size of one level in each row.
    steps: Vec<f32>,
    bias: Vec<f32>,
}

impl StoredLayer {
    fn new(layer: &Dense) -> Self {
        let rows = layer.weight.chunks(layer.inputs());
        let step_of = |row: &[f32]| row.iter().fold(1e-20_f32, |largest, value| largest.max(value.abs())) / 127.0;
        let steps: Vec<f32> = rows.clone().map(step_of).collect();
        let levels = rows.zip(&steps).flat_map(|(row, step)| row.iter().map(move |value| (value / step).round() as i8));
        Self { levels: levels.collect(), steps, bias: layer.bias.clone() }
    }

    fn restore(self) -> Dense {
        let rows = self.levels.chunks(self.levels.len().checked_div(self.steps.len()).unwrap_or(0).max(1));
        let weight =
            rows.zip(&self.steps).flat_map(|(row, step)| row.iter().map(move |&level| f32::from(level) * step));
        Dense { weight: weight.collect(), bias: self.bias }
    }
}

impl Head {
    /// The head in about a byte for each weight. Rounding changes it slightly, so describe with what
    /// [`from_bytes`](Self::from_bytes) gives wherever results must equal a later query's.
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = StoredHead {
            mean: self.mean.clone(),
            scale: self.scale.clone(),
            layers: self.layers.each_ref().map(StoredLayer::new),
            tokens: self.tokens.clone(),
        };
        let content = postcard::to_stdvec(&stored).expect("every list has a known length");
        [&xxh3_64_with_seed(&content, FORMAT).to_le_bytes()[..], &content].concat()
    }

    /// Reads a head that must take `features` values. An error names `source`, the file that held the bytes.
    pub fn from_bytes(bytes: &[u8], features: usize, source: &Path) -> Result<Self> {
        let unusable = |problem| Error::Model { path: source.to_owned(), problem, remedy: "build it again" };
        let head = read(bytes).ok_or_else(|| unusable("its descriptor head is damaged".to_owned()))?;
        if head.mean.len() != features {
            let own = head.mean.len();
            return Err(unusable(format!("its descriptor head takes {own} values, and the encoder gives {features}")));
        }
        Ok(head)
    }
}

fn read(bytes: &[u8]) -> Option<Head> {
    let (checksum, content) = bytes.split_first_chunk()?;
    if u64::from_le_bytes(*checksum) != xxh3_64_with_seed(content, FORMAT) {
        return None;
    }
    let StoredHead { mean, scale, layers, tokens } = postcard::from_bytes(content).ok()?;
    Some(Head { mean, scale, layers: layers.map(StoredLayer::restore), tokens }).filter(Head::is_consistent)
}
