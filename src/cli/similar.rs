//! `polysense similar`.

use std::num::NonZeroU32;

use super::relatives::Subject;
use super::{Console, Outcome};
use crate::ontology::{Relative, Relatives};
use crate::{KnowledgeBase, Result};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    subject: Subject,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let lack = "has no close sense that a model described (see `polysense info`, and --min-score)";
    args.subject.answer(KnowledgeBase::similar, NonZeroU32::MIN, Vec::new(), print, lack, console)
}

pub(super) fn print(found: &Relatives, console: &mut Console) -> Result<()> {
    let row = |peer: &Relative| {
        let figure = |kind: &str| peer.evidence.get(kind).map_or("–".to_owned(), |figure| format!("{figure:.2}"));
        let figures = ["context", "covered", "covering", "pages"].map(figure);
        let title = peer.display_title.as_ref().unwrap_or(&peer.title).clone();
        [title, peer.id.clone(), format!("{:.2}", peer.score)].into_iter().chain(figures).collect()
    };
    let rows: Vec<Vec<String>> = found.relatives.iter().map(row).collect();
    console.table(&["Sense", "Id", "Score", "Context", "Covered", "Covering", "Pages"], &rows)
}
