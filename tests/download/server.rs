//! A loopback server laid out like Wikimedia's, which misbehaves on request.

use std::collections::{BTreeMap, VecDeque};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// What the server does to one request in place of answering it properly.
#[derive(Clone, Copy)]
pub enum Fault {
    /// Answers with a status and these header lines.
    Status(u16, &'static str),
    /// Closes the connection after this many bytes of the body.
    CutAfter(usize),
    IgnoreRange,
    Corrupt,
}

#[derive(Clone)]
pub struct Request {
    /// A path, or a whole address where the server is used as a proxy.
    pub target: String,
    pub headers: BTreeMap<String, String>,
    pub time: Instant,
}

#[derive(Default)]
pub struct State {
    pub files: BTreeMap<String, Vec<u8>>,
    /// By the end of a path, the faults of its next requests.
    faults: Vec<(&'static str, VecDeque<Fault>)>,
    pub requests: Vec<Request>,
    waiting: usize,
    pub most_waiting: usize,
}

pub struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let state = server.state.clone();
        std::thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                let state = state.clone();
                std::thread::spawn(move || serve(connection, &state));
            }
        });
        server
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn inject(&self, path_end: &'static str, faults: &[Fault]) {
        self.state().faults.push((path_end, faults.iter().copied().collect()));
    }

    pub fn ranges_asked(&self, path_end: &str) -> Vec<Option<String>> {
        self.requests_for(path_end).iter().map(|request| request.headers.get("range").cloned()).collect()
    }

    pub fn requests_for(&self, path_end: &str) -> Vec<Request> {
        self.state().requests.iter().filter(|request| request.target.ends_with(path_end)).cloned().collect()
    }
}

fn serve(mut connection: TcpStream, state: &Mutex<State>) {
    let mut lines = BufReader::new(&connection).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let Some(target) = lines.next().and_then(|line| line.split(' ').nth(1).map(str::to_owned)) else { return };
    let header = |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
    let request = Request { target, headers: lines.filter_map(header).collect(), time: Instant::now() };
    {
        let mut state = state.lock().unwrap();
        state.waiting += 1;
        state.most_waiting = state.most_waiting.max(state.waiting);
    }
    // Long enough for requests that are made together to meet.
    std::thread::sleep(Duration::from_millis(15));
    let reply = state.lock().unwrap().reply(request);
    _ = connection.write_all(&reply);
}

impl State {
    fn reply(&mut self, request: Request) -> Vec<u8> {
        self.waiting -= 1;
        self.requests.push(request.clone());
        let path = match request.target.strip_prefix("http://") {
            Some(address) => &address[address.find('/').unwrap()..],
            None => &request.target,
        };
        let faults = self.faults.iter_mut().filter(|(end, _)| path.ends_with(end));
        let fault = faults.into_iter().find_map(|(_, faults)| faults.pop_front());
        let head = |status: u16, headers: &str, length: usize| {
            format!("HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n")
                .into_bytes()
        };
        let mut body = match (fault, self.files.get(path).cloned().or_else(|| self.listing(path))) {
            (Some(Fault::Status(status, headers)), _) => return head(status, headers, 0),
            (_, None) => return head(404, "", 0),
            (_, Some(body)) => body,
        };
        let range = request.headers.get("range").filter(|_| !matches!(fault, Some(Fault::IgnoreRange)));
        let mut reply = head(200, "", body.len());
        if let Some((first, last)) = range.and_then(|range| range.strip_prefix("bytes=")?.split_once('-')) {
            let first = first.parse().unwrap();
            let last = last.parse().unwrap_or(usize::MAX).min(body.len() - 1);
            reply = head(206, &format!("Content-Range: bytes {first}-{last}/{}\r\n", body.len()), last + 1 - first);
            body = body[first..=last].to_vec();
        }
        match fault {
            Some(Fault::CutAfter(length)) => body.truncate(length),
            Some(Fault::Corrupt) => body[0] ^= 1,
            _ => {}
        }
        [reply, body].concat()
    }

    fn listing(&self, folder: &str) -> Option<Vec<u8>> {
        let names = self.files.keys().filter_map(|path| path.strip_prefix(folder)?.split_inclusive('/').next());
        let links: String =
            names.map(|name| format!("<a href=\"{name}\">{name}</a>  02-Jan-2026 09:00  -\n")).collect();
        (folder.ends_with('/') && !links.is_empty())
            .then(|| format!("<pre><a href=\"../\">../</a>\n{links}</pre>").into())
    }
}
