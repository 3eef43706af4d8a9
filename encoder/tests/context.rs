//! Encoders and their compact head, on the tiny models.

use std::path::Path;
use std::sync::Arc;

use polysense_encoder::student::{Example, Head, PackedHead, Schedule, Targets, Trainer};
use polysense_encoder::*;
use polysense_sdk::{Inferrer, Mention, Passage, Wanted};
use serde_json::Value;
use tempfile::TempDir;

const DIMENSION: usize = 96;

fn encoder_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    tiny::write_encoder(folder.path(), 0).unwrap();
    folder
}

/// The f32 reader, then the int8 one.
fn readers(folder: &Path, layers: Option<usize>) -> [ContextReader; 2] {
    let checkpoint = Arc::new(Checkpoint::open_encoder(folder, layers).unwrap());
    let tokenizer = Arc::new(checkpoint.tokenizer().unwrap());
    let path = folder.join("int8");
    prepare(&checkpoint, &tokenizer, &path).unwrap();
    let prepared = Prepared::open(&path, checkpoint.config()).unwrap();
    assert!(prepared.agreement() > 0.99, "{}", prepared.agreement());
    [Encoder::f32(&checkpoint), Encoder::int8(&checkpoint, prepared)].map(|encoder| {
        ContextReader::new(Arc::new(encoder.unwrap()), tokenizer.clone(), &checkpoint.fingerprint().unwrap())
    })
}

/// Texts of up to `max_words` words, each of which is a mention.
fn random_passages(count: usize, max_words: usize) -> Vec<Passage> {
    const WORDS: [&str; 7] = ["bank ", "река ", "水星", "of ", "Q", "\u{200b}", "🙂 "];
    let mut random = fastrand::Rng::with_seed(6);
    let mut passage = |_| {
        let mut passage = Passage::default();
        for _ in 0..random.usize(1..=max_words) {
            let start = passage.text.len();
            passage.text.push_str(WORDS[random.usize(..WORDS.len())]);
            passage.mentions.push(Mention::new(start..passage.text.len()));
        }
        passage
    };
    (0..count).map(&mut passage).collect()
}

fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn contexts(reader: &ContextReader, passages: &[Passage]) -> Vec<Vec<f32>> {
    let readings = reader.infer(passages, Wanted::BOTH).unwrap().concat();
    assert!(readings.iter().all(|reading| reading.descriptor.is_empty()));
    assert!(readings.iter().all(|reading| reading.context.len() == reader.space().dimension));
    readings.into_iter().map(|reading| reading.context).collect()
}

#[test]
fn vectors_agree_with_python_transformers() {
    let [exact, rounded] = readers(encoder_folder().path(), None);
    let lines = include_str!("../../tests/references/contexts.jsonl").lines();
    let records = lines.map(|line| serde_json::from_str::<Value>(line).unwrap());
    let records: Vec<Value> = records.filter(|record| record["model"] == "tiny").collect();
    assert!(records.len() >= 4);
    for record in records {
        let text = record["text"].as_str().unwrap();
        let surface = record["links"][0]["surface"].as_str().unwrap();
        let start = text.find(surface).unwrap();
        let passage = [Passage::new("", text, vec![Mention::new(start..start + surface.len())])];
        let expected: Vec<f32> = serde_json::from_value(record["expected"].clone()).unwrap();
        for (reader, tolerance) in [(&exact, 2e-4), (&rounded, 0.1)] {
            let context = contexts(reader, &passage).remove(0);
            let mut pairs = context.iter().step_by(DIMENSION / expected.len()).zip(&expected);
            assert!(pairs.all(|(a, b)| (a - b).abs() < tolerance), "{text}");
        }
    }
}

#[test]
fn a_vector_depends_on_neither_batch_nor_threads_nor_other_mentions() {
    let passages = random_passages(20, 40);
    let alone = |passage: &Passage| -> Vec<Passage> {
        passage.mentions.iter().map(|mention| Passage::new("", &passage.text, vec![mention.clone()])).collect()
    };
    for reader in readers(encoder_folder().path(), None) {
        let together = with_threads(1, || contexts(&reader, &passages));
        assert_eq!(together, with_threads(3, || contexts(&reader, &passages)));
        let apart = passages.iter().flat_map(alone).flat_map(|passage| contexts(&reader, &[passage]));
        assert!(apart.eq(together));
    }
}

#[test]
fn neighbours_share_a_pass_and_one_mention_costs_one_window() {
    let folder = encoder_folder();
    let checkpoint = Checkpoint::open_encoder(folder.path(), None).unwrap();
    let planner = ContextPlanner::new(checkpoint.config(), Arc::new(checkpoint.tokenizer().unwrap()));
    let text = "abc ".repeat(1000);
    let cost = |mentions| planner.plan(&[Passage::new("", &text, mentions)]).unwrap().tokens();
    assert!((4000..6400).contains(&cost((0..4000).step_by(4).map(|at| Mention::new(at..at + 3)).collect())));
    assert!((40..=50).contains(&cost(vec![Mention::new(2000..2003)])));
    assert_eq!(cost(Vec::new()), 0);
}

