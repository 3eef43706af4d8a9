//! `polysense resolve`.

use super::resolve_args::{ResolveArgs, answer_all, print_candidates};
use super::text_args::TextArgs;
use super::{Console, Outcome};
use crate::Result;
use crate::resolve::Stream;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    text: TextArgs,

    #[command(flatten)]
    resolve: ResolveArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let (mut resolver, options) = args.resolve.open(console)?;
    let stream = resolver.stream(&options)?;
    answer_all(args.text.records()?, stream, Stream::resolve, print_candidates, console)
}
