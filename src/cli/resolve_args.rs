//! What `resolve` and `annotate` share: their flags, and printing answers for people.

use super::console::{LINE_WIDTH, clipped, printable};
use super::stage_args::StageArgs;
use super::{Console, KbArg};
use crate::Result;
use crate::lookup::Token;
use crate::resolve::{Answer, Candidate, Candidates, Measure, Method, Options, Prefer, Resolved, Resolver};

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

pub(super) fn surfaces(resolved: &Resolved) -> impl Iterator<Item = (&str, &Answer)> {
    let sentence = &resolved.record.sentence;
    sentence.links.iter().map(|link| &sentence.text[link.span.clone()]).zip(&resolved.answers)
}

/// Prints the text, then each mention with its answer and candidates.
pub(super) fn print_candidates(resolved: &Resolved, console: &mut Console) -> Result<()> {
    console.line(printable(&resolved.record.sentence.text))?;
    for (surface, answer) in surfaces(resolved) {
        let confidence = answer.sense.as_ref().map(|sense| format!(" ({}, {:.2})", sense.id, answer.confidence));
        console.line(printable(&format!(
            "[[{surface}]] → {}{}",
            chosen_title(answer),
            confidence.unwrap_or_default()
        )))?;
        if !answer.kinds.is_empty() {
            let kinds: Vec<&str> = answer.kinds.iter().map(|kind| kind.shown()).collect();
            console.line(printable(&clipped(&format!("  kinds: {}", kinds.join(", ")), LINE_WIDTH)))?;
        }
        if !answer.descriptor.is_empty() {
            console.line(printable(&format!("  the model reads it as: {}", token_list(&answer.descriptor))))?;
        }
        let explained = answer.candidates.iter().any(|candidate| candidate.explanation.is_some());
        let header = [
            "", "score", "id", "title", "found by", "links", "prior", "cues", "document", "context", "distance",
            "radius", "tokens",
        ];
        let rows: Vec<_> = answer.candidates.iter().map(candidate_row).collect();
        console.table(if explained { &header } else { &[] }, &rows)?;
        for candidate in &answer.candidates {
            let Some(definition) = candidate.explanation.as_ref().and_then(|why| why.definition.as_ref()) else {
                continue;
            };
            console.line(printable(&clipped(&format!("  {}: {definition}", candidate.sense.shown()), LINE_WIDTH)))?;
        }
    }
    console.line("")
}

/// The answer's title, with any narrower senses that it stands for.
pub(super) fn chosen_title(answer: &Answer) -> String {
    let narrower: Vec<&str> = answer.narrower.iter().map(|candidate| candidate.sense.shown()).collect();
    match &answer.sense {
        None if answer.candidates.is_empty() => "no known sense".to_owned(),
        None => "none of the candidates".to_owned(),
        Some(sense) if narrower.is_empty() => sense.shown().to_owned(),
        Some(sense) => format!("{}, or more narrowly {}", sense.shown(), narrower.join(" or ")),
    }
}

fn candidate_row(candidate: &Candidate) -> Vec<String> {
    let number = |value: Option<f32>| value.map_or_else(|| "–".to_owned(), |value| format!("{value:.2}"));
    let Candidate { sense, score, explanation } = candidate;
    let mut row = vec![String::new(), number(Some(*score)), sense.id.clone(), sense.shown().to_owned()];
    if let Some(why) = explanation {
        row.extend([why.found_by.to_owned(), why.count.to_string()]);
        row.extend(
            [Some(why.prior), Some(why.cues), Some(why.document), why.context, why.distance, why.radius].map(number),
        );
        row.push(token_list(&why.descriptor));
    }
    row
}

fn token_list(tokens: &[Token]) -> String {
    tokens.iter().map(|token| token.token.as_str()).collect::<Vec<_>>().join(", ")
}
