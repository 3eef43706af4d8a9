//! A JSON API and a page for exploring, over the library calls that the command line makes.
//!
//! One thread speaks HTTP. Look-ups and inference each have their own threads and queue, so that a long text never
//! stands in front of a look-up.

mod guard;
mod inference;
mod lookups;
mod map;
mod page;
mod readers;
mod refusal;
mod starters;
mod texts;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::routing::get;
use axum::serve::ListenerExt;
use axum::{Json, Router, middleware};
use serde_json::json;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::{OnceCell, oneshot};

use crate::resolve::Resolver;
use crate::{Error, Progress, Result};
use inference::Queue;
use readers::Readers;
use refusal::Refusal;
use starters::Starters;

/// How long requests in flight may take once the server is told to stop.
const GRACE: Duration = Duration::from_secs(10);

/// The most records or queries in one request.
const MAX_BATCH: usize = 1000;

#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) listen: SocketAddr,
    /// Names that requests may address, beside those of loopback.
    pub(crate) allowed_hosts: Vec<String>,
    /// In bytes.
    pub(crate) max_body: usize,
    /// How many texts may wait for the model.
    pub(crate) max_queue: usize,
}

/// What the handlers share.
struct Service {
    settings: Arc<Settings>,
    readers: Readers,
    queue: Queue,
    starters: OnceCell<Starters>,
}

/// A server that holds its port, but does not answer yet.
pub(crate) struct Server {
    runtime: Runtime,
    listener: TcpListener,
    signals: Signals,
    service: Service,
    address: SocketAddr,
}

impl Server {
    /// Prepares to serve the resolver's knowledge base.
    pub(crate) fn bind(resolver: Resolver, mut settings: Settings) -> Result<Self> {
        let path = &resolver.kb().path().to_owned();
        for name in &mut settings.allowed_hosts {
            let remedy = "give --allow-host a name such as kb.example.org";
            *name =
                guard::host_name(name).ok_or_else(|| Error::usage(format!("{name:?} is not a host name"), remedy))?;
        }
        let failed = |error| cannot_listen(settings.listen, error);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        let listener = runtime.block_on(TcpListener::bind(settings.listen)).map_err(failed)?;
        let signals = runtime.block_on(async { Signals::new() }).map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let threads = rayon::current_num_threads();
        let service = Service {
            readers: Readers::start(path, threads.max(2))?,
            queue: Queue::start(resolver, settings.max_queue, threads).map_err(Error::io("serve", path))?,
            settings: Arc::new(settings),
            starters: OnceCell::new(),
        };
        Ok(Self { runtime, listener, signals, service, address })
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.address
    }

    /// Answers until a signal comes, then lets the requests in flight finish. A second signal cuts that short.
    pub(crate) fn run(self, progress: &Progress) -> Result<()> {
        let Self { runtime, listener, mut signals, service, address } = self;
        // Without this, the end of a response can wait 40 ms for an acknowledgement.
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let (stop, stopped) = oneshot::channel();
        let serving = axum::serve(listener, routes(service)).with_graceful_shutdown(async { drop(stopped.await) });
        let patience = async {
            signals.next().await;
            progress.note("stopping");
            let _ = stop.send(());
            let _ = tokio::time::timeout(GRACE, signals.next()).await;
            progress.note("some requests were left unanswered");
        };
        runtime.block_on(async {
            tokio::select! {
                served = serving.into_future() => served.map_err(|error| cannot_listen(address, error)),
                () = patience => Ok(()),
            }
        })
    }
}

fn routes(service: Service) -> Router {
    let guard = middleware::from_fn_with_state(service.settings.clone(), guard::check);
    let health = || async { Json(json!({"status": "ok"})) };
    let no_route = || async { Refusal::new(StatusCode::NOT_FOUND, "no such route; /api/openapi.json lists them") };
    let no_method = || async { Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method") };
    Router::new()
        .route("/api/health", get(health))
        .route("/health", get(health))
        .merge(lookups::routes())
        .merge(texts::routes())
        .merge(page::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(no_method)
        .layer(guard)
        .with_state(Arc::new(service))
}

fn cannot_listen(address: SocketAddr, error: io::Error) -> Error {
    Error::usage(format!("cannot listen on {address}: {error}"), "give --listen another address, or port 0 for any")
}

/// Ctrl-C, and what a service manager sends.
struct Signals {
    #[cfg(unix)]
    streams: [tokio::signal::unix::Signal; 2],
}

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self { streams: [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?] })
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.streams;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

#[cfg(not(unix))]
impl Signals {
    fn new() -> io::Result<Self> {
        Ok(Self {})
    }

    async fn next(&mut self) {
        let _ = tokio::signal::ctrl_c().await;
    }
}
