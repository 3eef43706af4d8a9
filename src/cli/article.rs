//! `polysense article`.

use unicode_width::UnicodeWidthStr;

use super::console::printable;
use super::queries::ListArgs;
use super::{Console, KbArg, Outcome};
use crate::lookup::{self, Article, Link, Token};
use crate::ontology::Relation;
use crate::{KnowledgeBase, Result, input};

/// How many columns a list of aliases or relatives may fill.
const LIST_WIDTH: usize = 56;

/// A sense with no more titles than this shows them all.
const FEW_TITLES: usize = 12;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A title, a redirect, an id such as Q183, or a Wikipedia or Wikidata address
    #[arg(id = "query", value_name = "TITLE|QID", required_unless_present = "input")]
    article: Option<String>,

    /// The title's language [default: any]
    #[arg(long, value_parser = input::language)]
    lang: Option<String>,

    /// Give titles in this language
    #[arg(long, value_name = "LANG", value_parser = input::language)]
    to: Option<String>,

    #[command(flatten)]
    list: ListArgs,

    #[command(flatten)]
    kb: KbArg,
}

pub(super) fn run(args: Args, console: &mut Console) -> Result<Outcome> {
    let kb = args.kb.open()?;
    args.list.answer_each(args.article.as_deref(), console, |query, console| answer(&kb, query, &args, console))
}

fn answer(kb: &KnowledgeBase, query: &str, args: &Args, console: &mut Console) -> Result<Outcome> {
    let lang = args.lang.as_deref();
    let to = args.to.as_deref();
    let Some(article) = kb.article(query, lang, to)? else {
        console.progress.note(lookup::missing_article(kb, query, lang)?);
        return Ok(Outcome::NothingFound);
    };
    if console.json {
        console.json_line(&article)?;
    } else {
        print(&article, [to, lang], console)?;
    }
    console.flush()?;
    if let Some(miss) = lookup::missing_language(kb, lang)? {
        console.progress.note(miss);
    }
    let (None, Some(wanted)) = (&article.title, to) else { return Ok(Outcome::Done) };
    match lookup::missing_language(kb, to)? {
        Some(miss) => console.progress.note(miss),
        None => console.progress.note(format_args!("{} has no title in {wanted}", printable(&article.id))),
    }
    Ok(Outcome::NothingFound)
}

fn print(article: &Article, asked_in: [Option<&str>; 2], console: &mut Console) -> Result<()> {
    let title = article.display_title.as_ref().or(article.title.as_ref());
    let heading = title.into_iter().chain([&article.id]).map(|part| printable(part)).collect::<Vec<_>>();
    console.line(heading.join("  "))?;
    let titles = |links: &[Link], relation| {
        let related = links.iter().filter(|link| link.relation == relation);
        listed(related.map(|link| link.display_title.as_ref().unwrap_or(&link.title).clone()))
    };
    let facts = [
        ("Definition", article.definition.clone().unwrap_or_default()),
        ("Links", grouped(article.mentions)),
        ("Descriptor", leading_tokens(&article.descriptor, 5)),
        ("Is a", titles(&article.broader, Relation::Kind)),
        ("Part of", titles(&article.broader, Relation::Part)),
        ("Topic of", titles(&article.broader, Relation::Field)),
        ("Kinds", titles(&article.narrower, Relation::Kind)),
        ("Parts", titles(&article.narrower, Relation::Part)),
        ("Topics", titles(&article.narrower, Relation::Field)),
    ];
    for (name, value) in facts.iter().filter(|(_, value)| !value.is_empty()) {
        console.line(format_args!("  {name:<12}{}", printable(value)))?;
    }

    // A well-known sense has hundreds of titles, so those of editions that were not read are only counted.
    let mut languages: Vec<&str> = article.aliases.keys().map(String::as_str).collect();
    let few = article.titles.len() <= FEW_TITLES;
    languages.extend(article.titles.keys().map(String::as_str).filter(|lang| few || asked_in.contains(&Some(lang))));
    languages.sort_by_key(|&lang| (!asked_in.contains(&Some(lang)), lang));
    languages.dedup();
    let row = |&lang: &&str| {
        let aliases = article.aliases.get(lang).into_iter().flatten().map(|alias| match alias.count {
            0 => alias.text.clone(),
            count => format!("{} ({})", alias.text, grouped(count)),
        });
        let own = article.titles.get(lang);
        let shown = if own == article.title.as_ref() { title } else { own };
        vec![lang.to_owned(), shown.cloned().unwrap_or_default(), listed(aliases)]
    };
    console.line("")?;
    console.table(&["Lang", "Title", "Aliases (links)"], &languages.iter().map(row).collect::<Vec<_>>())?;
    let others = article.titles.keys().filter(|lang| !languages.contains(&lang.as_str())).count();
    if others > 0 {
        console.line(format_args!("and titles in {others} more: see --to LANG or --json"))?;
    }
    Ok(())
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    let mut width = 0;
    let overflows = |item: &String| {
        width += item.width() + 2;
        width > LIST_WIDTH
    };
    let shown = items.iter().position(overflows).unwrap_or(items.len()).max(1);
    if items.len() > shown + 1 {
        let more = items.split_off(shown).len();
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}

/// Such as "Country 0.67, Land 0.19".
pub(super) fn leading_tokens(descriptor: &[Token], count: usize) -> String {
    descriptor.iter().take(count).map(|token| format!("{} {:.2}", token.token, token.p)).collect::<Vec<_>>().join(", ")
}

/// Such as "1,234,567".
pub(super) fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
