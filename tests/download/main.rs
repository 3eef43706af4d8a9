//! `polysense build --lang`: from a mirror to a knowledge base, whatever the mirror does on the way.

mod server;
#[path = "../support/mod.rs"]
mod support;

use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
use server::{Fault, Server};
use sha1::{Digest, Sha1};
use support::{Run, Sandbox, dump};

const ARTICLES: &str = "multistream1.xml-p1p3.bz2";
const NO_WAIT: &str = "Retry-After: 0\r\n";

struct Journey {
    server: Server,
    sandbox: Sandbox,
}

impl Journey {
    /// A mirror with one finished run of the Latin Wikipedia.
    fn new() -> Self {
        let journey = Self { server: Server::start(), sandbox: Sandbox::new() };
        journey.publish("la", "20260101", |_| {});
        journey
    }

    /// Puts a run on the mirror, after `edit` has changed its jobs. Its articles name its date.
    fn publish(&self, lang: &str, date: &str, edit: impl Fn(&mut Value)) {
        let text = format!("Hic est [[Roma]], [[Roma|urbs {date}]], et [[Mars]] et [[Forum]].");
        let first = dump(lang, &[("Roma", &*text), ("Mars", "Multa significat."), ("Forum", "#REDIRECT [[Roma]]")]);
        let second = dump(lang, &[("Italia", "Caput est [[Roma]].")]).replace("<id>1<", "<id>4<");
        let props = "INSERT INTO `page_props` VALUES\n(1,'wikibase_item','Q220',NULL),\n(2,'disambiguation','',NULL);";
        let mut jobs = json!({});
        for (job, name, content) in [
            ("articlesmultistreamdump", &*format!("pages-articles-{ARTICLES}"), &*first),
            ("articlesmultistreamdump", "pages-articles-multistream-index1.txt-p1p3.bz2", "1:1:Roma"),
            ("articlesmultistreamdump", "pages-articles-multistream2.xml-p4p4.bz2", &second),
            ("articlesmultistreamdumprecombine", "pages-articles-multistream.xml.bz2", &first),
            ("pagepropstable", "page_props.sql.gz", props),
            ("redirecttable", "redirect.sql.gz", "INSERT INTO `redirect` VALUES (3,0,'Roma','','');"),
            (
                "namespaces",
                "siteinfo-namespaces.json.gz",
                r#"{"query":{"general":{},"namespaces":{"0":{"id":0,"*":""}}}}"#,
            ),
            ("pagetable", "page.sql.gz", "INSERT INTO `page` VALUES (1,0,'Roma');"),
        ] {
            let name = format!("{lang}wiki-{date}-{name}");
            let url = format!("/{lang}wiki/{date}/{name}");
            let sha1: String = Sha1::digest(content).iter().map(|byte| format!("{byte:02x}")).collect();
            jobs[job]["status"] = "done".into();
            jobs[job]["files"][name] = json!({"size": content.len(), "url": url, "sha1": sha1});
            self.server.state().files.insert(url, content.into());
        }
        edit(&mut jobs);
        let status = json!({"version": "0.8", "jobs": jobs}).to_string();
        self.server.state().files.insert(format!("/{lang}wiki/{date}/dumpstatus.json"), status.into());
    }

    fn command(&self, mirror: &str, flags: &[&str]) -> Command {
        let lang: &[&str] = if flags.contains(&"--lang") { &[] } else { &["--lang", "la"] };
        let args = [&["build", "--no-model", "--out", "kb.sqlite", "--mirror", mirror], lang, flags].concat();
        without_proxies(self.sandbox.command(&args))
    }

    fn try_build(&self, flags: &[&str]) -> Run {
        self.command(&self.server.url, flags).output().unwrap().into()
    }

    #[track_caller]
    fn build(&self, flags: &[&str]) -> String {
        let run = self.try_build(flags);
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        run.stderr
    }

