//! The student's loss: match the teacher, approach the sense's centroid, and prefer it to its rivals.
//!
//! A descriptor is a softmax over the best tokens only. So each mention's softmax here runs over the student's own
//! best tokens and those of its targets, and no gradient passes through the rest of the vocabulary.

use polysense_encoder::{DESCRIPTOR_TOKENS, Sequence};
use polysense_sdk::StageResult;
use tch::{Kind, Tensor};

use super::Job;
use super::rows::{Mention, Shares, Window};
use crate::model::{Model, values};

const TEMPERATURE: f64 = 0.1;
/// Added to a logit to take it out of a softmax. Infinity would put NaN in the gradients.
const EXCLUDED: f32 = -1e4;

/// The sum over the windows' mentions.
pub(super) fn total(model: &Model, windows: &[&Window], job: &Job) -> StageResult<Tensor> {
    let sequences: Vec<&Sequence> = windows.iter().map(|window| &window.sequence).collect();
    let mentions: Vec<&Mention> = windows.iter().flat_map(|window| &window.mentions).collect();
    let answers = answers(model, &model.taps(&sequences)?.f_reshape([mentions.len() as i64, -1])?)?;
    let best: Vec<i64> = values(&model.best_tokens(&answers.f_detach()?, DESCRIPTOR_TOKENS)?)?;

    let in_play = |(mention, best): (&&Mention, &[i64])| {
        let targets = mention.teacher.iter().chain(&mention.centroid).map(|&(id, _)| i64::from(id));
        targets.chain(best.iter().copied()).collect()
    };
    let in_play: Vec<Vec<i64>> = mentions.iter().zip(best.chunks(best.len() / mentions.len())).map(in_play).collect();
    let mut columns = in_play.concat();
    columns.sort_unstable();
    columns.dedup();
    let dense = |shares: &Shares| {
        let (mut row, sum) = (vec![0.0; columns.len()], shares.iter().map(|&(_, p)| p).sum::<f32>());
        for (column, p) in shares.iter().filter_map(|&(id, p)| Some((columns.binary_search(&id.into()).ok()?, p))) {
            row[column] = p / sum.max(f32::MIN_POSITIVE);
        }
        row
    };

    // Each mention has its centroid and then its rivals, padded to the same number.
    let senses = 1 + mentions.iter().map(|mention| mention.rivals.len()).max().unwrap_or(0);
    let (mut token_offsets, mut sense_offsets) = (Vec::new(), Vec::new());
    let (mut teachers, mut centroids) = (Vec::new(), Vec::new());
    for (mention, in_play) in mentions.iter().zip(&in_play) {
        let mut offsets = vec![EXCLUDED; columns.len()];
        in_play.iter().flat_map(|id| columns.binary_search(id)).for_each(|column| offsets[column] = 0.0);
        token_offsets.extend(offsets);
        teachers.extend(dense(&mention.teacher));
        let rivals = if mention.centroid.is_empty() { &[][..] } else { &mention.rivals };
        centroids.extend([&mention.centroid].into_iter().chain(rivals).flat_map(dense));
        centroids.resize(teachers.len() * senses, 0.0);
        sense_offsets.extend((0..senses).map(|at| if at <= rivals.len() { 0.0 } else { EXCLUDED }));
    }
    let shape = [mentions.len(), columns.len()];
    let centroids = model.tensor(&centroids, &[mentions.len(), senses, columns.len()])?;

    let (rows, bias) = model.vocabulary(&model.tensor(&columns, &[columns.len()])?)?;
    let logits = answers.f_linear(&rows, Some(&bias))?.f_add(&model.tensor(&token_offsets, &shape)?)?;
    let log_shares = logits.f_log_softmax(-1, Kind::Float)?;
    let targets =
        centroids.f_select(1, 0)?.f_mul_scalar(job.centroid_weight)?.f_add(&model.tensor(&teachers, &shape)?)?;
    let cross_entropy = targets.f_mul(&log_shares)?.f_sum(Kind::Float)?.f_neg()?;

    let roots = log_shares.f_div_scalar(2.0)?.f_exp()?.f_unsqueeze(2)?;
    let agreements = centroids.f_sqrt()?.f_bmm(&roots)?.f_squeeze_dim(2)?.f_div_scalar(TEMPERATURE)?;
    let choice =
        agreements.f_add(&model.tensor(&sense_offsets, &[mentions.len(), senses])?)?.f_log_softmax(-1, Kind::Float)?;
    let contrast = choice.f_select(1, 0)?.f_sum(Kind::Float)?.f_neg()?;
    Ok(cross_entropy.f_add(&contrast.f_mul_scalar(job.contrast_weight)?)?)
}

/// The student's head, as the built-in engine computes it.
fn answers(model: &Model, features: &Tensor) -> StageResult<Tensor> {
    let features = features.f_sub(model.weight("student.mean")?)?.f_mul(model.weight("student.scale")?)?;
    let hidden = model.linear("student.hidden", &features)?.f_gelu("none")?;
    Ok(model.linear("student.linear", &features)?.f_add(&model.linear("student.out", &hidden)?)?)
}
