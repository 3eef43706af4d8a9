//! The settings file through the real binary.

mod support;

use serde_json::Value;
use support::{Sandbox, dump};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    polysense_encoder::tiny::write(&sandbox.path("settings/tiny")).unwrap();
    sandbox
}

fn descriptor(sandbox: &Sandbox, lang: &str, flags: &[&str]) -> Value {
    sandbox.json(&[&["probe", "--lang", lang, "In [[Rom]]."], flags].concat())[0]["links"][0]["descriptor"].take()
}

const CONFIG: [&str; 2] = ["--config", "settings/polysense.toml"];
const SETTINGS: &str = "[infer]\nmodel = \"tiny\"\n\n[languages.DE.infer]\nprompt = \" Größe,<mask>: {}\"\n";

#[test]
fn a_language_overrides_the_general_table_and_flags_lie_between_them() {
    let sandbox = sandbox();
    polysense_encoder::tiny::write_seeded(&sandbox.path("other"), 1).unwrap();
    sandbox.write(CONFIG[1], format!("{SETTINGS}[languages.it]\ninfer.model = 'tiny'"));
    let plain = descriptor(&sandbox, "en", &["--model", "settings/tiny"]);
    assert_eq!(descriptor(&sandbox, "en", &CONFIG), plain);
    assert_ne!(descriptor(&sandbox, "de", &CONFIG), plain);
    let with_flag = [&CONFIG[..], &["--model", "other"]].concat();
    assert_ne!(descriptor(&sandbox, "en", &with_flag), plain);
    assert_eq!(descriptor(&sandbox, "it", &with_flag), plain);
}

#[test]
fn files_saved_on_windows_read_like_clean_ones() {
    let sandbox = sandbox();
    sandbox.write(CONFIG[1], SETTINGS);
    let clean = descriptor(&sandbox, "de", &CONFIG);
    let marked = format!("\u{feff}{}", SETTINGS.replace('\n', "\r\n"));
    for bytes in [marked.clone().into_bytes(), marked.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        sandbox.write(CONFIG[1], bytes);
        assert_eq!(descriptor(&sandbox, "de", &CONFIG), clean);
    }
}

#[test]
fn mistakes_are_refused_with_their_line_and_a_remedy() {
    let sandbox = Sandbox::new();
    for (settings, expected) in [
        ("[infer]\npromt = 'x'", "line 2: unknown key `promt`; did you mean `prompt`?"),
        ("\n\n[language.de.infer]", "line 3: unknown key `language`; did you mean `languages`?"),
        ("[languages.de.extarct]", "did you mean `extract`?"),
        ("model = 'x'", "it belongs under [infer]"),
        ("[infer]\n\nmodel = tiny", "line 3: "),
        ("[infer]\nprecision = 'f16'", "line 2: `precision` cannot be 'f16'"),
        ("[infer]\ndevice = 'gpu'", "line 2: there is no device"),
        ("[infer]\nprompt = 'no mask: {}'", "line 2: "),
        ("[extract]\nplugin = 'a.so'\ncommand = 'b'", "chosen twice"),
        ("[extract]\nplugin = 'a.so'\ntimeout = 5", "line 3: `timeout` applies only to a `command`"),
        ("[extract]\ncommand = 'b'\ntimeout = -1", "`timeout` cannot be -1"),
        ("[extract]\ncommand = []", "`command` cannot be []"),
        ("[describe]\noptions.eps = 1", "applies only to a `plugin` or `command`"),
        ("extract = 'a.so'", "`extract` must be a table"),
        ("[languages.de]\n[languages.dewiki]", "language de is set twice"),
    ] {
        sandbox.write("bad.toml", settings);
        let message = sandbox.error(&["probe", "--lang", "en", "[[Rome]]", "--config", "bad.toml"]);
        assert!(message.contains("bad.toml, line") && message.contains(expected), "{settings:?} gave {message}");
    }
}

#[test]
fn a_file_in_the_current_folder_is_not_read_unless_it_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("en.xml", dump("en", &[("Rome", "Rome is a [[city]].")]));
    sandbox.write("polysense.toml", "extract.command = 'touch ran'");
    assert_eq!(sandbox.ok(&["extract", "--dump", "en.xml"]).lines()[0]["text"], "Rome is a city.");
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn template_files_extend_the_built_in_extractor() {
    let sandbox = Sandbox::new();
    sandbox.write("en.xml", dump("en", &[("Rome", "Rome has {{hillcount|7}} in [[Italy]].")]));
    sandbox.write("polysense.toml", "[languages.en.extract]\ntemplates = ['mine.toml']");
    sandbox.write("mine.toml", "[inline]\nhillcount = '{1} hills'");
    let extract = ["extract", "--dump", "en.xml", "--config", "polysense.toml"];
    assert_eq!(sandbox.ok(&extract).lines()[0]["text"], "Rome has 7 hills in Italy.");
    sandbox.write("mine.toml", "[inline]\nhillcount = ");
    assert!(sandbox.error(&extract).contains("mine.toml, line 2"));
}
