//! `polysense corpus`.

use std::path::PathBuf;

use clap::value_parser;
use indicatif::HumanCount;

use super::{Console, Outcome};
use crate::corpus::{self, Compression, Format, Keep, Report, Settings, Size, Vocabulary};
use crate::dump::{TEMPLATES_NAMED, counted, ranked};
use crate::{Error, Result, input};

const MEGABYTE: u64 = 1_000_000;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// An XML dump in any compression, a folder of them, or - for standard input
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    dump: Vec<PathBuf>,

    /// The folder to write to. A corpus already there is replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// How to write each article
    #[arg(long, value_enum, ignore_case = true, default_value = "text")]
    format: Format,

    /// The dump's language, where it is missing or wrong; among several dumps, the one to read
    #[arg(long, value_name = "L", value_parser = input::language)]
    lang: Option<String>,

    /// Read every whole page of a dump that is cut short
    #[arg(long)]
    allow_truncated: bool,

    /// Sitelinks or page_props: they give item ids, and put an item in the same split in every language
    #[arg(long, num_args = 1.., value_name = "FILE")]
    wikidata: Vec<PathBuf>,

    /// A settings file that names template files
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// The articles to hold out for development: a count or a fraction
    #[arg(long, value_name = "SIZE", default_value = "0.05", help_heading = "Splits")]
    dev: Size,

    /// The articles to hold out for testing: a count or a fraction
    #[arg(long, value_name = "SIZE", default_value = "0.05", help_heading = "Splits")]
    test: Size,

    /// Another seed gives another split
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Splits")]
    seed: u64,

    /// Keep what is otherwise left out
    #[arg(long, value_enum, value_delimiter = ',', value_name = "WHAT", help_heading = "Content")]
    keep: Vec<Keep>,

    /// Skip articles with fewer characters of text
    #[arg(long, value_name = "N", default_value_t = 50, help_heading = "Content")]
    min_chars: usize,

    /// Write the articles' titles in lower case
    #[arg(long, help_heading = "Content")]
    lowercase_titles: bool,

    /// Give each article a file of its own (text and markdown)
    #[arg(long, conflicts_with_all = ["compress", "shard_size"], help_heading = "Files")]
    one_file_per_article: bool,

    /// Compress the text files
    #[arg(long, value_enum, value_name = "METHOD", help_heading = "Files")]
    compress: Option<Compression>,

    /// Start a new file after this many megabytes of text
    #[arg(long, value_name = "MB", value_parser = value_parser!(u32).range(1..), help_heading = "Files")]
    shard_size: Option<u32>,

    /// Learn a BPE vocabulary from the training split (32000 tokens unless given), and write token ids
    #[arg(long, value_name = "SIZE", num_args = 0..=1, default_missing_value = "32000", help_heading = "Tokens")]
    #[arg(value_parser = value_parser!(u32).range(257..=2_000_000))]
    bpe: Option<u32>,

    /// The megabytes of text to learn it from
    #[arg(long, value_name = "MB", default_value_t = 32, requires = "bpe", help_heading = "Tokens")]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    bpe_sample: u32,

    /// Write token ids with this tokenizer: a tokenizer.json, its folder, or a name on the Hugging Face hub
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "bpe", help_heading = "Tokens")]
    tokenizer: Option<String>,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    if args.one_file_per_article && !matches!(args.format, Format::Text | Format::Markdown) {
        return Err(Error::usage(
            "--one-file-per-article is for text and markdown",
            "leave it out, or change --format",
        ));
    }
    let sample_bytes = u64::from(args.bpe_sample) * MEGABYTE;
    let learnt = args.bpe.map(|size| Vocabulary::Learn { size: size as usize, sample_bytes });
    let settings = Settings {
        dumps: args.dump,
        lang: args.lang,
        allow_truncated: args.allow_truncated,
        wikidata: args.wikidata,
        config: args.config,
        out: args.out,
        format: args.format,
        one_file_per_article: args.one_file_per_article,
        compression: args.compress,
        shard_bytes: args.shard_size.map(|megabytes| u64::from(megabytes) * MEGABYTE),
        keep: args.keep,
        min_chars: args.min_chars,
        lowercase_titles: args.lowercase_titles,
        dev: args.dev,
        test: args.test,
        seed: args.seed,
        vocabulary: learnt.or(args.tokenizer.map(Vocabulary::Existing)),
    };
    let report = corpus::write(&settings, &console.progress)?;
    console.progress.note(summary(&report, &settings));
    if console.json { console.json_line(&report) } else { print_splits(&report, console) }.map(|()| Outcome::Done)
}

fn summary(report: &Report, settings: &Settings) -> String {
    let articles = counted(report.articles, "article");
    let pages = counted(report.pages, "page");
    let mut lines = vec![format!("Wrote {articles} from {pages} to {}", settings.out.display())];
    if report.truncated_files > 0 {
        lines.push(format!("read {} up to the last whole page", counted(report.truncated_files, "truncated file")));
    }
    if report.reference_sections > 0 {
        lines.push(format!("removed {}", counted(report.reference_sections, "reference section")));
    }
    let rankings = [
        ("skipped pages", &report.skipped, usize::MAX),
        ("dropped sentences", &report.dropped_sentences, usize::MAX),
        ("unknown templates that cost most sentences", &report.unknown_templates, TEMPLATES_NAMED),
    ];
    for (label, counts, most) in rankings.into_iter().filter(|(_, counts, _)| !counts.is_empty()) {
        lines.push(format!("{label}: {}", ranked(counts, most)));
    }
    lines.join("\n  ")
}

fn print_splits(report: &Report, console: &mut Console) -> Result<()> {
    let mut header = vec!["split", "articles", "examples", "characters", "median", "longest"];
    header.extend(report.splits().any(|(_, split)| split.tokens.is_some()).then_some("tokens"));
    let rows = report.splits().map(|(name, split)| {
        let lengths = &split.characters;
        let counts = [split.articles, split.examples, lengths.total(), lengths.percentile(50), lengths.percentile(100)];
        let counts = counts.into_iter().chain(split.tokens.as_ref().map(|tokens| tokens.total()));
        [name.to_owned()].into_iter().chain(counts.map(|count| HumanCount(count).to_string())).collect()
    });
    console.table(&header, &rows.collect::<Vec<_>>())
}
