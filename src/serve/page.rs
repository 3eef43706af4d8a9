//! The files that are compiled into the binary: the page, and the API's description.

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY};
use axum::routing::get;

/// The page loads nothing from elsewhere, and a script that found its way into it would not run.
const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! page_files {
    ($($name:literal),*) => { [$((concat!("/page/", $name), include_str!(concat!("page/", $name)))),*] };
}

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let openapi = include_str!("openapi.json");
    let entries = [("/", include_str!("page/index.html")), ("/api/openapi.json", openapi), ("/openapi.json", openapi)];
    let parts = page_files![
        "annotate.js",
        "api.js",
        "article.js",
        "base.css",
        "chosen.js",
        "dom.js",
        "format.js",
        "graph.js",
        "home.js",
        "icon.svg",
        "main.js",
        "map.js",
        "parts.js",
        "route.js",
        "search.js",
        "sense.js",
        "verdict.js",
        "views.css"
    ];
    entries.into_iter().chain(parts).fold(Router::new(), |router, (path, content)| {
        let headers = [
            (CONTENT_TYPE, media_type(path)),
            (CONTENT_SECURITY_POLICY, POLICY),
            (CACHE_CONTROL, "no-cache"),
            (REFERRER_POLICY, "same-origin"),
        ];
        router.route(path, get(move || async move { (headers, content) }))
    })
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("json") => "application/json",
        _ => "text/html; charset=utf-8",
    }
}
