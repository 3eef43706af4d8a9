//! The conformance suite. It calls plugins through [`Stages`], so they meet the same contracts as in a build.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use polysense_sdk::{Descriptor, Reading, Wanted};
use polysense_wikitext::Site;
use serde::Serialize;

use super::{StageOptions, Stages};
use crate::config::{Config, Kind, Provider, Section};
use crate::plugin::{self, specimens};
use crate::{Error, Progress, Result};

/// One check's result.
#[derive(Debug, Serialize)]
pub(crate) struct Finding {
    pub(crate) stage: &'static str,
    pub(crate) lang: String,
    pub(crate) check: &'static str,
    pub(crate) passed: bool,
    pub(crate) problem: Option<String>,
}

/// Checks a library, a script, or every plugin that a settings file names.
pub(crate) fn check(
    file: &Path,
    only: Option<Kind>,
    lang: &str,
    options: &StageOptions,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let is_settings = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let config = if is_settings { Config::read(file)? } else { config_for(file, only, lang, progress)? };
    let mut subjects = Vec::new();
    for kind in Kind::ALL.into_iter().filter(|&kind| only.is_none_or(|only| only == kind)) {
        let general = config.general(kind);
        let has_own = |lang: &&str| config.own(kind, lang).is_some();
        // The general table must be tried in a language that does not override it.
        let plain = [lang, "en", "simple", "la"].into_iter().find(|lang| !has_own(lang));
        for lang in plain.into_iter().chain(config.languages().filter(has_own)) {
            let section = general.clone().overridden_by(config.own(kind, lang).unwrap_or(&Section::default()));
            subjects.extend(section.plugin().map(|_| (kind, lang.to_owned())));
        }
    }
    if subjects.is_empty() {
        return Err(Error::input(file, "it offers no plugin stage to check", "see docs/plugins.md"));
    }
    let stages = Stages::with_config(config, options, progress)?;
    let mut findings = Vec::new();
    for (kind, lang) in &subjects {
        let mut suite = Suite { kind: *kind, lang, findings: &mut findings };
        match kind {
            Kind::Extract => suite.extraction(&stages),
            Kind::Infer => suite.inference(&stages),
            Kind::Describe => suite.description(&stages),
        };
    }
    Ok(findings)
}

/// Settings that use a library or script for each stage that it offers.
fn config_for(file: &Path, only: Option<Kind>, lang: &str, progress: &Progress) -> Result<Config> {
    let failed = Error::io("read", file);
    let path = std::path::absolute(file).map_err(failed)?;
    let mut start = Vec::new();
    std::fs::File::open(file).and_then(|file| file.take(2).read_to_end(&mut start)).map_err(failed)?;
    let script = path.to_string_lossy().into_owned();
    let provider = if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("py")) {
        Provider::Command(vec![plugin::PYTHON.to_owned(), script])
    } else if start == b"#!" {
        Provider::Command(vec![script])
    } else {
        Provider::Library(path.clone())
    };
    let name = plugin::label(&provider);
    let section = Section { provider: Some(provider), ..Section::default() };
    let folder = crate::files::folder_of(&path);
    let kinds = match only {
        Some(kind) => vec![kind],
        None => {
            let opened = plugin::open(&section, folder, progress);
            opened.map_err(|source| Error::Stage { name, stage: "any", lang: lang.to_owned(), source })?.stages()
        }
    };
    Ok(Config::for_stages(&kinds, &section, folder))
}

type Outcome<T = ()> = std::result::Result<T, String>;

struct Suite<'a> {
    kind: Kind,
    lang: &'a str,
    findings: &'a mut Vec<Finding>,
}

