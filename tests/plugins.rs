//! Plugins of both kinds through the real binary: what they are given, and how each of their faults is reported.

#![cfg(unix)]

mod support;

use std::process::Command;

use serde_json::json;
use support::{Sandbox, dump};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const EXTRACT: [&str; 5] = ["extract", "--dump", "de.xml", "--config", "polysense.toml"];
const PROBE: [&str; 7] = ["probe", "--context", "--lang", "de", "Über [[Rom]].", "--config", "polysense.toml"];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("de.xml", dump("de", &[("Stadt", "𠮷 über rom"), ("Fluss", "Der Tiber")]));
    sandbox.write("faulty.py", include_str!("plugin_fixtures/faulty.py"));
    sandbox
}

fn compile(sandbox: &Sandbox, flags: &[&str]) {
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-I", "plugins/sdk/include", "tests/plugin_fixtures/faulty.c"]).args(flags);
    assert!(cc.arg("-o").arg(sandbox.path("faulty.so")).current_dir(ROOT).status().unwrap().success());
}

fn use_library(sandbox: &Sandbox, stage: &str, fault: &str) {
    sandbox.write("polysense.toml", format!("[{stage}]\nplugin = 'faulty.so'\noptions.fault = '{fault}'"));
}

fn use_command(sandbox: &Sandbox, stage: &str, fault: &str, more: &str) {
    sandbox.write("polysense.toml", format!("[{stage}]\ncommand = 'python3 faulty.py {fault}'\n{more}"));
}

/// The stage must fail with one line that names the plugin, the stage, the language and the cause.
#[track_caller]
fn assert_blamed(sandbox: &Sandbox, stage: &str, cause: &str) {
    let stderr = sandbox.error(if stage == "extract" { &EXTRACT } else { &PROBE });
    let message = stderr.lines().last().unwrap();
    for part in ["error: plugin ", "faulty.", &format!("({stage} stage, language de)"), cause] {
        assert!(message.contains(part), "no {part:?} in {message}");
    }
}

/// Two senses with six mentions each, in German and in French.
fn write_dumps(sandbox: &Sandbox) {
    for lang in ["de", "fr"] {
        let page = |at: usize| {
            (
                format!("Page {at}"),
                format!("Text {} of {lang} names [[Rom]] and [[Tiber]] in Italy", "x".repeat(at + 1)),
            )
        };
        sandbox.write(&format!("dumps/{lang}.xml"), dump(lang, &(0..6).map(page).collect::<Vec<_>>()));
    }
}

const BUILD: [&str; 7] = ["build", "--dump", "dumps", "--out", "kb.sqlite", "--config", "polysense.toml"];

#[test]
fn a_library_extracts_and_its_targets_are_normalised() {
    let sandbox = sandbox();
    compile(&sandbox, &[]);
    use_library(&sandbox, "extract", "none");
    let links = &sandbox.ok(&EXTRACT).lines()[0]["links"];
    assert_eq!(links, &json!([{"start": 5, "end": 8, "surface": "Rom", "target": "Old Rome"}]));
}

#[test]
fn a_library_that_cannot_be_used_is_named() {
    let sandbox = sandbox();
    use_library(&sandbox, "extract", "none");
    assert_blamed(&sandbox, "extract", "no such file");
    sandbox.write("faulty.so", "not a library");
    assert_blamed(&sandbox, "extract", "cannot be loaded");
    compile(&sandbox, &["-Dpolysense_plugin=other_name"]);
    assert_blamed(&sandbox, "extract", "lacks the symbol `polysense_plugin`");
    compile(&sandbox, &["-DVERSION=2"]);
    assert_blamed(&sandbox, "extract", "ABI version 2, and this release has 1");
}

#[test]
fn tables_from_earlier_and_later_releases_are_read_as_far_as_they_go() {
    let sandbox = sandbox();
    compile(&sandbox, &["-DTABLE_SIZE=offsetof(polysense_table, space)"]);
    use_library(&sandbox, "extract", "none");
    sandbox.ok(&EXTRACT);
    use_library(&sandbox, "infer", "none");
    assert_blamed(&sandbox, "infer", "it offers extract");
    compile(&sandbox, &["-DTABLE_SIZE=sizeof whole"]);
    assert_eq!(sandbox.json(&PROBE)[0]["links"][0]["descriptor"], json!([{"id": 7, "token": "Seven", "p": 1.0}]));
}

