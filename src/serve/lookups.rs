//! The routes that read the file and need no model.

use std::collections::HashMap;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};
use serde::Serialize;
use serde_json::value::RawValue;

use super::refusal::Refusal;
use super::starters::Starters;
use super::{MAX_BATCH, Service, guard, map};
use crate::lookup::{self, Article, Completion, WordSense};
use crate::ontology::{self, Relative, Relatives};
use crate::{KnowledgeBase, Result, input};

type Answer<T> = Result<T, Refusal>;

pub(super) fn routes() -> Router<Arc<Service>> {
    Router::new()
        .route("/api/senses", lookup(senses))
        .route("/api/article", lookup(article))
        .route("/api/batch", post(batch))
        .route("/api/similar", lookup(|kb, asked| relatives(kb, asked, KnowledgeBase::similar)))
        .route("/api/broader", lookup(|kb, asked| relatives(kb, asked, KnowledgeBase::broader)))
        .route("/api/narrower", lookup(|kb, asked| relatives(kb, asked, KnowledgeBase::narrower)))
        .route("/api/map", lookup(neighbours))
        .route("/api/search", lookup(search))
        .route("/api/suggestions", lookup(suggestions))
        .route("/api/info", lookup(|kb, _| Ok(kb.info()?)))
        .route("/api/starters", get(starters))
}

/// Runs a look-up on a reader's thread, and writes its JSON there too.
fn lookup<T: Serialize + 'static>(find: fn(&KnowledgeBase, &Asked) -> Answer<T>) -> MethodRouter<Arc<Service>> {
    get(move |State(service): State<Arc<Service>>, uri: Uri| async move {
        let Query(fields) = Query::try_from_uri(&uri).map_err(|error| Refusal::bad_request(error.body_text()))?;
        service.readers.ask(move |kb| Ok(Json(find(kb, &Asked(fields))?).into_response())).await
    })
}

/// One answer of a batch: what the route itself would have sent.
#[derive(Serialize)]
struct Reply {
    status: u16,
    body: Box<RawValue>,
}

/// Answers a list of queries, each with its `route` and that route's parameters. A miss spoils no other answer.
async fn batch(State(service): State<Arc<Service>>, body: Body) -> Answer<Response> {
    let body = guard::read_body(body, service.settings.max_body).await?;
    let queries: Vec<HashMap<String, Option<String>>> = serde_json::from_slice(&body).map_err(|error| {
        Refusal::bad_request(format!(
            r#"the body is no list of queries ({error}); send [{{"route":"senses","word":"…"}}]"#
        ))
    })?;
    if queries.len() > MAX_BATCH {
        return Err(Refusal::bad_request(format!("a batch may hold {MAX_BATCH} queries")));
    }
    let answer_all = move |kb: &KnowledgeBase| {
        let replies = queries.into_iter().map(|query| {
            let asked = Asked(query.into_iter().filter_map(|(name, value)| Some((name, value?))).collect());
            match asked.filled("route") {
                Some("senses") => reply(senses(kb, &asked)),
                Some("article") => reply(article(kb, &asked)),
                _ => reply::<()>(Err(Refusal::bad_request("`route` must be senses or article"))),
            }
        });
        Ok(Json(replies.collect::<Answer<Vec<_>>>()?).into_response())
    };
    service.readers.ask(answer_all).await
}

fn reply<T: Serialize>(answer: Answer<T>) -> Answer<Reply> {
    let (status, body) = match answer {
        Ok(found) => (200, serde_json::value::to_raw_value(&found)),
        Err(refusal) => (refusal.status.as_u16(), serde_json::value::to_raw_value(&refusal)),
    };
    Ok(Reply { status, body: body.map_err(|_| Refusal::lost())? })
}

fn senses(kb: &KnowledgeBase, asked: &Asked) -> Answer<Vec<WordSense>> {
    Ok(kb.word_senses(asked.text("word")?, asked.known_lang(kb)?.as_deref())?)
}

