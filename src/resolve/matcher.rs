//! Finding the aliases that start at a token: as written, in another spelling, or with any of their words inflected.

use super::affixes::Base;
use super::candidates::FoundBy;
use super::lexicon::Vocabulary;
use super::spelling::may_stand_for;
use super::tokens::{Case, Kind, Tokens};
use crate::Result;

/// No mention is longer than this many bytes.
const MAX_MENTION_BYTES: usize = 200;

/// The most forms that are tried from one token, whatever the aliases and the text.
const MAX_STEPS: usize = 2000;

/// What the filter takes for an alias.
#[derive(Clone, Debug)]
pub(super) struct Hit {
    /// The token after its last.
    pub(super) end: usize,
    /// If a word was changed: the alias's loose key, and the precision of the least precise exchange.
    pub(super) base: Option<(String, f32)>,
}

/// A key that some tokens may stand for. It need not be an alias.
#[derive(Clone, Debug)]
pub(crate) struct Match {
    pub(crate) key: String,
    pub(crate) found_by: FoundBy,
    pub(super) precision: f32,
}

pub(super) struct Matcher<'a, 'kb> {
    vocabulary: &'a Vocabulary<'a, 'kb>,
    tokens: &'a Tokens,
    /// For each token, what it may be a form of.
    bases: Vec<Vec<Base<'a>>>,
    loose: String,
    steps: usize,
}

impl<'a, 'kb> Matcher<'a, 'kb> {
    pub(super) fn new(vocabulary: &'a Vocabulary<'a, 'kb>, tokens: &'a Tokens) -> Self {
        let bases = tokens.iter().enumerate().map(|(at, token)| match token.kind {
            Kind::Word => vocabulary.affixes.bases(tokens.loose_word(at), token.case == Case::Lower),
            _ => Vec::new(),
        });
        Self { vocabulary, tokens, bases: bases.collect(), loose: String::new(), steps: 0 }
    }

    /// The hits that start at a token, by their end. Of those with one end, the unchanged one is first.
    pub(super) fn hits(&mut self, start: usize) -> Vec<Hit> {
        let mut hits = Vec::new();
        self.loose.clear();
        self.steps = 0;
        if !self.tokens.loose_word(start).is_empty() {
            self.extend(start, None, &mut hits);
        }
        hits.sort_by_key(|hit| (hit.end, hit.base.is_some()));
        hits
    }

    fn extend(&mut self, at: usize, precision: Option<f32>, hits: &mut Vec<Hit>) {
        let length = self.loose.len();
        if at == self.tokens.len() || length > MAX_MENTION_BYTES || self.steps > MAX_STEPS {
            return;
        }
        let gap = if length == 0 { "" } else { self.tokens.loose_gap(at) };
        let word = self.tokens.loose_word(at);
        for choice in 0..=self.bases[at].len() {
            self.steps += 1;
            self.loose.truncate(length);
            self.loose.push_str(gap);
            let mut precision = precision;
            match choice.checked_sub(1).map(|choice| self.bases[at][choice]) {
                None => self.loose.push_str(word),
                Some(base) => {
                    self.loose.extend([base.head, base.tail]);
                    precision = Some(base.precision.min(precision.unwrap_or(1.0)));
                }
            }
            if !word.is_empty() && self.vocabulary.filter.may_be_alias(&self.loose) {
                hits.push(Hit { end: at + 1, base: precision.map(|precision| (self.loose.clone(), precision)) });
            }
            if word.is_empty() || self.vocabulary.filter.may_begin_alias(&self.loose) {
                self.extend(at + 1, precision, hits);
            }
        }
    }

    /// The keys behind a hit, other than the text's own.
    pub(super) fn other_keys(&self, start: usize, hit: &Hit) -> Result<Vec<Match>> {
        let span = start..hit.end;
        let own = self.tokens.key(&span);
        let is_name = self.tokens.case(&span).has_capital();
        let (loose, found_by, precision) = match &hit.base {
            Some((loose, precision)) => (loose.as_str(), FoundBy::Inflection, *precision),
            None => (self.tokens.loose(&span), FoundBy::Spelling, 1.0),
        };
        let keys = self.vocabulary.keys_spelt(loose)?;
        // Inflection moves accents, so only a mere spelling is held to them.
        let keys = keys.iter().filter(|key| *key != own && (hit.base.is_some() || may_stand_for(own, key, is_name)));
        Ok(keys.map(|key| Match { key: key.clone(), found_by, precision }).collect())
    }
}