    #[track_caller]
    fn fail(&self, flags: &[&str]) -> String {
        let run = self.try_build(flags);
        assert_eq!(run.status, Some(2), "{}", run.stderr);
        assert!(!self.sandbox.path("kb.sqlite").exists());
        run.stderr
    }

    /// The id of Rome in a knowledge base that must come from the run of `date`.
    #[track_caller]
    fn rome(&self, date: &str) -> Value {
        self.sandbox.json(&["senses", &format!("urbs {date}"), "--lang", "la"])[0]["id"].clone()
    }
}

/// Returns a command that needs the model.
fn hub_with_a_model(server: &Server, sandbox: &Sandbox) -> impl Fn() -> Run {
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    let address = |name: &str| format!("/some/tiny/resolve/main/{name}");
    for name in ["config.json", "tokenizer.json", "model.safetensors"] {
        server.state().files.insert(address(name), std::fs::read(sandbox.path("tiny").join(name)).unwrap());
    }
    || {
        let mut command = without_proxies(sandbox.command(&["probe", "--model", "some/tiny", "--lang", "en", "[[A]]"]));
        Run::from(command.env_remove("HF_HUB_OFFLINE").env("HF_ENDPOINT", &server.url).output().unwrap())
    }
}

fn without_proxies(mut command: Command) -> Command {
    for variable in ["http_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(variable).env_remove(variable.to_uppercase());
    }
    command
}

#[test]
fn language_codes_are_all_that_a_build_needs() {
    let journey = Journey::new();
    journey.publish("cy", "20251201", |_| {});
    let notes = journey.build(&["--lang", "la,cy"]);
    assert!(notes.contains("la: the run of 20260101") && notes.contains("downloading "), "{notes}");
    let rome = &journey.sandbox.json(&["senses", "Roma", "--lang", "la"])[0];
    assert_eq!((&rome["id"], &rome["titles"]), (&json!("Q220"), &json!({"cy": "Roma", "la": "Roma"})));
    assert_eq!(journey.sandbox.run(&["senses", "Mars", "--lang", "la"]).status, Some(1));

    for unneeded in ["multistream.xml.bz2", "txt-p1p3.bz2", "page.sql.gz"] {
        assert!(journey.server.requests_for(unneeded).is_empty(), "{unneeded}");
    }
    assert_eq!(journey.server.requests_for("p4p4.bz2").len(), 2);
    let state = journey.server.state();
    assert!(state.most_waiting <= 2);
    let agent = concat!("polysense/", env!("CARGO_PKG_VERSION"), " (");
    assert!(state.requests.iter().all(|request| request.headers["user-agent"].starts_with(agent)));
}

#[test]
fn the_newest_finished_run_is_taken_unless_a_date_is_given() {
    let journey = Journey::new();
    journey.publish("la", "20251201", |_| {});
    journey.publish("la", "20260201", |jobs| jobs["pagepropstable"] = json!({"status": "waiting"}));
    journey.publish("la", "20260301", |jobs| *jobs = json!({"articlesmultistreamdump": {"status": "in-progress"}}));
    journey.server.state().files.insert("/lawiki/20260401/dumpstatus.json".into(), "{\"jobs\":".into());
    let message = journey.fail(&["--date", "20260301"]);
    assert!(message.contains("no finished run of 20260301") && message.contains("20260101"), "{message}");
    journey.build(&[]);
    assert_eq!(journey.rome("20260101"), "Q220");
    journey.build(&["--date", "2025-12-01"]);
    assert_eq!(journey.rome("20251201"), "Q220");
}

#[test]
fn a_run_with_articles_alone_will_do() {
    let journey = Journey::new();
    journey.publish("la", "20260201", |jobs| *jobs = json!({"articlesdump": jobs["articlesmultistreamdump"]}));
    assert!(journey.build(&[]).contains("no page_props table"));
    assert_eq!(journey.rome("20260201"), "la:Roma");
}

