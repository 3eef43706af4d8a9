//! Links the mentions in a sentence, with the knowledge base that `polysense demo` writes. The README shows it.

use polysense::resolve::{Options, Resolver};
use polysense::{KnowledgeBase, Record};

fn main() -> polysense::Result<()> {
    let mut resolver = Resolver::new(KnowledgeBase::open("kb.sqlite")?)?;
    let text = Record::from_plain("de", "Quecksilber ist ein Metall.")?;
    for answer in &resolver.annotate(&[text], &Options::default())?[0].answers {
        println!("{:?}", answer.sense.as_ref().map(|sense| &sense.id));
    }
    Ok(())
}
