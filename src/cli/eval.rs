//! `polysense eval`.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::resolve_args::ResolverArgs;
use super::{Console, Outcome};
use crate::eval::{self, Evaluation, Links, Table};
use crate::files::PendingFile;
use crate::input::{self, Records};
use crate::resolve::{Method, Options};
use crate::{Error, KnowledgeBase, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Score the links of these sentence records [default: the pages that `build --holdout` set aside]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Find the mentions too, and score precision, recall and F1 of spans with their senses
    #[arg(long, requires = "input", conflicts_with_all = ["links", "limit", "own_centroids", "report"])]
    end_to_end: bool,

    /// With --end-to-end: the link probability that a span needs to be a mention
    #[arg(long, value_name = "P", requires = "end_to_end")]
    min_link_probability: Option<f32>,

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
    let Args {
        input,
        end_to_end,
        min_link_probability,
        lang,
        method: methods,
        links,
        limit,
        own_centroids,
        report,
        resolver,
    } = args;
    let (mut resolver, options) = resolver.open(console)?;
    if let Some(path) = input.as_deref().filter(|_| end_to_end) {
        let min_link_probability = min_link_probability.unwrap_or(options.min_link_probability);
        let method = match methods[..] {
            [] => options.method,
            [method] => method,
            _ => return Err(Error::usage("--end-to-end scores one method", "give --method only one")),
        };
        let options = Options { method, min_link_probability, ..options };
        let records = Records::open(path, lang.as_deref())?;
        let scores = eval::end_to_end(&mut resolver, &options, records, lang.as_deref(), &console.progress)?;
        if scores.is_empty() {
            return Err(no_links(input::name_of(path)));
        }
        return print(&scores, [eval::document_table(&scores)], console);
    }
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
        return Err(no_links(input.as_deref().map_or(kb.path(), input::name_of)));
    }

    if let Some((mut file, path)) = report {
        let source = input.map_or_else(|| "its held-out pages".to_owned(), |path| path.display().to_string());
        let page = eval::html(&format!("{}, measured on {source}.", kb.path().display()), &scores);
        file.write_all(page.as_bytes()).map_err(Error::io("write", &path))?;
        file.commit()?;
    }
    print(&scores, eval::tables(&scores), console)
}

fn no_links(path: &Path) -> Error {
    Error::input(path, "it has no links to score", "give links a `target` or an `id`, and check --lang and --links")
}

fn print(scores: &[impl Serialize], tables: impl IntoIterator<Item = Table>, console: &mut Console) -> Result<Outcome> {
    if console.json {
        scores.iter().try_for_each(|scores| console.json_line(scores))?;
    } else {
        for table in tables {
            console.line(table.title)?;
            console.table(table.header, &table.rows)?;
            console.line("")?;
        }
    }
    Ok(Outcome::Done)
}

fn start_report(path: PathBuf, inputs: [Option<&Path>; 2]) -> Result<(PendingFile, PathBuf)> {
    let is_input =
        |real: PathBuf| inputs.into_iter().flatten().any(|input| input.canonicalize().is_ok_and(|it| it == real));
    if path.is_dir() || path.canonicalize().is_ok_and(is_input) {
        return Err(Error::input(path, "it is a folder or one of the inputs", "give --report a file of its own"));
    }
    Ok((PendingFile::create(&path)?, path))
}
