//! `polysense build`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::extract::{Parts, parts};
use super::stage_args::StageArgs;
use super::{Console, Outcome};
use crate::build::{Describe, PromptWith, SbatchOptions, Settings, Step};
use crate::{Build, Error, Result, Summary, input};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  polysense build --lang la,cy --out kb.sqlite
  polysense build --dump dumps/ --wikidata wb_items_per_site.sql.gz --max-senses 1000 --out kb.sqlite")]
pub(super) struct Args {
    /// The knowledge base to write
    #[arg(long, short, value_name = "KB", default_value = "kb.sqlite")]
    out: PathBuf,

    /// Wikipedia editions to download, or, with local files, to select
    #[arg(long, value_delimiter = ',', value_parser = input::language, value_name = "en,de", help_heading = "Inputs")]
    lang: Vec<String>,

    /// XML dumps, or folders of them
    #[arg(long, num_args = 1.., value_name = "FILE|DIR", help_heading = "Inputs")]
    dump: Vec<PathBuf>,

    /// Wikidata's JSON dump, or wb_items_per_site or page_props tables
    #[arg(long, num_args = 1.., value_name = "FILE", help_heading = "Inputs")]
    wikidata: Vec<PathBuf>,

    /// Sentence records of your own
    #[arg(long, num_args = 1.., value_name = "FILE", help_heading = "Inputs")]
    sentences: Vec<PathBuf>,

    /// Tables of your own entities: id and name, and optionally aliases (separated by |), description, lang and broader
    #[arg(long, num_args = 1.., value_name = "FILE", help_heading = "Inputs")]
    entities: Vec<PathBuf>,

    /// Keep the sources and settings that --out records, and add these inputs to them
    #[arg(long, help_heading = "Inputs")]
    add: bool,

    /// Download from this server in place of Wikimedia's
    #[arg(long, value_name = "URL", help_heading = "Inputs")]
    mirror: Option<String>,

    /// Download the run of this day [default: the newest that is finished]
    #[arg(long, value_name = "YYYYMMDD", help_heading = "Inputs")]
    date: Option<String>,

    /// The parts of a page to read, separated by commas: prose, list, table, infobox, caption, or all
    #[arg(long, value_name = "P,..", default_value = "all", value_parser = parts, help_heading = "Inputs")]
    parts: Parts,

    /// Read the whole pages of a file that is cut short
    #[arg(long, help_heading = "Inputs")]
    allow_truncated: bool,

    /// Describe a sense only if it has this many mentions over all languages
    #[arg(long, value_name = "N", default_value_t = Settings::default().min_mentions, help_heading = "Sampling")]
    min_mentions: u32,

    /// Read at most this many mentions of a sense in each language [default: 32; with an encoder, in a large build, 24 where it shares an alias and else 3]
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    max_mentions: Option<u32>,

    /// Give a vector to only this many of the most linked senses
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    max_senses: Option<u32>,

    /// Which senses get a centroid
    #[arg(long, value_name = "WHICH", default_value = "all", ignore_case = true, help_heading = "Sampling")]
    describe: Describe,

    /// Keep this share of pages out of every count and centroid, for `eval`
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0, help_heading = "Sampling")]
    holdout: f64,

    /// What the prompt asks about
    #[arg(long, value_name = "WHAT", default_value = "surface", ignore_case = true, help_heading = "Sampling")]
    prompt_with: PromptWith,

    /// Build the inventory alone, with no model and no centroids
    #[arg(long, help_heading = "Sampling")]
    no_model: bool,

    /// Keep work files here [default: KB.work]
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    work_dir: Option<PathBuf>,

    /// Hold memory to this, the model included
    #[arg(long, value_name = "SIZE", default_value = "4GB", value_parser = parse_size, help_heading = "Resources")]
    memory: u64,

    /// Estimate downloads, mentions, disk and time from a sample, and build nothing
    #[arg(long, help_heading = "Resources")]
    dry_run: bool,

    #[command(flatten)]
    cluster: ClusterArgs,

    #[command(flatten)]
    stages: StageArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Clusters (STEP is extract, link, infer, fit, describe or publish)")]
struct ClusterArgs {
    /// Who runs the steps
    #[arg(long, default_value = "local", ignore_case = true)]
    executor: Executor,

    /// Cut extraction, inference and description into this many parts [default: 1, or 8 on a cluster]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    shards: Option<u32>,

    /// Slurm's partition, for every step or for one
    #[arg(long, value_name = "[STEP=]NAME")]
    partition: Vec<String>,

    /// GPUs for each task of the infer step, or of another
    #[arg(long, value_name = "[STEP=]N")]
    gpus: Vec<String>,

    /// Slurm's time limit for each task, for every step or for one
    #[arg(long, value_name = "[STEP=]TIME")]
    time: Vec<String>,