#[test]
fn a_library_that_breaks_its_contract_is_named() {
    let sandbox = sandbox();
    compile(&sandbox, &[]);
    for (stage, fault, cause) in [
        ("extract", "refuse", "it will not start"),
        ("extract", "span", "in page \"Stadt\", the span 6..99 is out of range"),
        ("extract", "count", "1 results for 2 pages"),
        ("extract", "bytes", "not UTF-8"),
        ("extract", "order", "before it called `page`"),
        ("infer", "count", "0 readings for 1 mentions"),
        ("infer", "nan", "holds NaN"),
        ("infer", "dimension", "has 1 numbers, but its space has 2"),
    ] {
        use_library(&sandbox, stage, fault);
        assert_blamed(&sandbox, stage, cause);
    }
}

#[test]
fn a_command_gets_its_setup_counts_code_points_and_is_heard_on_standard_error() {
    let sandbox = sandbox();
    use_command(
        &sandbox,
        "extract",
        "none",
        "workers = 2\noptions = { a = 1, b = 1 }\n[languages.de.extract]\noptions.b = 2",
    );
    let run = sandbox.ok(&EXTRACT);
    assert_eq!(run.lines()[0]["links"], json!([{"start": 7, "end": 10, "surface": "rom", "target": "Rom"}]));
    assert!(run.stderr.contains(r#"set up for 'de' with {"a": 1, "b": 2}"#), "{}", run.stderr);
    assert!(run.stderr.contains("'datei'"), "{}", run.stderr);

    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    use_command(&sandbox, "infer", "none", "model = 'tiny'\nprompt = '{} is a <mask>'\nshared = true");
    let stderr = sandbox.ok(&PROBE).stderr;
    assert!(stderr.contains("set up for ''") && stderr.contains("prompt: {} is a <mask>, model: /"), "{stderr}");
}

#[test]
fn a_command_that_fails_is_named() {
    let sandbox = sandbox();
    for (stage, fault, cause) in [
        ("extract", "die", "KeyError: 'the lexicon'"),
        ("extract", "error", "no lexicon"),
        ("extract", "protocol", "protocol 9"),
        ("extract", "chatter", "logs go to standard error"),
        ("extract", "span", "the span 7..11 is out of range"),
        ("extract", "count", "1 results for 2 pages"),
        ("infer", "nan", "holds NaN"),
    ] {
        use_command(&sandbox, stage, fault, "");
        assert_blamed(&sandbox, stage, cause);
    }
    use_command(&sandbox, "extract", "hang", "timeout = 1");
    assert_blamed(&sandbox, "extract", "no answer within 1 s");
    sandbox.write("polysense.toml", "extract.command = ['./faulty.sh']");
    assert_blamed(&sandbox, "extract", "cannot be started");
}

#[test]
fn check_passes_sound_plugins_and_explains_unsound_ones() {
    let sandbox = sandbox();
    compile(&sandbox, &[]);
    let findings = sandbox.json(&["plugin", "check", "faulty.so"]);
    for stage in ["extract", "infer", "describe"] {
        assert!(findings.iter().any(|finding| finding["stage"] == stage && finding["passed"] == true));
    }
    sandbox.ok(&["plugin", "check", &format!("{ROOT}/plugins/samples/ngrams/ngrams.py")]);

    use_library(&sandbox, "languages.fr.infer", "batch");
    assert!(
        sandbox.error(&["plugin", "check", "polysense.toml"]).contains("one by one: its result for item 1 changed")
    );
    assert!(sandbox.error(&["plugin", "check", "de.xml"]).contains("cannot be loaded"));
}

#[test]
fn new_writes_a_crate_with_the_whole_sdk_and_never_overwrites() {
    let sandbox = Sandbox::new();
    let made = sandbox.json(&["plugin", "new", "My Stage", "--stage", "describe"]);
    assert!(made[0]["library"].as_str().unwrap().starts_with("My Stage/target/release/libmy_stage."));
    for folder in ["include", "src", "src/abi"] {
        for entry in std::fs::read_dir(format!("{ROOT}/plugins/sdk/{folder}")).unwrap() {
            let copy = sandbox.path("My Stage/polysense-sdk").join(folder).join(entry.unwrap().file_name());
            assert!(copy.exists(), "{copy:?} is missing from the SDK's list of sources");
        }
    }
    assert!(sandbox.error(&["plugin", "new", "My Stage", "--stage", "infer"]).contains("already holds files"));
    assert!(sandbox.read("My Stage/src/lib.rs").contains("export!(describe"));
}

#[test]
fn work_finished_before_a_failure_is_kept_and_a_changed_plugin_is_run_again() {
    let sandbox = sandbox();
    write_dumps(&sandbox);
    compile(&sandbox, &[]);
    let configure = |fault: &str| {
        let describe = format!("[languages.fr.describe]\nplugin = 'faulty.so'\noptions.fault = '{fault}'");
        use_command(&sandbox, "extract", "stop", &format!("[infer]\nplugin = 'faulty.so'\n{describe}"));
    };
    configure("nan");
    let stderr = sandbox.error(&BUILD);
    assert!(stderr.contains("faulty.so (describe stage, language fr): token 7 has mean NaN"), "{stderr}");
    assert!(!sandbox.path("kb.sqlite").exists());

    configure("none");
    assert!(!sandbox.ok(&BUILD).stderr.contains("set up for"), "extraction was repeated");
    sandbox.write("faulty.py", sandbox.read("faulty.py") + "# edited\n");
    assert!(sandbox.ok(&BUILD).stderr.contains("set up for 'fr'"));
}

#[test]
fn a_knowledge_base_names_its_plugin_but_never_loads_it() {
    let sandbox = sandbox();
    write_dumps(&sandbox);
    use_command(&sandbox, "infer", "none", "");
    sandbox.ok(&BUILD);
    let resolve = ["resolve", "--lang", "de", "Über [[Rom]].", "--method", "context", "--candidates", "all"];
    let stderr = sandbox.error(&resolve);
    assert!(stderr.contains("plugin `python3 faulty.py none`") && stderr.contains("--config"), "{stderr}");
    assert!(!stderr.contains("set up for"));
    sandbox.ok(&["senses", "Rom", "--lang", "de"]);
    let with_config = [&resolve[..], &["--config", "polysense.toml"]].concat();
    assert!(sandbox.json(&with_config)[0]["links"][0]["candidates"].as_array().unwrap().len() > 1);

    compile(&sandbox, &[]);
    use_library(&sandbox, "infer", "none");
    assert!(sandbox.error(&with_config).contains("cannot be compared"));
}

#[test]
fn languages_read_in_different_spaces_are_kept_apart_aloud() {
    let sandbox = sandbox();
    write_dumps(&sandbox);
    compile(&sandbox, &[]);
    use_command(&sandbox, "languages.de.infer", "none", "[languages.fr.infer]\nplugin = 'faulty.so'");
    let stderr = sandbox.ok(&BUILD).stderr;
    assert!(stderr.contains("not merged"), "{stderr}");
    let kb = rusqlite::Connection::open(sandbox.path("kb.sqlite")).unwrap();
    assert_eq!(kb.query_row("SELECT count(DISTINCT space) FROM languages", [], |row| row.get(0)), Ok(2));
}

#[test]
fn a_gpu_without_the_torch_plugin_is_an_error_that_says_how_to_get_it() {
    let sandbox = sandbox();
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    let probe = |device: &str| -> support::Run {
        let args = ["probe", "--lang", "de", "[[Rom]]", "--model", "tiny", "--device", device];
        sandbox.command(&args).env("POLYSENSE_TORCH", sandbox.path("torch")).output().unwrap().into()
    };
    let refused = probe("CUDA:1");
    assert!(refused.status == Some(2) && refused.stderr.contains("plugins/torch/install.sh"), "{}", refused.stderr);
    assert!(probe("gpu").stderr.contains("cuda:N"));
    let fallen_back = probe("auto");
    assert!(fallen_back.status == Some(0) && fallen_back.stderr.contains("runs on the CPU"));
    assert_eq!(probe("cpu").stdout, fallen_back.stdout);
}
