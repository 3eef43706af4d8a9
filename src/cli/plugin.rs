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
    /// Write a Rust crate that is a working plugin
    New {
        /// A new or empty folder
        dir: PathBuf,

        /// The stage that the plugin replaces
        #[arg(long, ignore_case = true)]
        stage: Kind,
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

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    match args.action {
        Action::New { dir, stage } => new(&dir, stage, console)?,
        Action::Check { file, stage, lang, model, device } => {
            let options = StageOptions { model, device, ..StageOptions::default() };
            let findings = conformance::check(&file, stage, &lang, &options, &console.progress)?;
            report(&file, &findings, console)?;
        }
    }
    Ok(Outcome::Done)
}

fn new(dir: &Path, stage: Kind, console: &mut Console) -> Result<()> {
    let library = scaffold::write(dir, stage)?;
    let text = |name: &str| dir.join(name).to_string_lossy().into_owned();
    let folder = dir.to_string_lossy();
    if console.json {
        return console
            .json_line(&json!({"folder": folder, "library": text(&library), "config": text("polysense.toml")}));
    }
    console.line(format_args!(
        "Wrote a plugin for the {} stage. Edit {}, then:\n\n  cd {}\n  cargo build --release\n  \
         polysense plugin check {library}\n  polysense build --config polysense.toml --dump FILE --out kb.sqlite",
        stage.name(),
        text("src/lib.rs"),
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
