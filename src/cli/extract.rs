//! `polysense extract`.

use super::{Console, Outcome};
use crate::Result;

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args, _console: &mut Console) -> Result<Outcome> {
    Err(crate::Error::usage("`extract` is not built yet", "see `polysense --help`"))
}
