//! Builds a small knowledge base from your own sentences.
//!
//! Run it with `cargo run --release --example build -- example.sqlite`.

use std::error::Error;

use polysense::{Build, Progress};

// A sentence record marks each mention and says what it stands for. An `id` joins one thing across languages.
const SENTENCES: &str = r#"
{"lang":"en","text":"Mercury circles the Sun in 88 days.","links":[{"start":0,"end":7,"target":"Mercury (planet)","id":"Q308"}]}
{"lang":"en","text":"A probe flew past Mercury.","links":[{"start":18,"end":25,"target":"Mercury (planet)","id":"Q308"}]}
{"lang":"en","text":"Old thermometers hold mercury.","links":[{"start":22,"end":29,"target":"Mercury (element)","id":"Q925"}]}
{"lang":"de","text":"Der Merkur ist klein.","links":[{"start":4,"end":10,"target":"Merkur (Planet)","id":"Q308"}]}
"#;

fn main() -> Result<(), Box<dyn Error>> {
    let out = std::env::args().nth(1).unwrap_or_else(|| "example.sqlite".to_owned());

    // A build reads files, so that its input can be larger than memory.
    let folder = tempfile::tempdir()?;
    let sentences = folder.path().join("sentences.jsonl");
    std::fs::write(&sentences, SENTENCES)?;

    // For Wikipedia, give `.dump(..)` and `.wikidata(..)` in place of `.sentences(..)`. Without `.no_model()`, the
    // build also fetches the model and describes each sense that has enough mentions.
    let build = Build::new(&out).sentences(sentences).no_model();

    // The file appears only when it is whole. After a failure, the same build carries on where it stopped.
    build.run(&Progress::stderr())?;

    println!("Now try: cargo run --release --example query -- {out}");
    Ok(())
}
