//! `polysense student`.

use std::path::PathBuf;

use polysense_encoder::student::{Objectives, Schedule};

use super::{Console, KbArg, Outcome};
use crate::input::{self, Records};
use crate::model::Precision;
use crate::plugin::torch;
use crate::stage::StageOptions;
use crate::student::{self, Evaluation, Row, Teacher, Training, Tuning};
use crate::{KnowledgeBase, Result, config};

const FULL: &str = "Tuning the encoder";

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Train a student on a knowledge base and its work directory
    Train(TrainArgs),
    /// Compare students with their teacher on held-out pages
    Eval(EvalArgs),
    /// Write token ids, mention spans and senses as JSON lines, as `export training` does
    Export(ExportArgs),
}

#[derive(Debug, clap::Args)]
struct TeacherArgs {
    #[command(flatten)]
    kb: KbArg,

    /// Use only the pages of these languages [default: all]
    #[arg(long, value_name = "L,..", value_delimiter = ',', value_parser = input::language)]
    lang: Vec<String>,

    /// Where the knowledge base's model is, if it has moved
    #[arg(long, value_name = "NAME|DIR")]
    model: Option<String>,

    /// The arithmetic of the built-in engine [default: the knowledge base's]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
}

#[derive(Debug, clap::Args)]
struct TrainArgs {
    #[command(flatten)]
    teacher: TeacherArgs,

    /// The student's file, in safetensors format
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// Where readings and the state of training are kept [default: OUT.work]
    #[arg(long, value_name = "DIR")]
    work_dir: Option<PathBuf>,

    /// Learn from about this many of the build's sampled mentions at most
    #[arg(long, default_value_t = 50_000, value_name = "N")]
    mentions: usize,

    /// Also have the teacher read about this many other links
    #[arg(long, default_value_t = 3000, value_name = "N")]
    extra_links: usize,

    /// The most passes over the mentions; training stops earlier when validation stops improving
    #[arg(long, default_value_t = 12, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    epochs: u32,

    /// The head's highest learning rate
    #[arg(long, default_value_t = 5e-4, value_name = "X", value_parser = weight)]
    learning_rate: f32,

    /// The weight of approaching the sense's centroid, where matching the teacher has 1
    #[arg(long, default_value_t = 0.1, value_name = "X", value_parser = weight)]
    centroid_weight: f32,

    /// The weight of keeping away from the other senses of the same alias
    #[arg(long, default_value_t = 0.05, value_name = "X", value_parser = weight)]
    contrast_weight: f32,

    /// Decides the choice and order of mentions, and the first weights
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,

    /// Then tune the encoder too; this needs the torch plugin
    #[arg(long, help_heading = FULL)]
    full: bool,

    /// The most steps, of 16 windows each
    #[arg(long, default_value_t = 2000, value_name = "N", requires = "full", help_heading = FULL)]
    steps: u64,

    /// The highest learning rate
    #[arg(long, default_value_t = 2e-5, value_name = "X", value_parser = weight, requires = "full", help_heading = FULL)]
    full_learning_rate: f32,

    /// Tune on auto, cpu, cuda, cuda:N or mps [default: auto]
    #[arg(long, value_parser = config::device, requires = "full", help_heading = FULL)]
    device: Option<String>,
}

#[derive(Debug, clap::Args)]
struct EvalArgs {
    #[command(flatten)]
    teacher: TeacherArgs,

    /// A student's file; give it several times to compare students. The knowledge base's own head is measured too
    #[arg(long, value_name = "FILE")]
    student: Vec<PathBuf>,

    /// Measure on these sentence records in place of the held-out pages
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Read this many mentions at most for each language and figure
    #[arg(long, default_value_t = 300, value_name = "N")]
    mentions: usize,
}

#[derive(Debug, clap::Args)]
struct ExportArgs {
    #[command(flatten)]
    kb: KbArg,

    /// Keep to this language
    #[arg(long, value_parser = input::language)]
    lang: Option<String>,

