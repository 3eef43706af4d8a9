//! `polysense plugin`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Console, Outcome};
use crate::plugin::scaffold;
use crate::stage::conformance::{self, Finding};
use crate::stage::{Kind, StageOptions};
use crate::{Error, Result, config, input};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Write a working plugin to start from
    New {
        /// A new or empty folder
        dir: PathBuf,

        /// The stage that the plugin replaces
        #[arg(long, ignore_case = true)]
        stage: Kind,

        /// What to write it in
        #[arg(long, default_value = "rust", ignore_case = true)]
        language: Language,
    },
    /// Run the conformance suite on a plugin
    Check {
        /// A shared library, a script, or a .toml settings file whose plugins are all checked with their options
        file: PathBuf,

        /// Check only this stage [default: each that is offered]
        #[arg(long, ignore_case = true)]
        stage: Option<Kind>,

        /// The language to set the plugin up for
        #[arg(long, default_value = "en", value_parser = input::language)]
        lang: String,

        /// The model to give an inference plugin
        #[arg(long, value_name = "NAME|DIR")]
        model: Option<String>,

        /// The device to give an inference plugin
        #[arg(long, value_parser = config::device)]
        device: Option<String>,
    },
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Language {
    /// A crate that builds a shared library
    Rust,
    /// A script that speaks JSON lines, and needs only Python 3
    Python,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    match args.action {
        Action::New { dir, stage, language } => new(&dir, stage, language, console)?,
        Action::Check { file, stage, lang, model, device } => {
            let options = StageOptions { model, device, ..StageOptions::default() };
            let findings = conformance::check(&file, stage, &lang, &options, &console.progress)?;
            report(&file, &findings, console)?;
        }
    }
    Ok(Outcome::Done)
}

fn new(dir: &Path, stage: Kind, language: Language, console: &mut Console) -> Result<()> {
    let (field, plugin, source, compile) = match language {
        Language::Rust => ("library", scaffold::write_rust(dir, stage)?, "src/lib.rs", "cargo build --release\n  "),
        Language::Python => {
            scaffold::write_python(dir, stage)?;
            ("script", scaffold::SCRIPT.to_owned(), scaffold::SCRIPT, "")
        }
    };
    let text = |name: &str| dir.join(name).to_string_lossy().into_owned();
    let folder = dir.to_string_lossy();
    if console.json {
        return console.json_line(&json!({"folder": folder, field: text(&plugin), "config": text("polysense.toml")}));
    }
    console.line(format_args!(
        "Wrote a plugin for the {} stage. Edit {}, then:\n\n  cd {}\n  {compile}\
         polysense plugin check {plugin}\n  polysense build --config polysense.toml --dump FILE --out kb.sqlite",
        stage.name(),
        text(source),
        shlex::try_quote(&folder).unwrap_or_default(),
    ))
}

fn report(file: &Path, findings: &[Finding], console: &mut Console) -> Result<()> {
    if console.json {
        findings.iter().try_for_each(|finding| console.json_line(finding))?;
    } else {
        let row = |finding: &Finding| {
            let result = if finding.passed { "ok" } else { "FAILED" };
            [finding.stage, &finding.lang, finding.check, result].map(str::to_owned).to_vec()
        };
        console.table(&["stage", "lang", "check", "result"], &findings.iter().map(row).collect::<Vec<_>>())?;
    }
    let failure = |finding: &Finding| Some(format!("\n  {}: {}", finding.check, finding.problem.as_ref()?));
    let failures: Vec<String> = findings.iter().filter_map(failure).collect();
    if failures.is_empty() {
        return Ok(());
    }
    let problem = format!("it failed {} of {} checks", failures.len(), findings.len());
    Err(Error::input(file, problem, format!("mend these:{}", failures.concat())))
}
