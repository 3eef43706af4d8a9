//! The student's loss: match the teacher, approach the sense's centroid, and prefer it to its rivals.
//!
//! All three compare distributions by their Bhattacharyya coefficient, as the training of the head alone does.

use polysense_encoder::Sequence;
use polysense_sdk::StageResult;
use tch::{Kind, Tensor};

use super::Job;
use super::rows::{Mention, Window};
use crate::model::Model;

const TEMPERATURE: f64 = 0.1;
/// Keeps logarithms finite.
const MIN_AGREEMENT: f64 = 1e-6;
/// Added to a score to take it out of a softmax. Infinity would put NaN in the gradients.
const EXCLUDED: f32 = -1e4;

/// The sum over the windows' mentions.
pub(super) fn total(model: &Model, windows: &[&Window], job: &Job) -> StageResult<Tensor> {
    let sequences: Vec<&Sequence> = windows.iter().map(|window| &window.sequence).collect();
    let mentions: Vec<&Mention> = windows.iter().flat_map(|window| &window.mentions).collect();
    let logits = logits(model, &model.taps(&sequences)?.f_reshape([mentions.len() as i64, -1])?)?;
    let tokens = logits.size2()?.1 as usize;

    // A mention's targets are its teacher, its centroid, and then its rivals, padded to one number for all.
    let targets = 2 + mentions.iter().map(|mention| mention.rivals.len()).max().unwrap_or(0);
    let mut target_roots = vec![0.0; mentions.len() * targets * tokens];
    let mut weights = Vec::new();
    let mut offsets = Vec::new();
    for (mention, rows) in mentions.iter().zip(target_roots.chunks_mut(targets * tokens)) {
        let has_centroid = !mention.centroid.is_empty();
        let rivals = if has_centroid { mention.rivals.as_slice() } else { &[] };
        for (shares, row) in
            [&mention.teacher, &mention.centroid].into_iter().chain(rivals).zip(rows.chunks_mut(tokens))
        {
            for &(token, p) in shares {
                *row.get_mut(token).ok_or("a row names a token that the student lacks")? = p.sqrt();
            }
        }
        weights.extend([1.0, if has_centroid { job.centroid_weight as f32 } else { 0.0 }]);
        offsets.extend((0..targets - 1).map(|sense| if sense <= rivals.len() { 0.0 } else { EXCLUDED }));
    }
    let roots = logits.f_log_softmax(-1, Kind::Float)?.f_div_scalar(2.0)?.f_exp()?.f_unsqueeze(2)?;
    let agreements =
        model.tensor(&target_roots, &[mentions.len(), targets, tokens])?.f_bmm(&roots)?.f_squeeze_dim(2)?;

    let closeness = agreements.f_narrow(1, 0, 2)?.f_clamp_min(MIN_AGREEMENT)?.f_log()?;
    let closeness = closeness.f_mul(&model.tensor(&weights, &[mentions.len(), 2])?)?.f_sum(Kind::Float)?;
    let scores = agreements.f_narrow(1, 1, targets as i64 - 1)?.f_div_scalar(TEMPERATURE)?;
    let scores = scores.f_add(&model.tensor(&offsets, &[mentions.len(), targets - 1])?)?;
    let preference = scores.f_log_softmax(-1, Kind::Float)?.f_select(1, 0)?.f_sum(Kind::Float)?;
    Ok(closeness.f_add(&preference.f_mul_scalar(job.contrast_weight)?)?.f_neg()?)
}

/// The student's head, as the built-in engine computes it.
fn logits(model: &Model, features: &Tensor) -> StageResult<Tensor> {
    let features = features.f_sub(model.weight("student.mean")?)?.f_mul(model.weight("student.scale")?)?;
    let hidden = model.linear("student.hidden", &features)?.f_gelu("none")?;
    let answers = model.linear("student.linear", &features)?.f_add(&model.linear("student.out", &hidden)?)?;
    model.linear("student.decoder", &answers)
}