impl Suite<'_> {
    fn note<T>(&mut self, check: &'static str, outcome: Outcome<T>) -> Option<T> {
        let stage = self.kind.name();
        let lang = self.lang.to_owned();
        let problem = outcome.as_ref().err().cloned();
        self.findings.push(Finding { stage, lang, check, passed: problem.is_none(), problem });
        outcome.ok()
    }

    /// What holds for every stage. Returns the results for `ordinary`, unless there are none to compare with.
    fn laws<I: Sync, R: Send>(
        &mut self,
        ordinary: &[I],
        awkward: &[I],
        call: impl Fn(&[I]) -> Result<Vec<R>> + Sync,
        alike: impl Fn(&R, &R) -> bool,
    ) -> Option<Vec<R>> {
        let call = |items: &[I]| call(items).map_err(|error| error.to_string());
        let first = self.note("answers an ordinary batch", call(ordinary))?;
        let as_first = |results: Vec<R>| same(&first, &results, &alike);
        self.note("answers an empty batch", call(&[]));
        self.note("answers awkward items", call(awkward));
        self.note("answers the same again", call(ordinary).and_then(as_first));
        let singly: Outcome<Vec<Vec<R>>> = ordinary.chunks(1).rev().map(call).collect();
        let singly = singly.map(|results| results.into_iter().rev().flatten().collect());
        self.note("answers the same one by one", singly.and_then(as_first));
        let together = std::thread::scope(|scope| {
            let threads = [(); 4].map(|()| scope.spawn(|| call(ordinary)));
            threads.map(|thread| thread.join().unwrap_or_else(|_| Err("it panicked".to_owned())))
        });
        self.note("answers the same on four threads", together.into_iter().try_for_each(|run| run.and_then(as_first)));
        Some(first)
    }

    fn extraction(&mut self, stages: &Stages) -> Option<()> {
        let site = Arc::new(Site::new(self.lang));
        let (ordinary, awkward) = specimens::pages(self.lang);
        let pages = self.laws(&ordinary, &awkward, |pages| stages.extract(&site, pages), PartialEq::eq)?;
        let has_link = pages.iter().flat_map(|page| &page.sentences).any(|sentence| !sentence.links.is_empty());
        self.note("finds links", has_link.then_some(()).ok_or("it found no link in ordinary articles".to_owned()))
    }

    fn inference(&mut self, stages: &Stages) -> Option<()> {
        let (ordinary, awkward) = specimens::passages(self.lang);
        let both = |one: &Reading, other: &Reading| descriptors_agree(one, other) && contexts_agree(one, other);
        let read = self.laws(&ordinary, &awkward, |batch| stages.infer(batch, Wanted::BOTH), each(both))?;
        let part = |wanted| stages.infer(&ordinary, wanted).map_err(|error| error.to_string());
        let descriptors = part(Wanted::DESCRIPTOR).and_then(|part| same(&read, &part, each(descriptors_agree)));
        self.note("gives descriptors alone", descriptors);
        self.note(
            "gives contexts alone",
            part(Wanted::CONTEXT).and_then(|part| same(&read, &part, each(contexts_agree))),
        );
        let ids: Vec<u32> = read.iter().flatten().flat_map(|it| &it.descriptor).map(|share| share.id).collect();
        self.note("names its tokens", stages.tokens(self.lang, &ids).map(drop).map_err(|error| error.to_string()))
    }

    fn description(&mut self, stages: &Stages) -> Option<()> {
        let (ordinary, awkward) = specimens::senses();
        let lang = self.lang;
        let descriptions = self.laws(&ordinary, &awkward, |senses| stages.describe(lang, senses), PartialEq::eq)?;
        let has_tokens = descriptions.iter().all(|description| !description.tokens.is_empty());
        self.note("keeps tokens", has_tokens.then_some(()).ok_or("it kept no token of an ordinary sense".to_owned()))
    }
}

fn same<R>(first: &[R], second: &[R], alike: impl Fn(&R, &R) -> bool) -> Outcome {
    let differing = first.iter().zip(second).position(|(one, other)| !alike(one, other));
    differing.map_or(Ok(()), |at| Err(format!("its result for item {} changed, so it cannot be cached", at + 1)))
}

fn each(alike: impl Fn(&Reading, &Reading) -> bool) -> impl Fn(&Vec<Reading>, &Vec<Reading>) -> bool {
    move |one, other| one.iter().zip(other).all(|(one, other)| alike(one, other))
}

/// Rounding on a GPU varies with the shape of a batch, so readings need only be close.
const TOLERANCE: f32 = 0.05;

fn descriptors_agree(one: &Reading, other: &Reading) -> bool {
    let share = |descriptor: &Descriptor, id| descriptor.iter().find(|share| share.id == id).map_or(0.0, |it| it.p);
    let mut ids = one.descriptor.iter().chain(&other.descriptor).map(|share| share.id);
    ids.all(|id| (share(&one.descriptor, id) - share(&other.descriptor, id)).abs() <= TOLERANCE)
}

fn contexts_agree(one: &Reading, other: &Reading) -> bool {
    let gap: f32 = one.context.iter().zip(&other.context).map(|(one, other)| (one - other).powi(2)).sum();
    gap <= TOLERANCE.powi(2) * one.context.iter().map(|value| value * value).sum::<f32>()
}
