//! The whole engine on the tiny model.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use half::f16;
use polysense_encoder::*;
use polysense_sdk::{Inferrer, Mention, Passage, Reading, Wanted};
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use tempfile::TempDir;

fn model() -> TempDir {
    let folder = TempDir::new().unwrap();
    tiny::write(folder.path()).unwrap();
    folder
}

fn open(folder: &Path) -> (Arc<Checkpoint>, Arc<Tokenizer>) {
    let checkpoint = Checkpoint::open(folder).unwrap();
    let tokenizer = checkpoint.tokenizer().unwrap();
    (Arc::new(checkpoint), Arc::new(tokenizer))
}

fn planner(folder: &Path, prompt: &str) -> Result<Planner> {
    let (checkpoint, tokenizer) = open(folder);
    Planner::new(checkpoint.config(), tokenizer, prompt)
}

/// The f32 reader, then the int8 one.
fn readers(folder: &Path) -> [Reader; 2] {
    let (checkpoint, tokenizer) = open(folder);
    let prepared = prepare(&checkpoint, &tokenizer, &folder.join("int8")).unwrap();
    [Encoder::f32(&checkpoint), Encoder::int8(&checkpoint, prepared)].map(|encoder| {
        Reader::new(
            Arc::new(encoder.unwrap()),
            planner(folder, DEFAULT_PROMPT).unwrap(),
            space("", checkpoint.config()),
        )
    })
}

fn passage(text: &str, surface: &str) -> Passage {
    let mentions = text.match_indices(surface).map(|(at, _)| Mention::new(at..at + surface.len())).collect();
    Passage::new("en", text, mentions)
}

fn random_passages(count: usize) -> Vec<Passage> {
    const WORDS: [&str; 7] = ["bank ", "река ", "水星", "of ", "Q", "\u{200b}", "🙂 "];
    let mut random = fastrand::Rng::with_seed(6);
    let mut text = || (0..random.usize(..90)).map(|_| WORDS[random.usize(..WORDS.len())]).collect::<String>();
    (0..count).map(|_| passage(&text(), "bank")).collect()
}

fn read(reader: &Reader, passages: &[Passage], wanted: Wanted, threads: usize) -> Vec<Reading> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| reader.infer(passages, wanted)).unwrap().concat()
}

#[test]
fn a_reading_depends_on_neither_batch_nor_threads_nor_other_mentions() {
    let passages = random_passages(16);
    let alone = |passage: &Passage| -> Vec<Passage> {
        passage.mentions.iter().map(|mention| Passage::new("en", &passage.text, vec![mention.clone()])).collect()
    };
    for reader in readers(model().path()) {
        let together = read(&reader, &passages, Wanted::BOTH, 1);
        assert_eq!(together, read(&reader, &passages, Wanted::BOTH, 3));
        for (passage, expected) in passages.iter().flat_map(alone).zip(&together) {
            let passage = [passage];
            assert_eq!(reader.infer(&passage, Wanted::DESCRIPTOR).unwrap()[0][0].descriptor, expected.descriptor);
            assert_eq!(reader.infer(&passage, Wanted::CONTEXT).unwrap()[0][0].context, expected.context);
        }
    }
}

#[test]
fn int8_agrees_with_f32() {
    let passages = random_passages(6);
    let [exact, rounded] = readers(model().path()).map(|reader| read(&reader, &passages, Wanted::BOTH, 2));
    for (exact, rounded) in exact.iter().zip(&rounded) {
        assert_eq!((rounded.descriptor.len(), rounded.context.len()), (100, 64));
        assert!(agreement(&exact.descriptor, &rounded.descriptor) > 0.99);
        assert!(exact.context.iter().zip(&rounded.context).all(|(a, b)| (a - b).abs() < 0.1));
    }
    assert_ne!(exact, rounded);
}

