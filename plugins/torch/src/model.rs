//! A BERT-style encoder and, for a masked language model, its vocabulary head.
//!
//! In half precision only the matrix products are halved. States, norms and the final logits stay in f32.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use polysense_encoder::{Activation, Checkpoint, Config, DESCRIPTOR_TOKENS, Sequence};
use polysense_sdk::{Descriptor, StageResult, TokenShare};
use tch::{Device, Kind, Tensor};

/// Half precision may misplace the last of the best tokens, so this many more are scored again in f32.
const SPARE_TOKENS: usize = 28;

const WORDS: &str = "embeddings.word_embeddings.weight";
const POSITIONS: &str = "embeddings.position_embeddings.weight";
const TOKEN_TYPES: &str = "embeddings.token_type_embeddings.weight";
const DECODER: &str = "head.decoder.weight";
const DECODER_BIAS: &str = "head.decoder.bias";

pub(crate) struct Model {
    pub(crate) config: Config,
    pub(crate) device: Device,
    checkpoint: Checkpoint,
    /// By the names that [`Checkpoint`] gives them.
    pub(crate) weights: BTreeMap<String, Tensor>,
}

impl Model {
    pub(crate) fn load(checkpoint: &Checkpoint, device: Device, precision: Kind) -> StageResult<Self> {
        let config = checkpoint.config().clone();
        let Config { width, inner_width, vocabulary, positions, layers, .. } = config;
        let read = |name: &str, rows: usize, columns: usize, kind: Kind| -> StageResult<Tensor> {
            let values = Tensor::f_from_slice(&checkpoint.values(name, rows, columns)?)?;
            let shaped = if columns == 1 { values } else { values.f_view([rows as i64, columns as i64])? };
            Ok(shaped.f_to_kind(kind)?.f_to_device(device)?)
        };
        // A norm is listed as a layer with one input.
        let mut parts = vec![("embeddings.LayerNorm".to_owned(), width, 1)];
        if !config.is_encoder {
            parts.extend([("head.dense".to_owned(), width, width), ("head.LayerNorm".to_owned(), width, 1)]);
        }
        let of_layer = [
            ("attention.self.query", width, width),
            ("attention.self.key", width, width),
            ("attention.self.value", width, width),
            ("attention.output.dense", width, width),
            ("attention.output.LayerNorm", width, 1),
            ("intermediate.dense", inner_width, width),
            ("output.dense", width, inner_width),
            ("output.LayerNorm", width, 1),
        ];
        for layer in 0..layers {
            parts
                .extend(of_layer.map(|(name, rows, columns)| (format!("encoder.layer.{layer}.{name}"), rows, columns)));
        }
        let mut weights = BTreeMap::new();
        for (part, rows, columns) in parts {
            let kind = if columns == 1 { Kind::Float } else { precision };
            for (name, columns) in [(format!("{part}.weight"), columns), (format!("{part}.bias"), 1)] {
                weights.insert(name.clone(), read(&name, rows, columns, kind)?);
            }
        }
        weights.insert(POSITIONS.to_owned(), read(POSITIONS, positions, width, Kind::Float)?);
        weights.insert(TOKEN_TYPES.to_owned(), read(TOKEN_TYPES, 1, width, Kind::Float)?);
        if !config.is_encoder {
            let words = read(WORDS, vocabulary, width, precision)?;
            let decoder = if checkpoint.has(DECODER) {
                read(DECODER, vocabulary, width, precision)?
            } else {
                words.shallow_clone()
            };
            let bias = if checkpoint.has(DECODER_BIAS) { DECODER_BIAS } else { "head.bias" };
            weights.insert(WORDS.to_owned(), words);
            weights.insert(DECODER.to_owned(), decoder);
            weights.insert(DECODER_BIAS.to_owned(), read(bias, vocabulary, 1, Kind::Float)?);
        }
        Ok(Self { config, device, checkpoint: checkpoint.clone(), weights })
    }

    pub(crate) fn weight(&self, name: &str) -> StageResult<&Tensor> {
        Ok(self.weights.get(name).ok_or_else(|| format!("the tensor {name} is missing"))?)
    }

    /// Puts values on the device.
    pub(crate) fn tensor<T: tch::kind::Element>(&self, values: &[T], shape: &[usize]) -> StageResult<Tensor> {
        let shape: Vec<i64> = shape.iter().map(|&size| size as i64).collect();
        Ok(Tensor::f_from_slice(values)?.f_view(shape.as_slice())?.f_to_device(self.device)?)
    }

