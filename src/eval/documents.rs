//! Scoring end to end: the spans that `annotate` finds, with their senses, against a document's own links.

use std::collections::BTreeMap;

use serde::Serialize;

use super::report::{Table, percent};
use super::{ALL_LANGUAGES, BATCH_RECORDS, right_sense};
use crate::input::Record;
use crate::progress::Unit;
use crate::resolve::{Method, Options, Resolved, Resolver};
use crate::{KnowledgeBase, Progress, Result, store};

#[derive(Clone, Copy, Debug, Default, Serialize)]
struct Counts {
    /// The documents' links.
    labelled: u64,
    /// Those of them whose sense the knowledge base lacks.
    unknown: u64,
    /// The mentions that got a sense.
    found: u64,
    /// Those of them with the span of a link, and with its sense too.
    right_spans: u64,
    right: u64,
}

/// One language's figures. A share of nothing is null.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct DocumentScores {
    lang: String,
    method: Method,
    #[serde(flatten)]
    counts: Counts,
    precision: Option<f64>,
    recall: Option<f64>,
    f1: Option<f64>,
    /// Of the spans alone, whatever their senses.
    span_f1: Option<f64>,
}

/// Scores the records in `lang`, or all. There is a row for each language, and one for all if they are several.
pub(crate) fn end_to_end(
    resolver: &mut Resolver,
    options: &Options,
    mut records: impl Iterator<Item = Result<Record>>,
    lang: Option<&str>,
    progress: &Progress,
) -> Result<Vec<DocumentScores>> {
    let mut stream = resolver.stream(options)?;
    let task = progress.task("Evaluating", 0, Unit::Items("records"));
    let mut by_language: BTreeMap<String, Counts> = BTreeMap::new();
    let mut all = Counts::default();
    loop {
        let mut batch = records.by_ref().take(BATCH_RECORDS).collect::<Result<Vec<Record>>>()?;
        if batch.is_empty() {
            break;
        }
        task.advance(batch.len() as u64)?;
        batch.retain(|record| lang.is_none_or(|lang| lang == record.lang));
        for (record, resolved) in batch.iter().zip(stream.annotate(&batch)?) {
            let counts = Counts::of(stream.kb(), record, &resolved)?;
            by_language.entry(record.lang.clone()).or_default().add(counts);
            all.add(counts);
        }
    }
    let total = (by_language.len() > 1).then(|| (ALL_LANGUAGES.to_owned(), all));
    let rows = by_language.into_iter().chain(total).filter(|_| all.labelled > 0);
    Ok(rows.map(|(lang, counts)| counts.scores(lang, options.method)).collect())
}

impl Counts {
    /// A link with no target or id marks a span whose sense nobody knows. An answer there is neither right nor wrong.
    fn of(kb: &KnowledgeBase, record: &Record, resolved: &Resolved) -> Result<Self> {
        let mut counts = Self::default();
        let mut labels = BTreeMap::new();
        for link in &record.sentence.links {
            let is_labelled = link.id.is_some() || !link.target.is_empty();
            let sense = right_sense(kb, &record.lang, link)?;
            counts.labelled += u64::from(is_labelled);
            counts.unknown += u64::from(is_labelled && sense.is_none());
            labels.insert((link.span.start, link.span.end), is_labelled.then_some(sense));
        }
        for (link, answer) in resolved.record.sentence.links.iter().zip(&resolved.answers) {
            let Some(sense) = &answer.sense else { continue };
            match labels.get(&(link.span.start, link.span.end)) {
                Some(None) => continue,
                Some(Some(right)) => {
                    counts.right_spans += 1;
                    counts.right += u64::from(right.is_some() && *right == store::key_of(kb, &sense.id)?);
                }
                None => {}
            }
            counts.found += 1;
        }
        Ok(counts)
    }

    fn add(&mut self, other: Self) {
        self.labelled += other.labelled;
        self.unknown += other.unknown;
        self.found += other.found;
        self.right_spans += other.right_spans;
        self.right += other.right;
    }

    fn scores(self, lang: String, method: Method) -> DocumentScores {
        let share = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        DocumentScores {
            lang,
            method,
            counts: self,
            precision: share(self.right, self.found),
            recall: share(self.right, self.labelled),
            f1: share(2 * self.right, self.found + self.labelled),
            span_f1: share(2 * self.right_spans, self.found + self.labelled),
        }
    }
}

pub(crate) fn document_table(scores: &[DocumentScores]) -> Table {
    let row = |it: &DocumentScores| {
        let counts = [it.counts.labelled, it.counts.unknown, it.counts.found].map(|count| count.to_string());
        let shares = [it.precision, it.recall, it.f1, it.span_f1].map(percent);
        [it.lang.clone(), it.method.name().to_owned()].into_iter().chain(counts).chain(shares).collect()
    };
    Table {
        title: "Spans with their senses, % (unknown: links to a sense that the knowledge base lacks)",
        header: &["lang", "method", "links", "unknown", "found", "precision", "recall", "F1", "F1 of spans"],
        rows: scores.iter().map(row).collect(),
    }
}
