//! `--add`: takes the sources and settings that a knowledge base records, and puts the new ones beside them.

use std::path::{Path, PathBuf};

use super::base::default_languages;
use super::settings::{Build, Recorded, Settings, SourceKind};
use crate::lookup::Source;
use crate::stage::Record;
use crate::{Error, ErrorKind, KnowledgeBase, Result};

impl Build {
    /// The same build, with all that `out` records.
    pub(super) fn with_recorded(&self) -> Result<Self> {
        let mut build = self.clone();
        if !self.add {
            return Ok(build);
        }
        if !self.out.exists() {
            let remedy = "name the knowledge base with --out, or leave out --add";
            return Err(Error::input(&self.out, "there is nothing to add to", remedy).of_kind(ErrorKind::NotFound));
        }
        let kb = KnowledgeBase::open(&self.out)?;
        build.recorded = recorded_sources(&kb)?;
        let settings =
            kb.meta("settings")?.ok_or_else(|| Error::damaged(&self.out, "its record of `settings` is missing"))?;
        build.settings = self.settings.clone().over(settings);
        let names_a_model =
            self.stages.model.is_some() || self.stages.encoder.is_some() || self.stages.student.is_some();
        build.settings.no_model &= self.settings.no_model || !names_a_model;

        let record: Record = kb.meta("stages")?.unwrap_or_default();
        let config: Option<String> = kb.meta("config")?.flatten();
        if self.stages.config.is_none() && (config.is_some() || record.needs_settings_file()) {
            let problem = format!("it was built with {}", config.as_deref().unwrap_or("a settings file"));
            let remedy = "give that with --config, since a knowledge base never loads code by itself";
            return Err(Error::input(&self.out, problem, remedy));
        }
        if kb.info()?.model.is_some() && self.stages.config.is_none() {
            record.fill_in(&mut build.stages);
        }
        // A copy records the original's directory, so one beside the file comes first.
        if self.work_dir.is_none() && !self.work_root().exists() {
            build.work_dir = kb.meta::<PathBuf>("work_dir")?.filter(|folder| folder.exists());
        }
        Ok(build)
    }
}

fn recorded_sources(kb: &KnowledgeBase) -> Result<Vec<Recorded>> {
    let info = kb.info()?;
    let defaults = default_languages(kb)?;
    // Format 1 did not record the default, which in a file of one language can only have been that one.
    let only_language = info.languages.first().filter(|_| info.languages.len() == 1);
    let mut recorded = Vec::new();
    for (kind, sources) in [
        (SourceKind::Dump, &info.dumps),
        (SourceKind::Wikidata, &info.wikidata),
        (SourceKind::Sentences, &info.sentences),
        (SourceKind::Entities, &info.entities),
    ] {
        for Source { path, lang, .. } in sources {
            if !Path::new(path).exists() {
                let problem = format!("it was built from {path}, which is gone");
                let remedy = "put that file back, or build without --add from all the sources that you want";
                return Err(Error::input(kb.path(), problem, remedy).of_kind(ErrorKind::NotFound));
            }
            let lang = lang.clone().or_else(|| defaults.get(path).cloned().unwrap_or_else(|| only_language.cloned()));
            recorded.push(Recorded { kind, path: path.into(), lang });
        }
    }
    Ok(recorded)
}

impl Settings {
    /// What is left at its default here gives way to the recorded value.
    fn over(self, recorded: Self) -> Self {
        fn pick<T: PartialEq>(given: T, default: T, recorded: T) -> T {
            if given == default { recorded } else { given }
        }
        let default = Self::default();
        Self {
            min_mentions: pick(self.min_mentions, default.min_mentions, recorded.min_mentions),
            max_mentions: if self.even_sample { self.max_mentions } else { recorded.max_mentions },
            even_sample: self.even_sample || recorded.even_sample,
            max_senses: self.max_senses.or(recorded.max_senses),
            describe: pick(self.describe, default.describe, recorded.describe),
            prompt_with: pick(self.prompt_with, default.prompt_with, recorded.prompt_with),
            holdout: pick(self.holdout, default.holdout, recorded.holdout),
            no_model: self.no_model || recorded.no_model,
            allow_truncated: self.allow_truncated || recorded.allow_truncated,
            parts: pick(self.parts, default.parts, recorded.parts),
        }
    }
}