#[test]
fn the_cache_saves_fetching_serves_without_the_mirror_and_is_mended() {
    let journey = Journey::new();
    journey.build(&[]);
    journey.build(&[]);
    assert_eq!(journey.server.ranges_asked(ARTICLES).len(), 1);

    let cached = format!("cache/dumps/lawiki/20260101/lawiki-20260101-pages-articles-{ARTICLES}");
    journey.sandbox.write(&cached, journey.sandbox.read(&cached).replace("urbs", "URBS"));
    journey.build(&[]);
    assert!(journey.sandbox.read(&cached).contains("urbs"));

    journey.server.state().files.clear();
    assert!(journey.build(&[]).contains("using the cached run of 20260101"));
}

#[test]
fn a_broken_connection_is_resumed_or_restarted() {
    let journey = Journey::new();
    journey.server.inject(ARTICLES, &[Fault::CutAfter(100), Fault::CutAfter(50), Fault::IgnoreRange]);
    journey.build(&[]);
    assert_eq!(journey.server.ranges_asked(ARTICLES), [None, Some("bytes=100-".into()), Some("bytes=150-".into())]);
    assert_eq!(journey.rome("20260101"), "Q220");
}

#[test]
fn a_later_run_goes_on_where_a_failed_one_stopped() {
    let journey = Journey::new();
    journey.server.inject(ARTICLES, &[Fault::CutAfter(100), Fault::Status(403, "")]);
    assert!(journey.fail(&[]).contains("403"));
    journey.build(&[]);
    assert_eq!(journey.server.ranges_asked(ARTICLES)[2].as_deref(), Some("bytes=100-"));
}

#[test]
fn an_unfinished_build_keeps_to_its_run_until_it_is_published() {
    for newer_is_asked_for in [false, true] {
        let journey = Journey::new();
        journey.server.inject(ARTICLES, &[Fault::CutAfter(100), Fault::Status(403, "")]);
        journey.fail(&[]);
        journey.publish("la", "20260201", |_| {});
        journey.publish("la", "20260101", |jobs| jobs["articlesmultistreamdump"]["status"] = "in-progress".into());
        if !newer_is_asked_for {
            assert!(journey.build(&[]).contains("for newer ones, give --date latest"));
            assert_eq!(journey.rome("20260101"), "Q220");
            assert!(journey.server.requests_for("multistream.xml.bz2").is_empty());
        }
        journey.build(if newer_is_asked_for { &["--date", "latest"] } else { &[] });
        assert_eq!(journey.rome("20260201"), "Q220");
    }
}

#[test]
fn a_bad_model_shows_before_any_dump_is_fetched() {
    let Journey { server, sandbox } = Journey::new();
    let build = sandbox.command(&["build", "--lang", "la", "--mirror", &server.url, "--model", "./absent"]);
    assert_eq!(without_proxies(build).output().unwrap().status.code(), Some(2));
    assert!(server.requests_for(ARTICLES).is_empty());
}

#[test]
fn refusals_without_a_stated_wait_do_not_use_up_the_attempts() {
    let journey = Journey::new();
    let faults = [&[Fault::Status(429, NO_WAIT); 6][..], &[Fault::Status(429, ""); 2]].concat();
    journey.server.inject(ARTICLES, &faults);
    journey.build(&[]);
    assert_eq!(journey.server.requests_for(ARTICLES).len(), 9);
}

#[test]
fn a_stale_token_is_dropped_and_a_misspelt_model_is_called_that() {
    let Journey { server, sandbox } = Journey::new();
    let probe = hub_with_a_model(&server, &sandbox);
    sandbox.write("hub/token", "stale");
    server.inject("config.json", &[Fault::Status(401, ""); 3]);
    assert!(probe().stderr.contains("check the spelling of the name"));
    let run = probe();
    assert!(run.status == Some(0) && run.stderr.contains("refuses your token"), "{}", run.stderr);
    assert!(!server.requests_for("model.safetensors")[0].headers.contains_key("authorization"));
}

