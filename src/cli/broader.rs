//! `polysense broader`.

use std::num::NonZeroU32;

use super::relatives::{RelationArg, Subject, print_tree};
use super::{Console, Outcome};
use crate::{KnowledgeBase, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    relations: RelationArg,

    /// Show this many levels above the sense
    #[arg(long, value_name = "N", default_value = "8")]
    depth: NonZeroU32,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    args.subject.answer(
        KnowledgeBase::broader,
        args.depth,
        args.relations.relation,
        print_tree,
        "has no broader sense",
        console,
    )
}
