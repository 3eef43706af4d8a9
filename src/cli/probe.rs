//! `polysense probe`: the model's descriptor for each mention, with no knowledge base.

use polysense_sdk::{Reading, Wanted};
use serde_json::{Value, json};

use super::stage_args::StageArgs;
use super::text_args::TextArgs;
use super::{Console, Outcome};
use crate::Result;
use crate::input::Record;
use crate::lookup::Token;
use crate::stage::Stages;

/// Records are read until they hold this many mentions, or are this many.
const BATCH: usize = 256;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    text: TextArgs,

    /// Show this many tokens of each descriptor in the table; JSON has them all
    #[arg(long, default_value_t = 5, value_name = "N")]
    top: usize,

    /// Add each mention's raw context vector to the JSON
    #[arg(long)]
    context: bool,

    #[command(flatten)]
    stages: StageArgs,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let mut records = args.text.records(&console.progress)?;
    let stages = Stages::for_build(&args.stages.options(), &console.progress)?;
    let mut outcome = Outcome::NothingFound;
    loop {
        let mut batch = Vec::new();
        let mut mentions = 0;
        // The records before a bad one are still answered.
        let is_last = loop {
            match records.next().transpose() {
                Ok(Some(record)) => {
                    mentions += record.sentence.links.len();
                    batch.push(record);
                }
                end => break end.map(|_| true),
            }
            if mentions.max(batch.len()) >= BATCH {
                break Ok(false);
            }
        };
        let readings = if mentions == 0 {
            vec![Vec::new(); batch.len()]
        } else {
            outcome = Outcome::Done;
            let passages: Vec<_> = batch.iter().map(Record::passage).collect();
            stages.infer(&passages, if args.context { Wanted::BOTH } else { Wanted::DESCRIPTOR })?
        };
        print(&batch, &readings, &stages, &args, console)?;
        if is_last? {
            break;
        }
    }
    if outcome == Outcome::NothingFound {
        console.progress.note("There is no mention to read; mark one with [[double brackets]]");
    }
    Ok(outcome)
}

fn print(
    batch: &[Record],
    readings: &[Vec<Reading>],
    stages: &Stages,
    args: &Args,
    console: &mut Console,
) -> Result<()> {
    let mut rows = Vec::new();
    for (record, readings) in batch.iter().zip(readings) {
        let mut line = record.to_json();
        let links = line.get_mut("links").and_then(Value::as_array_mut).into_iter().flatten();
        for (link, reading) in links.zip(readings) {
            let ids: Vec<u32> = reading.descriptor.iter().map(|share| share.id).collect();
            let texts = stages.tokens(&record.lang, &ids)?;
            let tokens =
                reading.descriptor.iter().zip(texts).map(|(share, token)| Token { id: share.id, token, p: share.p });
            if console.json {
                link["descriptor"] =
                    tokens.map(|Token { id, token, p }| json!({"id": id, "token": token, "p": short(p)})).collect();
                if args.context {
                    link["context"] = reading.context.iter().copied().map(short).collect();
                }
            } else {
                let shown: Vec<String> =
                    tokens.take(args.top).map(|Token { token, p, .. }| format!("{token} {p:.2}")).collect();
                rows.push(vec![link["surface"].as_str().unwrap_or_default().to_owned(), shown.join(", ")]);
            }
        }
        if console.json {
            console.json_line(&line)?;
        }
    }
    if !rows.is_empty() {
        console.table(&["Mention", "Descriptor"], &rows)?;
    }
    console.flush()
}

/// A JSON value holds an f64, which would print an f32 with twice the digits that it has.
fn short(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(f64::from(value))
}
