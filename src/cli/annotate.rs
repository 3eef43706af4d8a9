//! `polysense annotate`.

use super::console::printable;
use super::resolve_args::{ResolveArgs, answer_all, chosen_title, print_candidates, surfaces};
use super::text_args::TextArgs;
use super::{Console, Outcome};
use crate::Result;
use crate::resolve::{Options, Resolved, Stream};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    text: TextArgs,

    /// Take a text for a mention if at least this share of the pages that hold it link it
    #[arg(long, value_name = "P", default_value_t = Options::default().min_link_probability)]
    min_link_probability: f32,

    #[command(flatten)]
    resolve: ResolveArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let (mut resolver, options) = args.resolve.open(console)?;
    let stream = resolver.stream(&Options { min_link_probability: args.min_link_probability, ..options })?;
    let print = if options.explain { print_candidates } else { print_mentions };
    answer_all(args.text.plain_records()?, stream, Stream::annotate, print, console)
}

fn print_mentions(resolved: &Resolved, console: &mut Console) -> Result<()> {
    if resolved.answers.is_empty() {
        return Ok(());
    }
    let rows = surfaces(resolved).map(|(surface, answer)| {
        let id = answer.sense.as_ref().map(|sense| sense.id.clone()).unwrap_or_default();
        vec![surface.to_owned(), format!("{:.2}", answer.confidence), id, chosen_title(answer)]
    });
    console.line(printable(&resolved.record.sentence.text))?;
    console.table(&["mention", "confidence", "id", "sense"], &rows.collect::<Vec<_>>())?;
    console.line("")
}
