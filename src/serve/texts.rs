//! The routes that take a text to the model.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::routing::post;
use serde_json::{Map, Value};

use super::inference::{Task, Texts};
use super::refusal::Refusal;
use super::{MAX_BATCH, Service, guard};
use crate::input::Record;
use crate::resolve::Options;
use crate::{KnowledgeBase, ontology};

/// An answer repeats each mention's text and lists its candidates, so these keep a small request's answer small.
const MAX_LINKS: usize = 2000;
const MAX_MENTION_BYTES: usize = 1000;
const MAX_CANDIDATES: usize = 100;

/// The fields of a body that are not part of its record.
const OPTIONS: [&str; 8] =
    ["method", "candidates", "prefer", "measure", "explain", "top", "min_link_probability", "min_confidence"];

pub(super) fn routes() -> Router<Arc<Service>> {
    let route = |task| {
        post(move |State(service): State<Arc<Service>>, body: Body| async move {
            let mut texts = parse(task, &guard::read_body(body, service.settings.max_body).await?)?;
            if task == Task::Annotate {
                take_kind(&mut texts, &service).await?;
            }
            service.queue.submit(texts).await
        })
    };
    Router::new().route("/api/resolve", route(Task::Resolve)).route("/api/annotate", route(Task::Annotate))
}

/// A record could always have a field `kind` of its own, so one that names no kind gets a warning and no refusal.
async fn take_kind(texts: &mut Texts, service: &Service) -> Result<(), Refusal> {
    let field = texts.records.first().and_then(|record| record.to_json().remove("kind"));
    let Some(Value::String(kind)) = field else { return Ok(()) };
    let check = move |kb: &KnowledgeBase| Ok(ontology::kind_named(kb, &kind, None).map(|_| kind));
    match service.readers.ask(check).await? {
        Ok(kind) => texts.options.kind = Some(kind),
        Err(error) => texts.warning = Some(format!("mentions of every kind are kept: {error}")),
    }
    Ok(())
}

/// Reads a record or a list of them. The Content-Type is not looked at, as curl's is wrong.
fn parse(task: Task, body: &[u8]) -> Result<Texts, Refusal> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let body: Value = serde_json::from_slice(body)
        .map_err(|error| no_object(format_args!("the body is no JSON object ({error})")))?;
    let Value::Array(list) = body else {
        let (record, options) = parse_record(task, body)?;
        return within_limits(Texts { task, options, records: vec![record], is_list: false, warning: None });
    };
    if list.len() > MAX_BATCH {
        return Err(Refusal::bad_request(format!("a batch may hold {MAX_BATCH} records")));
    }
    let mut texts = Texts { task, options: Options::default(), records: Vec::new(), is_list: true, warning: None };
    for (number, item) in (1..).zip(list) {
        let (record, options) = parse_record(task, item).map_err(|refusal| refusal.in_record(number))?;
        if number > 1 && options != Options::default() && options != texts.options {
            return Err(
                Refusal::bad_request("a batch has one set of options; give them in its first record").in_record(number)
            );
        }
        if number == 1 {
            texts.options = options;
        }
        texts.records.push(record);
    }
    within_limits(texts)
}

fn no_object(problem: impl std::fmt::Display) -> Refusal {
    Refusal::bad_request(format!(r#"{problem}; send {{"lang":"en","text":"…"}}, or a list of them"#))
}

fn within_limits(texts: Texts) -> Result<Texts, Refusal> {
    let links = || texts.records.iter().flat_map(|record| &record.sentence.links);
    if links().count() > MAX_LINKS || links().any(|link| link.span.len() > MAX_MENTION_BYTES) {
        let limits = format!("a request may mark {MAX_LINKS} mentions, each of up to {MAX_MENTION_BYTES} bytes");
        return Err(Refusal::bad_request(limits));
    }
    Ok(texts)
}

/// Reads a sentence record with options among its fields.
fn parse_record(task: Task, value: Value) -> Result<(Record, Options), Refusal> {
    let Value::Object(mut fields) = value else { return Err(no_object("this is no JSON object")) };
    if !fields.keys().any(|name| name.eq_ignore_ascii_case("lang")) {
        return Err(Refusal::bad_request("the body has no `lang`; give a Wikipedia's subdomain, such as en"));
    }
    let options = take_options(&mut fields)?;
    let has_links = fields.get("links").is_some_and(Value::is_array);
    let brackets = fields.get("text").and_then(Value::as_str).filter(|_| !has_links).map(str::to_owned);
    if task == Task::Annotate {
        // With links given, even none, double brackets stay text.
        fields.insert("links".into(), Value::Array(Vec::new()));
    }
    let record = Record::from_document(Value::Object(fields), "text", None)?;
    if let Some(text) =
        brackets.filter(|text| task == Task::Resolve && record.sentence.links.is_empty() && !text.trim().is_empty())
    {
        // This says what is wrong with the marks.
        Record::from_marked(&record.lang, &text)?;
    }
    Ok((record, options))
}

fn take_options(fields: &mut Map<String, Value>) -> Result<Options, Refusal> {
    let mut given = Map::new();
    let mut options = Options::default();
    for name in OPTIONS {
        let Some(value) = fields.shift_remove(name).filter(|value| !value.is_null()) else { continue };
        given.insert(name.into(), value);
        // They are read one more at a time, because serde's error does not name the field.
        options = serde_json::from_value(Value::Object(given.clone()))
            .map_err(|error| Refusal::bad_request(format!("`{name}` cannot be read: {error}")))?;
    }
    if options.top > MAX_CANDIDATES {
        return Err(Refusal::bad_request(format!("`top` may be at most {MAX_CANDIDATES}")));
    }
    Ok(options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_of_the_resolver_can_be_given() {
        let options = serde_json::to_value(Options::default()).unwrap();
        assert_eq!(options.as_object().unwrap().keys().filter(|name| *name != "kind").collect::<Vec<_>>(), OPTIONS);
    }
}
