//! What `broader`, `narrower` and `similar` share.

use std::num::{NonZeroU32, NonZeroUsize};

use super::annotate::probability;
use super::console::printable;
use super::queries::ListArgs;
use super::{Console, KbArg, Outcome};
use crate::ontology::{Query, Relation, Relative, Relatives};
use crate::{KnowledgeBase, Result, input, lookup};

/// How many kinds of evidence a line for people names.
const REASONS: usize = 3;

#[derive(Debug, clap::Args)]
pub(super) struct Subject {
    /// A title, a redirect, an id such as Q183, or a Wikipedia or Wikidata address
    #[arg(id = "query", value_name = "TITLE|QID", required_unless_present = "input")]
    article: Option<String>,

    /// The title's language, and that of the answer [default: any]
    #[arg(long, value_parser = input::language)]
    lang: Option<String>,

    /// Give titles in this language
    #[arg(long, value_name = "LANG", value_parser = input::language)]
    to: Option<String>,

    /// List at most this many for each sense
    #[arg(long, value_name = "N", default_value = "10")]
    limit: NonZeroUsize,

    /// Leave out those with a lower score than this
    #[arg(long, value_name = "P", value_parser = probability)]
    min_score: Option<f32>,

    #[command(flatten)]
    list: ListArgs,

    #[command(flatten)]
    kb: KbArg,
}

#[derive(Debug, clap::Args)]
pub(super) struct RelationArg {
    /// Follow only these edges: kind (is a), part (lies in, belongs to), field (is a topic of) [default: all]
    #[arg(long, value_name = "kind,part,field", value_delimiter = ',')]
    pub(super) relation: Vec<Relation>,
}

impl Subject {
    /// Asks the knowledge base and prints its answer. `lack` says, after a title, that the answer is empty.
    pub(super) fn answer(
        self,
        ask: fn(&KnowledgeBase, &str, &Query) -> Result<Option<Relatives>>,
        depth: NonZeroU32,
        relations: Vec<Relation>,
        print: fn(&Relatives, &mut Console) -> Result<()>,
        lack: &str,
        console: &mut Console,
    ) -> Result<Outcome> {
        let kb = self.kb.open()?;
        let query = Query {
            lang: self.lang,
            to: self.to,
            depth: depth.get(),
            limit: self.limit.get(),
            relations,
            min_score: self.min_score,
        };
        let within =
            if query.relations.is_empty() && query.min_score.is_none() { "" } else { " among those asked for" };
        self.list.answer_each(self.article.as_deref(), console, |title, console| {
            let Some(found) = ask(&kb, title, &query)? else {
                console.progress.note(lookup::missing_article(&kb, title, query.lang.as_deref())?);
                return Ok(Outcome::NothingFound);
            };
            if let Some(miss) = lookup::missing_language(&kb, query.to.as_deref().or(query.lang.as_deref()))? {
                console.progress.note(miss);
            }
            if found.relatives.is_empty() {
                console.progress.note(format_args!("{} {lack}{within}", printable(found.sense.shown())));
                return Ok(Outcome::NothingFound);
            }
            if console.json {
                found.relatives.iter().try_for_each(|relative| console.json_line(relative))?;
            } else {
                print(&found, console)?;
            }
            Ok(Outcome::Done)
        })
    }
}

pub(super) fn print_tree(found: &Relatives, console: &mut Console) -> Result<()> {
    let mut rows = vec![vec![found.sense.shown().to_owned(), found.sense.id.clone()]];
    add_branches(&found.relatives, found.more, "", &mut rows);
    console.table(&["Sense", "Id", "Relation", "Score", "Evidence"], &rows)
}

/// Adds rows for the descendants of one sense, of whose direct relatives `more` are left out.
fn add_branches(descendants: &[Relative], more: u32, indent: &str, rows: &mut Vec<Vec<String>>) {
    let mut rest = descendants;
    while let [relative, after @ ..] = rest {
        let (own, later) = after.split_at(after.iter().take_while(|other| other.depth > relative.depth).count());
        let (branch, stem) = if later.is_empty() && more == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        let closed = if own.is_empty() && relative.more > 0 { " …" } else { "" };
        let title = format!("{indent}{branch}{}{closed}", relative.display_title.as_ref().unwrap_or(&relative.title));
        let relation = relative.relation.map(|relation| relation.to_string()).unwrap_or_default();
        rows.push(vec![title, relative.id.clone(), relation, format!("{:.2}", relative.score), reasons(relative)]);
        add_branches(own, relative.more, &format!("{indent}{stem}"), rows);
        rest = later;
    }
    if more > 0 && !descendants.is_empty() {
        rows.push(vec![format!("{indent}└─ and {more} more")]);
    }
}

/// Such as "definition 1.00, category 0.80".
fn reasons(relative: &Relative) -> String {
    let mut kinds: Vec<_> = relative.evidence.iter().collect();
    kinds.sort_by(|left, right| right.1.total_cmp(left.1));
    let named = kinds.iter().take(REASONS).map(|(kind, strength)| format!("{} {strength:.2}", kind.replace('_', " ")));
    named.collect::<Vec<_>>().join(", ")
}
