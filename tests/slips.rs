//! Nothing is lost to a slip, and what would stop a build shows before its work begins.

mod support;

use std::fs;

use rusqlite::Connection;
use serde_json::json;
use support::{Sandbox, dump, sitelinks};

fn wikis() -> Sandbox {
    let sandbox = Sandbox::new();
    for lang in ["en", "de", "fr"] {
        let text = "A [[Planet]] circles the [[Sun]], and [[Mars|this one]] is red. ".repeat(6);
        sandbox.write(&format!("{lang}wiki.xml"), dump(lang, &[("Mars", text), ("Sun", "[[Mars]] is far.".into())]));
    }
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    sandbox
}

fn build(sandbox: &Sandbox, lang: &str, more: &[&str]) -> String {
    sandbox.ok(&[&["build", "--dump", &format!("{lang}wiki.xml")], more].concat()).stderr
}

#[test]
fn a_build_that_drops_something_keeps_the_old_file_and_says_so() {
    let sandbox = wikis();
    let languages = |kb| sandbox.json(&["info", "--kb", kb])[0]["languages"].take();
    build(&sandbox, "en", &["--model", "tiny"]);
    build(&sandbox, "en", &["--model", "tiny", "--max-mentions", "2"]);
    assert!(!sandbox.path("kb.sqlite.previous").exists());

    let notes = build(&sandbox, "de", &["--no-model"]);
    for part in ["the language en", "enwiki.xml", "the model tiny", "kb.sqlite.previous", "--add"] {
        assert!(notes.contains(part), "{notes}");
    }
    assert_eq!(languages("kb.sqlite.previous"), json!(["en"]));
    build(&sandbox, "fr", &["--no-model"]);
    assert_eq!([languages("kb.sqlite.previous"), languages("kb.sqlite.previous.1")], [json!(["de"]), json!(["en"])]);
    assert!(!build(&sandbox, "de", &["--add"]).contains("previous"));
}

#[test]
fn clearing_a_copy_spares_the_work_of_its_original() {
    let sandbox = wikis();
    for (work, flags) in [("kb.sqlite.work", &[][..]), ("elsewhere", &["--work-dir", "elsewhere"])] {
        build(&sandbox, "en", &[&["--no-model"], flags].concat());
        fs::copy(sandbox.path("kb.sqlite"), sandbox.path("copy.sqlite")).unwrap();
        assert!(sandbox.ok(&["cache", "--clear", "work", "--kb", "copy.sqlite"]).stderr.contains("belongs to"));
        assert!(sandbox.path(work).join("steps").exists());
        sandbox.ok(&["cache", "--clear", "work"]);
        assert!(!sandbox.path(work).exists());
    }
}

#[test]
fn every_kind_of_damage_is_found_and_named() {
    let sandbox = wikis();
    build(&sandbox, "en", &["--model", "tiny"]);
    let whole = fs::read(sandbox.path("kb.sqlite")).unwrap();
    let changed = |sql: &str| {
        let path = sandbox.write("kb.sqlite", &whole);
        Connection::open(path).unwrap().execute_batch(&format!("PRAGMA foreign_keys = OFF; {sql}")).unwrap();
    };
    changed("CREATE TABLE mine (note); VACUUM");
    sandbox.ok(&["info", "--verify"]);

    let resolve = ["resolve", "--lang", "en", "[[Sun]]", "--explain"];
    let is_damage = |message: String| message.contains("kb.sqlite") && message.contains("damaged");
    for (sql, is_met_by_a_query) in [
        ("UPDATE aliases SET count = count + 1", false),
        ("DELETE FROM examples", false),
        ("DROP INDEX aliases_by_sense", false),
        ("DROP TABLE aliases", true),
        ("DELETE FROM senses WHERE id = 'en:Sun'", true),
        ("UPDATE centroids SET context = substr(context, 2)", true),
        ("UPDATE origins SET mean = x'00'", true),
        ("UPDATE meta SET value = '{' WHERE key = 'calibration'", true),
    ] {
        changed(sql);
        assert!(is_damage(sandbox.error(&["info", "--verify"])), "{sql}");
        assert!(!is_met_by_a_query || is_damage(sandbox.error(&resolve)), "{sql}");
    }

    sandbox.write("kb.sqlite", &whole[..whole.len() - 100]);
    assert!(sandbox.error(&["info"]).contains("cut short"));
    let mut flipped = whole.clone();
    flipped[whole.windows(7).rposition(|bytes| bytes == b"circles").unwrap()] ^= 1;
    sandbox.write("kb.sqlite", flipped);
    assert!(is_damage(sandbox.error(&["info", "--verify"])));
}

#[test]
fn what_would_stop_a_build_shows_before_any_page_is_read() {
    let sandbox = wikis();
    sandbox.write("file", "");
    sandbox.write("plugin.toml", "[describe]\nplugin = 'file'");
    sandbox.write("prompt.toml", "[infer]\nprompt = 'no mask'");
    for (flags, named) in [
        (&["--model", "./absent"][..], "absent"),
        (&["--model", "tiny", "--encoder", "./absent"], "absent"),
        (&["--model", "tiny", "--config", "plugin.toml"], "cannot be loaded"),
        (&["--model", "tiny", "--config", "prompt.toml"], "prompt"),
        (&["--no-model", "--out", "file/kb.sqlite"], "kb.sqlite"),
    ] {
        let message = sandbox.error(&[&["build", "--dump", "enwiki.xml", "--work-dir", "work"], flags].concat());
        assert!(message.contains(named), "{message}");
        assert!(!sandbox.path("work").exists(), "{flags:?}");
    }
}

#[test]
fn languages_that_nothing_joins_get_a_warning_and_a_table_beside_the_dumps_is_used() {
    let sandbox = wikis();
    let build = |more: &[&str]| sandbox.ok(&[&["build", "--no-model", "--dump", "."], more].concat()).stderr;
    let notes = build(&[]);
    assert!(notes.contains("nothing joins de, en, fr") && notes.contains("--wikidata"), "{notes}");
    sandbox.write("wb_items_per_site.sql", sitelinks(&[(111, "en", "Mars"), (111, "de", "Mars")]));
    let notes = build(&[]);
    assert!(notes.contains("nothing joins fr") && !notes.contains("joins de"), "{notes}");
    assert_eq!(sandbox.json(&["senses", "Mars", "--lang", "de"])[0]["id"], "Q111");
}

#[cfg(unix)]
#[test]
fn an_interrupted_output_leaves_no_file() {
    use std::io::Write;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::Stdio;

    let sandbox = wikis();
    build(&sandbox, "en", &["--no-model"]);
    fs::create_dir(sandbox.path("out")).unwrap();
    let files = || fs::read_dir(sandbox.path("out")).unwrap().count();
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // Waiting for input holds it in the middle of writing, as no export is long enough to.
        let mut command = sandbox.command(&["annotate", "--lang", "en", "--input", "-", "--out", "out/links.csv"]);
        // SAFETY: `signal` may be called between fork and exec. A background job would pass on an ignored SIGINT.
        unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all("Mars is far.\n".repeat(20_000).as_bytes()).unwrap();
        while files() == 0 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        // SAFETY: the child has not been waited for, so its id is still its own.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert_eq!((child.wait().unwrap().signal(), files()), (Some(signal), 0));
    }
}
