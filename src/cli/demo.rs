//! `polysense demo`.

use std::path::{Path, PathBuf};

use clap::Parser;

use super::stage_args::StageArgs;
use super::{Cli, Console, Outcome};
use crate::{Error, Result, demo};

/// Where the other commands look by default, and where the demo goes if that file is someone's own.
const USUAL_OUT: &str = "kb.sqlite";
const SPARE_OUT: &str = "polysense-demo.sqlite";

/// Questions, each with the commands that answer it.
const TOUR: [(&str, &[&[&str]]); 6] = [
    ("What can a word mean?", &[&["senses", "mercury", "--lang", "en"]]),
    (
        "Which meaning does it have in a new sentence?",
        &[
            &["resolve", "--lang", "en", "A probe photographed [[Mercury]] from orbit."],
            &["resolve", "--lang", "fr", "Ce poisson contient trop de [[mercure]]."],
            &["resolve", "--lang", "de", "Sie schreibt ihre Programme in [[Java]]."],
        ],
    ),
    ("What is a thing called elsewhere?", &[&["article", "Ртуть", "--lang", "ru", "--to", "de"]]),
    ("What is like it?", &[&["similar", "Venus", "--lang", "en", "--limit", "3"]]),
    (
        "What is broader, and what narrower? The trees are derived from the text alone.",
        &[&["broader", "iPhone 4S", "--lang", "en"], &["narrower", "Chemical element", "--lang", "en", "--to", "ru"]],
    ),
    (
        "Which iPhone? Where the sentence does not tell, the broader sense is the answer.",
        &[
            &["resolve", "--lang", "en", "Everyone in the office has an [[iPhone]]."],
            &["resolve", "--lang", "en", "Everyone in the office has an [[iPhone 4S]]."],
        ],
    ),
];

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The knowledge base to write [default: kb.sqlite, or polysense-demo.sqlite if that is one of your own]
    #[arg(long, value_name = "KB")]
    out: Option<PathBuf>,

    #[command(flatten)]
    stages: StageArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let out = args.out.map_or_else(|| unclaimed_out(console), Ok)?;
    let Some(kb) = out.to_str() else {
        return Err(Error::usage(format!("{} cannot be shown in a command", out.display()), "give --out a UTF-8 name"));
    };
    say(console, "The demo's wiki is sample text in English, German, French and Russian, written for Polysense.")?;
    say(console, "It is not from Wikipedia, but its Wikidata ids are real, and so are the pipeline and the answers.")?;
    let mut build = demo::build(&out)?;
    build.stages = args.stages.options();
    build.stages.default_encoder = Some(crate::model::DEMO_ENCODER.to_owned());
    let summary = build.run(&console.progress)?;
    console.progress.note(summary);

    // A name that starts with a dash would be read as a flag.
    let kb = if kb.starts_with('-') { format!("./{kb}") } else { kb.to_owned() };
    let kb_flag = if kb == USUAL_OUT { Vec::new() } else { vec!["--kb", &kb] };
    let program = crate::files::Program::current()?.name;
    let command = |words: &[&'static str]| [&[program.as_str()], words, &kb_flag].concat();
    for (question, commands) in TOUR {
        say(console, &format!("\n# {question}"))?;
        for words in commands.iter().map(|words| command(words)) {
            say(console, &format!("$ {}", typed(&words)))?;
            let parsed =
                Cli::try_parse_from(words).map_err(|error| Error::usage(error.to_string(), "give another --out"))?;
            super::run(parsed.command, console)?;
        }
    }
    say(console, &format!("\n# The knowledge base is {kb}. Explore it at http://127.0.0.1:8080 after:"))?;
    say(console, &format!("$ {}", typed(&command(&["serve"]))))?;
    Ok(Outcome::Done)
}

fn unclaimed_out(console: &Console) -> Result<PathBuf> {
    if demo::may_replace(Path::new(USUAL_OUT)) {
        return Ok(USUAL_OUT.into());
    }
    if !demo::may_replace(Path::new(SPARE_OUT)) {
        let problem = format!("{USUAL_OUT} and {SPARE_OUT} both exist, and the demo wrote neither");
        return Err(Error::usage(problem, "name a file with --out"));
    }
    console.progress.note(format_args!("{USUAL_OUT} is not the demo's and is left alone. Writing {SPARE_OUT}."));
    Ok(SPARE_OUT.into())
}

/// With `--json`, standard output holds the answers alone.
fn say(console: &mut Console, text: &str) -> Result<()> {
    if console.json {
        console.flush().map(|()| console.progress.note(text))
    } else {
        console.line(text).and_then(|()| console.flush())
    }
}

/// A command as a shell takes it.
fn typed(words: &[&str]) -> String {
    shlex::try_join(words.iter().copied()).unwrap_or_else(|_| words.join(" "))
}
