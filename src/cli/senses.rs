//! `polysense senses`.

use super::article::{grouped, leading_tokens};
use super::{Console, KbArg, Outcome};
use crate::{Result, input, lookup};

/// The width of a bar for a share of 100%.
const BAR: usize = 12;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The word or phrase, in any letter case
    word: String,

    /// The word's language, such as en
    #[arg(long, value_parser = input::language)]
    lang: String,

    #[command(flatten)]
    kb: KbArg,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let kb = args.kb.open()?;
    let senses = kb.senses(&args.word, &args.lang)?;
    if senses.is_empty() {
        console.progress.note(lookup::missing_word(&kb, &args.word, &args.lang)?);
        return Ok(Outcome::NothingFound);
    }
    if console.json {
        senses.iter().try_for_each(|sense| console.json_line(sense))?;
        return Ok(Outcome::Done);
    }
    let described = senses.iter().any(|sense| !sense.descriptor.is_empty());
    let columns = if described { 6 } else { 5 };
    let rows: Vec<Vec<String>> = senses
        .into_iter()
        .map(|sense| {
            let share = format!("{:.1}%", 100.0 * sense.prior);
            let kind = leading_tokens(&sense.descriptor, 3);
            // An id that only repeats the title would double the table's width.
            let prefix = sense.id.strip_suffix(&sense.title).filter(|prefix| *prefix == format!("{}:", args.lang));
            let id = prefix.map_or_else(|| sense.id.clone(), |prefix| format!("{prefix}…"));
            [sense.title, id, grouped(sense.count), share, bar(sense.prior), kind][..columns].to_vec()
        })
        .collect();
    console.table(&["Sense", "Id", "Links", "Share", "", "Descriptor"][..columns], &rows)?;
    Ok(Outcome::Done)
}

fn bar(share: f64) -> String {
    let eighths = (share * (8 * BAR) as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}
