//! Fitting mention detection on whole pages.
//!
//! Wikipedia links a thing once on a page. So a span is a positive example if the page links its text anywhere or,
//! for a name, links its sense or is about it. A span that cuts across a link is a negative one.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::logit::{Choice, fit};
use super::pages::{self, PageLinks};
use crate::Result;
use crate::build::link::usage::{self, Occurrence, Usage};
use crate::fold::fold;
use crate::resolve::candidates::{FoundBy, commonest};
use crate::resolve::detect::{Paragraph, Proposal};
use crate::resolve::feature::Features;
use crate::resolve::lexicon::Lexicon;
use crate::resolve::scorer::{Calibration, ScorerKind};
use crate::store::PageCounts;
use crate::work::{LinkedMention, LinkedPage};

/// Spans with a lower link share are never mentions, and would be most of the examples.
const MIN_SHARE: f32 = 0.02;

/// A language with fewer examples keeps the default weights.
const MIN_EXAMPLES: usize = 2000;

/// The model reads at most this many spans, of those with this link probability.
const MAX_READ: usize = 2400;
const MIN_READ: f32 = 0.1;

/// No page gives more examples than this, so that a few long ones cannot decide.
const MAX_PER_PAGE: usize = 1000;

/// A span with a sense to compare it with, for the model to read.
pub(super) struct Span {
    /// Its sense is its commonest one.
    pub(super) example: pages::Example,
    /// Without the model.
    pub(super) link_probability: f32,
    pub(super) is_mention: bool,
}

/// Fits each language's detector, and returns some of the spans that it accepts, in a random but fixed order.
pub(super) fn fit_detectors(
    lexicon: &Lexicon,
    pages: &[LinkedPage],
    calibration: &mut Calibration,
) -> Result<Vec<Span>> {
    let judged: Vec<Vec<Judged>> = pages.par_iter().map(|page| judge(lexicon, page)).collect::<Result<_>>()?;
    let mut by_language: BTreeMap<&str, Vec<Choice>> = BTreeMap::new();
    for (page, judged) in pages.iter().zip(&judged) {
        by_language.entry(&page.lang).or_default().extend(judged.iter().map(|judged| judged.choice.clone()));
    }
    for (lang, choices) in by_language.into_iter().filter(|(_, choices)| choices.len() >= MIN_EXAMPLES) {
        calibration.set_for_language(ScorerKind::Mention, lang, fit(ScorerKind::Mention, choices, 0.0));
    }
    let mut spans = Vec::new();
    for Judged { choice, example, .. } in judged.into_iter().flatten() {
        let Some(example) = example else { continue };
        let Some(scorer) = calibration.of_language(ScorerKind::Mention, &example.lang) else { continue };
        let link_probability = scorer.probability(&choice.options[0]);
        spans.extend((link_probability >= MIN_READ).then_some(Span {
            example,
            link_probability,
            is_mention: choice.right == 0,
        }));
    }
    spans.sort_by_key(|span| span.example.draw);
    spans.truncate(MAX_READ);
    Ok(spans)
}

struct Judged {
    sentence: usize,
    choice: Choice,
    /// Where its commonest sense has a centroid.
    example: Option<pages::Example>,
}

struct Example {
    sentence: usize,
    proposal: Proposal,
    occurrence: Occurrence,
}

fn judge(lexicon: &Lexicon, page: &LinkedPage) -> Result<Vec<Judged>> {
    let vocabulary = lexicon.language(&page.lang)?;
    let paragraphs: Vec<Paragraph> = page.sentences.iter().map(|it| Paragraph::new(&vocabulary, &it.text)).collect();
    let links = PageLinks::new(&page.sentences, &page.fragments);
    let mut by_key: BTreeMap<String, Vec<Example>> = BTreeMap::new();
    for (sentence, paragraph) in paragraphs.iter().enumerate() {
        // A part of a link that other pages know loses to it as the shorter, and so needs no judging.
        let mut known = Vec::new();
        for mention in &page.sentences[sentence].mentions {
            let entries = vocabulary.entries(&fold(&paragraph.text[mention.span.clone()]))?;
            known.extend(entries.iter().any(|entry| links.discount(&mut entry.clone())).then_some(&mention.span));
        }
        for proposal in paragraph.proposals(MIN_SHARE)? {
            let occurrence = Occurrence::new(&page.sentences[sentence], &paragraph.tokens, &proposal.span);
            let source = paragraph.tokens.source(&proposal.span);
            if occurrence.is_link || !known.iter().any(|link| link.start <= source.start && source.end <= link.end) {
                by_key.entry(proposal.found.key.clone()).or_default().push(Example { sentence, proposal, occurrence });
            }
        }
    }

    let senses = page.senses();
    let mut choices = Vec::new();
    for examples in by_key.into_values() {
        let entries = &examples[0].proposal.entries;
        let all_links = entries.iter().map(|entry| entry.alias.count).sum();
        let main = commonest(entries).filter(|it| usage::is_main_sense(it.alias.count, all_links, it.alias.origin));
        let has_sense = main.is_some_and(|main| senses.binary_search(&main.alias.sense).is_ok());
        let exact = examples.iter().filter(|example| example.proposal.found.found_by == FoundBy::Alias);
        let own = Usage::of_page(exact.map(|example| Some(example.occurrence)), has_sense).cases;
        let is_linked = examples.iter().any(|example| example.occurrence.is_link);

        let mut others = entries.to_vec();
        others.retain_mut(|entry| links.discount(entry));
        // The counts are of pages, so a text has one example on a page, and one more as a part of something longer.
        let free = examples.iter().find(|example| example.occurrence.is_counted);
        let bound = examples.iter().find(|example| !example.occurrence.is_counted);
        for Example { sentence, proposal, occurrence } in free.into_iter().chain(bound).filter(|_| !others.is_empty()) {
            let mut proposal = Proposal { entries: others.as_slice().into(), ..proposal.clone() };
            leave_out(&mut proposal.counts.lower, own.lower);
            leave_out(&mut proposal.counts.capital, own.capital);
            leave_out(&mut proposal.counts.upper, own.upper);
            let paragraph = &paragraphs[*sentence];
            let share = paragraph.link_share(&proposal, false)?;
            if share >= MIN_SHARE {
                let is_form = proposal.found.found_by != FoundBy::Alias;
                let is_named = has_sense && (occurrence.case.has_capital() || is_form);
                let is_mention = !occurrence.crosses_link && (is_linked || is_named);
                let options = [paragraph.features(&proposal, share)?, Features::default()].into();
                let choice = Choice { options, right: usize::from(!is_mention), weight: 1.0 };
                let span = paragraph.tokens.source(&proposal.span);
                let example = commonest(&others).filter(|main| main.alias.described).map(|main| {
                    let mention = LinkedMention { span, sense: main.alias.sense };
                    pages::Example::of_span(page, *sentence, mention, links.clone())
                });
                choices.push(Judged { sentence: *sentence, choice, example });
            }
        }
    }
    choices.sort_by_key(|judged| judged.sentence);
    choices.truncate(MAX_PER_PAGE);
    Ok(choices)
}

fn leave_out(counts: &mut PageCounts, own: PageCounts) {
    counts.holding = counts.holding.saturating_sub(own.holding);
    counts.linking = counts.linking.saturating_sub(own.linking);
}
