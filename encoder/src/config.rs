//! A model's `config.json`.

use std::path::Path;

use serde::Deserialize;

use crate::kernels::Activation;
use crate::{Error, Result};

/// The shape of a model.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// `bert`, `roberta`, `xlm-roberta` or `camembert`.
    pub model_type: String,
    /// The length of a token's state.
    #[serde(rename = "hidden_size")]
    pub width: usize,
    /// The number of transformer layers.
    #[serde(rename = "num_hidden_layers")]
    pub layers: usize,
    /// The number of tokens.
    #[serde(rename = "vocab_size")]
    pub vocabulary: usize,
    /// The number of attention heads.
    #[serde(rename = "num_attention_heads")]
    pub heads: usize,
    /// The width inside a feed-forward layer.
    #[serde(rename = "intermediate_size")]
    pub inner_width: usize,
    /// The number of position embeddings.
    #[serde(rename = "max_position_embeddings")]
    pub positions: usize,
    /// The feed-forward layers' non-linearity.
    #[serde(rename = "hidden_act", default)]
    pub activation: Activation,
    /// What layer normalisation adds to the variance.
    #[serde(rename = "layer_norm_eps", default = "default_epsilon")]
    pub epsilon: f32,
    pad_token_id: Option<usize>,
    /// Whether the model runs as an encoder: only its first `layers`, and no vocabulary head.
    #[serde(skip)]
    pub is_encoder: bool,
    /// Whether its layers run with the narrower int8 operands.
    #[serde(skip)]
    pub(crate) is_narrow: bool,
}

fn default_epsilon() -> f32 {
    1e-12
}

const MODEL_TYPES: [&str; 4] = ["bert", "roberta", "xlm-roberta", "camembert"];
const MIN_POSITIONS: usize = 16;
const MAX_SIZE: usize = 1 << 24;
/// The width of a "base" model.
const BASE_WIDTH: usize = 768;

/// Reads a JSON file, without the byte order mark that some editors add.
pub(crate) fn read_json(path: &Path) -> Result<String> {
    let text = std::fs::read_to_string(path).map_err(Error::io("read", path))?;
    Ok(text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text))
}

impl Config {
    /// Reads a `config.json`, and refuses other architectures by name.
    pub fn read(path: &Path) -> Result<Self> {
        let json: serde_json::Value =
            serde_json::from_str(&read_json(path)?).map_err(|error| Error::damaged(path, error))?;
        let refuse = |problem: String| Err(Error::unsupported(path, problem));
        let model_type = json["model_type"].as_str().unwrap_or("unnamed");
        if !MODEL_TYPES.contains(&model_type) {
            return refuse(format!("the built-in engine does not run the architecture \"{model_type}\""));
        }
        if let Some(kind) = json["position_embedding_type"].as_str().filter(|&kind| kind != "absolute") {
            return refuse(format!("the built-in engine does not run \"{kind}\" position embeddings"));
        }
        if json["is_decoder"] == true {
            return refuse("this model is a decoder".to_owned());
        }
        let config = Self::deserialize(&json).map_err(|error| Error::unsupported(path, error))?;
        let Self { width, layers, vocabulary, heads, inner_width, positions, .. } = config;
        let sizes = [width, layers, vocabulary, heads, inner_width, positions];
        if sizes.iter().any(|size| !(1..=MAX_SIZE).contains(size))
            || width % heads != 0
            || config.longest_sequence() < MIN_POSITIONS
        {
            return Err(Error::damaged(path, "its sizes do not describe a usable model"));
        }
        Ok(config)
    }

    /// How many layers an encoder runs unless it is told: half, or two thirds of a model narrower than "base".
    ///
    /// The last layers cost as much as the first, and add little to a mention's vector.
    pub fn default_depth(&self) -> usize {
        if self.width >= BASE_WIDTH { self.layers.div_ceil(2) } else { (2 * self.layers).div_ceil(3) }
    }

    /// Whether it is BERT rather than one of the RoBERTa family.
    pub fn is_bert(&self) -> bool {
        self.model_type == "bert"
    }

    /// RoBERTa counts positions from just past its padding token's id.
    pub fn first_position(&self) -> usize {
        if self.is_bert() { 0 } else { self.pad_token_id.unwrap_or(1).saturating_add(1) }
    }

    /// The most tokens in one sequence, the opening and closing ones included.
    pub fn longest_sequence(&self) -> usize {
        self.positions.saturating_sub(self.first_position())
    }
}
