//! `polysense senses`.

use std::collections::HashSet;

use super::article::{grouped, leading_tokens};
use super::console::{LINE_WIDTH, clipped, printable};
use super::queries::ListArgs;
use super::{Console, KbArg, Outcome};
use crate::lookup::{self, WordSense};
use crate::{KnowledgeBase, Result, input};

/// The width of a bar for a share of 100%.
const BAR: usize = 12;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The word or phrase, in any letter case
    #[arg(id = "query", value_name = "WORD", required_unless_present = "input")]
    word: Option<String>,

    /// The word's language, such as en [default: each that was read]
    #[arg(long, value_parser = input::language)]
    lang: Option<String>,

    #[command(flatten)]
    list: ListArgs,

    #[command(flatten)]
    kb: KbArg,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let kb = args.kb.open()?;
    args.list
        .answer_each(args.word.as_deref(), console, |word, console| answer(&kb, word, args.lang.as_deref(), console))
}

fn answer(kb: &KnowledgeBase, word: &str, lang: Option<&str>, console: &mut Console) -> Result<Outcome> {
    let senses = kb.word_senses(word, lang)?;
    if senses.is_empty() {
        console.progress.note(lookup::missing_word(kb, word, lang)?);
        return Ok(Outcome::NothingFound);
    }
    if console.json {
        senses.iter().try_for_each(|sense| console.json_line(sense))?;
    } else {
        print(&senses, lang.is_none(), console)?;
    }
    Ok(Outcome::Done)
}

fn print(senses: &[WordSense], with_languages: bool, console: &mut Console) -> Result<()> {
    let described = senses.iter().any(|found| !found.sense.descriptor.is_empty());
    let columns = usize::from(!with_languages)..if described { 7 } else { 6 };
    let row = |WordSense { sense, lang }: &WordSense| {
        let share = format!("{:.1}%", 100.0 * sense.prior);
        let kind = leading_tokens(&sense.descriptor, 3);
        // An id that only repeats the title would double the table's width.
        let prefix = sense.id.strip_suffix(&sense.title).filter(|prefix| *prefix == format!("{lang}:"));
        let id = prefix.map_or_else(|| sense.id.clone(), |prefix| format!("{prefix}…"));
        let title = sense.display_title.as_ref().unwrap_or(&sense.title).clone();
        [lang.clone(), title, id, grouped(sense.count), share, bar(sense.prior), kind][columns.clone()].to_vec()
    };
    let header = ["Lang", "Sense", "Id", "Links", "Share", "", "Descriptor"];
    console.table(&header[columns.clone()], &senses.iter().map(row).collect::<Vec<_>>())?;

    let mut defined = HashSet::new();
    for WordSense { sense, .. } in senses {
        let Some(definition) = sense.definition.as_ref().filter(|_| !defined.contains(&sense.id)) else { continue };
        if defined.is_empty() {
            console.line("")?;
        }
        defined.insert(&sense.id);
        let title = sense.display_title.as_ref().unwrap_or(&sense.title);
        console.line(printable(&clipped(&format!("{title}: {definition}"), LINE_WIDTH)))?;
    }
    Ok(())
}

fn bar(share: f64) -> String {
    let eighths = (share * (8 * BAR) as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}
