//! The spans of a paragraph that are aliases, and the evidence that each is a mention.

use std::ops::Range;
use std::sync::Arc;

use super::paragraph::{Capitals, Paragraph};
use crate::Result;
use crate::resolve::candidates::{Entry, FoundBy, WELL_ATTESTED, commonest};
use crate::resolve::feature::{Feature, Features};
use crate::resolve::matcher::{Match, Matcher};
use crate::resolve::tokens::{Case, Kind};
use crate::store::{CaseCounts, PageCounts, origin};

/// The link probability of a text that no page is known to hold: a name, anything else, and a user's own entity.
const UNSEEN_NAME: f32 = 0.3;
const UNSEEN_WORD: f32 = 0.02;
const ENTITY: f32 = 0.9;

/// A name that this many pages hold, and none in lower case, is no common word.
const MIN_NEVER_LOWER: u32 = 20;

/// A single word is taken for a form of another only by an ending of this precision. A phrase is evidence itself.
const MIN_WORD_PRECISION: f32 = 0.7;

/// A word that is never linked is a word of its own once it occurs this often for each page that holds its base.
const MAX_FORM_FREQUENCY: f32 = 0.6;

/// A span that is an alias in some form.
#[derive(Clone, Debug)]
pub(crate) struct Proposal {
    /// In tokens.
    pub(crate) span: Range<usize>,
    pub(crate) found: Match,
    pub(crate) entries: Arc<[Entry]>,
    pub(crate) counts: CaseCounts,
}

/// What a proposal's letter case may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    AsWritten(Case),
    /// The capital may be that of a sentence or a heading.
    LowerOrCapital,
    Any,
}

impl Paragraph<'_, '_> {
    /// In order of their starts. An alias whose counts keep it far below `min_share` is not even read.
    pub(crate) fn proposals(&self, min_share: f32) -> Result<Vec<Proposal>> {
        let mut matcher = Matcher::new(self.vocabulary, &self.tokens);
        let mut proposals = Vec::new();
        for start in (0..self.tokens.len()).filter(|&at| self.edges.may_start(at)) {
            for hits in matcher.hits(start).chunk_by(|left, right| left.end == right.end) {
                let span = start..hits[0].end;
                if !self.edges.allow(&self.tokens, &span) || self.is_amount(&span)? {
                    continue;
                }
                let mut add = |found: Match| -> Result<bool> {
                    let stored = self.vocabulary.case_counts(&found.key)?;
                    if stored.is_some_and(|counts| self.is_hopeless(&span, counts, min_share)) {
                        return Ok(true);
                    }
                    let entries = self.vocabulary.entries(&found.key)?;
                    if entries.is_empty() {
                        return Ok(false);
                    }
                    let counts =
                        stored.map_or_else(|| self.vocabulary.estimated_case_counts(&found.key, &entries), Ok)?;
                    proposals.push(Proposal { span: span.clone(), found, entries, counts });
                    Ok(true)
                };
                // The exact spelling wins over others, and those over inflections.
                let own = || Match { key: self.tokens.key(&span).to_owned(), found_by: FoundBy::Alias, precision: 1.0 };
                let mut is_settled = hits[0].base.is_none() && add(own())?;
                for hit in hits {
                    if is_settled {
                        break;
                    }
                    for found in matcher.other_keys(start, hit)? {
                        is_settled |= add(found)? && hit.base.is_none();
                    }
                }
            }
        }
        Ok(proposals)
    }

    fn is_hopeless(&self, span: &Range<usize>, counts: CaseCounts, min_share: f32) -> bool {
        let is_lower = self.reading(span) == Reading::AsWritten(Case::Lower);
        let is_hopeless = is_lower && counts.lower.holding > 0 && share(counts.lower, UNSEEN_WORD) < min_share;
        is_hopeless && !self.vocabulary.has_entities
    }

    fn reading(&self, span: &Range<usize>) -> Reading {
        let is_heading = self.is_in_heading(span.start);
        match self.tokens.case(span) {
            Case::Lower if self.capitals == Capitals::Never => Reading::Any,
            Case::Upper if is_heading => Reading::Any,
            Case::Capital if is_heading || self.tokens.is_capital_by_place(span) => Reading::LowerOrCapital,
            case => Reading::AsWritten(case),
        }
    }

    /// Whether the text is in lower case, but is a whole title that pages write only with capitals.
    pub(super) fn is_lowered_name(&self, Proposal { span, found, entries, counts }: &Proposal) -> bool {
        let is_title = |entry: &Entry| entry.case == Case::Capital && entry.title.key == found.key;
        self.tokens.case(span) == Case::Lower
            && counts.lower.holding == 0
            && found.found_by != FoundBy::Inflection
            && commonest(entries).is_some_and(is_title)
    }

