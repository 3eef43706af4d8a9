//! `polysense resolve`.

use super::answering::AnsweringArgs;
use super::resolve_args::{ResolveArgs, print_candidates};
use super::{Console, Outcome};
use crate::Result;
use crate::input::Markup;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    texts: AnsweringArgs,

    #[command(flatten)]
    resolve: ResolveArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let (mut resolver, options) = args.resolve.open(console)?;
    let stream = resolver.stream(&options)?;
    args.texts.answer(stream, Markup::Brackets, print_candidates, console)
}
