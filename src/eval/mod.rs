//! Measuring how well mentions are resolved.

mod plot;
mod report;
mod scores;

use std::collections::BTreeMap;

use polysense_sdk::Link;

use crate::input::Record;
use crate::progress::Unit;
use crate::resolve::{Case, Method, Options, Prefer, Resolver, Stream};
use crate::store::SenseKey;
use crate::{Error, KnowledgeBase, Progress, Result};
pub(crate) use report::{html, tables};
pub(crate) use scores::Scores;
use scores::{Judged, Tally};

const BATCH_RECORDS: usize = 512;

/// Stands for a language in the rows that sum up several.
const ALL_LANGUAGES: &str = "all";

/// Which links to score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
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
        (mut records, total): (impl Iterator<Item = Result<Record>>, u64),
        progress: &Progress,
    ) -> Result<Vec<Scores>> {
        let every = self.methods.is_empty() && resolver.has_centroids()?;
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
            let mut cases = stream.cases(&batch)?;
            let mut right_senses = Vec::new();
            for (record, cases) in batch.iter().zip(&mut cases) {
                let taken = taken.entry(record.lang.clone()).or_default();
                for (link, case) in record.sentence.links.iter().zip(cases) {
                    let right = right_sense(stream.kb(), &record.lang, link)?;
                    case.ignored = !self.has_room(Some(taken)) || !self.takes(stream.kb(), link, case, right)?;
                    *taken += u64::from(!case.ignored);
                    right_senses.push((&record.lang, right));
                }
            }
            stream.read(&batch, &mut cases)?;
            for (case, (lang, right)) in cases.iter().flatten().zip(right_senses).filter(|(case, _)| !case.ignored) {
                for &method in &methods {
                    let judged = self.judge(&stream, case, method, right)?;
                    for lang in [lang, ALL_LANGUAGES] {
                        tallies.entry((lang.to_owned(), method)).or_default().add(&judged);
                    }
                }
            }
            task.advance(arrived);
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

    fn takes(&self, kb: &KnowledgeBase, link: &Link, case: &Case, right: Option<SenseKey>) -> Result<bool> {
        Ok(match self.links {
            Links::All => link.id.is_some() || !link.target.is_empty(),
            Links::Ambiguous => right.is_some_and(|right| case.is_ambiguous_with(right)),
            Links::Described => {
                kb.select_one("SELECT 1 FROM senses WHERE sense = ? AND described", [right], |_| Ok(()))?.is_some()
            }
        })
    }

    fn judge(&self, stream: &Stream, case: &Case, method: Method, right: Option<SenseKey>) -> Result<Judged> {
        let decide = |prefer| stream.decide(case, &Options { method, prefer, ..self.options.clone() });
        let exact = decide(Prefer::Exact)?;
        let broader = decide(Prefer::Broader)?;
        // The prior is the baseline, so nothing is added to it.
        let preferring = self.options.prefer == Prefer::Broader && method != Method::Prior;
        Ok(Judged::new(case, right, (&exact, &broader), preferring, method))
    }
}

/// The sense that a link names, if the knowledge base has it.
pub(crate) fn right_sense(kb: &KnowledgeBase, lang: &str, link: &Link) -> Result<Option<SenseKey>> {
    match &link.id {
        Some(id) => kb.key_of(id),
        None if link.target.is_empty() => Ok(None),
        None => kb.find(&link.target, Some(lang)),
    }
}

/// The sentences of the pages that `build --holdout` set aside, in order, and their number.
pub(crate) fn held_out(kb: &KnowledgeBase) -> Result<(impl Iterator<Item = Result<Record>>, u64)> {
    let total: i64 = kb.sql().query_row("SELECT count(*) FROM held_out", [], |row| row.get(0))?;
    if total == 0 {
        let remedy = "build it with --holdout 0.2, or give sentence records with --input";
        return Err(Error::input(kb.path(), "it has no held-out pages", remedy));
    }
    let mut last_row = 0_i64;
    let mut next = move || {
        let query = "SELECT rowid, lang, record FROM held_out WHERE rowid > ? ORDER BY rowid LIMIT 1";
        let row: Option<(i64, String, String)> = kb.select_one(query, [last_row], |row| row.try_into())?;
        let Some((row, lang, json)) = row else { return Ok(None) };
        last_row = row;
        let damaged = |_| Error::input(kb.path(), "a held-out sentence is damaged", "build it again");
        Record::from_json(serde_json::from_str(&json).map_err(damaged)?, Some(&lang)).map(Some)
    };
    Ok((std::iter::from_fn(move || next().transpose()), total.unsigned_abs()))
}
