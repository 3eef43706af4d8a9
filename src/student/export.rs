//! Training rows for people's own trainers: token ids, mention spans and senses.

use std::sync::Arc;

use polysense_encoder::{Checkpoint, Planner};
use serde_json::json;

use super::sentences::Labelled;
use super::{Teacher, windows};
use crate::build::WorkData;
use crate::export::{Sink, json_line};
use crate::stage::StageOptions;
use crate::work::LinkedPage;
use crate::{KnowledgeBase, Progress, Result, model, store};

/// Writes every linked sentence of the build's pages, packed into windows, and returns the number of rows.
pub(crate) fn export(kb: &KnowledgeBase, lang: Option<&str>, out: Sink, progress: &Progress) -> Result<u64> {
    let teacher = Teacher::of(kb, &Vec::from_iter(lang.map(str::to_owned)), &StageOptions::default(), progress)?;
    let work = WorkData::open(kb)?;
    let checkpoint = Checkpoint::open(&model::folder(&teacher.choice.name, progress)?)?;
    let planner = Planner::new(checkpoint.config(), Arc::new(checkpoint.tokenizer()?), &teacher.prompt)?;
    let pack = |page: LinkedPage| -> Result<Vec<_>> {
        let sentences = if teacher.teaches(&page.lang) { Labelled::of_page(page) } else { Vec::new() };
        // Records that name no page are split one by one, and a window must not span two splits.
        let runs = sentences.chunk_by(|one, next| one.split == next.split);
        runs.map(|run| Ok((windows::pack(&planner, run)?, run.to_vec()))).collect()
    };
    let mut rows = 0;
    work.map_pages(pack, |runs| {
        for (windows, sentences) in runs? {
            let senses: Vec<_> = sentences.iter().flat_map(|sentence| &sentence.labels).map(|label| label.sense).collect();
            let Labelled { lang, page, split, .. } = &sentences[0];
            for window in windows {
                let mentions = window.mentions.iter().map(|(label, taps)| {
                    let id = senses[*label].map(|sense| store::id_of(kb, sense)).transpose()?.flatten();
Ok(json!({"start": taps[0].tokens.start, "end": taps[0].tokens.end, "sense": id}))
                });
                let mentions = mentions.collect::<Result<Vec<_>>>()?;
                json_line(out, &json!({"lang": lang, "title": page, "split": split, "tokens": window.tokens, "mentions": mentions}))?;
                rows += 1;
            }
        }
        Ok(())
    })?;
    Ok(rows)
}