#[test]
fn odd_mentions_are_read_and_broken_spans_refused() {
    let [reader, _] = readers(encoder_folder().path(), None);
    let huge = "long ".repeat(2000);
    for (text, span) in [("", 0..0), ("a b", 3..3), (&huge, 0..huge.len()), (&huge, huge.len()..huge.len())] {
        assert_eq!(contexts(&reader, &[Passage::new("", text, vec![Mention::new(span)])]).len(), 1);
    }
    assert!(reader.infer(&[Passage::new("", "水", vec![Mention::new(0..1)])], Wanted::CONTEXT).is_err());
}

#[test]
fn each_depth_is_a_space_of_its_own() {
    let folder = encoder_folder();
    let [default, two, three] = [None, Some(2), Some(3)].map(|layers| readers(folder.path(), layers)[0].space());
    assert_eq!(default, two);
    assert_ne!(two, three);
    for layers in [0, 4] {
        let message = Checkpoint::open_encoder(folder.path(), Some(layers)).unwrap_err().to_string();
        assert!(message.contains("config.json") && message.contains("has 3 layers"), "{message}");
    }
}

#[test]
fn a_masked_model_serves_as_an_encoder_but_not_the_reverse() {
    let folder = TempDir::new().unwrap();
    tiny::write(folder.path()).unwrap();
    assert_eq!(contexts(&readers(folder.path(), None)[1], &random_passages(1, 1))[0].len(), 64);
    // Prepared files are found by fingerprint, and the two differ.
    let [masked, plain] = [Checkpoint::open(folder.path()), Checkpoint::open_encoder(folder.path(), Some(2))];
    assert_ne!(masked.unwrap().fingerprint().unwrap(), plain.unwrap().fingerprint().unwrap());

    let message = Checkpoint::open(encoder_folder().path()).unwrap_err().to_string();
    assert!(message.contains("no masked language model head"), "{message}");
}

/// The tiny masked model, and its descriptors with the tiny encoder's context vectors.
fn examples() -> (TempDir, Vec<Example>) {
    let folder = TempDir::new().unwrap();
    tiny::write(folder.path()).unwrap();
    let checkpoint = Arc::new(Checkpoint::open(folder.path()).unwrap());
    let config = checkpoint.config();
    let planner = Planner::new(config, Arc::new(checkpoint.tokenizer().unwrap()), DEFAULT_PROMPT).unwrap();
    let teacher = Reader::new(Arc::new(Encoder::f32(&checkpoint).unwrap()), planner, space("", config));
    let passages = random_passages(90, 6);
    let readings = teacher.infer(&passages, Wanted::DESCRIPTOR).unwrap().concat();
    let features = contexts(&readers(encoder_folder().path(), None)[1], &passages);
    let examples = features.into_iter().zip(readings).map(|(features, reading)| Example {
        features,
        targets: Targets { teacher: reading.descriptor, centroids: Vec::new() },
    });
    (folder, examples.collect())
}

#[test]
fn a_compact_head_learns_the_same_on_any_threads_and_survives_storing() {
    let (folder, examples) = examples();
    let teacher = Checkpoint::open(folder.path()).unwrap();
    let examples: Vec<&Example> = examples.iter().collect();
    let (validation, training) = examples.split_at(examples.len() / 8);
    let train = || {
        let schedule = Schedule { epochs: 4, ..Schedule::COMPACT };
        let mut trainer = Trainer::compact(schedule, &teacher, training, validation).unwrap();
        let constant_loss = trainer.best_scores.0;
        while !trainer.is_done() {
            trainer.run_epoch(training, validation);
        }
        assert!(trainer.best_scores.0 < 0.8 * constant_loss, "{:?} from {constant_loss}", trainer.best_scores);
        trainer.best
    };
    let head = with_threads(1, train);
    let bytes = head.to_bytes();
    assert_eq!(bytes, with_threads(3, train).to_bytes());

    let restore = |bytes: &[u8], features| Head::from_bytes(bytes, features, Path::new("kb.sqlite"));
    let restored = PackedHead::new(restore(&bytes, DIMENSION).unwrap());
    let rows: Vec<&[f32]> = examples.iter().map(|example| &example.features[..]).collect();
    let together = restored.describe(&rows);
    for ((row, found), exact) in rows.iter().zip(together).zip(PackedHead::new(head).describe(&rows)) {
        assert!(agreement(&found, &exact) > 0.97);
        assert_eq!(restored.describe(&[row]), [found]);
    }

    let mut flipped = bytes.clone();
    flipped[5000] ^= 1;
    for damaged in [&flipped[..], &bytes[..bytes.len() / 2], &[]] {
        let message = restore(damaged, DIMENSION).unwrap_err().to_string();
        assert!(message.contains("kb.sqlite") && message.contains("damaged"), "{message}");
    }
    assert!(restore(&bytes, DIMENSION + 1).is_err());
}

#[test]
fn examples_that_cannot_be_learnt_from_are_refused() {
    let (folder, examples) = examples();
    let teacher = Checkpoint::open(folder.path()).unwrap();
    let good = &examples[0];
    let short = Example { features: vec![0.0], ..good.clone() };
    let silent = Example { targets: Targets::default(), ..good.clone() };
    let mut foreign = good.clone();
    foreign.targets.teacher[0].id = u32::MAX;
    let start = |training: &[&Example], validation| Trainer::compact(Schedule::COMPACT, &teacher, training, validation);
    let validation = [good];
    for training in [&[][..], &[good, &short], &[&silent], &[&foreign]] {
        assert!(start(training, &validation).is_err());
    }
    assert!(start(&[good], &[]).is_err());
    assert!(start(&[good], &validation).is_ok());
}