fn article(kb: &KnowledgeBase, asked: &Asked) -> Answer<Article> {
    let found = kb.article(asked.text("title")?, asked.lang("lang")?.as_deref(), asked.lang("to")?.as_deref())?;
    or_missing(found, kb, asked)
}

fn relatives(
    kb: &KnowledgeBase,
    asked: &Asked,
    find: fn(&KnowledgeBase, &str, &ontology::Query) -> Result<Option<Relatives>>,
) -> Answer<Vec<Relative>> {
    let usual = ontology::Query::default();
    let query = ontology::Query {
        lang: asked.lang("lang")?,
        to: asked.lang("to")?,
        depth: asked.number("depth", 8)?.map_or(usual.depth, u32::from),
        limit: asked.number("limit", 1000)?.map_or(usual.limit, usize::from),
        relations: asked
            .filled("relation")
            .into_iter()
            .flat_map(|names| names.split(','))
            .map(str::parse)
            .collect::<Result<_>>()?,
        min_score: asked
            .filled("min_score")
            .map(str::parse)
            .transpose()
            .map_err(|_| Refusal::bad_request("`min_score` must be a number from 0 to 1"))?,
    };
    Ok(or_missing(find(kb, asked.text("title")?, &query)?, kb, asked)?.relatives)
}

fn neighbours(kb: &KnowledgeBase, asked: &Asked) -> Answer<Vec<map::Point>> {
    let lang = asked.lang("lang")?;
    let limit = asked.number("limit", 100)?.unwrap_or(30);
    let (sense, found_in) = or_missing(lookup::locate(kb, asked.text("title")?, lang.as_deref())?, kb, asked)?;
    Ok(map::around(kb, sense, asked.lang("to")?.or(lang).or(found_in).as_deref(), limit.into())?)
}

fn search(kb: &KnowledgeBase, asked: &Asked) -> Answer<Vec<Completion>> {
    let limit = asked.number("limit", 100)?.unwrap_or(10);
    Ok(kb.search(asked.text("prefix")?, asked.known_lang(kb)?.as_deref(), limit.into())?)
}

fn suggestions(kb: &KnowledgeBase, asked: &Asked) -> Answer<Vec<Completion>> {
    Ok(kb.suggestions(asked.text("word")?, asked.known_lang(kb)?.as_deref())?)
}

async fn starters(State(service): State<Arc<Service>>) -> Answer<Response> {
    let chosen = service.starters.get_or_try_init(|| service.readers.ask(|kb| Ok(Starters::choose(kb)?))).await?;
    Ok(Json(chosen).into_response())
}

fn or_missing<T>(found: Option<T>, kb: &KnowledgeBase, asked: &Asked) -> Answer<T> {
    match found {
        Some(found) => Ok(found),
        None => Err(lookup::missing_article(kb, asked.text("title")?, asked.lang("lang")?.as_deref())?.into()),
    }
}

/// A request's query string.
struct Asked(HashMap<String, String>);

impl Asked {
    fn text(&self, name: &str) -> Answer<&str> {
        self.0.get(name).map(String::as_str).ok_or_else(|| missing(name))
    }

    /// A form sends a field that was left blank as an empty value.
    fn filled(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    fn lang(&self, name: &str) -> Answer<Option<String>> {
        Ok(self.filled(name).map(input::language).transpose()?)
    }

    /// `lang`, unless the file has nothing in it, which an empty list would hide.
    fn known_lang(&self, kb: &KnowledgeBase) -> Answer<Option<String>> {
        let lang = self.lang("lang")?;
        lookup::missing_language(kb, lang.as_deref())?.map_or(Ok(lang), |miss| Err(miss.into()))
    }

    fn number(&self, name: &str, most: u16) -> Answer<Option<u16>> {
        let read = |value: &str| value.parse().ok().filter(|number| (1..=most).contains(number));
        let refuse = || Refusal::bad_request(format!("`{name}` must be a whole number from 1 to {most}"));
        self.filled(name).map(|value| read(value).ok_or_else(refuse)).transpose()
    }
}

fn missing(name: &str) -> Refusal {
    Refusal::bad_request(format!("the query parameter `{name}` is missing"))
}