    pub(crate) fn linear(&self, name: &str, input: &Tensor) -> StageResult<Tensor> {
        let weight = self.weight(&format!("{name}.weight"))?;
        let bias = self.weight(&format!("{name}.bias"))?;
        Ok(input.f_to_kind(weight.f_kind()?)?.f_linear(weight, Some(bias))?)
    }

    fn norm(&self, owner: &str, input: &Tensor) -> StageResult<Tensor> {
        let part = |part: &str| self.weight(&format!("{owner}.LayerNorm.{part}")).map(Some);
        let shape = [self.config.width as i64];
        let epsilon = self.config.epsilon.into();
        Ok(input.f_to_kind(Kind::Float)?.f_layer_norm(shape, part("weight")?, part("bias")?, epsilon, true)?)
    }

    /// A row for each tap of each sequence, in order.
    pub(crate) fn taps(&self, sequences: &[&Sequence]) -> StageResult<Tensor> {
        let length = sequences.iter().map(|sequence| sequence.ids.len()).max().unwrap_or(0);
        let max_taps = sequences.iter().map(|sequence| sequence.taps.len()).max().unwrap_or(0);
        let mut ids = vec![0_i64; sequences.len() * length];
        let mut is_real = vec![false; sequences.len() * length];
        // For each range of layers, the share that each token has in each tap.
        let mut shares: Vec<(&RangeInclusive<usize>, Vec<f32>)> = Vec::new();
        let mut used_rows = Vec::new();
        for (row, sequence) in sequences.iter().enumerate() {
            for (at, &id) in (row * length..).zip(&sequence.ids) {
                ids[at] = id.into();
                is_real[at] = true;
            }
            for (tap_row, tap) in (row * max_taps..).zip(&sequence.taps) {
                let known = shares.iter().position(|(layers, _)| **layers == tap.layers).unwrap_or_else(|| {
                    shares.push((&tap.layers, vec![0.0; sequences.len() * max_taps * length]));
                    shares.len() - 1
                });
                let share = 1.0 / (tap.tokens.len() * tap.layers.clone().count()) as f32;
                shares[known].1[tap_row * length..][tap.tokens.clone()].fill(share);
                used_rows.push(tap_row as i64);
            }
        }
        let shape = [sequences.len(), max_taps, length];
        let shares = shares.into_iter().map(|(layers, shares)| Ok((layers, self.tensor(&shares, &shape)?)));
        let shares = shares.collect::<StageResult<Vec<_>>>()?;
        let is_real = self.tensor(&is_real, &[sequences.len(), 1, 1, length])?;

        let mut states = self.embed(ids, length)?;
        let mut tapped = self.tensor(&[0.0_f32], &[1])?;
        for layer in 0..=self.config.layers {
            if layer > 0 {
                states = self.layer(&format!("encoder.layer.{}", layer - 1), &states, &is_real)?;
            }
            for (_, shares) in shares.iter().filter(|(layers, _)| layers.contains(&layer)) {
                tapped = shares.f_bmm(&states)?.f_add(&tapped)?;
            }
        }
        Ok(tapped.f_flatten(0, 1)?.f_index_select(0, &self.tensor(&used_rows, &[used_rows.len()])?)?)
    }

    /// `ids` holds rows of `length` tokens.
    fn embed(&self, mut ids: Vec<i64>, length: usize) -> StageResult<Tensor> {
        let table = match self.weights.get(WORDS) {
            Some(table) => table.shallow_clone(),
            // An encoder's table is most of its file, and no head needs it. So only the batch's rows are read.
            None => {
                let mut distinct: Vec<u32> = ids.iter().map(|&id| id as u32).collect();
                distinct.sort_unstable();
                distinct.dedup();
                ids.iter_mut().for_each(|id| *id = distinct.partition_point(|&other| i64::from(other) < *id) as i64);
                self.tensor(&self.checkpoint.embeddings(&distinct)?, &[distinct.len(), self.config.width])?
            }
        };
        let words = Tensor::f_embedding(&table, &self.tensor(&ids, &[ids.len() / length, length])?, -1, false, false)?;
        let positions = self.weight(POSITIONS)?.f_narrow(0, self.config.first_position() as i64, length as i64)?;
        self.norm("embeddings", &words.f_add(&positions)?.f_add(self.weight(TOKEN_TYPES)?)?)
    }

