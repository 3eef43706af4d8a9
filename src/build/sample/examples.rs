//! Stores the first sampled mentions of each sense, to be shown.

use super::Sample;
use super::quotas::EXAMPLES;
use crate::work::SampledMention;
use crate::{KnowledgeBase, Result};

pub(in crate::build) fn store_examples(mut sample: Sample, kb: &KnowledgeBase) -> Result<()> {
    let mut insert = kb.sql().prepare("INSERT INTO examples VALUES (?, ?, ?, ?, ?, ?, ?)")?;
    while let Some((sense, mentions)) = sample.next_sense()? {
        for (position, mention) in mentions.chunk_by(|a, b| a.lang == b.lang).flat_map(|same| (0..EXAMPLES).zip(same)) {
            let SampledMention { lang, page, text, span, .. } = mention;
            let code_points = |end: usize| text[..end].chars().count() as u32;
            insert.execute((sense, lang, position, page, text, code_points(span.start), code_points(span.end)))?;
        }
    }
    Ok(())
}
