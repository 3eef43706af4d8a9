//! From a mention's evidence to its answer, and to the account of it that `--explain` gives.

use std::collections::BTreeMap;

use super::answer::{Answer, Candidate, Explanation};
use super::candidate_set::{CandidateSense, CandidateSet};
use super::candidates::FoundBy;
use super::decision::{Decision, Ranked, WORDS};
use super::feature::{CUES, DOCUMENT};
use super::lexicon::Lexicon;
use super::scorer::Scorers;
use super::{Options, Prefer, broader};
use crate::{KnowledgeBase, Result, lookup, store};

pub(super) const LEADING_TOKENS: usize = 5;

/// Answers mentions, on any thread.
pub(super) struct Judge<'a, 'kb> {
    pub(super) lexicon: &'a Lexicon<'kb>,
    pub(super) scorers: &'a Scorers,
    /// Those whose text the build read.
    pub(super) languages: &'a [String],
    pub(super) options: &'a Options,
}

impl Judge<'_, '_> {
    pub(super) fn decide(&self, set: &CandidateSet) -> Result<Decision> {
        let mut decision = Decision::new(set, self.options, self.scorers, self.languages.contains(&set.lang));
        if self.options.prefer == Prefer::Broader {
            broader::prefer_broader(&mut decision, &self.scorers.pooling, |sense, relation| {
                self.lexicon.ancestors(sense, relation)
            })?;
        }
        Ok(decision)
    }

    pub(super) fn answer(&self, set: &CandidateSet) -> Result<Answer> {
        let Decision { ranking, accepted, pooled } = self.decide(set)?;
        let listed = ranking.iter().take(self.options.top).map(|ranked| self.candidate(set, ranked));
        let candidates = listed.collect::<Result<Vec<_>>>()?;
        let narrower = pooled.iter().map(|&at| self.candidate(set, &ranking[at])).collect::<Result<_>>()?;
        let sense = ranking.first().filter(|_| accepted).map(|first| first.candidate.sense);
        Ok(Answer {
            kinds: sense.map_or(Ok(Vec::new()), |sense| self.lexicon.kinds(sense, &set.lang))?,
            sense: candidates.first().filter(|_| accepted).map(|first| first.sense.clone()),
            confidence: candidates.first().map_or(0.0, |first| first.score),
            candidates,
            narrower,
            link_probability: None,
            descriptor: Vec::new(),
        })
    }

    fn candidate(&self, set: &CandidateSet, ranked: &Ranked) -> Result<Candidate> {
        let candidate = &ranked.candidate;
        let own_title = candidate.title.as_ref().filter(|_| candidate.found_by != FoundBy::OtherLanguage);
        let sense = match own_title.filter(|title| !title.key.is_empty()) {
            Some(title) => title.sense.clone(),
            None => self.lexicon.with_kb(|kb| lookup::sense_ref(kb, candidate.sense, Some(&set.lang)))?,
        };
        let explain = || self.lexicon.with_kb(|kb| self.explanation(kb, set, ranked));
        Ok(Candidate { sense, score: ranked.probability, explanation: self.options.explain.then(explain).transpose()? })
    }

    fn explanation(&self, kb: &KnowledgeBase, set: &CandidateSet, ranked: &Ranked) -> Result<Explanation> {
        let CandidateSense { sense, found_by, count, prior, context, distance, ref features, .. } = ranked.candidate;
        let scorer = self.scorers.get(ranked.scored_by, &set.lang);
        let mut descriptor = lookup::descriptor(kb, sense, Some(&set.lang))?;
        descriptor.truncate(LEADING_TOKENS);
        let (distance, radius) = distance.unzip();
        let mut evidence = BTreeMap::new();
        for (&feature, weight) in scorer.weights() {
            let added = weight * (features[feature] - set.nil[feature]);
            evidence.extend((added != 0.0).then(|| (feature.name(), added)));
        }
        Ok(Explanation {
            found_by: found_by.name(),
            count,
            prior,
            cues: scorer.part(features, &CUES) + scorer.part(features, &WORDS),
            document: scorer.part(features, &DOCUMENT),
            evidence,
            context,
            distance,
            radius,
            descriptor,
            definition: store::definition(kb, sense, Some(&set.lang))?,
        })
    }
}
