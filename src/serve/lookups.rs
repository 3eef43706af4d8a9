//! The routes that read the file and need no model.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{Query, State};
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use axum::{Json, Router};
use serde::Serialize;

use super::refusal::Refusal;
use super::starters::Starters;
use super::{Service, map};
use crate::lookup::{self, Article, Completion};
use crate::ontology::{self, Relative, Relatives};
use crate::{KnowledgeBase, Result, input};

type Answer<T> = Result<T, Refusal>;

pub(super) fn routes() -> Router<Arc<Service>> {
    Router::new()
        .route("/api/senses", lookup(|kb, asked| Ok(kb.senses(asked.text("word")?, &asked.required_lang()?)?)))
        .route("/api/article", lookup(article))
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
        limit: asked.number("limit", 100)?.map_or(usual.limit, usize::from),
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
    Ok(kb.search(asked.text("prefix")?, asked.lang("lang")?.as_deref(), limit.into())?)
}

fn suggestions(kb: &KnowledgeBase, asked: &Asked) -> Answer<Vec<Completion>> {
    Ok(kb.suggestions(asked.text("word")?, asked.lang("lang")?.as_deref())?)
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

    fn required_lang(&self) -> Answer<String> {
        self.lang("lang")?.ok_or_else(|| missing("lang"))
    }

    fn number(&self, name: &str, most: u8) -> Answer<Option<u8>> {
        let read = |value: &str| value.parse().ok().filter(|number| (1..=most).contains(number));
        let refuse = || Refusal::bad_request(format!("`{name}` must be a whole number from 1 to {most}"));
        self.filled(name).map(|value| read(value).ok_or_else(refuse)).transpose()
    }
}

fn missing(name: &str) -> Refusal {
    Refusal::bad_request(format!("the query parameter `{name}` is missing"))
}
