//! `polysense serve`, over real connections on loopback.

mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use support::Sandbox;

struct Server {
    sandbox: Sandbox,
    process: Child,
    address: String,
}

struct Reply {
    status: u16,
    head: String,
    body: Value,
}

fn build(sandbox: &Sandbox, senses: &[(&str, &str)]) {
    let mut records = String::new();
    for (target, topic) in senses {
        for number in 0..6 {
            let links = json!([{"surface": "Mercury", "target": target}, {"surface": topic, "target": topic}]);
            let text = format!("Mercury goes with the {topic} in book {number}.");
            records += &format!(
                "{}\n",
                json!({"lang": "en", "title": format!("Book {number}"), "text": text, "links": links})
            );
        }
    }
    sandbox.write("sentences.jsonl", records);
    sandbox.ok(&["build", "--out", "kb.sqlite", "--sentences", "sentences.jsonl", "--model", "model"]);
}

impl Server {
    fn start(flags: &[&str]) -> Self {
        let sandbox = Sandbox::new();
        polysense_encoder::tiny::write(&sandbox.path("model")).unwrap();
        build(&sandbox, &[("Mercury (planet)", "Sun"), ("Mercury (element)", "Metal")]);
        Self::serving(sandbox, flags)
    }

    fn serving(sandbox: Sandbox, flags: &[&str]) -> Self {
        let args = [&["serve", "--listen", "127.0.0.1:0", "--json"], flags].concat();
        let mut process = sandbox.command(&args).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = serde_json::from_str::<Value>(&line).unwrap()["url"].as_str().unwrap().replace("http://", "");
        Self { sandbox, process, address }
    }

    /// Sends a request's head, with `headers` after the usual ones.
    fn open(&self, request: &str, headers: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        let host = if headers.contains("Host:") { "" } else { "Host: localhost\r\n" };
        stream.write_all(format!("{request} HTTP/1.1\r\n{host}{headers}\r\n").as_bytes()).unwrap();
        stream
    }

    fn get(&self, path: &str) -> Reply {
        reply(&self.open(&format!("GET {path}"), ""))
    }

