//! The training rows: windows of whole sentences, each with its labelled mentions.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use polysense_encoder::{Config, Sequence, Tap};
use polysense_sdk::StageResult;
use serde::Deserialize;

/// Tokens, by their position in the student's vocabulary, with their probabilities.
type Shares = Vec<(usize, f32)>;

pub(super) struct Window {
    /// Its taps are those of all its mentions, in order.
    pub(super) sequence: Sequence,
    pub(super) mentions: Vec<Mention>,
    pub(super) held_out: bool,
}

#[derive(Deserialize)]
struct Row {
    tokens: Vec<u32>,
    held_out: bool,
    mentions: Vec<Mention>,
}

#[derive(Deserialize)]
pub(super) struct Mention {
    taps: Vec<Place>,
    pub(super) teacher: Shares,
    #[serde(default)]
    pub(super) centroid: Shares,
    /// The centroids of the other senses of its alias.
    #[serde(default)]
    pub(super) rivals: Vec<Shares>,
}

#[derive(Deserialize)]
struct Place {
    layers: (usize, usize),
    tokens: (usize, usize),
}

pub(super) fn read(path: &Path, config: &Config) -> StageResult<Vec<Window>> {
    let mut windows = Vec::new();
    for (number, line) in (1..).zip(BufReader::new(File::open(path)?).lines()) {
        let placed = |problem: &dyn std::fmt::Display| format!("{}, line {number}: {problem}", path.display());
        let Row { tokens, held_out, mut mentions } = serde_json::from_str(&line?).map_err(|error| placed(&error))?;
        let places = mentions.iter_mut().flat_map(|mention| std::mem::take(&mut mention.taps));
        let taps: Vec<Tap> =
            places.map(|at| Tap { layers: at.layers.0..=at.layers.1, tokens: at.tokens.0..at.tokens.1 }).collect();
        let fits =
            |tap: &Tap| !tap.tokens.is_empty() && tap.tokens.end <= tokens.len() && *tap.layers.end() <= config.layers;
        if tokens.len() > config.longest_sequence() || !taps.iter().all(fits) {
            return Err(placed(&"it does not fit the model").into());
        }
        if !mentions.is_empty() {
            windows.push(Window { sequence: Sequence { ids: tokens, taps }, mentions, held_out });
        }
    }
    Ok(windows)
}