    /// The smoothed share of the pages that hold the text in this letter case and link it. `lowers_names` says that
    /// the writer has left the capitals off several names.
    pub(crate) fn link_share(&self, proposal: &Proposal, lowers_names: bool) -> Result<f32> {
        let Proposal { span, found, entries, counts } = proposal;
        let written = self.tokens.case(span);
        let is_name = || counts.capital.holding >= MIN_NEVER_LOWER || lowers_names;
        let reading = if self.is_lowered_name(proposal) && is_name() { Reading::Any } else { self.reading(span) };
        let is_inflected = found.found_by == FoundBy::Inflection;

        let mut cased = counts.lower;
        cased += counts.capital;
        let first_seen = |choices: &[PageCounts]| choices.iter().copied().find(|it| it.holding > 0).unwrap_or_default();
        let is_long = found.key.chars().nth(3).is_some();
        let pages = match reading {
            Reading::AsWritten(Case::None | Case::Lower) => counts.lower,
            Reading::AsWritten(Case::Capital) if is_inflected => counts.capital,
            Reading::AsWritten(Case::Capital) => first_seen(&[counts.capital, counts.upper, counts.lower]),
            Reading::AsWritten(Case::Upper) if is_long && !is_inflected => first_seen(&[counts.upper, cased]),
            Reading::AsWritten(Case::Upper) => counts.upper,
            Reading::Any if written == Case::Upper && counts.upper.linking > cased.holding => counts.upper,
            Reading::LowerOrCapital | Reading::Any => first_seen(&[cased, counts.upper]),
        };
        let fits = |entry: &Entry| match reading {
            Reading::AsWritten(Case::Upper) => entry.case == Case::Upper || (is_long && !is_inflected),
            Reading::AsWritten(Case::Capital) => entry.case.has_capital(),
            Reading::AsWritten(case) => entry.case == case,
            Reading::LowerOrCapital | Reading::Any => counts.lower.holding <= counts.capital.holding,
        };
        if entries.iter().any(|entry| entry.is_entity() && (fits(entry) || entry.case == Case::Lower)) {
            return Ok(ENTITY * self.form_share(proposal, PageCounts { holding: 3, linking: 3 })?);
        }
        let is_listed = |entry: &Entry| entry.alias.origin != 0 || entry.alias.count > 0;
        let looks_like_name = written != Case::Lower && found.key.chars().nth(2).is_some();
        let is_name = looks_like_name && entries.iter().any(|entry| is_listed(entry) && fits(entry));
        Ok(share(pages, if is_name { UNSEEN_NAME } else { UNSEEN_WORD }) * self.form_share(proposal, pages)?)
    }

    /// What is left of an alias's link probability for another spelling or form of it.
    fn form_share(&self, Proposal { span, found, entries, .. }: &Proposal, base: PageCounts) -> Result<f32> {
        if found.found_by == FoundBy::Alias {
            return Ok(1.0);
        }
        // A form of a stray link text is two steps from the sense.
        let is_attested = || commonest(entries).is_some_and(|main| main.alias.count >= WELL_ATTESTED);
        if found.found_by == FoundBy::Inflection && !is_titled(entries) && !is_attested() {
            return Ok(0.0);
        }
        if span.len() > 1 {
            return Ok(found.precision.max(MIN_WORD_PRECISION));
        }
        if found.precision < MIN_WORD_PRECISION {
            return Ok(0.0);
        }
        let counts = self.counts(span.start)?;
        let is_name = matches!(self.reading(span), Reading::AsWritten(Case::Capital | Case::Upper));
        let unlinked = if is_name { counts.alone / 4 } else { counts.lower };
        let own_word = unlinked as f32 / (MAX_FORM_FREQUENCY * base.holding.max(1) as f32);
        Ok(found.precision * (1.0 - own_word).max(0.0))
    }

    pub(crate) fn features(&self, proposal: &Proposal, link_share: f32) -> Result<Features> {
        let Proposal { span, found, entries, .. } = proposal;
        let tokens = &self.tokens;
        let mut features = Features::default();
        let Some(main) = commonest(entries) else { return Ok(features) };
        let case = tokens.case(span);
        let surface = &self.text[tokens.source(span)];
        let links: u32 = entries.iter().map(|entry| entry.alias.count).sum();
        let to_main = entries.iter().filter(|entry| entry.alias.sense == main.alias.sense);
        let to_main: u32 = to_main.map(|entry| entry.alias.count).sum();
        let is_hyphen = |at: usize| at < tokens.len() && tokens.loose_word(at).is_empty();
        let is_written = case.has_capital() && self.reading(span) == Reading::AsWritten(case);
        let has_small_edge = [span.start, span.end - 1].iter().any(|&at| tokens[at].case == Case::Lower);
        for (feature, value) in [
            (Feature::Mention, true),
            (Feature::Capitalised, is_written),
            (Feature::CapitalByPlace, self.reading(span) == Reading::LowerOrCapital),
            (Feature::SmallEdge, is_written && has_small_edge),
            (Feature::OtherCase, is_written && entries.iter().all(|entry| entry.alias.text != surface)),
            (
                Feature::CapitalBefore,
                is_written && tokens.continues_name(span.start) && !tokens[span.start - 1].initial,
            ),
            (Feature::CapitalAfter, is_written && tokens.continues_name(span.end)),
            (Feature::Hyphenated, is_hyphen(span.end) || (span.start > 0 && is_hyphen(span.start - 1))),
            (Feature::Phrase, span.len() > 1),
            (Feature::Number, tokens[span.start].kind == Kind::Number),
            (Feature::Titled, is_titled(entries)),
            (Feature::Unlinked, links == 0 && !main.is_entity()),
            (Feature::Inflected, found.found_by == FoundBy::Inflection),
        ] {
            features[feature] = f32::from(value);
        }
        features[Feature::LinkShare] = (link_share / (1.0 - link_share)).ln();
        features[Feature::Prior] = ((to_main as f32 + 1.0) / (links as f32 + 1.0)).ln();
        features[Feature::NamePart] = -self.name_part(proposal, &main.title.key)?;
        Ok(features)
    }
}

/// Whether some spelling of an alias is a title, redirect or label of its commonest sense.
fn is_titled(entries: &[Entry]) -> bool {
    let sense = commonest(entries).map(|main| main.alias.sense);
    entries.iter().any(|entry| Some(entry.alias.sense) == sense && entry.alias.origin & !origin::DISAMBIGUATION != 0)
}

fn share(pages: PageCounts, unseen: f32) -> f32 {
    (pages.linking.min(pages.holding) as f32 + unseen) / (pages.holding as f32 + 1.0)
}
