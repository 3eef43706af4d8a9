//! `student train --full`: hands the trained head and its data to the torch plugin, which tunes the encoder too.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polysense_encoder::student::{Example, Schedule};
use polysense_encoder::{Planner, Tap};
use polysense_sdk::TokenShare;
use serde_json::{Value, json};

use super::sentences::{Labelled, Split};
use super::{Teacher, windows};
use crate::plugin::torch::{self, FineTuning, Report};
use crate::{Progress, Result, files, model};

#[derive(Debug)]
pub(crate) struct Tuning {
    pub(crate) steps: u64,
    pub(crate) learning_rate: f64,
    pub(crate) device: Option<String>,
}

/// The plugin's JSON lines. Their tokens are positions in `tokens`, the student's vocabulary.
pub(super) fn rows(planner: &Planner, sentences: &[Labelled], examples: &[Example], tokens: &[u32]) -> Result<Vec<u8>> {
    let mut pages = BTreeMap::<_, (Vec<&Labelled>, Vec<&Example>)>::new();
    let mut examples = examples.iter();
    for sentence in sentences {
        let page = pages.entry((&sentence.lang, &sentence.page, sentence.split != Split::Training)).or_default();
        page.0.push(sentence);
        page.1.extend(examples.by_ref().take(sentence.labels.len()));
    }
    let shares = |shares: &[TokenShare]| -> Vec<(usize, f32)> {
        shares.iter().filter_map(|share| Some((tokens.binary_search(&share.id).ok()?, share.p))).collect()
    };
    let place = |Tap { layers, tokens }: &Tap| json!({"layers": [layers.start(), layers.end()], "tokens": [tokens.start, tokens.end]});
    let mut lines = Vec::new();
    for ((.., held_out), (sentences, examples)) in pages {
        for window in windows::pack(planner, sentences)? {
            let mentions = window.mentions.iter().map(|(label, taps)| {
                let targets = &examples[*label].targets;
                let mut centroids = targets.centroids.iter().map(|centroid| shares(centroid));
                let taps: Vec<Value> = taps.iter().map(place).collect();
                let centroid = centroids.next().unwrap_or_default();
                json!({"taps": taps, "teacher": shares(&targets.teacher), "centroid": centroid, "rivals": centroids.collect::<Vec<_>>()})
            });
            let row = json!({"tokens": window.tokens, "held_out": held_out, "mentions": mentions.collect::<Vec<_>>()});
            lines.extend(format!("{row}\n").into_bytes());
        }
    }
    Ok(lines)
}

/// Returns the file of tuned tensors.
pub(super) fn tune(
    teacher: &Teacher,
    head: &[u8],
    rows: &[u8],
    schedule: &Schedule,
    tuning: &Tuning,
    folder: &Path,
    progress: &Progress,
) -> Result<(PathBuf, Report)> {
    let job = FineTuning {
        model: model::folder(&teacher.choice.name, progress)?,
        head: folder.join("head.safetensors"),
        rows: folder.join("rows.jsonl"),
        out: folder.join("tuned.safetensors"),
        device: tuning.device.clone(),
        steps: tuning.steps,
        learning_rate: tuning.learning_rate,
        seed: schedule.seed,
        centroid_weight: schedule.objectives.centroid.into(),
        contrast_weight: schedule.objectives.contrast.into(),
    };
    files::write_whole(&job.head, head)?;
    files::write_whole(&job.rows, rows)?;
    let report = torch::fine_tune(&job, progress)?;
    Ok((job.out, report))
}
