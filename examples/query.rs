//! Asks a knowledge base what a word can mean, and which meaning it has in a sentence.
//!
//! Run it with `cargo run --release --example query -- example.sqlite`, on the file that the `build` example or
//! `polysense demo` wrote.

use polysense::resolve::{Options, Resolver};
use polysense::{KnowledgeBase, Record};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "example.sqlite".to_owned());
    let kb = KnowledgeBase::open(path).map_err(|error| error.to_string())?;

    // Look-ups read an index and never load the model. Letter case does not matter.
    for sense in kb.senses("mercury", "en")? {
        println!("{:>3.0}%  {} ({})", 100.0 * sense.prior, sense.title, sense.id);
    }

    // A sense is one thing in every language, so its titles translate each other.
    if let Some(title) = kb.article("Mercury (planet)", Some("en"), Some("de"))?.and_then(|article| article.title) {
        println!("In German the planet is {title}");
    }

    // A resolver loads the model when a mention first needs it. In a file built without one, it goes by the counts.
    let mut resolver = Resolver::new(kb)?;
    let sentence = Record::from_marked("en", "The spacecraft went into orbit around [[Mercury]].")?;
    for resolved in resolver.resolve(&[sentence], &Options::default())? {
        for answer in resolved.answers {
            match answer.sense {
                Some(sense) => println!("Here it means {}, with confidence {:.2}", sense.title, answer.confidence),
                None => println!("Here it means nothing that this file knows"),
            }
        }
    }
    Ok(())
}
