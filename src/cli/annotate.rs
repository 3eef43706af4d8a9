//! `polysense annotate`.

use super::answering::AnsweringArgs;
use super::console::printable;
use super::resolve_args::{ResolveArgs, chosen_title, print_candidates, surfaces};
use super::{Console, Outcome};
use crate::Result;
use crate::input::Markup;
use crate::resolve::{Options, Resolved};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    texts: AnsweringArgs,

    /// Take a span for a mention if its link probability is at least this
    #[arg(long, value_name = "P", default_value_t = Options::default().min_link_probability)]
    min_link_probability: f32,

    /// Leave out mentions whose confidence is lower than this
    #[arg(long, value_name = "P", default_value_t = Options::default().min_confidence, value_parser = probability)]
    min_confidence: f32,

    /// Keep only the mentions that are of this kind, at any depth
    #[arg(long, value_name = "TITLE|QID")]
    kind: Option<String>,

    #[command(flatten)]
    resolve: ResolveArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let (mut resolver, options) = args.resolve.open(console)?;
    let Args { min_link_probability, min_confidence, kind, .. } = args;
    let stream = resolver.stream(&Options { min_link_probability, min_confidence, kind, ..options })?;
    let print = if options.explain { print_candidates } else { print_mentions };
    args.texts.answer(stream, Markup::None, print, console)
}

pub(super) fn probability(typed: &str) -> Result<f32, &'static str> {
    typed
        .trim()
        .parse()
        .ok()
        .filter(|number| (0.0..=1.0).contains(number))
        .ok_or("give a number from 0 to 1, such as 0.5")
}

fn print_mentions(resolved: &Resolved, console: &mut Console) -> Result<()> {
    let rows = surfaces(resolved).map(|(surface, answer)| {
        let id = answer.sense.as_ref().map(|sense| sense.id.clone()).unwrap_or_default();
        let kind = answer.kinds.first().map(|kind| kind.shown().to_owned()).unwrap_or_default();
        vec![surface.to_owned(), format!("{:.2}", answer.confidence), id, chosen_title(answer), kind]
    });
    console.line(printable(&resolved.record.sentence.text))?;
    console.table(&["mention", "confidence", "id", "sense", "kind"], &rows.collect::<Vec<_>>())?;
    console.line("")
}
