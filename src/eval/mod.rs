//! Measuring how well mentions are resolved.

mod documents;
mod plot;
mod report;
mod scores;

use std::collections::BTreeMap;

use polysense_sdk::Link;

use crate::input::Record;
use crate::progress::Unit;
use crate::resolve::candidate_set::CandidateSet;
use crate::resolve::{Method, Options, Prefer, Resolver, Stream};
use crate::store::{self, SenseKey};
use crate::{Error, KnowledgeBase, Progress, Result, lookup};
pub(crate) use documents::{document_table, end_to_end};
pub(crate) use report::{Table, html, tables};
pub(crate) use scores::Scores;
use scores::{Outcome, Tally};

const BATCH_RECORDS: usize = 512;

/// Stands for a language in the rows that sum up several.
const ALL_LANGUAGES: &str = "all";

/// Which links to score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Links {
    /// Every link that has a target
    #[default]
    All,
    /// Those whose alias has two or more senses with three links each, the right one among them
    Ambiguous,
    /// Those whose right sense has a centroid
    Described,
}

/// What to measure.
#[derive(Clone, Debug)]
pub(crate) struct Evaluation {
    pub(crate) options: Options,
    /// Empty for all that the knowledge base allows. The prior is always added.
    pub(crate) methods: Vec<Method>,
    pub(crate) links: Links,
    pub(crate) lang: Option<String>,
    /// The most links to score in each language.
    pub(crate) limit: Option<u64>,
    pub(crate) own_language_only: bool,
}

impl Evaluation {
    /// Returns the scores by language and method. `total` is the number of records, or 0 if it is not known.
    pub(crate) fn run(
        &self,
        resolver: &mut Resolver,
        mut records: impl Iterator<Item = Result<Record>>,
        total: u64,
        progress: &Progress,
    ) -> Result<Vec<Scores>> {
        let every = self.methods.is_empty() && store::has_centroids(resolver.kb())?;
        let is_wanted = |method: &Method| every || *method == Method::Prior || self.methods.contains(method);
        let methods: Vec<Method> = Method::ALL.into_iter().filter(is_wanted).collect();
        let mut stream = resolver.stream_for(&self.options, methods.clone())?;
        stream.own_language_only = self.own_language_only;

        let task = progress.task("Evaluating", total, Unit::Items("sentences"));
        let mut taken: BTreeMap<String, u64> = BTreeMap::new();
        let mut tallies: BTreeMap<(String, Method), Tally> = BTreeMap::new();
        loop {
            let mut batch = records.by_ref().take(BATCH_RECORDS).collect::<Result<Vec<Record>>>()?;
            if batch.is_empty() {
                break;
            }
            let arrived = batch.len() as u64;
            batch.retain(|record| {
                self.lang.as_ref().is_none_or(|lang| *lang == record.lang) && self.has_room(taken.get(&record.lang))
            });
            let mut linked = stream.link(&batch, false)?;
            let mut right_senses = Vec::new();
            for (record, linked) in batch.iter().zip(&mut linked) {
                let taken = taken.entry(record.lang.clone()).or_default();
                for (link, set) in record.sentence.links.iter().zip(&mut linked.sets) {
                    let right = right_sense(stream.kb(), &record.lang, link)?;
                    set.ignored = !self.has_room(Some(taken)) || !self.takes(stream.kb(), link, set, right)?;
                    *taken += u64::from(!set.ignored);
                    right_senses.push((&record.lang, right));
                }
            }
            stream.read(&batch, &mut linked)?;
            let sets = linked.iter().flat_map(|linked| &linked.sets);
            for (set, (lang, right)) in sets.zip(right_senses).filter(|(set, _)| !set.ignored) {
                for &method in &methods {
                    let outcome = self.outcome(&mut stream, set, method, right)?;
                    for lang in [lang, ALL_LANGUAGES] {
                        tallies.entry((lang.to_owned(), method)).or_default().add(&outcome);
                    }
                }
            }
            task.advance(arrived)?;
        }
        let several = tallies.len() > 2 * methods.len();
        let scores = tallies.into_iter().filter(|((lang, _), _)| several || lang != ALL_LANGUAGES);
        let mut scores: Vec<Scores> = scores.map(|((lang, method), tally)| tally.scores(lang, method)).collect();
        scores.sort_by_key(|scores| scores.lang == ALL_LANGUAGES);
        Ok(scores)
    }

    fn has_room(&self, taken: Option<&u64>) -> bool {
        self.limit.zip(taken).is_none_or(|(limit, &taken)| taken < limit)
    }

    fn takes(&self, kb: &KnowledgeBase, link: &Link, set: &CandidateSet, right: Option<SenseKey>) -> Result<bool> {
        Ok(match self.links {
            Links::All => link.id.is_some() || !link.target.is_empty(),
            Links::Ambiguous => right.is_some_and(|right| set.is_ambiguous_with(right)),
            Links::Described => right.map_or(Ok(false), |right| store::is_described(kb, right))?,
        })
    }

    fn outcome(
        &self,
        stream: &mut Stream,
        set: &CandidateSet,
        method: Method,
        right: Option<SenseKey>,
    ) -> Result<Outcome> {
        let mut decide = |prefer| stream.decide(set, &Options { method, prefer, ..self.options.clone() });
        let exact = decide(Prefer::Exact)?;
        let broader = decide(Prefer::Broader)?;
        // The prior is the baseline, so nothing is added to it.
        let preferring = self.options.prefer == Prefer::Broader && method != Method::Prior;
        Ok(Outcome::new(set, right, &exact, &broader, preferring, method))
    }
}

/// The sense that a link names, if the knowledge base has it.
pub(crate) fn right_sense(kb: &KnowledgeBase, lang: &str, link: &Link) -> Result<Option<SenseKey>> {
    match &link.id {
        Some(id) => store::key_of(kb, id),
        None if link.target.is_empty() => Ok(None),
        None => lookup::find(kb, &link.target, Some(lang)),
    }
}

/// The sentences of the pages that `build --holdout` set aside, in order, and their number.
pub(crate) fn held_out(kb: &KnowledgeBase) -> Result<(impl Iterator<Item = Result<Record>>, u64)> {
    let total = store::count_held_out(kb)?;
    if total == 0 {
        let remedy = "build it with --holdout 0.2, or give sentence records with --input";
        return Err(Error::input(kb.path(), "it has no held-out pages", remedy));
    }
    let mut last_row = 0_i64;
    let mut next = move || {
        let Some(store::HeldOut { row, lang, json }) = store::held_out_after(kb, last_row)? else { return Ok(None) };
        last_row = row;
        let damaged = |_| Error::damaged(kb.path(), "a held-out sentence is damaged");
        Record::from_json(serde_json::from_str(&json).map_err(damaged)?, Some(&lang)).map(Some)
    };
    Ok((std::iter::from_fn(move || next().transpose()), total))
}