#[test]
fn a_busy_server_is_waited_for_but_not_for_ever() {
    let journey = Journey::new();
    journey.server.inject("dumpstatus.json", &[Fault::Status(429, NO_WAIT); 7]);
    assert!(journey.fail(&[]).contains("429 Too Many Requests; run the same command later"));
    journey.server.inject(ARTICLES, &[Fault::Status(503, ""), Fault::Status(429, "Retry-After: 2\r\n")]);
    journey.build(&[]);
    let times: Vec<_> = journey.server.requests_for(ARTICLES).iter().map(|request| request.time).collect();
    assert!(times[1] - times[0] >= Duration::from_millis(500) && times[2] - times[1] >= Duration::from_secs(2));
}

#[test]
fn a_wrong_checksum_is_never_built_on() {
    let journey = Journey::new();
    journey.server.inject(ARTICLES, &[Fault::Corrupt; 3]);
    let message = journey.fail(&[]);
    assert!(message.contains(&format!("{ARTICLES}: its checksum is not the published one")), "{message}");
    journey.build(&[]);
    assert_eq!(journey.server.ranges_asked(ARTICLES), [None, None, None, None]);
}

#[test]
fn a_reply_of_the_wrong_size_is_asked_for_once_more() {
    let journey = Journey::new();
    journey.server.inject(ARTICLES, &[Fault::Status(200, ""); 3]);
    assert!(journey.fail(&[]).contains("it has 0 bytes, but"));
    journey.build(&[]);
}

#[test]
fn the_disk_is_checked_before_anything_is_fetched() {
    let journey = Journey::new();
    let name = "lawiki-20260201-page_props.sql.gz";
    journey.publish("la", "20260201", |jobs| jobs["pagepropstable"]["files"][name]["size"] = json!(1_u64 << 60));
    let message = journey.fail(&[]);
    assert!(message.contains("1.00 EiB") && message.contains("free"), "{message}");
    assert!(journey.server.requests_for(".gz").is_empty() && journey.server.ranges_asked(ARTICLES).is_empty());
}

#[test]
fn a_proxy_is_used_and_the_contact_is_sent() {
    let journey = Journey::new();
    let bypassed = Server::start();
    let mut command = journey.command(&bypassed.url, &[]);
    command.env("http_proxy", &journey.server.url).env("POLYSENSE_CONTACT", "me@example.org");
    assert!(command.output().unwrap().status.success());
    assert!(bypassed.state().requests.is_empty());
    let request = &journey.server.requests_for(ARTICLES)[0];
    assert!(request.target.starts_with(&bypassed.url) && request.headers["user-agent"].ends_with("(me@example.org)"));
}

#[test]
fn what_the_mirror_lacks_is_named() {
    let journey = Journey::new();
    assert!(journey.fail(&["--lang", "la,xx"]).contains("no dumps of a Wikipedia in \"xx\""));
    journey.server.state().files.retain(|path, _| !path.ends_with("p4p4.bz2"));
    assert!(journey.fail(&[]).contains("p4p4.bz2: the server answers 404"));
}

#[test]
fn a_file_without_a_checksum_is_resumed_only_while_it_stays_the_same() {
    let Journey { server, sandbox } = Journey::new();
    let probe = hub_with_a_model(&server, &sandbox);
    server.inject("config.json", &[Fault::CutAfter(10), Fault::CutAfter(10), Fault::Status(403, "")]);
    assert_eq!(probe().status, Some(2));
    server.state().files.get_mut("/some/tiny/resolve/main/config.json").unwrap().insert(0, b' ');
    let run = probe();
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    let from = |byte: u32| Some(format!("bytes={byte}-"));
    assert_eq!(server.ranges_asked("config.json"), [None, from(10), from(20), from(20), None]);
}
