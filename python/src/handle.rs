//! An open knowledge base.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polysense::export::{Export, VectorsFormat};
use polysense::lookup::{missing_article, missing_language, missing_word};
use polysense::ontology::Query;
use polysense::resolve::{Options, Resolver};
use polysense::{KnowledgeBase, Link, Record, language};
use pyo3::prelude::*;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::errors::Raised;
use crate::worker::{OnInterrupt, Worker};

type Answer<T> = Result<T, Raised>;

/// Look-ups have a connection of their own, so that they never wait for the model.
#[pyclass(frozen, module = "polysense._native")]
pub(crate) struct Handle {
    kb: Mutex<KnowledgeBase>,
    resolver: Arc<Mutex<Resolver>>,
    worker: Worker,
}

/// A text to read. Without `spans`, in code points, `resolve` looks for double brackets.
#[derive(FromPyObject)]
struct Text {
    lang: String,
    text: String,
    spans: Option<Vec<(usize, usize)>>,
}

#[pymethods]
impl Handle {
    #[new]
    fn new(path: PathBuf, stages: &str, threads: usize) -> PyResult<Self> {
        let worker = Worker::new(threads)?;
        let open = || -> Answer<_> {
            let resolver = Resolver::with_stages(KnowledgeBase::open(&path)?, settings(stages)?, &worker.progress)?;
            Ok((KnowledgeBase::open(&path)?, resolver))
        };
        let (kb, resolver) = open()?;
        Ok(Self { kb: Mutex::new(kb), resolver: Arc::new(Mutex::new(resolver)), worker })
    }

    /// Whether Ctrl-C has cancelled it, after which it should be opened again.
    #[getter]
    fn interrupted(&self) -> bool {
        self.worker.progress.is_cancelled()
    }

    fn info(&self, py: Python) -> Answer<String> {
        self.ask(py, |kb| Ok(kb.info()?))
    }

    /// Says so if the file has nothing in `lang`.
    fn missing_language(&self, py: Python, lang: &str) -> Answer<Option<String>> {
        py.detach(|| Ok(missing_language(&lock(&self.kb), Some(&language(lang)?))?.map(|miss| miss.problem)))
    }

    fn senses(&self, py: Python, word: &str, lang: Option<&str>) -> Answer<String> {
        self.ask(py, |kb| Ok(kb.word_senses(word, known(kb, lang)?.as_deref())?))
    }

    fn search(&self, py: Python, prefix: &str, lang: Option<&str>, limit: usize) -> Answer<String> {
        self.ask(py, |kb| Ok(kb.search(prefix, known(kb, lang)?.as_deref(), limit)?))
    }

    fn suggestions(&self, py: Python, word: &str, lang: Option<&str>) -> Answer<String> {
        self.ask(py, |kb| Ok(missing_word(kb, word, known(kb, lang)?.as_deref())?.suggestions))
    }

    fn article(&self, py: Python, title: &str, lang: Option<&str>, to: Option<&str>) -> Answer<String> {
        let lang = lang.map(language).transpose()?;
        self.ask(py, |kb| {
            found(kb.article(title, lang.as_deref(), known(kb, to)?.as_deref())?, kb, title, lang.as_deref())
        })
    }

    fn relatives(&self, py: Python, question: Question) -> Answer<String> {
        let Question { direction, title, lang, to, depth, limit, relations, min_score } = question;
        let ask = match direction.as_str() {
            "broader" => KnowledgeBase::broader,
            "narrower" => KnowledgeBase::narrower,
            _ => KnowledgeBase::similar,
        };
        self.ask(py, |kb| {
            let mut query = Query::default();
            query.lang = lang.as_deref().map(language).transpose()?;
            query.to = known(kb, to.as_deref())?;
            query.depth = depth;
            query.limit = limit;
            query.relations = relations.iter().map(|name| name.parse()).collect::<Result<_, _>>()?;
            query.min_score = min_score;
            Ok(found(ask(kb, &title, &query)?, kb, &title, query.lang.as_deref())?.relatives)
        })
    }

    fn vector(&self, py: Python, title: &str, lang: Option<&str>) -> Answer<Option<Vec<f32>>> {
        let lang = lang.map(language).transpose()?;
        py.detach(|| {
            let kb = lock(&self.kb);
            found(kb.article(title, lang.as_deref(), None)?, &kb, title, lang.as_deref())?;
            Ok(kb.vector(title, lang.as_deref())?)
        })
    }

