//! The public questions: what is above, below and beside a sense.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::{overlap, rounded, similar};
use crate::lookup::{self, SenseRef};
use crate::store::{self, Direction, Edge, Evidence, SenseKey};
use crate::{KnowledgeBase, Result};

/// A tree stops growing at this many lines, and at this depth, whatever was asked for.
const MAX_RELATIVES: usize = 100_000;
const MAX_DEPTH: u32 = 64;

/// Which relatives to list, and how to name them.
///
/// ```no_run
/// let kb = polysense::KnowledgeBase::open("kb.sqlite")?;
/// let mut query = polysense::ontology::Query::default();
/// query.depth = 2;
/// for relative in kb.broader("iPhone 4S", &query)?.map(|tree| tree.relatives).unwrap_or_default() {
///     println!("{} is above {}", relative.id, relative.of);
/// }
/// # Ok::<(), polysense::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query {
    /// The language of the title that is asked about. Without it, the title may be in any language.
    pub lang: Option<String>,
    /// The language of the titles in the answer, if it is not that of the question.
    pub to: Option<String>,
    /// How many edges to follow from the sense. The default is 4.
    pub depth: u32,
    /// How many direct relatives to list for each sense, best first. The default is 10.
    pub limit: usize,
}

impl Default for Query {
    fn default() -> Self {
        Self { lang: None, to: None, depth: 4, limit: 10 }
    }
}

/// A sense with its relatives.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Relatives {
    /// The sense that was asked about.
    pub sense: SenseRef,
    /// A tree in depth-first order. A sense that is reached twice has its own relatives listed once.
    pub relatives: Vec<Relative>,
    /// How many of the sense's direct relatives the limit left out.
    pub more: u32,
}

/// A sense that is above, below or beside another.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Relative {
    /// See [`SenseRef::id`].
    pub id: String,
    /// See [`SenseRef::title`].
    pub title: String,
    /// See [`SenseRef::display_title`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display_title: Option<String>,

    /// How well the relation is supported, from 0 to 1.
    pub score: f32,
    /// What supports it.
    pub evidence: Evidence,
    /// The id of the sense whose direct relative this is.
    pub of: String,
    /// How many edges lead here from the sense that was asked about.
    pub depth: u32,
    /// How many of its own direct relatives are not listed after it.
    pub more: u32,
}

impl KnowledgeBase {
    /// The tree of senses above the one with this id, title or redirect, if there is such a sense.
    pub fn broader(&self, title_or_id: &str, query: &Query) -> Result<Option<Relatives>> {
        self.relatives(title_or_id, query, |walk, sense, id| walk.follow(Direction::Broader, sense, id, 1))
    }

    /// The tree of senses below the one with this id, title or redirect, if there is such a sense.
    pub fn narrower(&self, title_or_id: &str, query: &Query) -> Result<Option<Relatives>> {
        self.relatives(title_or_id, query, |walk, sense, id| walk.follow(Direction::Narrower, sense, id, 1))
    }

    /// The senses that overlap this one most and are neither above nor below it. Only described senses have any.
    pub fn similar(&self, title_or_id: &str, query: &Query) -> Result<Option<Relatives>> {
        self.relatives(title_or_id, query, |walk, sense, id| {
            for (other, overlap) in similar::peers(self, sense, query.limit.min(MAX_RELATIVES))? {
                walk.list(other, rounded(overlap::similarity(&overlap)) as f32, overlap::evidence(&overlap), id, 1)?;
            }
            Ok(0)
        })
    }

    fn relatives(
        &self,
        title_or_id: &str,
        query: &Query,
        find: impl FnOnce(&mut Walk, SenseKey, &str) -> Result<u32>,
    ) -> Result<Option<Relatives>> {
        let Some((key, found_in)) = lookup::locate(self, title_or_id, query.lang.as_deref())? else { return Ok(None) };
        let lang = query.to.as_deref().or(query.lang.as_deref()).or(found_in.as_deref());
        let sense = lookup::sense_ref(self, key, lang)?;
        let mut walk = Walk { kb: self, query, lang, opened: FxHashSet::default(), relatives: Vec::new() };
        let more = find(&mut walk, key, &sense.id).map_err(|error| error.in_database(self.path()))?;
        Ok(Some(Relatives { sense, relatives: walk.relatives, more }))
    }
}

struct Walk<'a> {
    kb: &'a KnowledgeBase,
    query: &'a Query,
    lang: Option<&'a str>,
    opened: FxHashSet<SenseKey>,
    relatives: Vec<Relative>,
}

impl Walk<'_> {
    /// Lists a sense's relatives at `depth` and theirs below, and returns how many direct ones it left out.
    fn follow(&mut self, direction: Direction, sense: SenseKey, id: &str, depth: u32) -> Result<u32> {
        let mut left_out = store::count_edges(self.kb, sense, direction)?;
        if left_out == 0 || depth > self.query.depth.min(MAX_DEPTH) || !self.opened.insert(sense) {
            return Ok(left_out);
        }
        let limit = self.query.limit.min(MAX_RELATIVES.saturating_sub(self.relatives.len())) as u32;
        for Edge { other, score, evidence } in store::edges(self.kb, sense, direction, limit)? {
            let line = self.relatives.len();
            let other_id = self.list(other, score, evidence, id, depth)?;
            self.relatives[line].more = self.follow(direction, other, &other_id, depth + 1)?;
            left_out = left_out.saturating_sub(1);
        }
        Ok(left_out)
    }

    /// Adds a relative, and returns its id.
    fn list(&mut self, sense: SenseKey, score: f32, evidence: Evidence, of: &str, depth: u32) -> Result<String> {
        let SenseRef { id, title, display_title } = lookup::sense_ref(self.kb, sense, self.lang)?;
        self.relatives.push(Relative {
            id: id.clone(),
            title,
            display_title,
            score,
            evidence,
            of: of.to_owned(),
            depth,
            more: 0,
        });
        Ok(id)
    }
}
