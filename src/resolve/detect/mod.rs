//! Mention detection: finding the spans of plain text that stand for a sense.
//!
//! Every span that is an alias in some form is proposed, and a logistic model gives its link probability. The build
//! fits that model on proposals from its own pages, made by this same code.

mod edges;
mod names;
mod paragraph;
mod proposal;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::candidates::{Entry, FoundBy, commonest};
use super::scorer::Scorer;
use crate::Result;
pub(super) use names::Name;
use paragraph::Capitals;
pub(crate) use paragraph::{Paragraph, paragraphs};
pub(crate) use proposal::Proposal;

/// The rest of the evidence never multiplies a text's link share by more than this.
const MAX_GAIN: f32 = 4.0;

/// A name counts as linked wherever its page links the sense, which a long page may do by chance. Without this factor
/// on the odds, months and words such as "Government" would pass the threshold that suits lower-case words.
const NAME_ODDS: f32 = 0.45;

/// A text with this many times the links of a longer one with the same sense is the name, and the rest only clings.
const MIN_CORE_RATIO: u32 = 3;

/// A span that is a mention, or a name that the document may yet make one.
#[derive(Clone, Debug, Default)]
pub(super) struct Mention {
    /// In bytes.
    pub(super) span: Range<usize>,
    pub(super) key: String,
    /// Empty for a name that is no alias, or that was not taken for a mention of one.
    pub(super) entries: Arc<[Entry]>,
    pub(super) name: Option<Name>,
    /// Whether the input marked it.
    pub(super) is_marked: bool,
    pub(super) link_probability: f32,
    /// The sense of the earlier name that this one is short for.
    pub(super) antecedent: Option<Entry>,
}

struct Scored {
    proposal: Proposal,
    probability: f32,
}

/// Returns a paragraph's mentions and other names in order, none overlapping.
pub(super) fn detect(paragraph: &Paragraph, scorer: &Scorer, min_probability: f32) -> Result<Vec<Mention>> {
    let proposals = paragraph.proposals(min_probability / MAX_GAIN)?;
    let mut lowered = proposals.iter().filter(|proposal| paragraph.is_lowered_name(proposal));
    let first_lowered = lowered.next().filter(|_| paragraph.capitals == Capitals::ToStartSentences);
    let lowers_names = first_lowered.is_some_and(|first| lowered.any(|other| other.span.start >= first.span.end));

    let mut scored = Vec::new();
    for proposal in proposals {
        let share = paragraph.link_share(&proposal, lowers_names)?;
        if share > 0.0 && share * MAX_GAIN >= min_probability {
            let mut probability = scorer.probability(&paragraph.features(&proposal, share)?).min(share * MAX_GAIN);
            if paragraph.vocabulary.has_vocabulary && paragraph.tokens.case(&proposal.span).has_capital() {
                probability /= probability + (1.0 - probability) / NAME_ODDS;
            }
            scored.extend((probability >= min_probability).then_some(Scored { proposal, probability }));
        }
    }

    let tokens = &paragraph.tokens;
    let mut mentions = Vec::new();
    let mut done = 0;
    for next in without_overlaps(without_padding(paragraph, scored)).into_iter().map(Some).chain([None]) {
        let until = next.as_ref().map_or(tokens.len(), |next| next.proposal.span.start);
        for run in paragraph.capitalised_runs(done..until)? {
            let key = tokens.key(&run).to_owned();
            let name = paragraph.name(&run, false)?;
            mentions.push(Mention { span: tokens.source(&run), key, name, ..Mention::default() });
        }
        let Some(Scored { proposal: Proposal { span, found, mut entries, .. }, probability }) = next else { break };
        if found.found_by != FoundBy::Alias {
            entries = entries.iter().map(|entry| entry.reached_by(&found)).collect();
        }
        mentions.push(Mention {
            span: tokens.source(&span),
            key: tokens.key(&span).to_owned(),
            entries,
            name: paragraph.name(&span, true)?,
            link_probability: probability,
            ..Mention::default()
        });
        done = span.end;
    }
    Ok(mentions)
}

/// Drops link texts such as "the US" and "Germany's", which only pad a name. `scored` is in order of its starts.
fn without_padding(paragraph: &Paragraph, scored: Vec<Scored>) -> Vec<Scored> {
    let tokens = &paragraph.tokens;
    let links = |proposal: &Proposal| proposal.entries.iter().map(|entry| entry.alias.count).sum::<u32>();
    let is_padded = |Scored { proposal: outer, .. }: &Scored| {
        let Some(main) = commonest(&outer.entries).filter(|_| outer.span.len() > 1) else { return false };
        if outer.found.key.ends_with("'s") && !main.title.key.contains("'s") {
            return true;
        }
        let from = scored.partition_point(|other| other.proposal.span.start < outer.span.start);
        let inside = scored[from..].iter().map(|it| &it.proposal).take_while(|it| it.span.start < outer.span.end);
        let mut inside = inside.filter(|inner| inner.span.end <= outer.span.end && inner.span != outer.span);
        let is_core = |inner: &Proposal| {
            let mut padding = outer.span.clone().filter(|at| !inner.span.contains(at));
            tokens.case(&inner.span).has_capital()
                && padding.all(|at| !tokens[at].case.has_capital() || tokens.word(at) == "the")
                && commonest(&inner.entries).is_some_and(|entry| entry.alias.sense == main.alias.sense)
                && links(inner) >= MIN_CORE_RATIO.saturating_mul(links(outer))
        };
        main.title.key != outer.found.key && inside.any(is_core)
    };
    let padded: Vec<bool> = scored.iter().map(is_padded).collect();
    scored.into_iter().zip(padded).filter(|(_, is_padded)| !is_padded).map(|(scored, _)| scored).collect()
}

/// The longer mention wins, then the likelier.
fn without_overlaps(mut scored: Vec<Scored>) -> Vec<Scored> {
    let length = |scored: &Scored| scored.proposal.span.len();
    scored.sort_by(|left, right| length(right).cmp(&length(left)).then(right.probability.total_cmp(&left.probability)));
    let mut kept: BTreeMap<usize, Scored> = BTreeMap::new();
    for next in scored {
        let span = &next.proposal.span;
        if kept.range(..span.end).next_back().is_none_or(|(_, before)| before.proposal.span.end <= span.start) {
            kept.insert(span.start, next);
        }
    }
    kept.into_values().collect()
}
