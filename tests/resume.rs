//! Builds that are killed, starved of disk, damaged, sharded or repeated all give the same knowledge base.

#![cfg(unix)]

mod support;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use serde_json::Value;
use support::{Run, Sandbox, dump, sitelinks};

const BUILD: &[&str] = &[
    "build",
    "--dump",
    "dumps",
    "--wikidata",
    "sitelinks.sql",
    "--model",
    "tiny",
    "--max-mentions",
    "6",
    "--out",
    "kb.sqlite",
];
const WORK: &str = "kb.sqlite.work";
const TOPICS: u32 = 24;

fn write_dump(sandbox: &Sandbox, lang: &str, part: u32) {
    let mut random = Rng::with_seed(u64::from(part) + u64::from(lang.as_bytes()[0]) * 100);
    let mut sentence = |page: u32| {
        let topic = random.u32(..TOPICS);
        let filler: String = (0..8).map(|_| random.lowercase()).collect();
        format!("Page {page} is a {filler} kind of [[Topic {topic}|word {}]] indeed. ", topic / 2)
    };
    let page = |page| (format!("Topic {page}"), (0..8).map(|_| sentence(page)).collect::<String>());
    let pages: Vec<_> = (part * 10..part * 10 + 10).map(page).collect();
    sandbox.write(&format!("dumps/{lang}wiki-{part}.xml"), dump(lang, &pages));
}

fn wiki() -> Sandbox {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    for part in 0..4 {
        write_dump(&sandbox, "en", part);
        write_dump(&sandbox, "de", part);
    }
    let titles: Vec<_> = (0..TOPICS).map(|topic| format!("Topic {topic}")).collect();
    let links =
        (100..).zip(&titles).flat_map(|(item, title)| ["en", "de", "fr"].map(|lang| (item, lang, title.as_str())));
    sandbox.write("sitelinks.sql", sitelinks(&links.collect::<Vec<_>>()));
    sandbox
}

/// Every export, and what the calibrated knowledge base answers.
fn contents(sandbox: &Sandbox) -> String {
    let export = |what| sandbox.run(&["export", what, "--format", "jsonl"]).stdout;
    let exports = ["inventory", "vectors", "mentions", "ontology"].map(export);
    assert!(exports[..3].iter().all(|export| export.lines().count() >= TOPICS as usize));
    exports.concat() + &sandbox.ok(&["resolve", "--json", "--lang", "en", "A kind of [[word 3]] indeed."]).stdout
}

fn undisturbed(sandbox: &Sandbox) -> String {
    sandbox.ok(BUILD);
    let expected = contents(sandbox);
    start_afresh(sandbox);
    expected
}