    fn layer(&self, name: &str, states: &Tensor, is_real: &Tensor) -> StageResult<Tensor> {
        let (rows, length, width) = states.size3()?;
        let heads = |part: &str| -> StageResult<Tensor> {
            let projected = self.linear(&format!("{name}.attention.self.{part}"), states)?;
            Ok(projected.f_view([rows, length, self.config.heads as i64, -1])?.f_transpose(1, 2)?)
        };
        let query = heads("query")?;
        let key = heads("key")?;
        let value = heads("value")?;
        let mixed =
            Tensor::f_scaled_dot_product_attention(&query, &key, &value, Some(is_real), 0.0, false, None, false)?;
        let mixed = mixed.f_transpose(1, 2)?.f_reshape([rows, length, width])?;
        let add_and_norm = |owner: &str, input: &Tensor, states: &Tensor| {
            self.norm(&format!("{name}.{owner}"), &self.linear(&format!("{name}.{owner}.dense"), input)?.f_add(states)?)
        };
        let states = add_and_norm("attention.output", &mixed, states)?;
        let inner = activate(self.config.activation, &self.linear(&format!("{name}.intermediate.dense"), &states)?)?;
        add_and_norm("output", &inner, &states)
    }

    /// The ids of the tokens that score highest for each answer: a state as the vocabulary head transforms it.
    fn best_tokens(&self, answers: &Tensor, count: usize) -> StageResult<Tensor> {
        let decoder = self.weight(DECODER)?;
        let logits = answers.f_to_kind(decoder.f_kind()?)?.f_linear::<Tensor>(decoder, None)?;
        let logits = logits.f_add(self.weight(DECODER_BIAS)?)?;
        Ok(logits.f_topk(count.min(self.config.vocabulary) as i64, -1, true, false)?.1)
    }

    /// Some tokens' rows and biases in the vocabulary head, in f32.
    fn vocabulary(&self, ids: &Tensor) -> StageResult<(Tensor, Tensor)> {
        let rows = Tensor::f_embedding(self.weight(DECODER)?, ids, -1, false, false)?.f_to_kind(Kind::Float)?;
        Ok((rows, self.weight(DECODER_BIAS)?.f_index(&[Some(ids)])?))
    }

    /// The descriptor of each state at a mask. Only the chosen tokens leave the device.
    pub(crate) fn descriptors(&self, states: &Tensor) -> StageResult<Vec<Descriptor>> {
        let activation = if self.config.is_bert() { self.config.activation } else { Activation::Gelu };
        let answers = self.norm("head", &activate(activation, &self.linear("head.dense", states)?)?)?;
        let candidates = self.best_tokens(&answers, DESCRIPTOR_TOKENS + SPARE_TOKENS)?;
        let (rows, bias) = self.vocabulary(&candidates)?;
        let logits = rows.f_bmm(&answers.f_unsqueeze(2)?)?.f_squeeze_dim(2)?.f_add(&bias)?;
        let count = DESCRIPTOR_TOKENS.min(self.config.vocabulary);
        let (logits, places) = logits.f_topk(count as i64, -1, true, true)?;
        let ids: Vec<i64> = values(&candidates.f_gather(1, &places, false)?)?;
        let shares: Vec<f32> = values(&logits.f_softmax(-1, Kind::Float)?)?;
        let tokens: Descriptor = ids.into_iter().zip(shares).map(|(id, p)| TokenShare::new(id as u32, p)).collect();
        Ok(tokens.chunks(count).map(<[_]>::to_vec).collect())
    }
}

fn activate(activation: Activation, input: &Tensor) -> StageResult<Tensor> {
    Ok(match activation {
        Activation::Gelu => input.f_gelu("none"),
        Activation::GeluTanh => input.f_gelu("tanh"),
        Activation::Relu => input.f_relu(),
    }?)
}

/// Copies a tensor from the device.
pub(crate) fn values<T: tch::kind::Element + Copy>(tensor: &Tensor) -> StageResult<Vec<T>> {
    Ok(Vec::try_from(tensor.f_to_device(Device::Cpu)?.f_flatten(0, -1)?)?)
}
