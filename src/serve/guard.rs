//! What a request must pass before any work is done for it.

use std::future::poll_fn;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::header::{EXPECT, HOST, ORIGIN, X_CONTENT_TYPE_OPTIONS};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tokio::time::timeout;

use super::Settings;
use super::refusal::Refusal;

/// How long a client may take to send a body.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) async fn check(State(settings): State<Arc<Settings>>, request: Request, next: Next) -> Response {
    let admitted = check_names(&settings, request.headers()).and_then(|()| {
        // The size hint is the Content-Length, so no byte of the body is waited for.
        let announced = request.body().size_hint().lower();
        if announced > settings.max_body as u64 { Err(too_large(settings.max_body)) } else { Ok(()) }
    });
    let mut response = match admitted {
        Ok(()) => next.run(request).await,
        Err(refusal) => {
            if !request.headers().contains_key(EXPECT) {
                discard(request.into_body());
            }
            refusal.into_response()
        }
    };
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// Keeps other sites' pages out: by `Host`, those that point their own name at this machine, and by `Origin`, those
/// that send to it from afar.
fn check_names(settings: &Settings, headers: &HeaderMap) -> Result<(), Refusal> {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let listed = |name: &str| settings.allowed_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(name));
    let host = text(HOST).unwrap_or_default();
    let checks_host = settings.listen.ip().to_canonical().is_loopback() || !settings.allowed_hosts.is_empty();
    if checks_host && !host_name(host).is_some_and(|name| is_loopback(&name) || listed(&name)) {
        let problem =
            format!("this server does not answer to the Host {host:?}; use localhost, or name it with --allow-host");
        return Err(Refusal::new(StatusCode::FORBIDDEN, problem));
    }
    let Some(origin) = text(ORIGIN) else { return Ok(()) };
    let site = origin.split_once("://").map_or("", |(_, site)| site);
    if host_name(site).is_some_and(|name| site.eq_ignore_ascii_case(host) || listed(&name)) {
        return Ok(());
    }
    Err(Refusal::new(StatusCode::FORBIDDEN, format!("pages from {origin:?} may not call this server")))
}

/// The name in `name:port`.
pub(super) fn host_name(authority: &str) -> Option<String> {
    let parsed: Authority = authority.parse().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().trim_end_matches('.').to_ascii_lowercase())
}

fn is_loopback(name: &str) -> bool {
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name == "localhost" || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// Reads a body, which may have announced no length.
pub(super) async fn read_body(mut body: Body, limit: usize) -> Result<Vec<u8>, Refusal> {
    let read = async move {
        let mut bytes = Vec::new();
        while let Some(chunk) = next_chunk(&mut body).await {
            let chunk = chunk.map_err(|error| Refusal::bad_request(format!("the body broke off: {error}")))?;
            if bytes.len() + chunk.len() > limit {
                discard(body);
                return Err(too_large(limit));
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    };
    let late = || Refusal::new(StatusCode::REQUEST_TIMEOUT, format!("the body took more than {PATIENCE:?} to arrive"));
    timeout(PATIENCE, read).await.map_err(|_| late())?
}

/// Lets a refused client finish sending. Many read the answer only then, and would see a reset connection instead.
fn discard(mut body: Body) {
    tokio::spawn(timeout(PATIENCE, async move { while let Some(Ok(_)) = next_chunk(&mut body).await {} }));
}

async fn next_chunk(body: &mut Body) -> Option<Result<Bytes, axum::Error>> {
    let frame = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await?;
    Some(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

fn too_large(limit: usize) -> Refusal {
    let problem = format!("the body is over the limit of {limit} bytes; send the text in parts, or raise --max-body");
    Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, problem)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(listen: &str, allowed: &[&str], host: &str, origin: Option<&str>) -> bool {
        let allowed_hosts = allowed.iter().map(|&name| name.to_owned()).collect();
        let settings = Settings { listen: listen.parse().unwrap(), allowed_hosts, max_body: 0, max_queue: 1 };
        let mut headers = HeaderMap::new();
        headers.insert(HOST, host.parse().unwrap());
        headers.extend(origin.map(|origin| (ORIGIN, origin.parse().unwrap())));
        check_names(&settings, &headers).is_ok()
    }

    #[test]
    fn on_loopback_only_local_names_pass() {
        for host in ["localhost", "LOCALHOST.:80", "127.0.0.1:8080", "[::1]:8080"] {
            assert!(admits("127.0.0.1:80", &[], host, None), "{host}");
        }
        for host in ["", "site.example", "localhost.site.example", "127.0.0.1.site.example", "site.example@localhost"] {
            assert!(!admits("127.0.0.1:80", &[], host, None), "{host}");
        }
    }

    #[test]
    fn elsewhere_any_name_passes_unless_some_are_listed() {
        assert!(admits("0.0.0.0:80", &[], "site.example", None));
        assert!(admits("0.0.0.0:80", &["kb.example"], "KB.example:80", None));
        assert!(!admits("0.0.0.0:80", &["kb.example"], "site.example", None));
    }

    #[test]
    fn only_its_own_page_may_call() {
        let from = |origin| admits("127.0.0.1:80", &["kb.example"], "localhost:80", Some(origin));
        assert!(from("http://localhost:80") && from("https://kb.example"));
        assert!(!from("http://localhost:81") && !from("https://site.example") && !from("null"));
    }
}