    fn send(&self, path: &str, body: impl ToString) -> TcpStream {
        let body = body.to_string();
        let mut stream = self.open(&format!("POST {path}"), &format!("Content-Length: {}\r\n", body.len()));
        stream.write_all(body.as_bytes()).unwrap();
        stream
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn reply(stream: &TcpStream) -> Reply {
    let mut reader = BufReader::new(stream);
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        assert_ne!(reader.read_line(&mut head).unwrap(), 0, "the connection closed after {head:?}");
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).unwrap();
    Reply { status: head[9..12].parse().unwrap(), head, body: serde_json::from_slice(&body).unwrap_or_default() }
}

#[track_caller]
fn assert_refused(reply: Reply, status: u16, reason: &str) {
    assert_eq!(reply.status, status, "{}", reply.body);
    assert!(reply.body["error"].as_str().unwrap().contains(reason), "{}", reply.body);
}

#[test]
fn a_kind_filters_mentions_and_a_records_own_field_of_that_name_does_no_harm() {
    let server = Server::start(&[]);
    let annotate =
        |kind: &str| reply(&server.send("/api/annotate", json!({"lang": "en", "text": "The Sun", "kind": kind}))).body;
    let own = annotate("news");
    assert_eq!((&own["kind"], &own["links"][0]["kinds"]), (&json!("news"), &json!([])));
    assert!(own["warning"].as_str().unwrap().contains("every kind"));

    let edge = "INSERT INTO edges SELECT n.sense, b.sense, 0.9, '{}', 'kind' FROM senses n, senses b
                WHERE n.id = 'en:Mercury (element)' AND b.id = 'en:Metal'";
    let sandbox = Sandbox::new();
    std::fs::copy(server.sandbox.path("kb.sqlite"), sandbox.path("kb.sqlite")).unwrap();
    rusqlite::Connection::open(sandbox.path("kb.sqlite")).unwrap().execute(edge, []).unwrap();
    let server = Server::serving(sandbox, &[]);
    let metals = reply(&server.send("/api/annotate", json!({"lang": "en", "text": "The Sun", "kind": "Metal"}))).body;
    assert_eq!((&metals["links"], &metals["warning"]), (&json!([]), &Value::Null));
    assert_eq!(server.get("/api/narrower?title=Metal&relation=kind&min_score=0.9").body[0]["relation"], "kind");
    assert_eq!(server.get("/api/narrower?title=Metal&relation=part,field").body, json!([]));
    assert_refused(server.get("/api/narrower?title=Metal&min_score=2"), 400, "0 to 1");
}

#[test]
fn look_ups_answer_as_the_commands_do() {
    let server = Server::start(&[]);
    let printed = |args: &[&str]| Value::from(server.sandbox.run(&[args, &["--json"]].concat()).lines());
    let senses = server.get("/api/senses?word=MERCURY&lang=EN").body;
    assert_eq!(senses, printed(&["senses", "mercury", "--lang", "en"]));
    assert!(senses[1]["descriptor"][0]["p"].as_f64().unwrap() > 0.0);
    assert_eq!(server.get("/api/article?title=Mercury+(planet)").body, printed(&["article", "Mercury (planet)"])[0]);
    assert_eq!(server.get("/api/info").body, printed(&["info"])[0]);
    for relation in ["similar", "broader", "narrower"] {
        assert_eq!(server.get(&format!("/api/{relation}?title=Sun")).body, printed(&[relation, "Sun"]));
    }
    assert_eq!(server.get("/api/search?prefix=me&limit=1").body[0]["text"], "Mercury");
    assert_eq!(server.get("/api/senses?word=venus&lang=en").body, json!([]));
    let map = server.get("/api/map?title=sun").body;
    assert_eq!((map.as_array().unwrap().len(), &map[0]["id"]), (4, &json!("en:Sun")));
    assert!(server.get("/").head.contains("content-security-policy: default-src 'self'"));

    build(&server.sandbox, &[("Mercury (god)", "Rome")]);
    assert_eq!(server.get("/api/senses?word=mercury&lang=en").body, senses, "a new build disturbed the server");
}

#[test]
fn concurrent_texts_get_the_answers_that_each_would_get_alone() {
    let server = Server::start(&[]);
    let texts = [
        ("resolve", "😀 [[Mercury]] is a [[Metal]]."),
        ("annotate", "Mercury is near the Sun."),
        ("resolve", "The Sun warms [[Mercury]]."),
        ("annotate", "Mercury is a [[Metal]]."),
    ];
    let send =
        |(task, text)| server.send(&format!("/api/{task}"), json!({"lang": "en", "text": text, "explain": true}));
    for ((task, text), stream) in texts.into_iter().zip(texts.map(send)) {
        let answer = reply(&stream).body;
        assert_eq!(answer["links"][0]["candidates"].as_array().unwrap().len(), 2, "{answer}");
        assert_eq!(answer, server.sandbox.json(&[task, "--lang", "en", "--explain", text])[0]);
    }
}

#[test]
fn a_batch_gets_each_items_own_answer_in_order() {
    let server = Server::start(&["--max-queue", "1"]);
    let post = |path: &str, body: &Value| reply(&server.send(path, body));
    let records = json!([
        {"lang": "en", "text": "Mercury is near the Sun."},
        {"lang": "en", "text": null},
        {"lang": "fr", "text": "Le Soleil"},
    ]);
    let answers = post("/api/annotate", &records).body;
    assert_eq!(answers[0], post("/api/annotate", &records[0]).body);
    assert_eq!(answers[1]["links"], json!([]));
    assert!(answers[2]["warning"].as_str().unwrap().contains("language fr"), "{answers}");
    assert_refused(post("/api/annotate", &json!([records[0], {"lang": "en"}])), 400, "record 2");

    let queries = json!([{"route": "article", "title": "Metla"}, {"route": "senses", "word": "sun"}]);
    let answers = post("/api/batch", &queries).body;
    assert_eq!((&answers[0]["status"], &answers[0]["body"]["suggestions"]), (&json!(404), &json!(["Metal"])));
    assert_eq!(answers[1], json!({"status": 200, "body": server.get("/api/senses?word=sun&lang=en").body}));
}

#[test]
fn mistakes_get_json_errors_with_the_right_status() {
    let server = Server::start(&[]);
    assert_refused(server.get("/api/senses?lang=en"), 400, "`word` is missing");
    assert_refused(server.get("/api/senses?word=sun&lang=fr"), 404, "language fr");
    assert_refused(server.get("/api/search?prefix=s&lang=fr"), 404, "language fr");
    assert_refused(server.get("/api/senses?word=sun&lang=English"), 400, "not a language code");
    assert_refused(server.get("/api/search?prefix=s&limit=0"), 400, "`limit`");
    assert_refused(server.get("/api/article?title=Sun&lang=fr"), 404, "language fr");
    assert_eq!(server.get("/api/broader?title=Metla").body["suggestions"], json!(["Metal"]));
    assert_refused(server.get("/page/../kb.sqlite"), 404, "no such route");
    assert_refused(server.get("/api/resolve"), 405, "method");
    for (body, reason) in [
        ("{", "no JSON object"),
        (r#"{"text":"[[Sun]]"}"#, "`lang`"),
        (r#"{"lang":"en","text":"Sun"}"#, "marks no mention"),
        (r#"{"lang":"en","text":"Sun","links":[{"start":0,"end":9}]}"#, "only 3 characters"),
        (r#"{"lang":"en","text":"[[Sun]]","method":"guess"}"#, "`method`"),
        (r#"{"lang":"en","text":"[[Sun]]","method":"prior","candidates":"all"}"#, "only aliases have a prior"),
    ] {
        assert_refused(reply(&server.send("/api/resolve", body)), 400, reason);
    }
    assert!(server.sandbox.error(&["serve", "--listen", &server.address]).contains("cannot listen on"));
    assert!(server.sandbox.error(&["serve", "--kb", "sentences.jsonl"]).contains("not a Polysense knowledge base"));
}

#[test]
fn other_sites_and_large_bodies_are_refused() {
    let server = Server::start(&["--max-body", "100", "--allow-host", "kb.example"]);
    let health = |headers| reply(&server.open("GET /api/health", headers));
    assert_refused(health("Host: site.example\r\n"), 403, "--allow-host");
    assert_refused(health("Origin: https://site.example\r\n"), 403, "may not call");
    assert_eq!(health("Host: kb.example:443\r\n").body, json!({"status": "ok"}));

    let announced_only = server.open("POST /api/annotate", "Content-Length: 101\r\n");
    assert_refused(reply(&announced_only), 413, "100 bytes");
    assert_refused(reply(&server.send("/api/annotate", "x".repeat(20 << 20))), 413, "100 bytes");
    let mut chunked = server.open("POST /api/annotate", "Transfer-Encoding: chunked\r\n");
    write!(chunked, "ff\r\n{}\r\n", "x".repeat(0xff)).unwrap();
    assert_refused(reply(&chunked), 413, "100 bytes");
}

#[test]
fn a_full_queue_refuses_texts_but_not_look_ups() {
    let server = Server::start(&["--max-queue", "1"]);
    let body = json!({"lang": "en", "text": "Mercury is near the Sun. ".repeat(200)});
    let sent: Vec<TcpStream> = (0..12).map(|_| server.send("/api/annotate", &body)).collect();
    assert_eq!(server.get("/api/senses?word=sun&lang=en").status, 200);
    let (answered, refused): (Vec<Reply>, Vec<Reply>) = sent.iter().map(reply).partition(|reply| reply.status == 200);
    assert!(!answered.is_empty() && !refused.is_empty());
    assert!(refused.iter().all(|reply| reply.status == 503 && reply.head.contains("retry-after: 1")));
    assert_eq!(reply(&server.send("/api/annotate", json!({"lang": "en", "text": "The Sun."}))).status, 200);
}

#[cfg(unix)]
#[test]
fn a_signal_lets_the_request_in_flight_finish() {
    let mut server = Server::start(&[]);
    let body = r#"{"lang":"en","text":"[[Mercury]]","method":"prior"}"#;
    let headers = format!("Content-Length: {}\r\nExpect: 100-continue\r\n", body.len());
    let _idle = TcpStream::connect(&server.address);
    let mut in_flight = server.open("POST /api/resolve", &headers);
    assert_eq!(reply(&in_flight).status, 100);

    // SAFETY: `kill` takes no pointers, and the process is this test's own child.
    unsafe { libc::kill(server.process.id() as i32, libc::SIGTERM) };
    while TcpStream::connect(&server.address).is_ok() {
        std::thread::sleep(Duration::from_millis(10));
    }
    in_flight.write_all(body.as_bytes()).unwrap();
    assert_eq!(reply(&in_flight).status, 200);
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}
