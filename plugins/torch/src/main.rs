//! The program behind `polysense student train --full`. It reads a job as a line of JSON, and reports in JSON lines.

use std::io::{self, Write};
use std::process::ExitCode;

use polysense_sdk::StageResult;
use serde_json::{Value, json};

fn say(line: &Value) -> StageResult<()> {
    Ok(writeln!(io::stdout(), "{line}")?)
}

fn work() -> StageResult<()> {
    let mut job = String::new();
    io::stdin().read_line(&mut job)?;
    let job = serde_json::from_str(&job)
        .map_err(|error| format!("the job is not understood ({error}); install the torch plugin again"))?;
    let report = polysense_torch::tuning::run(&job, |step, loss| say(&json!({"step": step, "held_out_loss": loss})))?;
    say(&json!({"report": report}))
}

fn main() -> ExitCode {
    let Err(error) = work() else { return ExitCode::SUCCESS };
    _ = say(&json!({"error": error.to_string()}));
    ExitCode::FAILURE
}