#[test]
fn long_text_is_cut_round_the_mention_and_the_prompt_stays_whole() {
    let folder = model();
    let planner = planner(folder.path(), DEFAULT_PROMPT).unwrap();
    let (_, tokenizer) = open(folder.path());
    let long = passage(&format!("{}<mask>bank{}", "x".repeat(3000), "y".repeat(3000)), "bank");
    let (prompted, plain) = planner.plan(&[long], Wanted::BOTH).unwrap();
    let spell = |ids: &[u32]| ids.iter().map(|&id| tokenizer.text(id)).collect::<String>();
    let Sequence { ids, taps } = &prompted[0];
    assert!(spell(ids).contains("xx<mask>bankyy"));
    assert!(spell(ids).ends_with("yPet:Dog,Color:Yellow,Vehicle:Tractor,Fruit:Banana,<mask>:Bank</s>"));
    assert_eq!(ids.iter().position(|&id| id == tokenizer.mask), Some(taps[0].tokens.start));
    let Sequence { ids, taps } = &plain.sequences[0];
    assert_eq!(spell(&ids[taps[0].tokens.clone()]), "bank");
}

#[test]
fn odd_mentions_are_read_and_broken_spans_refused() {
    let [reader, _] = readers(model().path());
    let huge = "long ".repeat(2000);
    let odd = [("", 0..0), ("a b", 1..2), ("a b", 3..3), (&huge, 0..huge.len())];
    for (text, span) in odd {
        let readings = read(&reader, &[Passage::new("en", text, vec![Mention::new(span)])], Wanted::BOTH, 1);
        assert_eq!((readings[0].descriptor.len(), readings[0].context.len()), (100, 64));
    }
    for span in [0..1, 0..9] {
        assert!(reader.infer(&[Passage::new("ja", "水", vec![Mention::new(span)])], Wanted::BOTH).is_err());
    }
}

#[test]
fn unusable_prompts_are_refused() {
    let folder = model();
    for prompt in ["{} is a", "a <mask>", "<mask> <mask> {}", &format!("{} <mask> {{}}", "x".repeat(300))] {
        assert!(planner(folder.path(), prompt).is_err(), "{prompt}");
    }
    assert!(planner(folder.path(), " {} is a [MASK].").is_ok());
}

#[test]
fn a_damaged_prepared_file_is_not_used() {
    let folder = model();
    let (checkpoint, tokenizer) = open(folder.path());
    let path = folder.path().join("int8");
    prepare(&checkpoint, &tokenizer, &path).unwrap();
    assert!(Prepared::open(&path, checkpoint.config()).is_some());
    let whole = fs::read(&path).unwrap();
    let mut flipped = whole.clone();
    flipped[5000] ^= 1;
    for damaged in [&flipped[..], &whole[..whole.len() / 2], &[]] {
        fs::write(&path, damaged).unwrap();
        assert!(Prepared::open(&path, checkpoint.config()).is_none());
    }
}

#[test]
fn half_precision_checkpoints_are_read() {
    let folder = model();
    let passages = random_passages(2);
    let before = read(&readers(folder.path())[0], &passages, Wanted::DESCRIPTOR, 1);
    let path = folder.path().join("model.safetensors");
    let bytes = fs::read(&path).unwrap();
    let halve = |data: &[u8]| {
        data.as_chunks().0.iter().flat_map(|&x| f16::from_f32(f32::from_le_bytes(x)).to_le_bytes()).collect()
    };
    let tensors = SafeTensors::deserialize(&bytes).unwrap().tensors();
    let halves: Vec<Vec<u8>> = tensors.iter().map(|(_, tensor)| halve(tensor.data())).collect();
    let views = tensors.iter().zip(&halves);
    let views = views.map(|((name, old), data)| (name, TensorView::new(Dtype::F16, old.shape().into(), data).unwrap()));
    fs::write(&path, safetensors::serialize(views, None).unwrap()).unwrap();
    let after = read(&readers(folder.path())[0], &passages, Wanted::DESCRIPTOR, 1);
    assert!(agreement(&before[0].descriptor, &after[0].descriptor) > 0.999);
}
