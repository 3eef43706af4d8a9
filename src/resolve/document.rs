//! From a document's mentions to their candidates, with the evidence that needs no model.
//!
//! What one record hands to the next is little, and is worked out in order. The rest runs on all cores.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::candidate_set::CandidateSet;
use super::candidates::{self, Entry, FoundBy};
use super::cues::PageHistory;
use super::detect::{self, Mention, Paragraph};
use super::lexicon::{Lexicon, Vocabulary};
use super::scorer::{ScorerKind, Scorers};
use super::short_forms::ShortForms;
use super::topic::{self, Neighbour, Topic};
use super::{Options, decision};
use crate::fold::fold;
use crate::input::Record;
use crate::store::SenseKey;
use crate::{Error, Result};

/// The share of the prior that goes to the name that a marked text is short for. A mention that was found gives it
/// all, but whoever marked one may have done so because it means something else.
const MARKED_ANTECEDENT: f32 = 0.8;

/// A document's different texts are forgotten once they are this many.
const MAX_KEPT: usize = 50_000;

/// Tells where documents start: consecutive records with one language and title are one.
#[derive(Debug, Default)]
pub(super) struct Documents {
    current: Option<(String, String)>,
    history: PageHistory,
    short_forms: ShortForms,
    topic: Topic,
}

/// A record's mentions with their candidates.
#[derive(Debug, Default)]
pub(crate) struct Linked {
    pub(super) starts_document: bool,
    pub(super) mentions: Vec<Mention>,
    pub(crate) sets: Vec<CandidateSet>,
}

/// How a batch of records is to be read.
pub(super) struct Pass<'a, 'kb> {
    pub(super) lexicon: &'a Lexicon<'kb>,
    pub(super) scorers: &'a Scorers,
    pub(super) options: &'a Options,
    /// Whether mentions are to be found, rather than taken from the records' links.
    pub(super) detects: bool,
    pub(super) weighs_context: bool,
    pub(super) separate_records: bool,
}

impl Documents {
    pub(super) fn link(&mut self, pass: &Pass, records: &[Record]) -> Result<Vec<Linked>> {
        let mut languages: FxHashMap<&str, Vocabulary> = FxHashMap::default();
        for record in records {
            if !languages.contains_key(record.lang.as_str()) {
                languages.insert(&record.lang, pass.lexicon.language(&record.lang)?);
            }
        }
        let vocabulary = |record: &Record| &languages[record.lang.as_str()];
        let mentions: Vec<_> = records.par_iter().map(|record| pass.mentions(vocabulary(record), record)).collect();

        let mut linked = Vec::new();
        let mut surroundings = Vec::new();
        for (record, mentions) in records.iter().zip(mentions) {
            let mut mentions = mentions?;
            let starts_document = self.enter(record, pass.separate_records);
            self.short_forms.follow(vocabulary(record), &record.sentence.text, &mut mentions);
            mentions.retain(|mention| !pass.detects || !mention.entries.is_empty() || mention.antecedent.is_some());
            let keys: Vec<String> = mentions.iter().map(|mention| mention.key.clone()).collect();
            let history = self.history.clone();
            self.history.leave(&keys);
            surroundings.push((history, keys));
            linked.push(Linked { starts_document, mentions, sets: Vec::new() });
        }
        linked.par_iter_mut().zip(records).zip(surroundings).try_for_each(|((linked, record), (history, keys))| {
            let set = |(at, mention): (usize, &Mention)| {
                let text = &record.sentence.text;
                let surface = &text[mention.span.clone()];
                let mut set = CandidateSet::new(&record.lang, surface, mention.key.clone(), &mention.entries);
                if pass.detects {
                    set.drop_unlikely();
                }
                if let Some(antecedent) = &mention.antecedent {
                    set.follow(antecedent, if pass.detects { 1.0 } else { MARKED_ANTECEDENT });
                }
                if pass.weighs_context && set.candidates.len() > 1 {
                    set.weigh_words(vocabulary(record), &history.local_context(text, &mention.span, &keys, at), &[])?;
                }
                Ok(set)
            };
            linked.sets = linked.mentions.par_iter().enumerate().map(set).collect::<Result<_>>()?;
            Ok::<_, Error>(())
        })?;
        if pass.weighs_context {
            self.weigh_topics(pass, records, &mut linked)?;
        }
        Ok(linked)
    }

    /// Returns whether the record starts a document.
    fn enter(&mut self, Record { lang, title, .. }: &Record, is_separate: bool) -> bool {
        let goes_on = self.current.as_ref().is_some_and(|current| (&current.0, &current.1) == (lang, title));
        let starts = is_separate || title.is_empty() || !goes_on;
        if starts {
            self.current = Some((lang.clone(), title.clone()));
            self.history = PageHistory::new(title);
            self.short_forms = ShortForms::default();
        }
        starts
    }

