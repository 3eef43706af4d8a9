//! Everything that is known of one sense.

use std::collections::BTreeMap;

use serde::Serialize;

use super::descriptor::{descriptor, descriptors_by_language};
use super::find::locate;
use super::names::{sense_ref, titles_of};
use super::{SenseRef, Token, count};
use crate::store::{self, Direction, Edge, Relation, Selection, SenseKey};
use crate::{KnowledgeBase, Result};

/// A class such as "human" has millions of members, which is no answer to a quick look-up.
const MAX_RELATIVES: u32 = 200;

/// How much of each language's own descriptor is given.
const LEADING_TOKENS: u32 = 10;

/// A sense with its names, its description and its direct relatives.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Article {
    /// See [`SenseRef::id`].
    pub id: String,
    /// Its title. There is none only if a translation was asked for that the sense lacks.
    pub title: Option<String>,
    /// See [`SenseRef::display_title`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_title: Option<String>,
    /// The first sentence of its article in the language of that title.
    pub definition: Option<String>,
    /// The same in each language that has one.
    pub definitions: BTreeMap<String, String>,
    /// How many links lead to it, over all languages.
    pub mentions: u64,
    /// Its title in each language.
    pub titles: BTreeMap<String, String>,
    /// The texts used for it in each language that was read, most frequent first.
    pub aliases: BTreeMap<String, Vec<Alias>>,
    /// What kind of thing the model takes it for, highest first. It is empty if the sense was not described.
    pub descriptor: Vec<Token>,
    /// The ten leading tokens of each language's own descriptor.
    pub descriptors: BTreeMap<String, Vec<Token>>,
    /// A few sentences that mention it, by language.
    pub examples: BTreeMap<String, Vec<Example>>,
    /// The senses directly above it, best first.
    pub broader: Vec<Link>,
    /// The best 200 of the senses directly below it.
    pub narrower: Vec<Link>,
}

/// A text that is used for a sense.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Alias {
    /// The text.
    pub text: String,
    /// How many links have it. A title or redirect may have none.
    pub count: u64,
}

/// A sentence that mentions a sense.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Example {
    /// The title of the page that it stands in. It may be empty.
    pub page: String,
    /// The sentence.
    pub text: String,
    /// Where the mention starts, in code points.
    pub start: u32,
    /// Where it ends, exclusive.
    pub end: u32,
}

/// The other end of an edge in the ontology.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// See [`SenseRef::id`].
    pub id: String,
    /// See [`SenseRef::title`].
    pub title: String,
    /// See [`SenseRef::display_title`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_title: Option<String>,
    /// What the edge means.
    pub relation: Relation,
    /// The probability that the edge holds.
    pub score: f32,
}

pub(super) fn article(
    kb: &KnowledgeBase,
    title_or_id: &str,
    lang: Option<&str>,
    to: Option<&str>,
) -> Result<Option<Article>> {
    let Some((sense, found_in)) = locate(kb, title_or_id, lang)? else { return Ok(None) };
    let lang = lang.or(found_in.as_deref());
    let shown_in = to.or(lang);
    let SenseRef { id, title, display_title } = sense_ref(kb, sense, shown_in)?;
    let titles = titles_of(kb, sense)?;
    let mentions = kb.select_one("SELECT mentions FROM senses WHERE sense = ?", [sense], |row| count(row, 0))?;
    let has_title = to.is_none_or(|to| titles.contains_key(to));
    Ok(Some(Article {
        id,
        title: has_title.then_some(title),
        display_title: display_title.filter(|_| has_title),
        definition: store::definition(kb, sense, shown_in)?,
        definitions: store::definitions(kb, sense)?,
        mentions: mentions.unwrap_or(0),
        titles,
        aliases: aliases_of(kb, sense)?,
        descriptor: descriptor(kb, sense, lang)?,
        descriptors: descriptors_by_language(kb, sense, LEADING_TOKENS)?,
        examples: examples_of(kb, sense)?,
        broader: links(kb, sense, Direction::Broader, shown_in)?,
        narrower: links(kb, sense, Direction::Narrower, shown_in)?,
    }))
}

fn aliases_of(kb: &KnowledgeBase, sense: SenseKey) -> Result<BTreeMap<String, Vec<Alias>>> {
    // The plus keeps the planner from reading a whole language through the primary key.
    let query = "SELECT lang, text, count FROM aliases WHERE sense = ? AND +lang IN (SELECT lang FROM languages)
                     ORDER BY count DESC, text";
    let read = |row: &rusqlite::Row| Ok((row.get(0)?, Alias { text: row.get(1)?, count: count(row, 2)? }));
    kb.select_all(query, [sense], read).map(by_language)
}

pub(crate) fn examples_of(kb: &KnowledgeBase, sense: SenseKey) -> Result<BTreeMap<String, Vec<Example>>> {
    let query = r#"SELECT lang, page, text, start, "end" FROM examples WHERE sense = ? ORDER BY lang, position"#;
    kb.select_all(query, [sense], |row| {
        Ok((row.get(0)?, Example { page: row.get(1)?, text: row.get(2)?, start: row.get(3)?, end: row.get(4)? }))
    })
    .map(by_language)
}

fn links(kb: &KnowledgeBase, sense: SenseKey, direction: Direction, lang: Option<&str>) -> Result<Vec<Link>> {
    let link = |Edge { other, relation, score, .. }| {
        let SenseRef { id, title, display_title } = sense_ref(kb, other, lang)?;
        Ok(Link { id, title, display_title, relation, score })
    };
    store::edges(kb, sense, Selection::all(direction), MAX_RELATIVES)?.into_iter().map(link).collect()
}

fn by_language<T>(rows: Vec<(String, T)>) -> BTreeMap<String, Vec<T>> {
    let mut grouped = BTreeMap::<_, Vec<T>>::new();
    for (lang, row) in rows {
        grouped.entry(lang).or_default().push(row);
    }
    grouped
}
