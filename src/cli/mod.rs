//! The command line: flags in, library calls, tables or JSON out. It is not part of the library's API.

mod annotate;
mod answering;
mod answers;
mod article;
mod broader;
mod build;
mod cache;
mod console;
mod corpus;
mod demo;
mod embed;
mod eval;
mod export;
mod extract;
mod info;
mod narrower;
mod plugin;
mod probe;
mod queries;
mod relatives;
mod resolve;
mod resolve_args;
mod senses;
#[cfg(feature = "serve")]
mod serve;
mod shard;
mod similar;
mod stage_args;
mod student;
mod text_args;
mod values;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, KnowledgeBase, Progress, Result};
use console::Console;
pub use embed::{Program, capture, main_as};

/// Builds a multilingual knowledge base of word senses from Wikipedia, and answers questions from it.
#[derive(Debug, Parser)]
#[command(
    name = "polysense",
    version,
    after_help = "Exit status: 0 on success, 1 if nothing was found, 2 on an error."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object per line in place of tables
    #[arg(long, global = true, help_heading = "General")]
    json: bool,

    /// Print no progress or notes
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,

    /// Use this many threads [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    threads: Option<NonZeroUsize>,
}

#[derive(Debug, Subcommand)]
#[allow(clippy::large_enum_variant, reason = "one value exists per process")]
enum Command {
    /// Build a small sample knowledge base and show what it answers
    Demo(demo::Args),
    /// Build a knowledge base from Wikipedia dumps or sentence records
    Build(build::Args),
    /// List what a word can mean
    Senses(senses::Args),
    /// Show a sense's titles, aliases, descriptor and relatives
    Article(article::Args),
    /// List the senses closest to one
    Similar(similar::Args),
    /// Show the senses above one, as a tree
    Broader(broader::Args),
    /// Show the senses below one, as a tree
    Narrower(narrower::Args),
    /// Tell which sense each [[marked]] mention has
    #[allow(rustdoc::broken_intra_doc_links)]
    Resolve(resolve::Args),
    /// Find and resolve the mentions in plain text
    Annotate(annotate::Args),
    /// Ask the model what kind of thing each [[marked]] mention is
    #[allow(rustdoc::broken_intra_doc_links)]
    Probe(probe::Args),
    /// Measure how well a knowledge base resolves mentions
    Eval(eval::Args),
    /// Show what a knowledge base holds and what made it
    Info(info::Args),
    /// Write the inventory, ontology, vectors or mentions in other formats
    Export(export::Args),
    /// Serve a JSON API and a page for exploring a knowledge base
    #[cfg(feature = "serve")]
    Serve(serve::Args),
    /// Print a dump's sentences and links as JSON lines
    Extract(extract::Args),
    /// Turn a dump into text for training language models
    Corpus(corpus::Args),
    /// Train or measure a student, which gives descriptors without the prompt
    Student(student::Args),
    /// Start or check a plugin
    Plugin(plugin::Args),
    /// Run one step of a planned build, for cluster schedulers
    Shard(shard::Args),
    /// Report or clear caches and work files
    Cache(cache::Args),
}

/// How a command that did not fail ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    NothingFound,
}

#[derive(Debug, clap::Args)]
struct KbArg {
    /// The knowledge base
    #[arg(long, default_value = "kb.sqlite", value_name = "FILE")]
    kb: PathBuf,
}

impl KbArg {
    fn open(&self) -> Result<KnowledgeBase> {
        KnowledgeBase::open(&self.kb)
    }
}

/// Runs the program and returns its exit status.
pub fn main() -> ExitCode {
    execute(Cli::parse()).into()
}

fn execute(cli: Cli) -> u8 {
    // The server ends in its own way, once it has answered.
    match cli.command {
        #[cfg(feature = "serve")]
        Command::Serve(_) => {}
        _ => crate::files::clean_up_on_interrupt(),
    }
    let mut console = Console::new(cli.json, if cli.quiet { Progress::silent() } else { Progress::stderr() });
    let outcome = use_threads(cli.threads).and_then(|()| run(cli.command, &mut console));
    let flushed = console.flush();
    match outcome.and_then(|outcome| flushed.map(|()| outcome)) {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::NothingFound) => 1,
        Err(Error::Output(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => 0,
        Err(error) => {
            Progress::stderr().note(format_args!("error: {error}"));
            2
        }
    }
}

fn use_threads(threads: Option<NonZeroUsize>) -> Result<()> {
    let Some(threads) = threads else { return Ok(()) };
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.get())
        .build_global()
        .map_err(|error| Error::usage(format!("cannot start {threads} threads: {error}"), "give a smaller --threads"))
}

fn run(command: Command, console: &mut Console) -> Result<Outcome> {
    match command {
        Command::Demo(args) => demo::run(args, console),
        Command::Build(args) => build::run(args, console),
        Command::Senses(args) => senses::run(args, console),
        Command::Article(args) => article::run(args, console),
        Command::Similar(args) => similar::run(args, console),
        Command::Broader(args) => broader::run(args, console),
        Command::Narrower(args) => narrower::run(args, console),
        Command::Resolve(args) => resolve::run(args, console),
        Command::Annotate(args) => annotate::run(args, console),
        Command::Probe(args) => probe::run(args, console),
        Command::Eval(args) => eval::run(args, console),
        Command::Info(args) => info::run(args, console),
        Command::Export(args) => export::run(args, console),
        #[cfg(feature = "serve")]
        Command::Serve(args) => serve::run(args, console),
        Command::Extract(args) => extract::run(args, console),
        Command::Corpus(args) => corpus::run(args, console),
        Command::Student(args) => student::run(args, console),
        Command::Plugin(args) => plugin::run(args, console),
        Command::Shard(args) => shard::run(args, console),
        Command::Cache(args) => cache::run(args, console),
    }
}