    /// The vectors as an `.npy` file, and their labels as TSV.
    fn vectors(&self, py: Python, lang: Option<&str>) -> Answer<(Vec<u8>, Vec<u8>)> {
        py.detach(|| {
            let kb = lock(&self.kb);
            let lang = known(&kb, lang)?;
            let export = |format| {
                let mut bytes = Vec::new();
                Export::Vectors(format).write(&kb, lang.as_deref(), &mut bytes).map(|_| bytes)
            };
            Ok((export(VectorsFormat::Npy)?, export(VectorsFormat::Labels)?))
        })
    }

    /// Answers for each text's mentions, which are found first if `detect` is set.
    fn read(&self, texts: Vec<Text>, detect: bool, options: &str, listener: &Bound<PyAny>) -> PyResult<Vec<String>> {
        let options: Options = settings(options)?;
        let resolver = Arc::clone(&self.resolver);
        self.worker.run(listener, OnInterrupt::Leave, move |pool| -> Answer<_> {
            let records = texts.iter().map(|text| text.record(detect)).collect::<Answer<Vec<_>>>()?;
            // Locked outside the pool, where waiting could block the very thread that holds the lock.
            let resolver = &mut *lock(&resolver);
            pool.install(|| {
                let resolved =
                    if detect { resolver.annotate(&records, &options) } else { resolver.resolve(&records, &options) };
                Ok(resolved?.par_iter().map(serde_json::to_string).collect::<Result<_, _>>()?)
            })
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Question {
    direction: String,
    title: String,
    lang: Option<String>,
    to: Option<String>,
    depth: u32,
    limit: usize,
    relations: Vec<String>,
    min_score: Option<f32>,
}

impl Handle {
    /// Runs a look-up without the GIL, and returns its JSON.
    fn ask<T: Serialize>(&self, py: Python, ask: impl FnOnce(&KnowledgeBase) -> Answer<T> + Send) -> Answer<String> {
        py.detach(|| Ok(serde_json::to_string(&ask(&lock(&self.kb))?)?))
    }
}

impl Text {
    fn record(&self, detect: bool) -> Answer<Record> {
        if !detect && self.spans.is_none() {
            return Ok(Record::from_marked(&self.lang, &self.text)?);
        }
        let mut record = Record::from_plain(&self.lang, &self.text)?;
        let Some(spans) = &self.spans else { return Ok(record) };
        let offsets: Vec<usize> = self.text.char_indices().map(|(at, _)| at).chain([self.text.len()]).collect();
        for &(start, end) in spans {
            if start >= end || end >= offsets.len() {
                let length = offsets.len() - 1;
                return Err(Raised::input(format!("({start}, {end}) is no span of a text of {length} characters")));
            }
            record.sentence.links.push(Link::new(offsets[start]..offsets[end], ""));
        }
        Ok(record)
    }
}

/// A panic leaves nothing half-changed that a later call relies on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The language's code, unless the file has nothing in it, which an empty answer would hide.
fn known(kb: &KnowledgeBase, lang: Option<&str>) -> Answer<Option<String>> {
    let lang = lang.map(language).transpose()?;
    missing_language(kb, lang.as_deref())?.map_or(Ok(lang), |miss| Err(Raised::input(miss.problem)))
}

fn found<T>(answer: Option<T>, kb: &KnowledgeBase, title: &str, lang: Option<&str>) -> Answer<T> {
    answer.map_or_else(|| Err(missing_article(kb, title, lang)?.into()), Ok)
}

/// Reads keyword arguments. Serde would pass over a misspelt one, and would not name one whose value is wrong.
fn settings<T: Default + Serialize + DeserializeOwned>(json: &str) -> Answer<T> {
    let given: Map<String, Value> = serde_json::from_str(json)?;
    for (name, value) in given {
        let alone = Value::Object(Map::from_iter([(name.clone(), value)]));
        let read: T = serde_json::from_value(alone).map_err(|error| Raised::input(format!("{name}: {error}")))?;
        if serde_json::to_value(read)?.get(&name).is_none() {
            return Err(Raised::input(format!("there is no option {name:?}; help() on this call lists them")));
        }
    }
    Ok(serde_json::from_str(json)?)
}
