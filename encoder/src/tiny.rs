//! A tiny RoBERTa or plain encoder with seeded random weights, for tests.
//!
//! Its tokens are bytes and a few words, so it takes any script. Texts that share letters give similar vectors.

use std::fs;
use std::io;
use std::path::Path;

use safetensors::Dtype;
use safetensors::tensor::TensorView;
use serde_json::{Value, json};
use tokenizers::pre_tokenizers::byte_level::ByteLevel;

use crate::FILES;

const INNER_WIDTH: usize = 64;
const POSITIONS: usize = 258;
const SPECIAL: [&str; 5] = ["<s>", "<pad>", "</s>", "<unk>", "<mask>"];
/// The default prompt's words are single tokens, so that it does not drown the text.
const WORDS: [&str; 8] = ["Pet", "Dog", "Color", "Yellow", "Vehicle", "Tractor", "Fruit", "Banana"];

/// Writes the model into `folder`, which is created if need be.
pub fn write(folder: &Path) -> io::Result<()> {
    write_seeded(folder, 0)
}

/// Writes a model whose weights differ from those of every other seed.
pub fn write_seeded(folder: &Path, seed: u64) -> io::Result<()> {
    write_sized(folder, seed, INNER_WIDTH)
}

/// Writes a BERT without a head or a prefix on its tensors' names, as sentence encoders are published.
///
/// Its width differs from the masked language model's, and its weights from those of every other seed.
pub fn write_encoder(folder: &Path, seed: u64) -> io::Result<()> {
    write_shaped(folder, seed, &Shape { width: 48, inner_width: INNER_WIDTH, layers: 3, has_head: false })
}

pub(crate) fn write_sized(folder: &Path, seed: u64, inner_width: usize) -> io::Result<()> {
    write_shaped(folder, seed, &Shape { width: 32, inner_width, layers: 2, has_head: true })
}

struct Shape {
    width: usize,
    inner_width: usize,
    layers: usize,
    has_head: bool,
}

fn write_shaped(folder: &Path, seed: u64, shape: &Shape) -> io::Result<()> {
    let (tokenizer, vocabulary) = tokenizer();
    let config = json!({
        "architectures": [if shape.has_head { "RobertaForMaskedLM" } else { "BertModel" }],
        "model_type": if shape.has_head { "roberta" } else { "bert" }, "hidden_act": "gelu",
        "hidden_size": shape.width, "intermediate_size": shape.inner_width, "num_hidden_layers": shape.layers,
        "num_attention_heads": 2,
        "max_position_embeddings": POSITIONS, "vocab_size": vocabulary, "type_vocab_size": 1, "layer_norm_eps": 1e-5,
        "bos_token_id": 0, "pad_token_id": 1, "eos_token_id": 2,
    });
    fs::create_dir_all(folder)?;
    fs::write(folder.join(FILES[0]), config.to_string())?;
    fs::write(folder.join(FILES[1]), tokenizer.to_string())?;
    fs::write(folder.join(FILES[2]), weights(vocabulary, shape, seed).map_err(io::Error::other)?)
}

fn tokenizer() -> (Value, usize) {
    let mut bytes: Vec<String> = ByteLevel::alphabet().into_iter().map(String::from).collect();
    bytes.sort();
    let pieces = SPECIAL.map(String::from).into_iter().chain(bytes).chain(WORDS.map(|word| format!("Ġ{word}")));
    let vocabulary: serde_json::Map<String, Value> = pieces.zip(0..).map(|(piece, id)| (piece, json!(id))).collect();
    let added = (0..).zip(SPECIAL).map(|(id, content)| {
        json!({"id": id, "content": content, "special": true,
               "single_word": false, "lstrip": false, "rstrip": false, "normalized": false})
    });
    let byte_level = json!({"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true});
    let size = vocabulary.len();
    let mut tokenizer = json!({
        "version": "1.0", "added_tokens": added.collect::<Vec<_>>(), "pre_tokenizer": byte_level, "decoder": byte_level,
        "model": {"type": "BPE", "vocab": vocabulary, "merges": [], "ignore_merges": true},
    });
    // The bytes, and so the fingerprint, must not depend on whether serde_json keeps the order of keys.
    tokenizer.sort_all_objects();
    (tokenizer, size)
}

struct Weights {
    random: fastrand::Rng,
    tensors: Vec<(String, Vec<usize>, Vec<f32>)>,
}

impl Weights {
    fn draw(&mut self, name: &str, shape: &[usize], centre: f32, reach: f32) {
        let values =
            (0..shape.iter().product()).map(|_: usize| centre + reach * (2.0 * self.random.f32() - 1.0)).collect();
        self.tensors.push((name.to_owned(), shape.to_vec(), values));
    }

    fn linear(&mut self, name: &str, outputs: usize, inputs: usize, gain: f32) {
        self.draw(&format!("{name}.weight"), &[outputs, inputs], 0.0, gain * (3.0 / inputs as f32).sqrt());
        self.draw(&format!("{name}.bias"), &[outputs], 0.0, 0.02);
    }

    fn norm(&mut self, name: &str, width: usize) {
        self.draw(&format!("{name}.weight"), &[width], 1.0, 0.1);
        self.draw(&format!("{name}.bias"), &[width], 0.0, 0.02);
    }
}

fn weights(vocabulary: usize, shape: &Shape, seed: u64) -> Result<Vec<u8>, safetensors::SafeTensorError> {
    let &Shape { width, inner_width, layers, has_head } = shape;
    let prefix = if has_head { "roberta." } else { "" };
    let embedding = |part: &str| format!("{prefix}embeddings.{part}");
    let mut weights = Weights { random: fastrand::Rng::with_seed(seed), tensors: Vec::new() };
    weights.draw(&embedding("word_embeddings.weight"), &[vocabulary, width], 0.0, 0.6);
    weights.draw(&embedding("position_embeddings.weight"), &[POSITIONS, width], 0.0, 0.05);
    weights.draw(&embedding("token_type_embeddings.weight"), &[1, width], 0.0, 0.02);
    weights.norm(&embedding("LayerNorm"), width);
    for layer in 0..layers {
        let name = |part: &str| format!("{prefix}encoder.layer.{layer}.{part}");
        for part in ["self.query", "self.key", "self.value", "output.dense"] {
            weights.linear(&name(&format!("attention.{part}")), width, width, 1.1);
        }
        weights.norm(&name("attention.output.LayerNorm"), width);
        weights.linear(&name("intermediate.dense"), inner_width, width, 1.0);
        weights.linear(&name("output.dense"), width, inner_width, 0.5);
        weights.norm(&name("output.LayerNorm"), width);
    }
    if has_head {
        weights.linear("lm_head.dense", width, width, 1.0);
        weights.norm("lm_head.layer_norm", width);
        weights.draw("lm_head.bias", &[vocabulary], 0.0, 0.1);
    }
    let views = weights.tensors.iter().map(|(name, shape, values)| {
        Ok((name.as_str(), TensorView::new(Dtype::F32, shape.clone(), bytemuck::cast_slice(values))?))
    });
    let format = [("format".to_owned(), "pt".to_owned())];
    safetensors::serialize(views.collect::<Result<Vec<_>, safetensors::SafeTensorError>>()?, Some(format.into()))
}
