//! The public questions: what is above, below and beside a sense.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::{overlap, similar};
use crate::lookup::{self, SenseRef};
use crate::store::{self, Direction, Edge, Evidence, Relation, Selection, SenseKey, rounded};
use crate::{Error, ErrorKind, KnowledgeBase, Result};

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
#[derive(Clone, Debug, PartialEq)]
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
    /// Which edges to follow. Empty means all. A branch keeps to the relation of its first edge.
    pub relations: Vec<Relation>,
    /// The least score of an edge or a similar sense. The default keeps all edges, and leaves out weak likenesses.
    pub min_score: Option<f32>,
}

// A query whose score is not a number is refused, so no valid one differs from itself.
impl Eq for Query {}

impl Default for Query {
    fn default() -> Self {
        Self { lang: None, to: None, depth: 4, limit: 10, relations: Vec::new(), min_score: None }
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

    /// What the edge means. A similar sense has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relation: Option<Relation>,
    /// The probability that the edge holds, or how alike a similar sense is, from 0 to 1.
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
        self.relatives(title_or_id, query, |walk, sense, id| walk.tree(Direction::Broader, sense, id))
    }

    /// The tree of senses below the one with this id, title or redirect, if there is such a sense.
    pub fn narrower(&self, title_or_id: &str, query: &Query) -> Result<Option<Relatives>> {
        self.relatives(title_or_id, query, |walk, sense, id| walk.tree(Direction::Narrower, sense, id))
    }

    /// The senses that overlap this one most and are neither above nor below it. Only described senses have any.
    pub fn similar(&self, title_or_id: &str, query: &Query) -> Result<Option<Relatives>> {
        self.relatives(title_or_id, query, |walk, sense, id| {
            let least = query.min_score.map_or_else(|| similar::least_score(self), Ok)?;
            for (other, overlap) in similar::peers(self, sense, query.limit.min(MAX_RELATIVES))? {
                let score = rounded(overlap::similarity(&overlap)) as f32;
                if score >= least {
                    walk.list(other, None, score, overlap::evidence(&overlap), id, 1)?;
                }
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
        if let Some(score) = query.min_score.filter(|score| !(0.0..=1.0).contains(score)) {
            return Err(Error::usage(format!("the least score is {score}"), "give a number from 0 to 1"));
        }
        let Some((key, found_in)) = lookup::locate(self, title_or_id, query.lang.as_deref())? else { return Ok(None) };
        let lang = query.to.as_deref().or(query.lang.as_deref()).or(found_in.as_deref());
        let sense = lookup::sense_ref(self, key, lang)?;
        let mut walk = Walk { kb: self, query, lang, opened: FxHashSet::default(), relatives: Vec::new() };
        let more = find(&mut walk, key, &sense.id).map_err(|error| error.in_database(self.path()))?;
        Ok(Some(Relatives { sense, relatives: walk.relatives, more }))
    }
}

/// The sense with this id or title, which something must be a kind of. A title in `lang` comes first.
pub(crate) fn kind_named(kb: &KnowledgeBase, title_or_id: &str, lang: Option<&str>) -> Result<SenseKey> {
    let members = Selection { relations: &[Relation::Kind], ..Selection::all(Direction::Narrower) };
    let found = [lookup::find(kb, title_or_id, lang)?, lookup::find(kb, title_or_id, None)?];
    for kind in found.into_iter().flatten() {
        if !store::edges(kb, kind, members, 1)?.is_empty() {
            return Ok(kind);
        }
    }
    let problem = match found {
        [None, None] => lookup::missing_article(kb, title_or_id, None)?.to_string(),
        _ => format!("nothing in {} is of the kind {title_or_id:?}", kb.path().display()),
    };
    Err(Error::usage(problem, "`polysense broader TITLE --relation kind` lists a sense's kinds")
        .of_kind(ErrorKind::NotFound))
}

struct Walk<'a> {
    kb: &'a KnowledgeBase,
    query: &'a Query,
    lang: Option<&'a str>,
    opened: FxHashSet<(SenseKey, Option<Relation>)>,
    relatives: Vec<Relative>,
}

impl Walk<'_> {
    fn tree(&mut self, direction: Direction, sense: SenseKey, id: &str) -> Result<u32> {
        let query = self.query;
        let relations = if query.relations.is_empty() { &Relation::ALL[..] } else { &query.relations };
        self.follow(Selection { direction, relations, min_score: query.min_score.unwrap_or(0.0) }, sense, id, 1)
    }

    /// Lists a sense's relatives at `depth` and theirs below, and returns how many direct ones it left out.
    fn follow(&mut self, wanted: Selection, sense: SenseKey, id: &str, depth: u32) -> Result<u32> {
        let mut left_out = store::count_edges(self.kb, sense, wanted)?;
        let branch = (sense, wanted.relations.first().copied());
        if left_out == 0 || depth > self.query.depth.min(MAX_DEPTH) || !self.opened.insert(branch) {
            return Ok(left_out);
        }
        let limit = self.query.limit.min(MAX_RELATIVES.saturating_sub(self.relatives.len())) as u32;
        for Edge { other, relation, score, evidence } in store::edges(self.kb, sense, wanted, limit)? {
            let line = self.relatives.len();
            let other_id = self.list(other, Some(relation), score, evidence, id, depth)?;
            if relation.is_transitive() {
                let onward = Selection { relations: &[relation], ..wanted };
                self.relatives[line].more = self.follow(onward, other, &other_id, depth + 1)?;
            }
            left_out = left_out.saturating_sub(1);
        }
        Ok(left_out)
    }

    /// Adds a relative, and returns its id.
    fn list(
        &mut self,
        sense: SenseKey,
        relation: Option<Relation>,
        score: f32,
        evidence: Evidence,
        of: &str,
        depth: u32,
    ) -> Result<String> {
        let SenseRef { id, title, display_title } = lookup::sense_ref(self.kb, sense, self.lang)?;
        self.relatives.push(Relative {
            id: id.clone(),
            title,
            display_title,
            relation,
            score,
            evidence,
            of: of.to_owned(),
            depth,
            more: 0,
        });
        Ok(id)
    }
}