fn start_afresh(sandbox: &Sandbox) {
    fs::remove_dir_all(sandbox.path(WORK)).unwrap();
    fs::remove_file(sandbox.path("kb.sqlite")).unwrap();
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

#[test]
fn a_build_killed_in_every_stage_carries_on() {
    const STAGES: [&str; 12] = [
        "/pages-",
        "/facts-",
        "/titles-",
        "/counts-",
        "/inventory-",
        "/surfaces-",
        "/sample-",
        "/pending-",
        "/readings/",
        "/geometry-",
        "/summaries-",
        "/draft.sqlite",
    ];
    let sandbox = wiki();
    let expected = undisturbed(&sandbox);
    for (seed, signal) in [(1, libc::SIGKILL), (2, libc::SIGKILL), (3, libc::SIGINT)] {
        let mut random = Rng::with_seed(seed);
        let mut stopped = 0;
        for stage in STAGES {
            let mut build = sandbox.command(BUILD).stderr(Stdio::null()).spawn().unwrap();
            let has_begun =
                || files_under(&sandbox.path(WORK)).iter().any(|file| file.to_string_lossy().contains(stage));
            while build.try_wait().unwrap().is_none() {
                if has_begun() {
                    std::thread::sleep(Duration::from_micros(
                        random.u64(..if stage == "/readings/" { 20_000 } else { 1_000 }),
                    ));
                    // SAFETY: the child has not been waited for, so its id is still its own.
                    unsafe { libc::kill(build.id() as i32, signal) };
                    break;
                }
                std::thread::sleep(Duration::from_micros(200));
            }
            let status = build.wait().unwrap();
            assert!(status.code().is_none_or(|code| code == 0), "after a stop before {stage}: {status}");
            stopped += u32::from(!status.success());
        }
        // A shell starts background jobs with SIGINT ignored, and their children inherit that.
        assert!(stopped > 0 || signal == libc::SIGINT);
        sandbox.ok(BUILD);
        assert!(contents(&sandbox) == expected, "seed {seed}");
        start_afresh(&sandbox);
    }
}

/// A limit on the size of files fails writes part of the way through, as a full disk does, and needs no root.
#[test]
fn a_build_that_runs_out_of_room_says_so_and_carries_on() {
    let sandbox = wiki();
    let expected = undisturbed(&sandbox);
    let mut failures = 0;
    for blocks in (0..12).map(|power| 1 << power) {
        let build = sandbox.command(BUILD);
        let mut limited = Command::new("sh");
        limited
            .args(["-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh"])
            .current_dir(sandbox.root());
        limited.arg(build.get_program()).args(build.get_args());
        limited.envs(build.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let run = Run::from(limited.output().unwrap());
        if run.status == Some(0) {
            break;
        }
        failures += 1;
        assert!(run.status == Some(2) && run.stderr.contains("free some space"), "{}", run.stderr);
        assert!(!sandbox.path("kb.sqlite").exists());
    }
    assert!(failures >= 6);
    sandbox.ok(BUILD);
    assert!(contents(&sandbox) == expected);
}

#[test]
fn damaged_work_files_are_noticed_and_redone() {
    let sandbox = wiki();
    let expected = undisturbed(&sandbox);
    sandbox.ok(BUILD);
    let mut random = Rng::with_seed(4);
    for round in 0..6 {
        for (_, file) in
            files_under(&sandbox.path(WORK)).iter().enumerate().filter(|(number, _)| number % 3 == round % 3)
        {
            let mut bytes = fs::read(file).unwrap();
            match (bytes.len(), random.u8(..3)) {
                (0, _) => {}
                (length, 0) => bytes.truncate(random.usize(..length)),
                (length, 1) => bytes[random.usize(..length)] ^= 1 << random.u8(..8),
                _ => bytes.fill(0),
            }
            fs::write(file, bytes).unwrap();
        }
        sandbox.ok(BUILD);
        assert!(contents(&sandbox) == expected, "round {round}");
    }
}

#[test]
fn threads_shards_and_the_order_of_inputs_change_nothing() {
    let sandbox = wiki();
    let expected = undisturbed(&sandbox);
    let reversed: Vec<_> =
        files_under(&sandbox.path("dumps")).iter().rev().map(|path| path.display().to_string()).collect();
    let reversed: Vec<_> = reversed.iter().flat_map(|path| ["--dump", path]).collect();
    for flags in [
        &["--threads", "1"][..],
        &["--threads", "2", "--shards", "7"],
        &["--threads", "5", "--memory", "300MB"],
        &reversed,
    ] {
        sandbox.ok(&[&["build"], flags, &BUILD[1..]].concat());
        assert!(contents(&sandbox) == expected, "{flags:?}");
        start_afresh(&sandbox);
    }
}

#[test]
fn shard_commands_run_side_by_side_from_anywhere() {
    let sandbox = wiki();
    let expected = undisturbed(&sandbox);
    let commands = sandbox.json(&[BUILD, &["--executor", "manual", "--shards", "3"]].concat());
    assert_eq!(commands.len(), 3 * 3 + 3);
    assert!(sandbox.error(&["shard", "infer", "--work-dir", WORK]).contains("run `polysense shard link` first"));
    assert!(sandbox.error(&["shard", "extract", "--work-dir", WORK, "--index", "3"]).contains("below 3"));
    for step in commands.chunk_by(|a, b| a["step"] == b["step"]) {
        let start = |line: &Value| {
            let args: Vec<_> =
                line["command"].as_array().unwrap()[1..].iter().map(|arg| arg.as_str().unwrap()).collect();
            sandbox.command(&args).current_dir("/").stderr(Stdio::piped()).spawn().unwrap()
        };
        for shard in step.iter().map(start).collect::<Vec<_>>() {
            let run = Run::from(shard.wait_with_output().unwrap());
            assert_eq!(run.status, Some(0), "{}", run.stderr);
            if step[0]["step"] == "publish" {
                let redone =
                    ["Reading", "Counting", "Inferring", "Describing"].iter().find(|task| run.stderr.contains(*task));
                assert_eq!(redone, None, "{}", run.stderr);
            }
        }
    }
    assert!(contents(&sandbox) == expected);
}

#[test]
fn a_new_language_or_a_newer_dump_reuses_inference() {
    let sandbox = wiki();
    let inferred = || sandbox.json(BUILD)[0]["inferred"].as_u64().unwrap();
    let per_language = u64::from(TOPICS) * 6;
    assert!((per_language..=2 * per_language).contains(&inferred()));
    assert_eq!(inferred(), 0);
    write_dump(&sandbox, "fr", 0);
    assert!((1..=80).contains(&inferred()), "only the 80 French mentions are new");
    let newer = sandbox.read("dumps/enwiki-0.xml").replace("Page 3 is", "Page three is").replace("2026-01", "2026-02");
    sandbox.write("dumps/enwiki-0.xml", newer);
    assert!((1..=16).contains(&inferred()), "8 sentences changed, and each may give way to another");
}

#[test]
fn two_builds_cannot_share_a_work_directory_and_readers_keep_the_old_file() {
    let sandbox = wiki();
    sandbox.ok(&[BUILD, &["--lang", "en"]].concat());
    let reader = polysense::KnowledgeBase::open(sandbox.path("kb.sqlite")).unwrap();
    let lock = File::open(sandbox.path(WORK).join("polysense.lock")).unwrap();
    lock.lock().unwrap();
    assert!(sandbox.error(BUILD).contains("another build"));
    assert!(sandbox.error(&["cache", "--clear", "work"]).contains("another build"));
    lock.unlock().unwrap();
    sandbox.ok(BUILD);
    assert_eq!(reader.info().unwrap().languages, ["en"]);
    assert_eq!(sandbox.json(&["info"])[0]["languages"].as_array().unwrap().len(), 2);
}