    /// Each mention stands for the sense that its prior and cues favour.
    fn weigh_topics(&mut self, pass: &Pass, records: &[Record], linked: &mut [Linked]) -> Result<()> {
        let mut topics = Vec::new();
        for (record, linked) in records.iter().zip(&*linked) {
            if linked.starts_document {
                self.topic = Topic::about(subject(&pass.lexicon.language(&record.lang)?, &record.title)?);
            }
            let scorer = pass.scorers.get(ScorerKind::Unread, &record.lang);
            let neighbour = |set: &CandidateSet| Neighbour::new(&set.key, decision::likeliest(scorer, set));
            let neighbours: Vec<Neighbour> = linked.sets.iter().map(neighbour).collect();
            let topic = self.topic.clone();
            self.topic.extend(&neighbours);
            topics.push((topic, neighbours));
        }
        linked.par_iter_mut().zip(topics).try_for_each(|(linked, (topic, neighbours))| {
            let ambiguous = linked.sets.par_iter_mut().enumerate().filter(|(_, set)| set.candidates.len() > 1);
            ambiguous
                .try_for_each(|(at, set)| topic::weigh(pass.lexicon, set, &topic.senses_round(&neighbours, at), None))
        })
    }
}

/// The sense that has a document's title as its own. Corpora number their documents, and a number names nothing.
fn subject(vocabulary: &Vocabulary, title: &str) -> Result<Option<SenseKey>> {
    if !title.contains(char::is_alphabetic) {
        return Ok(None);
    }
    Ok(vocabulary.entries(&fold(title))?.iter().find(|entry| entry.alias.is_name()).map(|entry| entry.alias.sense))
}

impl Pass<'_, '_> {
    fn mentions(&self, vocabulary: &Vocabulary, record: &Record) -> Result<Vec<Mention>> {
        let text = &record.sentence.text;
        if !self.detects {
            return record.sentence.links.iter().map(|link| marked(vocabulary, text, &link.span)).collect();
        }
        let scorer = self.scorers.get(ScorerKind::Mention, &record.lang);
        let of_paragraph = |span: Range<usize>| {
            let paragraph = Paragraph::new(vocabulary, &text[span.clone()]);
            let mut mentions = detect::detect(&paragraph, scorer, self.options.min_link_probability)?;
            mentions.iter_mut().for_each(|it| it.span = span.start + it.span.start..span.start + it.span.end);
            Ok(mentions)
        };
        let found: Vec<Vec<Mention>> =
            detect::paragraphs(text).into_par_iter().map(of_paragraph).collect::<Result<_>>()?;
        Ok(found.into_iter().flatten().collect())
    }
}

fn marked(vocabulary: &Vocabulary, text: &str, span: &Range<usize>) -> Result<Mention> {
    let surface = text.get(span.clone()).filter(|surface| !surface.is_empty()).ok_or_else(|| {
        let problem = format!("bytes {} to {} are not a part of the text", span.start, span.end);
        Error::usage(problem, "give each link the span of its letters")
    })?;
    let entries = candidates::find(vocabulary, surface, |_| true)?;
    let paragraph = Paragraph::new(vocabulary, surface);
    let is_sure = |entry: &Entry| entry.found_by <= FoundBy::Inflection;
    // A guess at a name is no antecedent for its short forms.
    let name = match entries.iter().all(is_sure) || !surface.contains(' ') {
        true => paragraph.name(&(0..paragraph.tokens.len()), !entries.is_empty())?,
        false => None,
    };
    Ok(Mention {
        span: span.clone(),
        key: fold(surface),
        entries: entries.into(),
        name,
        is_marked: true,
        ..Mention::default()
    })
}

/// What the context has said so far for each text of a document, so that a name keeps its sense.
#[derive(Debug, Default)]
pub(super) struct KeptSenses(FxHashMap<String, Vec<(SenseKey, f32)>>);

impl KeptSenses {
    /// `probabilities` gives those of a mention's candidates, in order.
    pub(super) fn carry(&mut self, linked: &mut Linked, probabilities: impl Fn(&CandidateSet) -> Vec<f64>) {
        if linked.starts_document || self.0.len() > MAX_KEPT {
            self.0 = FxHashMap::default();
        }
        for set in linked.sets.iter_mut().filter(|set| set.candidates.len() > 1) {
            if let Some(earlier) = self.0.get(&set.key) {
                set.keep(earlier);
            }
            let senses = set.candidates.iter().map(|candidate| candidate.sense);
            let shares = senses.zip(probabilities(set)).map(|(sense, share)| (sense, share as f32)).collect();
            self.0.insert(set.key.clone(), shares);
        }
    }
}