    /// Any other option for sbatch, such as infer=--mem=16G
    #[arg(long, value_name = "[STEP=]OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Executor {
    /// This process
    Local,
    /// Slurm, as dependent job arrays
    Slurm,
    /// You or your scheduler: plan the build, and print the commands
    Manual,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let executor = args.cluster.executor;
    let sbatch = args.cluster.sbatch_options()?;
    let build = Build {
        out: args.out,
        dumps: args.dump,
        wikidata: args.wikidata,
        sentences: args.sentences,
        entities: args.entities,
        add: args.add,
        recorded: Vec::new(),
        languages: args.lang,
        mirror: args.mirror,
        date: args.date,
        work_dir: args.work_dir,
        memory: args.memory,
        shards: args.cluster.shards.unwrap_or(if executor == Executor::Local { 1 } else { 8 }),
        stages: args.stages.options(),
        settings: Settings {
            min_mentions: args.min_mentions,
            max_mentions: args.max_mentions.unwrap_or(Settings::default().max_mentions),
            even_sample: args.max_mentions.is_some(),
            parts: Vec::new(),
            max_senses: args.max_senses,
            describe: args.describe,
            prompt_with: args.prompt_with,
            holdout: args.holdout,
            no_model: args.no_model,
            allow_truncated: args.allow_truncated,
        },
    };
    let build = build.parts(&args.parts.0);
    let summary = match executor {
        _ if args.dry_run => return estimate(&build, console),
        Executor::Manual => return print_commands(&build, console),
        Executor::Local => build.run(&console.progress)?,
        Executor::Slurm => build.run_on_slurm(&sbatch, &console.progress)?,
    };
    report(&summary, console)?;
    console.progress.note(format_args!("Wrote {}", build.out.display()));
    Ok(Outcome::Done)
}

pub(super) fn report(summary: &Summary, console: &mut Console) -> Result<()> {
    console.progress.note(summary);
    if console.json { console.json_line(&summary.to_json()) } else { Ok(()) }
}

fn estimate(build: &Build, console: &mut Console) -> Result<Outcome> {
    let estimate = build.estimate(&console.progress)?;
    if console.json { console.json_line(&estimate) } else { console.table(&[], &estimate.rows()) }
        .map(|()| Outcome::Done)
}

fn print_commands(build: &Build, console: &mut Console) -> Result<Outcome> {
    let (plan, work_root) = build.leave_plan(&console.progress)?;
    let work_root = work_root.to_string_lossy();
    for (step, count) in plan.steps() {
        for index in 0..count {
            let step = step.to_string();
            let number = index.to_string();
            let command = ["polysense", "shard", &step, "--work-dir", &work_root, "--index", &number];
            if console.json {
                console.json_line(&serde_json::json!({"step": step, "index": index, "command": command}))?;
            } else {
                let quoted = shlex::try_join(command)
                    .map_err(|error| Error::usage(error.to_string(), "give another --work-dir"))?;
                console.line(quoted)?;
            }
        }
    }
    Ok(Outcome::Done)
}

impl ClusterArgs {
    fn sbatch_options(&self) -> Result<SbatchOptions> {
        let mut options = Vec::new();
        for (flag, values, default_step) in [
            ("--partition=", &self.partition, None),
            ("--gres=gpu:", &self.gpus, Some(Step::Infer)),
            ("--time=", &self.time, None),
            ("", &self.sbatch, None),
        ] {
            for value in values {
                let (step, value) = match value.split_once('=').filter(|_| !value.starts_with('-')) {
                    None => (default_step, value.as_str()),
                    Some((name, value)) => (Some(parse_step(name)?), value),
                };
                options.push((step, format!("{flag}{value}")));
            }
        }
        if !options.is_empty() && self.executor != Executor::Slurm {
            return Err(Error::usage("--partition, --gpus, --time and --sbatch are for Slurm", "add --executor slurm"));
        }
        Ok(SbatchOptions(options))
    }
}

fn parse_step(name: &str) -> Result<Step> {
    let remedy = "name extract, link, infer, fit, describe or publish";
    Step::from_str(name, true).map_err(|_| Error::usage(format!("there is no step {name:?}"), remedy))
}

/// `4GB` and `4G` are powers of ten, and `4GiB` of two.
fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim_end_matches('b');
    let power = ["", "k", "m", "g", "t"].iter().position(|prefix| *prefix == unit.strip_suffix('i').unwrap_or(unit));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => {
            Ok((number * if unit.ends_with('i') { 1024f64 } else { 1000.0 }.powi(power as i32)) as u64)
        }
        _ => Err("give a size such as 4GB, 1.5GB or 512MiB".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_as_people_type_them() {
        for (text, bytes) in [("1GB", 1_000_000_000), ("1.5 g", 1_500_000_000), ("512MiB", 512 << 20), ("4096", 4096)] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        assert!(["", "GB", "-1GB", "1,5GB", "4 parsecs"].iter().all(|text| parse_size(text).is_err()));
    }
}
