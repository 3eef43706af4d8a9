//! A polite HTTP client: it says who it is, and waits before it asks again.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use reqwest::StatusCode;
use reqwest::blocking::Response;
use reqwest::header::{RANGE, RETRY_AFTER};

use crate::{Error, Progress, Result};

/// How often a request is made without getting any further.
const ATTEMPTS: u32 = 7;
/// The same where no connection is made at all, which more waiting seldom mends.
const ATTEMPTS_TO_CONNECT: u32 = 3;
const FIRST_WAIT: Duration = Duration::from_millis(500);
const MAX_WAIT: Duration = Duration::from_secs(15 * 60);
/// How long a server may go on limiting our rate without saying for how long. A build is often left for the night.
const PATIENCE: Duration = Duration::from_secs(12 * 60 * 60);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// How long a server may stay silent.
const READ_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_TEXT_BYTES: u64 = 64 << 20;
const CONTACT_VARIABLE: &str = "POLYSENSE_CONTACT";

pub(super) struct Client {
    http: reqwest::blocking::Client,
    token: Option<String>,
    /// Whether the server has answered 401 Unauthorized.
    pub(super) was_refused: AtomicBool,
    pub(super) progress: Progress,
}

/// Why one attempt failed.
pub(super) enum Failure {
    /// The server has no such file.
    Missing,
    Unreachable(String),
    /// Worth another attempt, perhaps after a wait that the server has named.
    Passing(String, Option<Duration>),
    /// The server limits our rate, and does not say for how long.
    Throttled(String),
    /// As `Passing`, but the attempt got further than any before it.
    Interrupted(String),
    Final(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl Client {
    pub(super) fn new(token: Option<&str>, progress: &Progress) -> Result<Self> {
        // It fails only if a provider is installed already.
        #[allow(deprecated, reason = "the other provider is a large C library, which would slow every installation")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let builder = || {
            // An idle connection would count against the server's limit.
            let builder = reqwest::blocking::Client::builder().pool_max_idle_per_host(0);
            builder.user_agent(user_agent()).connect_timeout(CONNECT_TIMEOUT).timeout(READ_TIMEOUT)
        };
        // A system without certificates can still use a mirror over plain HTTP.
        let http = builder().build().or_else(|_| builder().tls_certs_only([]).build()).map_err(|error| {
            Error::usage(format!("downloading cannot start: {}", root_cause(&error)), "check the proxy settings")
        })?;
        Ok(Self {
            http,
            token: token.map(str::to_owned),
            was_refused: AtomicBool::new(false),
            progress: progress.clone(),
        })
    }

    /// Makes one request. `range` is a Range header's value. The reply is a success, or says that the range is wrong.
    pub(super) fn get(&self, url: &str, range: Option<String>) -> Result<Response, Failure> {
        let mut request = self.http.get(url);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token);
        }
        let is_ranged = range.is_some();
        if let Some(range) = range {
            request = request.header(RANGE, range);
        }
        let response = request.send().map_err(|error| match root_cause(&error) {
            cause if error.is_builder() || error.is_redirect() => failed(url, cause, "check the address").into(),
            cause if error.is_connect() => Failure::Unreachable(cause),
            cause => Failure::Passing(cause, None),
        })?;
        let status = response.status();
        let answer = format!("the server answers {status}");
        self.was_refused.fetch_or(status == StatusCode::UNAUTHORIZED, Ordering::Relaxed);
        match status.as_u16() {
            200 | 206 => Ok(response),
            416 if is_ranged => Ok(response),
            404 | 410 => Err(Failure::Missing),
            429 if retry_after(&response).is_none() => Err(Failure::Throttled(answer)),
            408 | 429 | 500 | 502..=504 => Err(Failure::Passing(answer, retry_after(&response))),
            _ => Err(failed(url, answer, self.remedy_for(status)).into()),
        }
    }

    fn remedy_for(&self, status: StatusCode) -> String {
        match status.as_u16() {
            401 | 403 if self.token.is_some() => "check that the token gives access to it".to_owned(),
            401 => "check the address, or give the token that it needs".to_owned(),
            403 => format!("check the address, and set {CONTACT_VARIABLE} to your email address or web page"),
            407 => "put your user name and password in the proxy's address".to_owned(),
            _ => "check the address".to_owned(),
        }
    }

    /// Repeats `attempt` with growing waits. There is no result if the server has no such file.
    pub(super) fn persist<T>(&self, url: &str, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<Option<T>> {
        let mut failures = 0;
        let mut has_connected = false;
        let mut throttled = 0;
        loop {
            failures += 1;
            let (problem, asked_wait) = match attempt() {
                Ok(value) => return Ok(Some(value)),
                Err(Failure::Missing) => return Ok(None),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Unreachable(problem)) if failures >= ATTEMPTS_TO_CONNECT && !has_connected => {
                    return Err(failed(url, problem, "check the address, the network and any proxy settings"));
                }
                Err(Failure::Unreachable(problem)) => (problem, None),
                Err(Failure::Passing(problem, wait)) => {
                    has_connected = true;
                    (problem, wait)
                }
                Err(Failure::Throttled(problem)) => {
                    failures = 1;
                    has_connected = true;
                    throttled += 1;
                    (problem, Some(wait_when_throttled(throttled).unwrap_or(Duration::MAX)))
                }
                Err(Failure::Interrupted(problem)) => {
                    failures = 1;
                    throttled = 0;
                    has_connected = true;
                    (problem, None)
                }
            };
            let wait = asked_wait.unwrap_or(FIRST_WAIT * (1 << (failures - 1)));
            if failures >= ATTEMPTS || wait > MAX_WAIT {
                return Err(failed(url, problem, "run the same command later, and it will go on where it stopped"));
            }
            self.progress.note(format_args!("{}: {problem}; trying again in {:.1} s", shown(url), wait.as_secs_f32()));
            let until = Instant::now() + wait;
            while let Some(left) = until.checked_duration_since(Instant::now()) {
                self.progress.check_cancelled()?;
                std::thread::sleep(left.min(Duration::from_millis(100)));
            }
        }
    }

    /// Fetches a listing or a status file.
    pub(super) fn text(&self, url: &str) -> Result<Option<String>> {
        Ok(self.start_of(url, None)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// Fetches a small file, or the first `length` bytes of any.
    pub(super) fn start_of(&self, url: &str, length: Option<u64>) -> Result<Option<Vec<u8>>> {
        self.persist(url, || {
            let response = self.get(url, length.map(|length| format!("bytes=0-{}", length.saturating_sub(1))))?;
            let mut bytes = Vec::new();
            let read = response.take(length.unwrap_or(MAX_TEXT_BYTES)).read_to_end(&mut bytes);
            read.map(|_| bytes).map_err(|error| Failure::Passing(root_cause(&error), None))
        })
    }
}

/// The wait after this many refusals in a row, or none once patience is used up.
fn wait_when_throttled(refusals: u32) -> Option<Duration> {
    let wait = |refusal: u32| (FIRST_WAIT * (1 << (refusal - 1).min(20))).min(MAX_WAIT);
    ((1..=refusals).map(wait).sum::<Duration>() <= PATIENCE).then(|| wait(refusals))
}

/// Wikimedia asks for the tool, its version and a way to reach whoever runs it.
fn user_agent() -> String {
    let own = std::env::var(CONTACT_VARIABLE).unwrap_or_default().replace(|letter: char| letter.is_control(), " ");
    let candidates = [own.trim(), env!("CARGO_PKG_REPOSITORY"), env!("CARGO_PKG_DESCRIPTION")];
    let contact = candidates.into_iter().find(|contact| !contact.is_empty()).unwrap_or_default();
    format!("polysense/{} ({contact})", env!("CARGO_PKG_VERSION"))
}

fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    value.parse().ok().map(Duration::from_secs).or_else(until_date)
}

pub(super) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}

pub(super) fn failed(url: &str, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::Download { url: shown(url), problem: problem.into(), remedy: remedy.into() }
}

/// An address without any password in it.
fn shown(url: &str) -> String {
    let Ok(mut address) = reqwest::Url::parse(url) else { return url.to_owned() };
    _ = address.set_password(None);
    address.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_our_rate_is_sat_out_for_hours_but_not_for_ever() {
        let waits: Vec<Duration> = (1..1000).map_while(wait_when_throttled).collect();
        assert!(waits.is_sorted() && waits[0] < Duration::from_secs(1));
        assert_eq!(waits.iter().sum::<Duration>().as_secs() / 3600, 11);
    }
}
