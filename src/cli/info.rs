//! `polysense info`.

use indicatif::HumanBytes;
use serde_json::Value;

use super::article::grouped;
use super::{Console, KbArg, Outcome};
use crate::Result;
use crate::lookup::Info;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    kb: KbArg,

    /// Read the whole file first, and fail if it is damaged
    #[arg(long)]
    verify: bool,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let kb = args.kb.open()?;
    if args.verify {
        kb.verify()?;
        console.progress.note(format_args!("{} has no damage", kb.path().display()));
    }
    let info = kb.info()?;
    if console.json {
        console.json_line(&info)?;
        return Ok(Outcome::Done);
    }
    let built_by = info.polysense.as_ref().map(|release| format!(", built by Polysense {release}")).unwrap_or_default();
    let named = if info.named > 0 {
        format!(" and {} with a vector from their name", grouped(info.named))
    } else {
        String::new()
    };
    let summary = [
        ("Format", format!("version {}{built_by}", info.format_version)),
        ("Encoder", info.encoder.clone().unwrap_or_else(|| "none".to_owned())),
        ("Model", info.model.clone().unwrap_or_else(|| "none".to_owned())),
        ("Senses", format!("{}, of which {} described{named}", grouped(info.senses), grouped(info.described))),
        ("Aliases", grouped(info.aliases)),
    ];
    console.table(&[], &summary.map(|(name, value)| vec![name.to_owned(), value]))?;
    let sections: [(&[&str], _); 4] = [
        (&["Language", "Articles", "Sentences", "Mentions"], volumes(&info)),
        (&["Source", "Lang", "Size", "Path"], sources(&info)),
        (&["Setting", "Value"], flattened("", &info.settings)),
        (&["Skipped", "Count"], flattened("", &info.skipped)),
    ];
    for (header, rows) in sections.iter().filter(|(_, rows)| !rows.is_empty()) {
        console.line("")?;
        console.table(header, rows)?;
    }
    Ok(Outcome::Done)
}

fn volumes(info: &Info) -> Vec<Vec<String>> {
    let read = info.languages.iter().filter_map(|lang| info.read.get_key_value(lang));
    read.map(|(lang, read)| vec![lang.clone(), grouped(read.articles), grouped(read.sentences), grouped(read.mentions)])
        .collect()
}

fn sources(info: &Info) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (kind, sources) in [
        ("dump", &info.dumps),
        ("wikidata", &info.wikidata),
        ("sentences", &info.sentences),
        ("entities", &info.entities),
    ] {
        rows.extend(sources.iter().map(|source| {
            let size = HumanBytes(source.bytes).to_string();
            vec![kind.to_owned(), source.lang.clone().unwrap_or_default(), size, source.path.clone()]
        }));
    }
    rows
}

/// A row for each value that is set, named by its path in the JSON.
fn flattened(name: &str, value: &Value) -> Vec<Vec<String>> {
    match value {
        Value::Null => Vec::new(),
        Value::Object(fields) => {
            let separator = if name.is_empty() { "" } else { ": " };
            fields.iter().flat_map(|(field, value)| flattened(&format!("{name}{separator}{field}"), value)).collect()
        }
        Value::String(text) => vec![vec![name.to_owned(), text.clone()]],
        other => vec![vec![name.to_owned(), other.as_u64().map_or_else(|| other.to_string(), grouped)]],
    }
}
