//! The capitalised names of a paragraph, known or not, and where they end.

use std::ops::Range;

use super::paragraph::Paragraph;
use super::proposal::Proposal;
use crate::Result;
use crate::resolve::candidates::FoundBy;
use crate::resolve::tokens::Case;

/// No person's name has more tokens than this.
const MAX_PERSON_TOKENS: usize = 6;

/// These words start the names of places as often as given names start those of people.
const PLACE_WORDS: &str = "cape costa east el fort great la lake las le los mount neu new north nouvelle nova nueva nuova \
                           port puerto saint san santa south são united west великий нижний новая новый нова";

/// What a name's words say about it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    pub(crate) loose: String,
    /// Whether its last word is a surname: a given name or a title such as "Mr." comes first.
    pub(crate) is_personal: bool,
    /// Whether it is one word that is mostly written in lower case.
    pub(crate) is_common: bool,
    /// Whether its capital may be only that of a sentence or a heading.
    pub(crate) is_capital_by_place: bool,
}

impl Paragraph<'_, '_> {
    /// `is_known` says that it is an alias. Of any other name more is asked before it passes for a person's.
    pub(crate) fn name(&self, span: &Range<usize>, is_known: bool) -> Result<Option<Name>> {
        let tokens = &self.tokens;
        if span.is_empty() || !tokens.case(span).has_capital() {
            return Ok(None);
        }
        let is_capitalised = |at: usize| tokens[at].case == Case::Capital;
        let may_be_given = || -> Result<bool> {
            let is_unseen = self.counts(span.start)?.total() == 0;
            let trusts_unseen = is_known || !self.vocabulary.has_vocabulary;
            Ok(self.is_known_given_name(span.start)? || (is_unseen && trusts_unseen))
        };
        let has_shape = (2..=MAX_PERSON_TOKENS).contains(&span.len())
            && is_capitalised(span.start)
            && !PLACE_WORDS.split(' ').any(|word| word == tokens.word(span.start))
            && is_capitalised(span.end - 1)
            && span.clone().all(|at| !matches!(tokens.word(at), "of" | "the" | "and" | "in" | "," | "&"));
        Ok(Some(Name {
            loose: tokens.loose(span).to_owned(),
            is_personal: (self.follows_title(span.start) && !is_known) || (has_shape && may_be_given()?),
            is_common: span.len() == 1 && self.is_common_word(span.start)?,
            is_capital_by_place: tokens.is_capital_by_place(span) || self.is_in_heading(span.start),
        }))
    }

    /// From 0 to 1: how surely a proposal, whose commonest sense has this title, is only a part of a longer name.
    pub(super) fn name_part(&self, Proposal { span, found, .. }: &Proposal, title: &str) -> Result<f32> {
        let is_surname = title.strip_suffix(&found.key).is_some_and(|rest| rest.ends_with(' '));
        let is_genitive = found.found_by == FoundBy::Inflection && self.has_capital_nouns();
        let before = if span.len() == 1 { self.bound_to_previous(span.start, is_surname)? } else { 0.0 };
        let after = if is_genitive { 0.0 } else { self.bound_to_next(span)? };
        Ok(before.max(after))
    }

    fn bound_to_previous(&self, at: usize, is_surname: bool) -> Result<f32> {
        if self.follows_title(at) {
            return Ok(f32::from(!is_surname));
        }
        if !self.tokens.continues_name(at) {
            return Ok(f32::from(at > 1 && self.is_joined_by_of(at - 2) && self.is_common_word(at)?));
        }
        // A common word with a capital starts a name, as in "Southern Moon", unless it is a person's office.
        let starts_name = self.has_own_capital(at - 1) && self.is_common_word(at - 1)? && !is_surname;
        if starts_name || self.is_known_given_name(at - 1)? { Ok(1.0) } else { self.binding(at - 1) }
    }

    fn bound_to_next(&self, span: &Range<usize>) -> Result<f32> {
        let tokens = &self.tokens;
        let is_word = span.len() == 1;
        if !tokens.continues_name(span.end) {
            return Ok(f32::from(is_word && self.is_joined_by_of(span.start) && self.is_common_word(span.start)?));
        }
        if is_word && self.is_known_given_name(span.start)? {
            return Ok(1.0);
        }
        // A person's whole name may end the run, as in "Irish Prime Minister Ann Lee".
        for at in (span.end..).take(MAX_PERSON_TOKENS).take_while(|&at| tokens.continues_name(at + 1)) {
            let follows_office = at > span.end && self.is_common_word(at - 1)? && self.counts(at)?.lower == 0;
            if follows_office || self.is_known_given_name(at)? {
                return Ok(0.0);
            }
        }
        if self.has_own_capital(span.end) { Ok(1.0) } else { self.binding(span.end) }
    }

    /// Whether the token is "School" in "the School of Music".
    fn is_joined_by_of(&self, at: usize) -> bool {
        at + 2 < self.tokens.len()
            && self.tokens.word(at + 1) == "of"
            && self.has_own_capital(at)
            && self.has_own_capital(at + 2)
    }

    /// The runs of capitalised words among these tokens. Titles and ordinary words that lead a run stand apart.
    pub(super) fn capitalised_runs(&self, within: Range<usize>) -> Result<Vec<Range<usize>>> {
        let tokens = &self.tokens;
        let mut runs = Vec::new();
        let mut start = within.start;
        while start < within.end {
            let mut end = start + 1;
            if tokens[start].case.has_capital() && !tokens.is_honorific(start) && self.edges.may_start(start) {
                let leads = end < within.end && tokens.continues_name(end);
                let is_proper = self.has_own_capital(start) && !self.is_common_word(start)?;
                if leads && (is_proper || self.is_known_given_name(start)? || self.binding(start)? > 0.5) {
                    end += (end..within.end).take_while(|&at| tokens.continues_name(at)).count();
                }
                runs.extend(Some(start..end).filter(|run| self.edges.allow(tokens, run)));
            }
            start = end;
        }
        Ok(runs)
    }
}
