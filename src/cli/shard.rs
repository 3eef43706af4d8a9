//! `polysense shard`.

use std::path::PathBuf;

use super::{Console, Outcome};
use crate::build::{Plan, Step};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The step to run
    #[arg(ignore_case = true)]
    step: Step,

    /// The work directory in which `build --executor manual` left its plan
    #[arg(long, value_name = "DIR")]
    work_dir: PathBuf,

    /// Which shard of the step to run, from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    index: u32,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let work_root = std::path::absolute(&args.work_dir).map_err(Error::io("find", &args.work_dir))?;
    let plan = Plan::load(&work_root)?;
    std::env::set_current_dir(&plan.current_dir).map_err(Error::io("enter", &plan.current_dir))?;
    if let Some(summary) = plan.run_step(args.step, args.index, &work_root, &console.progress)? {
        super::build::report(&summary, console)?;
    }
    Ok(Outcome::Done)
}
