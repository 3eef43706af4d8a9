//! The plugins that `plugin new --language python` writes.

mod support;

use support::Sandbox;

#[test]
fn each_stage_passes_its_checks_in_silence_and_builds() {
    let sandbox = Sandbox::new();
    let dump = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/demo/enwiki-sample.xml");
    let mut settings = String::new();
    for stage in ["extract", "infer", "describe"] {
        let written = &sandbox.json(&["plugin", "new", stage, "--stage", stage, "--language", "python"])[0];
        for file in ["script", "config"] {
            assert_eq!(sandbox.ok(&["plugin", "check", written[file].as_str().unwrap()]).stderr, "");
        }
        settings +=
            &sandbox.read(&format!("{stage}/polysense.toml")).replace("plugin.py", &format!("{stage}/plugin.py"));
    }
    sandbox.write("all.toml", settings);
    let summary = &sandbox.json(&["build", "--config", "all.toml", "--dump", dump, "--min-mentions", "2"])[0];
    assert!(summary["described"].as_u64().unwrap() > 0, "{summary}");
}
