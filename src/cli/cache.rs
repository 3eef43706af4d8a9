//! `polysense cache`.

use std::path::PathBuf;

use indicatif::DecimalBytes;

use super::{Console, Outcome};
use crate::Result;
use crate::build::{Stored, stored};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Remove these, in place of reporting
    #[arg(long, value_delimiter = ',', ignore_case = true, value_name = "WHAT")]
    clear: Vec<Stored>,

    /// The knowledge base whose work directory is meant
    #[arg(long, default_value = "kb.sqlite", value_name = "FILE")]
    kb: PathBuf,

    /// The work directory [default: KB.work, or the one that the knowledge base records if it is no other file's]
    #[arg(long, value_name = "DIR", conflicts_with = "kb")]
    work_dir: Option<PathBuf>,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let work_root = match args.work_dir {
        Some(given) => stored::check_work_dir(given)?,
        None => stored::work_dir_of(&args.kb, &console.progress)?,
    };
    let clearing = !args.clear.is_empty();
    let mut rows = Vec::new();
    for kind in if clearing { args.clear } else { Stored::ALL.into() } {
        let usage = if clearing { kind.clear(&work_root, &console.progress)? } else { kind.usage(&work_root)? };
        if console.json {
            console.json_line(&serde_json::json!({
                "kind": kind.name(), "bytes": usage.bytes, "path": usage.folder.to_string_lossy(), "cleared": clearing,
            }))?;
        }
        rows.push(vec![
            kind.name().to_owned(),
            DecimalBytes(usage.bytes).to_string(),
            usage.folder.display().to_string(),
        ]);
    }
    if !console.json {
        console.table(&["kind", if clearing { "freed" } else { "size" }, "folder"], &rows)?;
    }
    Ok(Outcome::Done)
}
