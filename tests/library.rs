//! What a Rust caller can do without the program.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use polysense::export::{Export, InventoryFormat};
use polysense::resolve::{Method, Options, Resolver};
use polysense::{Build, ErrorKind, Event, KnowledgeBase, Precision, Progress, Record, StageOptions};

fn demo(out: &Path) -> Build {
    let wiki = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/demo");
    Build::new(out).dump(&wiki).wikidata(wiki.join("wb_items_per_site.sql"))
}

/// In f32 the engine prepares nothing, so the user's cache stays untouched.
fn with_model(folder: &Path) -> StageOptions {
    let mut stages = StageOptions::default();
    stages.model = Some(folder.to_string_lossy().into_owned());
    stages.precision = Some(Precision::F32);
    stages
}

fn inventory(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    Export::Inventory(InventoryFormat::Tsv).write(&KnowledgeBase::open(path).unwrap(), None, &mut bytes).unwrap();
    bytes
}

#[test]
fn a_build_that_is_cancelled_at_any_step_carries_on() {
    let folder = tempfile::tempdir().unwrap();
    let whole = folder.path().join("whole.sqlite");
    let steps = Arc::new(Mutex::new(Vec::new()));
    let seen = steps.clone();
    let listening = Progress::callback(move |event| {
        if let Event::Step { name, ended: true, .. } = event {
            seen.lock().unwrap().push(name.to_owned());
        }
    });
    demo(&whole).no_model().run(&listening).unwrap();
    let steps = steps.lock().unwrap().clone();
    assert!(steps.len() > 5, "{steps:?}");

    for (number, step) in steps.into_iter().enumerate() {
        let out = folder.path().join(format!("{number}.sqlite"));
        let handle = Arc::new(OnceLock::<Progress>::new());
        let own = handle.clone();
        let progress = handle.get_or_init(|| {
            Progress::callback(move |event| {
                if matches!(event, Event::Step { name, .. } if name == step) {
                    own.get().unwrap().cancel();
                }
            })
        });
        assert_eq!(demo(&out).no_model().run(progress).unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(!out.exists());
        demo(&out).no_model().run(&Progress::silent()).unwrap();
        assert_eq!(inventory(&out), inventory(&whole));
    }
}

#[test]
fn a_resolver_reads_with_the_model_that_it_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let [built_with, moved, out] = ["model", "moved", "kb.sqlite"].map(|name| folder.path().join(name));
    polysense_encoder::tiny::write(&built_with).unwrap();
    demo(&out).stages(with_model(&built_with)).run(&Progress::silent()).unwrap();
    std::fs::rename(&built_with, &moved).unwrap();

    let sentence = [Record::from_marked("en", "A probe photographed [[Mercury]].").unwrap()];
    let mut options = Options::default();
    options.method = Method::Context;
    let open = || KnowledgeBase::open(&out).unwrap();
    assert_eq!(Resolver::new(open()).unwrap().resolve(&sentence, &options).unwrap_err().kind(), ErrorKind::Model);
    let mut resolver = Resolver::with_stages(open(), with_model(&moved), &Progress::silent()).unwrap();
    assert_eq!(resolver.resolve(&sentence, &options).unwrap()[0].answers[0].candidates.len(), 3);
}

#[test]
fn causes_of_errors_are_told_apart() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("kb.sqlite");
    let fails = |build: Build| build.no_model().run(&Progress::silent()).unwrap_err().kind();
    assert_eq!(fails(Build::new(&out).dump(folder.path().join("absent.xml"))), ErrorKind::NotFound);
    assert_eq!(fails(demo(&out).holdout(2.0)), ErrorKind::BadInput);

    demo(&out).no_model().run(&Progress::silent()).unwrap();
    let mut bytes = std::fs::read(&out).unwrap();
    bytes[8192..].fill(0xff);
    std::fs::write(&out, bytes).unwrap();
    let answer = KnowledgeBase::open(&out).and_then(|kb| kb.senses("mercury", "en"));
    assert_eq!(answer.unwrap_err().kind(), ErrorKind::Damaged);
}