    /// Write this file, whole or not at all [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn weight(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1000.0).contains(value)).ok_or("give a number from 0 to 1000")
}

impl TeacherArgs {
    fn stages(&self) -> StageOptions {
        StageOptions { model: self.model.clone(), precision: self.precision, ..Default::default() }
    }

    fn open(&self, console: &Console) -> Result<(KnowledgeBase, Teacher)> {
        let kb = self.kb.open()?;
        Teacher::of(&kb, &self.lang, &self.stages(), &console.progress).map(|teacher| (kb, teacher))
    }
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    match args.action {
        Action::Train(args) => train(args, console),
        Action::Eval(args) => eval(args, console),
        Action::Export(ExportArgs { kb, lang, out }) => super::export::training(kb, lang, out, console),
    }
}

fn train(args: TrainArgs, console: &mut Console) -> Result<Outcome> {
    let (kb, teacher) = args.teacher.open(console)?;
    let TrainArgs { out, work_dir, epochs, learning_rate, seed, steps, device, .. } = args;
    let objectives = Objectives { centroid: args.centroid_weight, contrast: args.contrast_weight };
    let tuning = args.full.then(|| Tuning { steps, learning_rate: args.full_learning_rate.into(), device });
    let schedule = Schedule { epochs, learning_rate, seed, objectives };
    let job = Training {
        out,
        work_dir,
        mentions: student::MentionLimits { sampled: args.mentions, extra: args.extra_links },
        schedule,
        tuning,
    };
    let trained = student::train(&kb, &teacher, &job, &console.progress)?;
    if console.json {
        return console.json_line(&trained).map(|()| Outcome::Done);
    }
    let out = job.out.display();
    let mentions = trained.training_mentions;
    console.line(format_args!("Wrote {out}: {mentions} mentions, epoch {}", trained.epoch))?;
    let agreement = trained.agreement;
    let mentions = trained.validation_mentions;
    console
        .line(format_args!("Its head agrees with the teacher at {agreement:.3} on {mentions} validation mentions"))?;
    if let Some(torch::Report { steps, loss_before, loss_after }) = trained.full {
        console.line(format_args!(
            "{steps} steps of tuning took the held-out loss from {loss_before:.4} to {loss_after:.4}"
        ))?;
    }
    Ok(Outcome::Done)
}

fn eval(args: EvalArgs, console: &mut Console) -> Result<Outcome> {
    let (kb, teacher) = args.teacher.open(console)?;
    let input =
        args.input.map(|path| Records::open(&path, args.teacher.lang.first().map(String::as_str))).transpose()?;
    let job = Evaluation { students: args.student, stages: args.teacher.stages(), input, mentions: args.mentions };
    let rows = student::evaluate(&kb, &teacher, job, &console.progress)?;
    if rows.is_empty() {
        console.progress.note("There is no link to measure on");
        return Ok(Outcome::NothingFound);
    }
    if console.json {
        rows.iter().try_for_each(|row| console.json_line(row))?;
    } else {
        let header = [
            "Lang",
            "Reader",
            "Links",
            "Agreement",
            "Described",
            "Agreement",
            "Distance / radius",
            "Ambiguous",
            "Accuracy",
            "Mentions/s",
        ];
        console.table(&header, &rows.iter().map(cells).collect::<Vec<_>>())?;
    }
    Ok(Outcome::Done)
}

fn cells(row: &Row) -> Vec<String> {
    let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "–".to_owned());
    let share = |share: Option<f64>| or_dash(share.map(|share| format!("{share:.3}")));
    vec![
        row.lang.clone(),
        row.reader.clone(),
        row.links.to_string(),
        share(row.agreement),
        row.described.to_string(),
        share(row.described_agreement),
        or_dash(row.distance_quartiles.map(|quartiles| quartiles.map(|it| format!("{it:.2}")).join(" "))),
        row.ambiguous.to_string(),
        or_dash(row.accuracy.map(|share| format!("{:.1}%", 100.0 * share))),
        format!("{:.1}", row.mentions_per_second),
    ]
}
