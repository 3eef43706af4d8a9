//! `polysense extract`.

use std::io::Write;
use std::path::PathBuf;

use polysense_sdk::{Extraction, Page, Part};

use super::{Console, Outcome};
use crate::dump::{self, Dump, DumpPage, Repeats, Summary, Version};
use crate::progress::Unit;
use crate::stage::{StageOptions, Stages};
use crate::{Error, Result, input};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// An XML dump in any compression, a folder of them, or - for standard input
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    dump: Vec<PathBuf>,

    /// The dump's language, where it is missing or wrong; among several dumps, the one to read
    #[arg(long, value_name = "L", value_parser = input::language)]
    lang: Option<String>,

    /// The parts of a page to read, separated by commas: prose, list, table, infobox, caption, or all
    #[arg(long, value_name = "P,..", default_value = "prose", value_parser = parts)]
    parts: Parts,

    /// Read every whole page of a dump that is cut short
    #[arg(long)]
    allow_truncated: bool,

    /// A settings file that names template files or an extraction plugin
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

/// The value of `--parts`.
#[derive(Clone, Debug)]
pub(super) struct Parts(pub(super) Vec<Part>);

pub(super) fn parts(list: &str) -> Result<Parts, String> {
    let mut parts = Vec::new();
    for name in list.split(',').map(str::trim) {
        if name.eq_ignore_ascii_case("all") {
            parts.extend(Part::ALL);
        } else {
            parts.push(name.parse().map_err(|error| format!("{error}, or all"))?);
        }
    }
    Ok(Parts(parts))
}

/// What one page adds to the output and to the summary.
struct Extracted {
    records: Vec<u8>,
    counts: Summary,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let progress = console.progress.clone();
    let stages = Stages::for_build(&StageOptions { config: args.config, ..Default::default() }, &progress)?;
    let stages = stages.with_parts(&args.parts.0);
    let dumps = dump::select(&args.dump, args.lang.as_deref(), &progress)?;
    let pieces = dumps.iter().map(Dump::whole).collect::<Result<Vec<_>>>()?;
    let task = progress.task("Extracting", pieces.iter().map(dump::Piece::bytes).sum(), Unit::Bytes);

    let mut printed = Summary::default();
    let mut print = |page: Extracted| {
        printed.merge(&page.counts);
        console.stream().write_all(&page.records).map_err(Error::Output)
    };
    let mut summary = Summary::default();
    let mut repeats = Repeats::new();
    let read = dumps.iter().zip(&pieces).try_for_each(|(dump, piece)| {
        let queue = |pages: Vec<(Version, Extracted)>| {
            for (version, page) in pages {
                if repeats.add(version, page.records.len(), page) {
                    summary.skip(Summary::REPEATED);
                }
            }
            std::iter::from_fn(|| repeats.release()).try_for_each(&mut print)
        };
        let tally = dump.read(piece, args.allow_truncated, &task, |pages| extract(&stages, dump, pages), queue)?;
        summary.add_tally(&tally);
        Ok(())
    });
    // The pages before a fault are whole, so they are printed too.
    read.and(std::iter::from_fn(|| repeats.pop()).try_for_each(print))?;
    console.flush()?;
    drop(task);

    summary.merge(&printed);
    progress.note(&summary);
    Ok(if summary == Summary::default() { Outcome::NothingFound } else { Outcome::Done })
}

fn extract(stages: &Stages, dump: &Dump, pages: Vec<DumpPage>) -> Result<Vec<(Version, Extracted)>> {
    let versions: Vec<(Version, bool)> =
        pages.iter().map(|page| (Version::of(&dump.lang, page), page.redirect.is_none())).collect();
    let articles = pages.into_iter().filter(|page| page.redirect.is_none());
    let articles: Vec<Page> = articles.map(|page| Page::new(&dump.lang, page.title, page.text)).collect();
    let mut extractions = articles.iter().zip(stages.extract(&dump.site, &articles)?);
    let extracted = |(version, is_article): (Version, bool)| {
        let page = match is_article.then(|| extractions.next()).flatten() {
            Some((page, extraction)) => article(page, &extraction)?,
            None => Extracted { records: Vec::new(), counts: Summary { redirects: 1, ..Summary::default() } },
        };
        Ok((version, page))
    };
    versions.into_iter().map(extracted).collect()
}

fn article(page: &Page, extraction: &Extraction) -> Result<Extracted> {
    let mut extracted = Extracted { records: Vec::with_capacity(page.wikitext.len()), counts: Summary::default() };
    extracted.counts.add_article(extraction);
    for sentence in &extraction.sentences {
        let record = input::Written { lang: &page.lang, title: &page.title, sentence };
        serde_json::to_writer(&mut extracted.records, &record).map_err(|error| Error::Output(error.into()))?;
        extracted.records.push(b'\n');
    }
    Ok(extracted)
}
