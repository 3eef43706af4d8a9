//! The extract step: each piece of each input becomes a journal, which is written batch by batch.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use polysense_sdk::{Extraction, Page};
use polysense_wikitext::Site;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::pages::{Batch, PageHead, Redirect};
use super::plan::{Input, InputKind, Plan};
use crate::dump::{self, Dump, DumpPage, Piece};
use crate::input::Records;
use crate::progress::{Task, Unit};
use crate::stage::{self, Stages};
use crate::work::journal::{self, Journal};
use crate::work::{WorkDir, fingerprint};
use crate::{Error, Progress, Result, wikidata};

const SENTENCES_PER_BATCH: usize = 4096;
const FACTS_PER_FRAME: usize = 16_384;

/// The reading of all inputs, cut into jobs that are independent of each other.
pub(super) struct Extract<'a> {
    jobs: Vec<Job<'a>>,
    allow_truncated: bool,
}

struct Job<'a> {
    /// The journal's name in the work directory.
    name: String,
    input: &'a Input,
    source: Source<'a>,
}

enum Source<'a> {
    Piece(Arc<Dump>, &'a Piece),
    Sentences { default_lang: Option<&'a str> },
    Wikidata(wikidata::Options<'a>),
}

impl Job<'_> {
    fn bytes(&self) -> u64 {
        match self.source {
            Source::Piece(_, piece) => piece.bytes(),
            _ => self.input.stamp.bytes,
        }
    }
}

impl<'a> Extract<'a> {
    pub(super) fn new(plan: &'a Plan, stages: &Stages) -> Result<Self> {
        let allow_truncated = plan.settings.allow_truncated;
        let mut jobs = Vec::new();
        for input in &plan.inputs {
            let read_as = (&input.fingerprint, env!("CARGO_PKG_VERSION"));
            let mut add = |kind, hash, source| jobs.push(Job { name: format!("{kind}-{hash}"), input, source });
            match &input.kind {
                InputKind::Dump { lang, pieces } => {
                    let found = dump::select(std::slice::from_ref(&input.path), Some(lang), &Progress::silent())?;
                    let stage = stages.fingerprint(stage::Kind::Extract, lang)?;
                    for dump in found.into_iter().map(Arc::new) {
                        let rules = (read_as, lang, dump.site.fingerprint(), &stage, allow_truncated);
                        for piece in pieces {
                            add("pages", fingerprint::of(&(&rules, piece)), Source::Piece(dump.clone(), piece));
                        }
                    }
                }
                InputKind::Sentences { default_lang } => {
                    let default_lang = default_lang.as_deref();
                    add("records", fingerprint::of(&(read_as, default_lang)), Source::Sentences { default_lang });
                }
                InputKind::Entities { .. } => {}
                InputKind::Wikidata { default_lang } => {
                    let options = wikidata::Options { default_lang: default_lang.as_deref(), allow_truncated };
                    add("facts", fingerprint::of(&(read_as, default_lang, allow_truncated)), Source::Wikidata(options));
                }
            }
        }
        Ok(Self { jobs, allow_truncated })
    }

    /// The names of the journals of pages, in reading order.
    pub(super) fn page_journals(&self) -> Vec<String> {
        self.journals(|source| !matches!(source, Source::Wikidata(_)))
    }

    pub(super) fn fact_journals(&self) -> Vec<String> {
        self.journals(|source| matches!(source, Source::Wikidata(_)))
    }

    fn journals(&self, wanted: impl Fn(&Source) -> bool) -> Vec<String> {
        self.jobs.iter().filter(|job| wanted(&job.source)).map(|job| job.name.clone()).collect()
    }

    /// The rules of each language that has a dump.
    pub(super) fn sites(&self) -> BTreeMap<String, Arc<Site>> {
        let site = |job: &Job| match &job.source {
            Source::Piece(dump, _) => Some((dump.lang.clone(), dump.site.clone())),
            _ => None,
        };
        self.jobs.iter().filter_map(site).collect()
    }

    /// Does what is left of the jobs whose position is `selected`.
    pub(super) fn run(
        &self,
        selected: impl Fn(u64) -> bool,
        work: &WorkDir,
        stages: &Stages,
        progress: &Progress,
    ) -> Result<()> {
        let mut unfinished = Vec::new();
        for (_, job) in (0..).zip(&self.jobs).filter(|(position, _)| selected(*position)) {
            if Journal::resume(&work.step_path(&job.name), |_| Ok(()))?.is_some() {
                unfinished.push(job);
            }
        }
        if unfinished.is_empty() {
            return Ok(());
        }
        let task = progress.task("Reading", unfinished.iter().map(|job| job.bytes()).sum(), Unit::Bytes);
        for job in unfinished {
            let path = work.step_path(&job.name);
            match &job.source {
                Source::Piece(dump, piece) => read_piece(dump, piece, self.allow_truncated, stages, &path, &task)?,
                Source::Wikidata(options) => read_facts(&job.input.path, *options, &path, &task)?,
                Source::Sentences { default_lang } => {
                    read_records(&job.input.path, *default_lang, &path)?;
                    task.advance(job.bytes())?;
                }
            }
        }
        task.finish();
        Ok(())
    }
}

fn read_piece(dump: &Dump, piece: &Piece, truncated: bool, stages: &Stages, path: &Path, task: &Task) -> Result<()> {
    let mut kept = HashSet::new();
    let resumed = Journal::resume(path, |frame| {
        kept.insert(journal::decode::<Batch>(frame, path)?.hash);
        Ok(())
    });
    let Some(mut journal) = resumed? else { return Ok(()) };
    let frame = |pages| journal::encode(&extract_batch(pages, &dump.site, stages, path)?, path);
    let mut position = 0;
    // A worker does not know its batch's position, so it knows a finished batch by its hash.
    let map =
        |pages: Vec<DumpPage>| Ok(if kept.contains(&batch_hash(&pages)) { Err(pages) } else { Ok(frame(pages)?) });
    let tally = dump.read(piece, truncated, task, map, |extracted| {
        position += 1;
        if position > journal.frames() { journal.append(&extracted.or_else(frame)?) } else { Ok(()) }
    })?;
    if position == journal.frames() {
        journal.append_value(&Batch { skipped: tally, ..Batch::new(Vec::new(), Vec::new(), path)? })?;
    }
    journal.close()
}

fn batch_hash(pages: &[DumpPage]) -> u64 {
    let mut hasher = Xxh3::new();
    for page in pages {
        hasher.update(page.title.as_bytes());
        hasher.update(&page.id.to_le_bytes());
    }
    hasher.digest()
}

pub(super) fn extract_batch(pages: Vec<DumpPage>, site: &Arc<Site>, stages: &Stages, path: &Path) -> Result<Batch> {
    let hash = batch_hash(&pages);
    let mut heads = Vec::new();
    let mut articles = Vec::new();
    for page in pages {
        let content = xxh3_64(page.text.as_bytes());
        if page.redirect.is_none() {
            articles.push(Page::new(site.lang(), &page.title, page.text));
        }
        heads.push(PageHead {
            lang: site.lang().to_owned(),
            title: page.title,
            from_dump: true,
            id: page.id,
            timestamp: page.timestamp,
            content,
            redirect: page.redirect.map(|to| Redirect { title: to.title, to_section: to.fragment.is_some() }),
            disambiguation: false,
        });
    }
    let bodies = if articles.is_empty() { Vec::new() } else { stages.extract(site, &articles)? };
    for (head, body) in heads.iter_mut().filter(|head| head.redirect.is_none()).zip(&bodies) {
        head.disambiguation = body.disambiguation;
    }
    Ok(Batch { hash, ..Batch::new(heads, bodies, path)? })
}

/// Consecutive records with one title make a page. A record with no title is a page of its own.
fn read_records(input: &Path, default_lang: Option<&str>, path: &Path) -> Result<()> {
    let Some(mut journal) = Journal::resume(path, |_| Ok(()))? else { return Ok(()) };
    let mut heads = Vec::<PageHead>::new();
    let mut bodies = Vec::<Extraction>::new();
    let mut position = 0;
    let mut sentences = 0;
    let mut flush = |heads: &mut Vec<PageHead>, bodies: &mut Vec<Extraction>| {
        let heads = std::mem::take(heads);
        let bodies = std::mem::take(bodies);
        position += 1;
        if position > journal.frames() { journal.append_value(&Batch::new(heads, bodies, path)?) } else { Ok(()) }
    };
    let mut records = Records::open(input, default_lang)?;
    while let Some(record) = records.next().transpose()? {
        let sentence = record.sentence;
        if let Some(link) = sentence.links.iter().find(|link| link.target.trim().is_empty() && link.id.is_none()) {
            let problem = format!("the link on {:?} has no target", &sentence.text[link.span.clone()]);
            let remedy = "give every link a \"target\" or an \"id\" to build from it";
            return Err(Error::input(input, problem, remedy).at(format!("line {}", records.line())));
        }
        let same_page =
            |head: &PageHead| !head.title.is_empty() && head.title == record.title && head.lang == record.lang;
        if !heads.last().is_some_and(same_page) {
            let content = xxh3_64(sentence.text.as_bytes());
            heads.push(PageHead { lang: record.lang, title: record.title, content, ..PageHead::default() });
            bodies.push(Extraction::default());
        }
        if let Some(body) = bodies.last_mut() {
            body.sentences.push(sentence);
        }
        sentences += 1;
        if sentences % SENTENCES_PER_BATCH == 0 {
            flush(&mut heads, &mut bodies)?;
        }
    }
    if sentences == 0 {
        return Err(Error::input(
            input,
            "it holds no sentence records",
            "give a file with one JSON record on each line",
        ));
    }
    flush(&mut heads, &mut bodies)?;
    journal.close()
}

fn read_facts(input: &Path, options: wikidata::Options, path: &Path, task: &Task) -> Result<()> {
    let Some(mut journal) = Journal::resume(path, |_| Ok(()))? else { return Ok(()) };
    let mut kept = journal.frames() as usize * FACTS_PER_FRAME;
    let mut facts = Vec::new();
    wikidata::read(input, options, task, |fact| {
        if kept > 0 {
            kept -= 1;
            return Ok(());
        }
        facts.push(fact);
        if facts.len() == FACTS_PER_FRAME {
            journal.append(&journal::compress(&std::mem::take(&mut facts), path)?)?;
        }
        Ok(())
    })?;
    if !facts.is_empty() {
        journal.append(&journal::compress(&facts, path)?)?;
    }
    journal.close()
}
