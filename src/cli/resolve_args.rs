//! What `resolve` and `annotate` share: their flags, reading input as it arrives, and printing answers.

use crossbeam_channel::Receiver;

use super::console::printable;
use super::stage_args::StageArgs;
use super::{Console, KbArg, Outcome};
use crate::Result;
use crate::input::{Record, Records};
use crate::lookup::{self, Token};
use crate::resolve::{Answer, Candidate, Candidates, Measure, Method, Options, Prefer, Resolved, Resolver, Stream};

/// The model is fastest on batches, and the output should not lag far behind the input.
const BATCH_RECORDS: usize = 256;
const BATCH_BYTES: usize = 1 << 18;

/// How many candidates a table shows unless `--top` is given.
const TABLE_CANDIDATES: usize = 5;

/// The flags that `eval` has too.
#[derive(Debug, clap::Args)]
pub(super) struct ResolverArgs {
    #[command(flatten)]
    kb: KbArg,

    /// Which senses may be the answer
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    candidates: Candidates,

    /// What to answer where a sense and a broader one both fit
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    prefer: Prefer,

    /// How descriptors are compared
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    measure: Measure,

    #[command(flatten)]
    stages: StageArgs,
}

impl ResolverArgs {
    pub(super) fn open(&self, console: &Console) -> Result<(Resolver, Options)> {
        let resolver = Resolver::with_stages(self.kb.open()?, self.stages.options(), &console.progress)?;
        let Self { candidates, prefer, measure, .. } = *self;
        Ok((resolver, Options { candidates, prefer, measure, ..Options::default() }))
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct ResolveArgs {
    /// What ranks the candidates
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    method: Method,

    /// Show each candidate's prior, context score, descriptor distance and leading tokens
    #[arg(long)]
    explain: bool,

    /// List at most this many candidates [default: 5 in tables, 20 in JSON]
    #[arg(long, value_name = "N")]
    top: Option<std::num::NonZeroUsize>,

    #[command(flatten)]
    resolver: ResolverArgs,
}

impl ResolveArgs {
    pub(super) fn open(&self, console: &Console) -> Result<(Resolver, Options)> {
        let (resolver, options) = self.resolver.open(console)?;
        let top = self.top.map_or(if console.json { options.top } else { TABLE_CANDIDATES }, usize::from);
        Ok((resolver, Options { method: self.method, explain: self.explain, top, ..options }))
    }
}

/// Answers whatever has arrived and flushes, so that a program can write a line and wait for its answer.
pub(super) fn answer_all<'a>(
    records: Records,
    mut stream: Stream<'a>,
    answer: impl Fn(&mut Stream<'a>, &[Record]) -> Result<Vec<Resolved>>,
    mut print: impl FnMut(&Resolved, &mut Console) -> Result<()>,
    console: &mut Console,
) -> Result<Outcome> {
    let (sender, receiver) = crossbeam_channel::bounded(BATCH_RECORDS);
    // It is never joined, as it may be waiting for a terminal when an error ends the command.
    std::thread::spawn(move || records.into_iter().try_for_each(|record| sender.send(record).ok()));
    let mut outcome = Outcome::NothingFound;
    let mut languages = std::collections::BTreeSet::new();
    loop {
        let (batch, failure) = next_batch(&receiver);
        for resolved in answer(&mut stream, &batch)? {
            if resolved.answers.iter().any(|answer| !answer.candidates.is_empty()) {
                outcome = Outcome::Done;
            } else if languages.insert(resolved.record.lang.clone())
                && let Some(missing) = lookup::missing_language(stream.kb(), Some(&resolved.record.lang))?
            {
                console.progress.note(format_args!("{missing}; `resolve --candidates all` reads any language"));
            }
            if console.json { console.json_line(&resolved) } else { print(&resolved, console) }?;
        }
        console.flush()?;
        failure?;
        if batch.is_empty() {
            if outcome == Outcome::NothingFound {
                console.progress.note("no mention with a known sense was found");
            }
            return Ok(outcome);
        }
    }
}

/// Waits for one record and takes those that are ready behind it. An error comes after the records before it.
fn next_batch(receiver: &Receiver<Result<Record>>) -> (Vec<Record>, Result<()>) {
    let mut batch = Vec::new();
    let mut bytes = 0;
    let soon = || receiver.recv_timeout(std::time::Duration::from_millis(2)).ok();
    for record in receiver.recv().into_iter().chain(std::iter::from_fn(soon)) {
        match record {
            Ok(record) => {
                bytes += record.sentence.text.len();
                batch.push(record);
            }
            Err(error) => return (batch, Err(error)),
        }
        if batch.len() == BATCH_RECORDS || bytes >= BATCH_BYTES {
            break;
        }
    }
    (batch, Ok(()))
}

pub(super) fn surfaces(resolved: &Resolved) -> impl Iterator<Item = (&str, &Answer)> {
    let sentence = &resolved.record.sentence;
    sentence.links.iter().map(|link| &sentence.text[link.span.clone()]).zip(&resolved.answers)
}

/// Prints the text, then each mention with its answer and candidates.
pub(super) fn print_candidates(resolved: &Resolved, console: &mut Console) -> Result<()> {
    if resolved.answers.is_empty() {
        return Ok(());
    }
    console.line(printable(&resolved.record.sentence.text))?;
    for (surface, answer) in surfaces(resolved) {
        let confidence = answer.sense.as_ref().map(|sense| format!(" ({}, {:.2})", sense.id, answer.confidence));
        console.line(printable(&format!(
            "[[{surface}]] → {}{}",
            chosen_title(answer),
            confidence.unwrap_or_default()
        )))?;
        if !answer.descriptor.is_empty() {
            console.line(printable(&format!("  the model reads it as: {}", token_list(&answer.descriptor))))?;
        }
        let explained = answer.candidates.iter().any(|candidate| candidate.explanation.is_some());
        let header = [
            "", "score", "id", "title", "found by", "links", "prior", "cues", "context", "distance", "radius", "tokens",
        ];
        let rows: Vec<_> = answer.candidates.iter().map(candidate_row).collect();
        console.table(if explained { &header } else { &[] }, &rows)?;
    }
    console.line("")
}

/// The answer's title, with any narrower senses that it stands for.
pub(super) fn chosen_title(answer: &Answer) -> String {
    let narrower: Vec<&str> = answer.narrower.iter().map(|candidate| candidate.sense.title.as_str()).collect();
    match &answer.sense {
        None if answer.candidates.is_empty() => "no known sense".to_owned(),
        None => "none of the candidates".to_owned(),
        Some(sense) if narrower.is_empty() => sense.title.clone(),
        Some(sense) => format!("{}, or more narrowly {}", sense.title, narrower.join(" or ")),
    }
}

fn candidate_row(candidate: &Candidate) -> Vec<String> {
    let number = |value: Option<f32>| value.map_or_else(|| "–".to_owned(), |value| format!("{value:.2}"));
    let Candidate { sense, score, explanation } = candidate;
    let mut row = vec![String::new(), number(Some(*score)), sense.id.clone(), sense.title.clone()];
    if let Some(why) = explanation {
        row.extend([why.found_by.to_owned(), why.count.to_string()]);
        row.extend([Some(why.prior), Some(why.cues), why.context, why.distance, why.radius].map(number));
        row.push(token_list(&why.descriptor));
    }
    row
}

fn token_list(tokens: &[Token]) -> String {
    tokens.iter().map(|token| token.token.as_str()).collect::<Vec<_>>().join(", ")
}
