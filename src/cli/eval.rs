//! `polysense eval`.

use std::io::Write;
use std::path::PathBuf;

use super::resolve_args::ResolverArgs;
use super::{Console, Outcome};
use crate::eval::{self, Evaluation, Links};
use crate::files::PendingFile;
use crate::input::{self, Records};
use crate::resolve::Method;
use crate::{Error, KnowledgeBase, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Score the links of these sentence records [default: the pages that `build --holdout` set aside]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Score this language only; also the default for records that name none
    #[arg(long, value_name = "L", value_parser = input::language)]
    lang: Option<String>,

    /// Score only these methods beside the prior; leaving out `descriptor` saves most of the time
    #[arg(long, value_enum, ignore_case = true, value_delimiter = ',')]
    method: Vec<Method>,

    /// Which links to score
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    links: Links,

    /// Score only the first N links of each language
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,

    /// Use only each language's own centroids, to see what the other languages add
    #[arg(long)]
    own_centroids: bool,

    /// Also write one HTML page with plots
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    #[command(flatten)]
    resolver: ResolverArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let Args { input, lang, method: methods, links, limit, own_centroids, report, resolver } = args;
    let (mut resolver, options) = resolver.open(console)?;
    let kb = KnowledgeBase::open(resolver.kb().path())?;
    // Started first, so that a path that cannot be written does not cost the whole run.
    let report = report.map(|path| start_report(path, [Some(kb.path()), input.as_deref()])).transpose()?;

    let evaluation = Evaluation { options, methods, links, lang, limit, own_language_only: own_centroids };
    let scores = match &input {
        None => {
            let (records, total) = eval::held_out(&kb)?;
            evaluation.run(&mut resolver, records, total, &console.progress)
        }
        Some(path) => {
            evaluation.run(&mut resolver, Records::open(path, evaluation.lang.as_deref())?, 0, &console.progress)
        }
    }?;
    if scores.is_empty() {
        let remedy = "give links a `target` or an `id`, and check --lang and --links";
        return Err(Error::input(
            input.as_deref().map_or(kb.path(), input::name_of),
            "it has no links to score",
            remedy,
        ));
    }

    if let Some((mut file, path)) = report {
        let source = input.map_or_else(|| "its held-out pages".to_owned(), |path| path.display().to_string());
        let page = eval::html(&format!("{}, measured on {source}.", kb.path().display()), &scores);
        file.write_all(page.as_bytes()).map_err(Error::io("write", &path))?;
        file.commit()?;
    }
    if console.json {
        scores.iter().try_for_each(|scores| console.json_line(scores))?;
    } else {
        for table in eval::tables(&scores) {
            console.line(table.title)?;
            console.table(table.header, &table.rows)?;
            console.line("")?;
        }
    }
    Ok(Outcome::Done)
}

fn start_report(path: PathBuf, inputs: [Option<&std::path::Path>; 2]) -> Result<(PendingFile, PathBuf)> {
    let is_input =
        |real: PathBuf| inputs.into_iter().flatten().any(|input| input.canonicalize().is_ok_and(|it| it == real));
    if path.is_dir() || path.canonicalize().is_ok_and(is_input) {
        return Err(Error::input(path, "it is a folder or one of the inputs", "give --report a file of its own"));
    }
    Ok((PendingFile::create(&path)?, path))
}
