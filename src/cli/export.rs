//! `polysense export`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::{Console, KbArg, Outcome};
use crate::export::{self, Export, InventoryFormat, MentionsFormat, OntologyFormat, Sink, VectorsFormat};
use crate::{Error, KnowledgeBase, Result, input, lookup, student};

const UNDESCRIBED: &str = "; only senses that a model described have them (see `polysense info`)";

#[derive(Debug, clap::Args)]
#[command(mut_arg("kb", |kb| kb.global(true)))]
pub(super) struct Args {
    #[command(subcommand)]
    what: What,

    /// Keep to this language; for the ontology, give titles in it
    #[arg(long, global = true, value_parser = input::language)]
    lang: Option<String>,

    /// Write this file, whole or not at all; .gz, .bz2, .xz and .zst compress [default: standard output]
    #[arg(long, global = true, value_name = "FILE")]
    out: Option<PathBuf>,

    #[command(flatten)]
    kb: KbArg,
}

#[derive(Debug, clap::Subcommand)]
enum What {
    /// Every alias with its sense and count
    Inventory(FormatArg<InventoryFormat>),
    /// Which senses are broader than which, and why
    Ontology(FormatArg<OntologyFormat>),
    /// Each described sense's context centroid
    Vectors(FormatArg<VectorsFormat>),
    /// The sampled mentions with their descriptors
    Mentions(FormatArg<MentionsFormat>),
    /// Token ids, mention spans and senses as JSON lines, for training your own models
    Training,
}

#[derive(Debug, clap::Args)]
struct FormatArg<F: ValueEnum + Send + Sync + 'static> {
    /// The format [default: by the ending of --out, or else jsonl]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<F>,
}

impl<F: ValueEnum + Default + Send + Sync> FormatArg<F> {
    fn chosen(self, out: Option<&Path>) -> Result<F> {
        match (self.format, out) {
            (None, Some(out)) => format_of(out, ", or name a --format"),
            (format, _) => Ok(format.unwrap_or_default()),
        }
    }
}

/// The format that a file's ending names, or the default if it has none. `otherwise` ends the error's remedy.
pub(super) fn format_of<F: ValueEnum + Default>(out: &Path, otherwise: &str) -> Result<F> {
    export::refuse_knowledge_base(out)?;
    let Some(ending) = export::format_ending(out) else { return Ok(F::default()) };
    F::from_str(&ending, true).map_err(|_| {
        let values = F::value_variants().iter().filter_map(F::to_possible_value);
        let endings: Vec<_> = values.map(|value| format!(".{}", value.get_name())).collect();
        Error::usage(
            format!("cannot write {}: .{ending} is not one of this output's formats", out.display()),
            format!("end the name in {}{otherwise}", endings.join(", ")),
        )
    })
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let kb = args.kb.open()?;
    let lang = args.lang.as_deref();
    let out = args.out.as_deref().filter(|&path| path != Path::new("-"));
    if let Some(miss) = lookup::missing_language(&kb, lang)? {
        console.progress.note(miss);
        return Ok(Outcome::NothingFound);
    }
    let mut export = Exporter { kb: &kb, out, console };
    match args.what {
        What::Inventory(format) => {
            let format = format.chosen(out)?;
            export.refuse_terminal(format == InventoryFormat::Parquet)?;
            export.write("aliases", "", |sink| Export::Inventory(format).write(&kb, lang, sink))
        }
        What::Ontology(format) => {
            let format = format.chosen(out)?;
            export.refuse_terminal(format == OntologyFormat::Parquet)?;
            export.write("edges", "", |sink| Export::Ontology(format).write(&kb, lang, sink))
        }
        What::Vectors(format) => {
            let format = format.chosen(out)?;
            export.refuse_terminal(format == VectorsFormat::Npy)?;
            export.write("vectors", UNDESCRIBED, |sink| Export::Vectors(format).write(&kb, lang, sink))
        }
        What::Mentions(format) => {
            let format = format.chosen(out)?;
            export.write("sampled mentions", UNDESCRIBED, |sink| Export::Mentions(format).write(&kb, lang, sink))
        }
        What::Training => {
            out.map(|out| format_of::<MentionsFormat>(out, "")).transpose()?;
            let progress = export.console.progress.clone();
            export.write("training rows", "", |sink| student::export(&kb, lang, sink, &progress))
        }
    }
}

/// `export training`, which `student export` is another name for.
pub(super) fn training(
    kb: KbArg,
    lang: Option<String>,
    out: Option<PathBuf>,
    console: &mut Console,
) -> Result<Outcome> {
    run(Args { what: What::Training, lang, out, kb }, console)
}

struct Exporter<'a> {
    kb: &'a KnowledgeBase,
    out: Option<&'a Path>,
    console: &'a mut Console,
}

impl Exporter<'_> {
    fn refuse_terminal(&self, binary: bool) -> Result<()> {
        if binary && self.out.is_none() && io::stdout().is_terminal() {
            return Err(Error::usage("this format is not text", "name a file with --out, or redirect the output"));
        }
        Ok(())
    }

    /// Runs an export of `rows`. `hint` follows the note that there are none.
    fn write(&mut self, rows: &str, hint: &str, export: impl FnOnce(Sink) -> Result<u64>) -> Result<Outcome> {
        let written = match self.out {
            None => export(self.console.stream()),
            Some(path) => export::save(path, export),
        };
        let written = written.map_err(|error| error.in_database(self.kb.path()))?;
        if written == 0 {
            self.console.progress.note(format_args!("{} has no {rows} to export{hint}", self.kb.path().display()));
            return Ok(Outcome::NothingFound);
        }
        if let Some(path) = self.out {
            self.console.progress.note(format_args!("Wrote {written} {rows} to {}", path.display()));
        }
        Ok(Outcome::Done)
    }
}
