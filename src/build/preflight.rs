//! Plans a build, and finds out before any download or extraction what would stop it hours later.

use std::collections::BTreeSet;
use std::path::Path;

use indicatif::HumanBytes;

use super::plan::{Input, InputKind, Plan};
use super::{Build, base};
use crate::files::{self, PendingFile};
use crate::input::{self, Records};
use crate::stage::{Place, Stages};
use crate::work::{self, WorkDir};
use crate::{Error, Progress, Result, dump};

/// The room that a build takes, beside the size of its compressed text: the least that was seen, and the usual.
const LEAST_ROOM: f64 = 2.0;
const USUAL_ROOM: f64 = 20.0;
/// How much smaller compression makes a dump.
const COMPRESSION: f64 = 4.0;

pub(super) const JOIN_REMEDY: &str = "give --wikidata with wb_items_per_site, or with each wiki's page_props";

pub(super) struct Preflight<'a> {
    pub(super) build: &'a Build,
    pub(super) stages: &'a Stages,
    pub(super) place: Place,
    pub(super) work: &'a WorkDir,
    pub(super) progress: &'a Progress,
}

impl Preflight<'_> {
    pub(super) fn plan(&self) -> Result<Plan> {
        let Self { build, work, progress, .. } = *self;
        let downloads = build.downloads(progress)?;
        if let Some(downloads) = &downloads {
            self.check_stages(build.editions()?)?;
            downloads.check_space()?;
            self.check_space(downloads.bytes() as f64)?;
        }
        let is_download = downloads.is_some();
        let plan = build.plan(downloads, work, progress)?;
        if plan.is_entities_alone() || base::reusable(&plan, self.stages)?.is_some() {
            return Ok(plan);
        }
        let langs: BTreeSet<String> = plan.inputs.iter().filter_map(first_language).collect();
        if langs.len() > 1 && plan.inputs.iter().all(|input| matches!(input.kind, InputKind::Dump { .. })) {
            let langs = Vec::from_iter(langs.iter().cloned()).join(", ");
            progress
                .note(format_args!("Warning: nothing joins {langs}, so each keeps senses of its own; {JOIN_REMEDY}"));
        }
        self.check_stages(langs)?;
        if !is_download {
            self.check_space(plan.inputs.iter().map(compressed_text).sum())?;
        }
        Ok(plan)
    }

    fn check_stages(&self, langs: impl IntoIterator<Item = String>) -> Result<()> {
        langs.into_iter().try_for_each(|lang| self.stages.check(&lang, !self.build.settings.no_model, self.place))
    }

    fn check_space(&self, text_bytes: f64) -> Result<()> {
        let held = work::size_of(self.work.root()) as f64;
        // The work directory holds the draft too, so the output's disk needs room only for the finished file.
        for (path, share, held) in [(self.work.root(), 1.0, held), (&*self.build.out, 0.25, 0.0)] {
            let Some(free) = files::free_space(path) else { continue };
            let [least, usual] = [LEAST_ROOM, USUAL_ROOM].map(|room| (room * share * text_bytes - held) as u64);
            let problem =
                format!("its disk has {} free, and this build may take {}", HumanBytes(free), HumanBytes(usual));
            let remedy = "free some space, or put --out and --work-dir on a larger disk";
            if free < least {
                return Err(Error::input(path, problem, remedy).of_kind(crate::ErrorKind::Io));
            } else if free < usual {
                self.progress.note(format_args!("Warning: {}: {problem}; {remedy}", path.display()));
            }
        }
        Ok(())
    }
}

/// Makes sure that the knowledge base can be written where it is to go.
pub(super) fn check_folder(out: &Path) -> Result<()> {
    PendingFile::create(&files::followed(out)).map(drop)
}

/// Nothing for a file without text, so that no model is fetched for it. Extraction will say what is wrong.
fn first_language(input: &Input) -> Option<String> {
    match &input.kind {
        InputKind::Sentences { default_lang } => {
            Some(Records::open(&input.path, default_lang.as_deref()).ok()?.next()?.ok()?.lang)
        }
        InputKind::Dump { lang, pieces } => {
            let dumps = dump::select(std::slice::from_ref(&input.path), Some(lang), &Progress::silent()).ok()?;
            dumps.iter().any(|dump| dump.may_have_articles(pieces)).then(|| lang.clone())
        }
        InputKind::Wikidata { .. } | InputKind::Entities { .. } => None,
    }
}

fn compressed_text(input: &Input) -> f64 {
    let name = input::file_name(&input.path);
    match input.kind {
        InputKind::Wikidata { .. } | InputKind::Entities { .. } => 0.0,
        // Only the newest revision of each page is kept.
        _ if name.contains("history") => 0.0,
        _ if input::without_compression(&name) == name => input.stamp.bytes as f64 / COMPRESSION,
        _ => input.stamp.bytes as f64,
    }
}
